"""What the method `coupling` found in one contrast, for the terminal, the figures and the page."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from covgenes._core.design import StudyDesign
from covgenes._core.record import ContrastRecord
from covgenes._core.wording import count, percent
from covgenes._tables import leading
from covgenes.collection import is_module_id

_MOST = 2 / 3  # of the sets; when this many move one way, that is the rule, and a hit must be read beside it


@dataclass(frozen=True)
class Couplings:
    tested: pd.DataFrame  # rows of gene_sets, best first
    record: ContrastRecord
    fdr: float

    @classmethod
    def of(cls, gene_sets: pd.DataFrame, record: ContrastRecord, fdr: float) -> "Couplings | None":
        """From the contrast's rows of `gene_sets`. None if it has no such results."""
        tested = leading.seen_by(gene_sets, leading.COUPLING).assign(is_specific=False)
        return cls(tested, record, fdr) if len(tested) else None

    @property
    def design(self) -> StudyDesign:
        return self.record.design

    @property
    def has_several_pairs(self) -> bool:
        """Whether a change must say which group it is against."""
        return len(self.design.sides(self.record.groups)) > 2

    @property
    def were_found_here(self) -> bool:
        return any(self.record.collections[name].is_found for name in self.tested["collection"].unique())

    @property
    def noun(self) -> str:
        return "module" if self.tested["set_id"].map(is_module_id).all() else "set"

    @property
    def hits(self) -> pd.DataFrame:
        return self.tested[self.tested["qvalue"] <= self.fdr]

    @cached_property
    def listed(self) -> pd.DataFrame:
        """The distinct hits, or the few sets that came closest."""
        return leading.distinct(self.hits if len(self.hits) else self.tested.dropna(subset="representative"))

    @cached_property
    def pair(self) -> tuple[str, str]:
        """The two groups between which most of the listed sets differ."""
        pairs = (self.listed if len(self.listed) else self.tested)[["coupling_reference", "coupling_group"]]
        return pairs.value_counts(sort=False).idxmax()

    def levels(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The mean correlations in the groups of `pair`."""
        return rows[[f"mean_correlation_{group}" for group in self.pair]]

    def are_of_pair(self, rows: pd.DataFrame) -> pd.Series:
        """Whether the groups that differ most surely are those of `pair`."""
        return rows["coupling_reference"].eq(self.pair[0]) & rows["coupling_group"].eq(self.pair[1])

    @property
    def verdict(self) -> str:
        n_hits, tested, rate = len(self.hits), count(len(self.tested), self.noun), percent(self.fdr)
        name = self.design.coupling_name
        if not n_hits:
            return f"None of {tested} differs significantly in {name}, at a false discovery rate of {rate}."
        distinct = f" ({len(self.listed):,} once overlapping ones count as one)" * (len(self.listed) < n_hits)
        differ = "differs" if n_hits == 1 else "differ"
        return f"{n_hits:,} of {tested} {differ} in {name}{distinct}, at a false discovery rate of {rate}."

    @property
    def typical(self) -> str:
        """What a hit's change is to be read beside."""
        if len(self.tested) < 10:
            return ""
        (first, second), change = self.pair, self.levels(self.tested).diff(axis="columns").iloc[:, 1]
        if not (median := round(change.median(), 2)):
            return f"The typical {self.noun} is as tightly coupled in {second} as in {first}."
        typical = (
            f"From {first} to {second}, the typical {self.noun}'s {self.design.coupling_name} changes by {median:+.2f}"
        )
        if (share := (change * median > 0).mean()) < _MOST:
            return f"{typical}."
        return f"{typical}, and {share:.0%} of them move that way, so read each hit beside that."
