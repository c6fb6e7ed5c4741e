"""A workbook's sheet as tab-separated lines, so that every text reader reads workbooks too."""

import datetime
import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from covgenes.errors import InputError
from covgenes.io.text.files import check_size, seekable

Rows = list[list[str]]

_BREAK = re.compile(r"[\t\r\n]+")
_MERGED = re.compile(rb"mergeCell\s+ref=.([A-Z]+\d+:[A-Z]+\d+)")
_ROWS_TO_JUDGE_BY = 200


def sheet_lines(path: Path, title: str | None) -> Iterator[str]:
    """Yield one line for each row of a sheet; by default, of the first visible one that holds anything."""
    title = title or next(iter(first_rows_by_sheet(path)))
    with _opened(path) as workbook:
        width = 0
        for cells in _unmerged(workbook[title]):
            width = max(width, len(cells))  # a workbook does not store a row's empty last cells
            yield "\t".join(cells + [""] * (width - len(cells))) + "\n"


def first_rows_by_sheet(path: Path, *, hidden: bool = False) -> dict[str, Rows]:
    """Return enough rows to judge each sheet by, for those that hold anything."""
    with _opened(path) as workbook:
        shown = (sheet for sheet in workbook.worksheets if hidden or sheet.sheet_state == "visible")
        starts = {sheet.title: list(islice(filter(any, _rows(sheet)), _ROWS_TO_JUDGE_BY)) for sheet in shown}
    if not any(starts.values()):
        raise InputError(f"{path} is empty: no visible sheet holds anything.")
    return {title: [[cell.strip() for cell in cells] for cells in rows] for title, rows in starts.items() if rows}


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import openpyxl  # slow to import, and most runs never need it

    source = seekable(path)
    try:
        # openpyxl judges a path by its extension, but an open file by its content.
        with source if isinstance(source, io.BytesIO) else source.open("rb") as file:
            check_size(path, sum(part.file_size for part in zipfile.ZipFile(file).infolist()))
            with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
                workbook = openpyxl.load_workbook(file, read_only=True, data_only=True)
            with closing(workbook):
                yield workbook
    except (InputError, Warning):
        raise
    except Exception as error:  # a damaged workbook fails in as many ways as it has parts
        raise InputError(
            f"{path} is a zip archive, but not a readable xlsx workbook ({error}). "
            "Unpack it, or save it again as xlsx or tab-separated text."
        ) from None


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs declare too small a range, which would hide cells
    return (list(map(_cell_text, row)) for row in sheet.iter_rows())


def _unmerged(sheet: Any) -> Iterator[list[str]]:
    """The rows, with a merged cell's text in each place of the table that it covers."""
    merged, covering = _merged_ranges(sheet), []
    begun: set[int] = set()
    for number, cells in enumerate(_rows(sheet), 1):
        if merged:
            covering += [(span, last, "".join(cells[span.start :][:1])) for span, last in merged.get(number, ())]
            covering = [each for each in covering if each[1] >= number]
            own = {column for column, cell in enumerate(cells) if cell}
            for span, _, text in covering:
                # A title or a footnote is alone in its row, and a heading spans columns that have not begun.
                for column in (span.start, *begun.intersection(span)) if own - {span.start} else ():
                    cells += [""] * (column + 1 - len(cells))
                    cells[column] = text
            begun |= own
        yield cells


def _merged_ranges(sheet: Any) -> dict[int, list[tuple[range, int]]]:
    """The columns and the last row of each range, by its first row. openpyxl skips them when it streams."""
    from openpyxl.utils import range_boundaries

    references: set[bytes] = set()
    tail = b""
    with sheet._get_source() as source:
        while block := source.read(2**20):
            references.update(match[1] for match in _MERGED.finditer(tail + block) if match.end() < len(match.string))
            tail = block[-100:]
    merged = defaultdict(list)
    for left, top, right, bottom in (range_boundaries(reference.decode()) for reference in references):
        merged[top].append((range(left - 1, right), bottom))
    return merged


def _cell_text(cell: Any) -> str:
    match value := cell.value:
        case None:
            return ""
        case bool():
            return str(value).upper()
        case int() if not cell.number_format.strip("0"):  # an id shown with leading zeros
            return str(value).zfill(len(cell.number_format))
        case datetime.datetime():
            return value.isoformat(" ").removesuffix(" 00:00:00")
        case str():
            text = _BREAK.sub(" ", value)
            return '"' + text.replace('"', '""') + '"' if '"' in text else text
    return str(value)
