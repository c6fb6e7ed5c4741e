"""Which sheet of a workbook to read: the one that is named, or else the one that fits the other inputs."""

from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import TypeGuard

from covgenes.errors import InputError, examples, nearest, warn
from covgenes.io.expression.cell_ranger import MATRIX_MARKET
from covgenes.io.expression.h5ad import sample_ids
from covgenes.io.sets.set_table import are_set_titles
from covgenes.io.text.delimiters import find_delimiter, trimmed
from covgenes.io.text.files import HDF5, ZIP, first_bytes
from covgenes.io.text.lines import first_lines
from covgenes.io.text.numbers import is_number
from covgenes.io.text.table import Table
from covgenes.io.text.xlsx import Rows, first_rows_by_sheet

_Source = Path | Table | None


def matrix_sheet(source: _Source, named: str | None, samples: _Source) -> str | None:
    """A matrix is full of numbers, and has the sample table's ids along one side."""
    listed = cache(lambda: _labels(_first_rows(samples)))

    def fit(rows: Rows) -> float:
        n_numbers = sum(is_number(cell) for cells in rows for cell in cells[:100])
        return n_numbers * (1 if len(_labels(rows) & listed()) > 1 else 0.01)

    return _choose(source, named, "expression_sheet", fit)


def samples_sheet(source: _Source, named: str | None, matrix: _Source, sheet: str | None) -> str | None:
    """A sample table lists the ids in the matrix's header or, failing those, in its first columns."""
    start = cache(lambda: _first_rows(matrix, sheet))

    def fit(rows: Rows) -> float:
        header = set(max(start()[:20], key=lambda cells: sum(map(bool, cells)), default=[])[1:])
        n_listed = _count_listed(rows, header)
        return 1_000 * n_listed if n_listed > 1 else _count_listed(rows, _labels(start()))

    return _choose(source, named, "samples_sheet", fit, sheet if _are_one(source, matrix) else None)


def annotation_sheet(
    source: _Source, named: str | None, ids: Iterable[str], matrix: _Source, sheet: str | None
) -> str | None:
    taken = sheet if _are_one(source, matrix) else None
    return _choose(source, named, "annotation_sheet", lambda rows: _count_listed(rows, set(ids)), taken)


def gene_sets_sheet(path: Path, named: str | None) -> str | None:
    """Genes are single words, and a legend is prose. Titles such as set and gene count for more."""

    def fit(rows: Rows) -> float:
        words = {cell for cells in rows for cell in cells[:100] if cell and " " not in cell}
        return min(sum(cell.isdecimal() or not is_number(cell) for cell in words), 30) + 60 * any(
            map(are_set_titles, rows[:5])
        )

    return _choose(path, named, "gene_sets_sheet", fit) if is_workbook(path) else None


def is_workbook(source: _Source) -> TypeGuard[Path]:
    return isinstance(source, Path) and not source.is_dir() and first_bytes(source).startswith(ZIP)


def _choose(
    path: _Source, named: str | None, setting: str, fit: Callable[[Rows], float], taken: str | None = None
) -> str | None:
    """The first sheet if it fits, or else the only one that does. `taken` is the matrix's sheet."""
    if not is_workbook(path):
        if named is not None:
            raise InputError(f"{setting} is {named!r}, but that input is not a workbook and has no sheets. Unset it.")
        return None
    sheets = first_rows_by_sheet(path, hidden=named is not None)
    if named is not None:
        if alike := [title for title in sheets if title.strip().casefold() == named.strip().casefold()]:
            return alike[0]
        raise InputError(
            f"{setting}: {path} has no sheet {named!r}.{nearest(named, sheets)} It has {examples(sheets, 30)}."
        )
    if len(sheets) == 1:
        return next(iter(sheets))
    fits = {title: fit(rows) for title, rows in sheets.items() if title != taken}
    fitting = [title for title in fits if 2 * fits[title] > max(fits.values())] or [taken or next(iter(sheets))]
    remedy = f"{setting} (--{setting.replace('_', '-')})"
    if len(fitting) > 1 and next(iter(fits)) not in fitting:
        raise InputError(f"{path}: the sheets {examples(fitting)} all fit. Name one in {remedy}.")
    others = [title for title in sheets if title != fitting[0]]
    warn(
        f"{path}: only the sheet {fitting[0]!r} is read, not {examples(others)}. To read another, name it in {remedy}."
    )
    return fitting[0]


def _count_listed(rows: Rows, ids: set[str]) -> float:
    """The most ids in one column, if the sheet describes them and is not one more matrix."""
    width = max(map(len, rows))
    columns = ({cells[at] for cells in rows if at < len(cells)} for at in range(min(width, 50)))
    n_words = sum(not is_number(cell) for cells in rows[1:] for cell in cells[:100] if cell)
    return max(len(column & ids) for column in columns) * (0.1 if width > 10 and n_words < 1.5 * len(rows) else 1)


def _first_rows(source: _Source, sheet: str | None = None) -> Rows:
    """The start of any input; for a workbook, of one sheet or of all."""
    if not isinstance(source, Path):
        return [list(source.names.values()), *(source.cells(row) for row in source.rows[:200])] if source else []
    if source.is_dir() or first_bytes(source).startswith(MATRIX_MARKET):
        return [["", *(file.name.partition(".")[0] for file in source.glob("*"))]]
    if first_bytes(source).startswith(HDF5):
        return [["", *sample_ids(source)]]
    if is_workbook(source):
        by_sheet = first_rows_by_sheet(source, hidden=True)
        return by_sheet[sheet] if sheet else [cells for rows in by_sheet.values() for cells in rows]
    lines = first_lines(source, 200)
    delimiter = find_delimiter(lines) if lines else "\t"
    return [trimmed(line.text, delimiter) for line in lines]


def _labels(rows: Rows) -> set[str]:
    """The cells that may be ids: those near the top, and those near the left."""
    return {cell for at, cells in enumerate(rows) for cell in (cells if at < 5 else cells[:3])} - {""}


def _are_one(first: _Source, second: _Source) -> bool:
    return isinstance(first, Path) and isinstance(second, Path) and first.resolve() == second.resolve()
