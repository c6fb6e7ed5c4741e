"""Delimited tables: where the header is, and which cells belong to which column."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from operator import itemgetter
from pathlib import Path
from statistics import median_low

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from covgenes.errors import InputError, warn
from covgenes.io.text.column_names import names_ids
from covgenes.io.text.delimiters import find_delimiter, first_rows, is_comment, join_broken_cells, split, trimmed
from covgenes.io.text.lines import Line
from covgenes.io.text.numbers import find_decimal_mark, is_number


@dataclass(frozen=True)
class Table:
    """Rows stay uncut until they are needed, since a string for each cell of a matrix would fill memory."""

    path: Path | str
    delimiter: str
    header: Line
    names: dict[int, str]  # by position, without the columns that are wholly empty
    rows: Sequence[Line]
    width: int

    def cells(self, row: Line, *, pad: bool = False) -> list[str]:
        """The untrimmed cells of a row, which must fit the header."""
        cells = split(row.text, self.delimiter)
        missing = self.width - len(cells)
        if missing > 0 and pad:
            return cells + [""] * missing
        if missing > 0 or any(map(str.strip, cells[self.width :])):
            cause = "a cell is missing or the file is cut short" if missing > 0 else "a cell holds a delimiter"
            raise InputError(
                f"{self.path}, line {row.number}: {len(cells):,} cells, where the header on line "
                f"{self.header.number} calls for {self.width:,}. Check whether {cause}. "
                f"The line begins {row.text[:40].strip()!r}."
            )
        return cells

    def is_plain(self, row: Line) -> bool:
        """Whether cutting at each delimiter gives exactly the row's cells."""
        fits = row.text.count(self.delimiter) == self.width - 1
        return fits and self.delimiter != " " and '"' not in row.text

    def column(self, position: int) -> list[str]:
        return self.columns([position])[position]

    def columns(self, positions: Sequence[int]) -> dict[int, list[str]]:
        """The trimmed cells of a few columns, without cutting up the rest of each row where possible."""
        columns: dict[int, list[str]] = {position: [] for position in positions}
        n_cuts = max(positions, default=0) + 1
        for row in self.rows:
            cells = row.text.split(self.delimiter, n_cuts) if self.is_plain(row) else self.cells(row)
            for position, column in columns.items():
                column.append(cells[position].strip())
        return columns

    def plain_numbers(self, positions: Sequence[int]) -> NDArray[np.float64] | None:
        """The values in one pass of NumPy's, at twice the speed; None if any row or cell needs a closer look."""
        if not all(map(self.is_plain, self.rows)) or self.decimal_mark(positions) != ".":
            return None
        texts = (row.text for row in self.rows)
        try:
            return np.loadtxt(texts, delimiter=self.delimiter, usecols=positions, comments=None, ndmin=2)
        except ValueError:
            return None

    def decimal_mark(self, positions: Sequence[int]) -> str:
        return find_decimal_mark(self.picked(positions), self.delimiter)

    def picked(self, positions: Sequence[int]) -> Iterator[Sequence[str]]:
        """Each row's untrimmed cells in these columns."""
        first, last = positions[0], positions[-1]
        is_one_block = last - first + 1 == len(positions)
        pick = itemgetter(slice(first, last + 1)) if is_one_block else itemgetter(*positions)
        return (pick(self.cells(row)) for row in self.rows)

    def labels(self) -> dict[int, str]:
        """A distinct name for each column. Neither of two namesakes keeps the name, so none is mistaken."""
        count = Counter(self.names.values())
        return {
            position: name if name and count[name] == 1 else f"{name} (column {position + 1})".lstrip()
            for position, name in self.names.items()
        }

    def frame(self) -> pd.DataFrame:
        """Every cell as trimmed text, indexed by line. Editors drop empty last cells, so those may lack."""
        labels = self.labels()
        rows = (self.cells(row, pad=True) for row in self.rows)
        texts = [[cells[position].strip() for position in labels] for cells in rows]
        return pd.DataFrame(texts, [row.number for row in self.rows], list(labels.values()), dtype=object)

    def warn_of_shifted_cells(self) -> None:
        """Warn of shifted cells, in tables where a cell under the wrong name would look like any other."""
        short = [row.number for row in self.rows if len(split(row.text, self.delimiter)) < self.width]
        if short:
            warn(
                f"{self.path}: {len(short):,} of the rows, first on line {short[0]}, have fewer cells than "
                "the header. Their last cells are taken as empty; check that no other cell was lost."
            )
        if self.width > 1 and not self.names[self.width - 1]:
            warn(
                f"{self.path}, line {self.header.number}: the last column has no name. If the names stand "
                "one column too far left, as when a spreadsheet saves a table from R, move them right."
            )


