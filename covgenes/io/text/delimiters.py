"""Cutting lines into cells: which delimiter, and what quotes mean."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

from covgenes.io.text.lines import Line

_LINES_TO_JUDGE_BY = 50
_MOST_LINES_IN_A_CELL = 50


def split(text: str, delimiter: str) -> list[str]:
    """The cells of one line, unquoted, but not yet trimmed. A space stands for any run of spaces."""
    text = text.strip() if delimiter == " " else text.removesuffix("\n")
    if '"' not in text:
        return text.split(None if delimiter == " " else delimiter)
    # Tab-separated files are often written with no quoting, so a quote that does not pair up is a character.
    cells = _unquote(text, delimiter, strict=delimiter == "\t")
    return cells or [(_unquote(cell.strip(), "\t") or [cell])[0] for cell in text.split(delimiter)]


def trimmed(text: str, delimiter: str) -> list[str]:
    return [cell.strip() for cell in split(text, delimiter)]


def words(text: str) -> list[str]:
    """Return the words of a line that is no row of a table, whatever a spreadsheet has put between them."""
    return re.findall(r'[^\s",;]+', text)


def is_comment(line: Line) -> bool:
    return line.text.lstrip('" ').startswith(("#", "!"))


def first_rows(lines: Sequence[Line]) -> list[Line]:
    """Return enough of a table to judge its shape by."""
    rows = islice((line for line in lines if not is_comment(line)), _LINES_TO_JUDGE_BY)
    return list(rows) or list(lines[:_LINES_TO_JUDGE_BY])


def find_delimiter(lines: Sequence[Line]) -> str:
    """Tabs if most lines have them; otherwise whatever cuts the most lines into the same number of cells."""
    texts = [line.text for line in first_rows(lines)]
    if 2 * sum("\t" in text for text in texts) >= len(texts):
        return "\t"

    def agreement(delimiter: str) -> int:
        widths = [len(split(text, delimiter)) for text in texts]
        usual, count = Counter(reversed(widths)).most_common(1)[0]
        has_short_header = 1 < widths[0] == usual - 1
        return count + has_short_header if usual > 1 else 0

    return max("\t;,| ", key=agreement)


def join_broken_cells(lines: Sequence[Line], delimiter: str) -> Iterator[Line]:
    """Yield one line for each row, where a quoted cell holds line breaks."""
    position = 0
    while position < len(lines):
        line, taken = lines[position], 1
        if '"' in line.text and line.text.count('"') % 2 and not _unquote(line.text, delimiter):
            text = line.text
            for extra, following in enumerate(lines[position + 1 : position + _MOST_LINES_IN_A_CELL], 1):
                text = text.removesuffix("\n") + " " + following.text
                cells = _unquote(text, delimiter)
                # A tab inside the cell means that two stray quotes have swallowed the rows between them.
                if cells and not any("\t" in cell for cell in cells):
                    line, taken = Line(line.number, text), 1 + extra
                    break
        yield line
        position += taken


def _unquote(text: str, delimiter: str, strict: bool = True) -> list[str] | None:
    try:
        return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True, strict=strict))
    except csv.Error:
        return None
