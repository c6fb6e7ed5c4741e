"""A DataFrame as the table that saving it would give, so that one set of rules reads files and frames."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from covgenes.errors import InputError
from covgenes.io.phenotypes import cell_texts
from covgenes.io.text.column_names import names_ids
from covgenes.io.text.lines import Line
from covgenes.io.text.table import Table


@dataclass(frozen=True)
class FrameTable(Table):
    """A DataFrame is read as a table whose lines are only numbered.

    Cells become text when asked for, and numbers never do.
    """

    content: pd.DataFrame

    def cells(self, row: Line, *, pad: bool = False) -> list[str]:
        return cell_texts(self.content.iloc[row.number - 2].astype(object))

    def columns(self, positions: Sequence[int]) -> dict[int, list[str]]:
        return {position: cell_texts(self.content.iloc[self._places(), position]) for position in positions}

    def plain_numbers(self, positions: Sequence[int]) -> NDArray[np.float64] | None:
        chosen = self.content.iloc[self._places(), list(positions)]
        if not all(dtype.kind in "fiu" for dtype in chosen.dtypes):
            return None
        return chosen.to_numpy(float, copy=True, na_value=np.nan)

    def frame(self) -> pd.DataFrame:
        labels = self.labels()
        columns = {labels[position]: cells for position, cells in self.columns(list(labels)).items()}
        return pd.DataFrame(columns, [row.number for row in self.rows], dtype=object)

    def warn_of_shifted_cells(self) -> None:
        """A frame's cells cannot slip from under their names."""

    def _places(self) -> list[int]:
        return [row.number - 2 for row in self.rows]


def frame_table(frame: pd.DataFrame, name: str) -> FrameTable:
    """`name` stands for the frame in messages. The index is its first column, unless that only counts rows."""
    if frame.empty:
        raise InputError(f"{name} is empty: it has {len(frame):,} rows and {frame.shape[1]:,} columns.")
    if frame.columns.nlevels > 1:
        raise InputError(f"{name} has several levels of column names. Keep one, as with droplevel.")
    titles = cell_texts(frame.columns)
    content = frame.reset_index(drop=True)
    if not _only_counts_rows(frame, titles[0]):
        content = pd.concat([frame.index.to_frame(index=False), content], axis="columns", ignore_index=True)
        titles = cell_texts(pd.Index(frame.index.names, dtype=object)) + titles
    rows = [Line(number, "") for number in range(2, len(frame) + 2)]
    return FrameTable(name, "\t", Line(1, "\t".join(titles)), dict(enumerate(titles)), rows, len(titles), content)


def _only_counts_rows(frame: pd.DataFrame, first_title: str) -> bool:
    first = frame.iloc[:, 0]
    ids_follow = names_ids(first_title) or (not pd.api.types.is_numeric_dtype(first) and first.is_unique)
    is_default = isinstance(frame.index, pd.RangeIndex) and frame.index.name is None
    return is_default and ids_follow and frame.shape[1] > 1
