"""A file's bytes: its packing told by content, a bound on how far it expands, and failures put into words."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO, cast

from covgenes.errors import InputError, examples
from covgenes.io.text.other_formats import refuse_by_entries

MAX_BYTES = 2 * 2**30
MAX_LINES = 10_000_000

GZIP = b"\x1f\x8b"
ZIP = b"PK\x03\x04"
HDF5 = b"\x89HDF"

_UNPACKERS: dict[re.Pattern[bytes], Callable[[BinaryIO], object]] = {
    re.compile(GZIP): gzip.open,
    re.compile(rb"BZh[1-9](?:1AY&SY|\x17rE8P)"): bz2.open,
    re.compile(rb"\xfd7zXZ\0"): lzma.open,
}
_PACKED_ENDING = re.compile(r"(?<=.)(?:\.(?:b?gz|bz2|xz|zip))+$", re.IGNORECASE)
# What macOS adds to an archive, and Olink to its exports.
_BESIDE_THE_DATA = re.compile(r"__MACOSX/.*|(?:.*/)?(?:\.DS_Store|readme(?:\.txt|\.md)?|[^/]*checksum[^/]*)?", re.I)
_MOST_PACKINGS = 2  # as when a gzipped file is sent in a zip


@contextmanager
def open_bytes(path: Path) -> Iterator[BinaryIO]:
    """The content as a stream, unpacked if it is gzip, bzip2, xz or a zip of one file. A workbook stays whole."""
    try:
        with ExitStack() as opened:
            stream: BinaryIO = opened.enter_context(path.open("rb"))
            for depth in range(_MOST_PACKINGS + 1):
                if not (inner := _unpacked(path, stream)):
                    break
                stream = opened.enter_context(inner)
                if depth == _MOST_PACKINGS:
                    raise InputError(f"{path} is compressed more than twice. Unpack it.")
            yield stream
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        if isinstance(error, OSError) and error.errno:
            raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
        raise InputError(f"{path} is cut short or damaged ({error}). Download or copy it again.") from None


def without_packing(name: str) -> str:
    return _PACKED_ENDING.sub("", name)


def content_name(path: Path) -> str:
    """The name that the file has once it is unpacked, whose ending may tell its format."""
    if zipfile.is_zipfile(path):
        with open_bytes(path), zipfile.ZipFile(path) as archive:
            if member := _only_member(path, archive):
                return without_packing(Path(member).name)
    return without_packing(path.name)


def _unpacked(path: Path, stream: BinaryIO) -> BinaryIO | None:
    start = cast(io.BufferedReader, stream).peek(10)
    for mark, unpack in _UNPACKERS.items():
        if mark.match(start):
            return cast(BinaryIO, unpack(stream))
    if not start.startswith(ZIP) or not isinstance(stream, io.BufferedReader):
        return None
    try:
        archive = zipfile.ZipFile(stream)
        if member := _only_member(path, archive):
            return cast(BinaryIO, archive.open(member))
    except zipfile.BadZipFile as error:
        raise InputError(
            f"{path} is cut short or damaged, so it is not a readable xlsx workbook or zip archive ({error}). "
            "Download or copy it again."
        ) from None
    except (RuntimeError, UnicodeError) as error:  # a password, or a compression that Python lacks
        raise InputError(f"{path} is a zip archive that cannot be opened ({error}). Unpack it yourself.") from None
    stream.seek(0)
    return None


def _only_member(path: Path, archive: zipfile.ZipFile) -> str | None:
    """Return the one file in a zip archive, or None for a workbook."""
    names = archive.namelist()
    if "[Content_Types].xml" in names or "mimetype" in names:
        return None
    refuse_by_entries(path, {Path(name).name for name in names} & {".zgroup", "zarr.json"})
    data = [name for name in names if not _BESIDE_THE_DATA.fullmatch(name)]
    if len(data) != 1:
        raise InputError(
            f"{path} is a zip archive of {len(data):,} files: {examples(data)}. Only a zip of one file is read. "
            "Unpack it, and give the file or the folder."
        )
    return data[0]


@contextmanager
def within_memory(name: object, advice: str = "Give a part of it") -> Iterator[None]:
    try:
        yield
    except MemoryError as error:
        size = f" ({error})" if str(error) else ""
        raise InputError(f"There is not enough memory to read {name}{size}. {advice}, or allow more memory.") from None


def first_bytes(path: Path) -> bytes:
    with open_bytes(path) as stream:
        return stream.read(512)


def check_size(path: Path, size: int, n_lines: int = 0) -> None:
    if n_lines > MAX_LINES:
        raise InputError(f"{path} has more than {MAX_LINES:,} lines, which is the limit. Give a part of it.")
    if size > MAX_BYTES:
        raise InputError(
            f"{path} holds more than {MAX_BYTES / 2**30:g} GiB once expanded, which is the limit. "
            "Give a part of it, or give a matrix as uncompressed h5ad."
        )


def check_expansion(path: Path, enough_lines: int = MAX_LINES) -> int:
    """Measure the content without keeping it, because the size that a gzip declares wraps at 4 GiB. Gives its lines."""
    with open_bytes(path) as stream:
        size = n_lines = 0
        while n_lines <= enough_lines and (block := stream.read(2**20)):
            size += len(block)
            n_lines += block.count(b"\n")
            check_size(path, size, n_lines)
    return n_lines


def seekable(path: Path) -> Path | io.BytesIO:
    """What to hand to a library that jumps about in its file, which is slow inside a packed one."""
    with open_bytes(path) as stream:
        if isinstance(stream, io.BufferedReader):
            return path
        check_expansion(path)
        return io.BytesIO(stream.read())
