"""Any text file or workbook as numbered lines, whatever its encoding and line ends."""

import codecs
import io
import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from covgenes.errors import InputError, warn
from covgenes.io.text.files import ZIP, check_expansion, check_size, first_bytes, open_bytes
from covgenes.io.text.other_formats import refuse_by_start
from covgenes.io.text.xlsx import sheet_lines

MAX_LINE_LENGTH = 32_000_000

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NO_CONTENT = re.compile(r'(?:[\s,;\x1a]|"")*+|"?sep=.?"?[\s,;]*|```\w*\s*')
_UNDECODED = re.compile("[\udc80-\udcff]")
_INVISIBLE = re.compile("[\ufeff\u200b]")


class Line(NamedTuple):
    number: int
    text: str  # with its line end, whose absence is the only trace of some truncations


def read_lines(path: Path, sheet: str | None = None) -> list[Line]:
    """Every line that holds something, within the limits that protect memory."""
    check_expansion(path)
    lines, size = [], 0
    for line in stream_lines(path, sheet):
        lines.append(line)
        size += len(line.text)
        check_size(path, size, len(lines))  # a workbook's empty cells take room only now
    if not lines:
        raise InputError(f"{path} is empty. Check the step that wrote it.")
    return lines


def first_lines(path: Path, count: int) -> list[Line]:
    """Read some lines for a first look, which warns of nothing."""
    return list(islice(stream_lines(path, quiet=True), count))


def stream_lines(path: Path, sheet: str | None = None, *, quiet: bool = False) -> Iterator[Line]:
    """The lines one at a time, less empty rows and Excel's `sep=` line. `quiet` is for a first look."""
    start = first_bytes(path)
    refuse_by_start(path, start)
    texts = sheet_lines(path, sheet) if start.startswith(ZIP) else _decoded(path, _encoding(start), quiet)
    for number, text in enumerate(texts, 1):
        if "\0" in text:
            raise InputError(f"{path}, line {number}: this is not text. Save the file as UTF-8 text or xlsx.")
        if len(text) >= MAX_LINE_LENGTH:
            raise InputError(f"{path}, line {number}: past the limit of {MAX_LINE_LENGTH:,} characters.")
        if not text.isascii():  # what looks the same must compare the same
            text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).replace("\xa0", " ")
        if not _NO_CONTENT.fullmatch(text):
            yield Line(number, text)


def warn_if_cut_short(path: Path, lines: Sequence[Line]) -> None:
    if not lines[-1].text.endswith("\n"):
        warn(f"{path} ends without a line end. Check that line {lines[-1].number}, its last, is not cut short.")


def _as_windows_1252(byte: re.Match[str]) -> str:
    return byte[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _encoding(start: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each Latin character.
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    return "utf-8"


def _decoded(path: Path, encoding: str, quiet: bool) -> Iterator[str]:
    errors = "surrogateescape" if encoding == "utf-8" else "strict"
    with open_bytes(path) as stream, io.TextIOWrapper(stream, encoding, errors) as file:
        try:
            for number, text in enumerate(iter(lambda: file.readline(MAX_LINE_LENGTH), ""), 1):
                if not text.isascii() and "\0" not in text and (stray := _UNDECODED.search(text)):
                    text = _UNDECODED.sub(_as_windows_1252, text)
                    if not quiet:
                        near = text[max(stray.start() - 15, 0) : stray.end() + 15].strip()
                        warn(
                            f"{path}, line {number}: not UTF-8, so read as Windows-1252: {near!r}. "
                            "If that looks wrong, save the file as UTF-8."
                        )
                    quiet = True
                yield text
        except UnicodeError:
            raise InputError(f"{path} is cut short or is not valid {encoding}. Save it as UTF-8.") from None
