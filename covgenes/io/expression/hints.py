"""What the other inputs and the settings say about a matrix, for its reader to decide by."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from covgenes._core.constants import MAX_CELLS, MAX_TABLE_SIDE
from covgenes.errors import InputError
from covgenes.io.samples.rewritten_ids import loose_ids
from covgenes.io.text.column_names import folded
from covgenes.io.text.files import check_expansion
from covgenes.io.text.lines import first_lines

_MOST_TEXT_VALUES = 2 * MAX_CELLS  # a contrast may take only a part of the samples


@dataclass(frozen=True)
class Hints:
    """Besides the sample table, these are the arguments of `load_study`."""

    sample_table: pd.DataFrame | None = None
    phenotypes: Sequence[str] | None = None
    used_columns: Sequence[str] = ()
    sample_pattern: str | None = None
    sample_match: str = "exact"
    max_features: int | None = None

    @cached_property
    def listed(self) -> list[set[str]]:
        """Each column of the sample table, as loose ids."""
        return [] if self.sample_table is None else [loose_ids(cells) for _, cells in self.sample_table.items()]

    @cached_property
    def wanted(self) -> set[str]:
        """The folded names of the phenotypes that the settings name."""
        return set(map(folded, [*(self.phenotypes or ()), *self.used_columns]))

    @cached_property
    def id_columns(self) -> list[set[str]]:
        """Return those of `listed` that could hold the ids, since few rows share a value."""
        n_rows = 0 if self.sample_table is None else len(self.sample_table)
        return [ids for ids in self.listed if 2 * len(ids) > n_rows]

    def lists(self, id: str) -> bool:
        return any(loose_ids([id]) & ids for ids in self.id_columns)

    def check_values(self, path: Path | str, n_samples: int, n_features: int) -> None:
        """Check the size of a matrix that is put together, and so can be far larger than any of its files."""
        if self.max_features and n_samples * n_features > MAX_CELLS:
            raise InputError(
                f"{path} has {n_samples:,} samples x {n_features:,} features, which is over the limit of "
                f"{MAX_CELLS:,} values. Give fewer, or give single cells as h5ad."
            )

    def check_text(self, path: Path, may_be_long: Callable[[], bool] = lambda: False) -> None:
        """Before a text file is held in memory. A long table has a row for each value, and so may have more."""
        if self.max_features:
            widths = [max(map(line.text.count, "\t,;")) for line in first_lines(path, 5)] or [0]
            self.check_side(path, max(widths), "columns")
            most_lines = _MOST_TEXT_VALUES // max(widths[-1], 1)
            if (n_lines := check_expansion(path, most_lines)) > most_lines:
                raise InputError(
                    f"{path} has over {most_lines:,} rows of {widths[-1]:,} values, which is far past the limit of "
                    f"{MAX_CELLS:,} values. Give fewer, or give single cells as h5ad."
                )
            if n_lines > MAX_TABLE_SIDE and not may_be_long():
                self.check_side(path, n_lines, "rows")

    def check_features(
        self, path: Path | str, count: int, remedy: str = "Give fewer, such as those in the gene sets"
    ) -> None:
        if self.max_features and count > self.max_features:
            raise InputError(
                f"{path} has {count:,} features, which is over the limit of {self.max_features:,}. {remedy}."
            )

    def check_side(self, path: Path, count: int, unit: str) -> None:
        """Before it is known which side of a table the features are."""
        if self.max_features and count > max(MAX_TABLE_SIDE, self.max_features):
            raise InputError(
                f"{path} has over {MAX_TABLE_SIDE:,} {unit}, which is over the limit for a matrix in a text file. A "
                f"run takes at most {self.max_features:,} features. Give fewer, or give single cells as h5ad."
            )
