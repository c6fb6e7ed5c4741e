"""What the other inputs and the settings say about a matrix, for its reader to decide by."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from covgenes._core.constants import MAX_TABLE_SIDE
from covgenes.errors import InputError
from covgenes.io.samples.rewritten_ids import loose_ids
from covgenes.io.text.column_names import folded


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

    def check_features(self, path: Path | str, count: int) -> None:
        if self.max_features and count > self.max_features:
            raise InputError(
                f"{path} has {count:,} features, which is over the limit of {self.max_features:,}. Give fewer, such "
                "as those in the gene sets."
            )

    def check_side(self, path: Path, count: int, unit: str) -> None:
        """Before it is known which side of a table the features are."""
        if self.max_features and count > max(MAX_TABLE_SIDE, self.max_features):
            raise InputError(
                f"{path} has over {MAX_TABLE_SIDE:,} {unit}, which is over the limit for a matrix in a text file. A "
                f"run takes at most {self.max_features:,} features. Give fewer, or give single cells as h5ad."
            )
