"""The cells that name a row's sets may name several, or none."""

import re
from collections.abc import Sequence
from dataclasses import replace

from covgenes.errors import InputError, warn
from covgenes.io.annotation.gene_columns import UNMAPPED
from covgenes.io.ids import TERM_ID
from covgenes.io.text.table import Table

_NO_TERM = UNMAPPED | {"NA"}
_TERM = rf"(?:{TERM_ID.pattern}|(?:ko:)?[KMR]\d{{5}}|IPR\d{{6}}|PF\d{{5}})(?:\(\w+\))?"  # InterProScan adds a source
_SEVERAL = re.compile(rf"{_TERM}(?:[,;| ]+{_TERM})+[,;| ]*")
_COLOURS = {"turquoise", "blue", "brown", "yellow", "green", "red"}  # WGCNA's first modules
_GREY = re.compile("(?:ME)?gr[ae]y")


def are_terms(cell: str) -> bool:
    return bool(TERM_ID.fullmatch(cell) or _SEVERAL.fullmatch(cell))


def with_one_term_each(table: Table, columns: dict[int, list[str]], owner: int) -> tuple[Table, dict[int, list[str]]]:
    """Repeat the rows that name several sets, and drop those that name none."""
    cells = columns[owner]
    _refuse_merged_cells(table, cells)
    unassigned = _unassigned(set(cells), table.names[owner])
    if unassigned:
        warn(f"{table.path}: the genes under {min(unassigned)!r} are those in no module, and are not tested as one.")
    terms = {cell: _terms_in(cell) for cell in set(cells) - _NO_TERM - unassigned}
    places = [place for place, cell in enumerate(cells) for _ in terms.get(cell, ())]
    columns = {at: [column[place] for place in places] for at, column in columns.items()}
    columns[owner] = [term for cell in cells for term in terms.get(cell, ())]
    return replace(table, rows=[table.rows[place] for place in places]), columns


def _terms_in(cell: str) -> list[str]:
    return re.findall(r"[^,;| ]+", re.sub(r"\(\w+\)", "", cell)) if _SEVERAL.fullmatch(cell) else [cell]


def _unassigned(names: set[str], title: str) -> set[str]:
    """WGCNA gives the genes that are in no module the colour grey, or the number 0."""
    is_of_modules = bool(re.search("(?i)module|colou?r", title))
    if is_of_modules and {"0", "1"} <= names:
        return {"0"}
    has_colours = is_of_modules or not _COLOURS.isdisjoint(name.removeprefix("ME") for name in names)
    return set(filter(_GREY.fullmatch, names)) if has_colours else set()


def _refuse_merged_cells(table: Table, cells: Sequence[str]) -> None:
    """A spreadsheet's merged cells name a set on its first row alone. Those blanks do not mean "no set"."""
    named = list(filter(None, cells))
    if cells[0] and len(set(named)) == len(named) < len(cells) and not any(map(_SEVERAL.fullmatch, named)):
        line = table.rows[list(cells).index("")].number
        raise InputError(f"{table.path}, line {line}: the set has no name. Name it on every row.")