def find_table(path: Path, lines: Sequence[Line], *, header_first: bool = False) -> Table:
    """The table in these lines. Titles and comments above it are passed over, unless `header_first`."""
    delimiter = find_delimiter(lines)
    lines = list(join_broken_cells(lines, delimiter))
    start = 0 if header_first else _header_position(lines, delimiter)
    header, names = lines[start], trimmed(lines[start].text, delimiter)
    rows = [row for row in lines[start + 1 :] if not _is_remark(row, delimiter, len(names))]

    first = [split(row.text, delimiter) for row in first_rows(rows)]
    longer = [cells for cells in first if len(cells) == len(names) + 1]
    if 2 * len(longer) > len(first) and any(cells[-1].strip() for cells in longer):
        names.insert(0, "")  # R writes no name above its row names

    unnamed = {position for position, name in enumerate(names) if not name}
    empty = _empty_columns(rows, delimiter, unnamed)
    used = {position: name for position, name in enumerate(names) if position not in empty}
    if not used:
        raise InputError(f"{path} holds no table. Check the step that wrote it.")
    return Table(path, delimiter, header, used, rows, max(used) + 1)


def _empty_columns(rows: Sequence[Line], delimiter: str, suspects: set[int]) -> set[int]:
    for row in rows:
        if not suspects:
            break
        cells = split(row.text, delimiter)
        suspects = {position for position in suspects if position >= len(cells) or not cells[position].strip()}
    return suspects


def _header_position(lines: Sequence[Line], delimiter: str) -> int:
    body = first_rows(lines)[-25:][1:] or lines
    usual = median_low(_filled(trimmed(line.text, delimiter)) for line in body)
    for position, (line, following) in enumerate(pairwise(lines)):
        if not _is_title(line, following, delimiter, usual):
            return position
    return 0


def _is_title(line: Line, following: Line, delimiter: str, usual: int) -> bool:
    """Whether a line stands above the header of a table whose rows usually fill this many cells."""
    cells, below = trimmed(line.text, delimiter), trimmed(following.text, delimiter)
    filled = _filled(cells)
    header_follows = names_ids(below[0]) and not any(map(is_number, below))
    if is_comment(line):
        # A header may begin with a hash, but then it is as wide as its table.
        is_prose = delimiter != "\t" and line.text.startswith("# ")
        return filled < max(usual, 2) or len(cells) != len(below) or is_prose or header_follows
    if filled == 1 and usual <= 2:
        # R and pandas give one name to a table of ids and one column.
        is_name = not cells[0] or (len(cells) == 1 and (" " not in cells[0] or line.text[0] == '"'))
        return not is_name or header_follows or len(below) == 1 or following.number > line.number + 1
    return 2 * filled <= usual or (filled < usual and header_follows)


def _filled(cells: Sequence[str]) -> int:
    return sum(map(bool, cells))


def _is_remark(row: Line, delimiter: str, width: int) -> bool:
    """A comment among the rows, as opposed to a row whose id begins with a hash."""
    if not is_comment(row):
        return False
    cells = trimmed(row.text, delimiter)
    return len(cells) < width or _filled(cells) == 1
