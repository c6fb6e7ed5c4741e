"""The combined table as one view for each question that it answers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from covgenes._combine.combination import Combination
from covgenes._combine.direction import SET
from covgenes._combine.study import Study
from covgenes._core.columns import SET_KEY
from covgenes._tables.leading import SPECIFIC


@dataclass(frozen=True)
class Finding:
    """What one test says of one contrast. For the set-specific test, `rows` has its columns under the plain names."""

    contrast: str
    method: str
    studies: Sequence[Study]
    rows: pd.DataFrame  # the tested sets, with the best evidence of a change in two studies first
    fdr: float

    @property
    def n_found(self) -> int:
        return int((self.rows["qvalue"] <= self.fdr).sum())

    @property
    def n_shared(self) -> int:
        """Only a set that two studies tested can change in two."""
        return int((self.rows["n_studies"] > 1).sum())

    @property
    def replicated(self) -> pd.DataFrame:
        return self.rows[self.rows["qvalue_replicated"] <= self.fdr]

    @property
    def pooled(self) -> pd.DataFrame:
        """Return the sets that have a pooled effect, those whose spread changes most surely first."""
        if "pooled_spread_ratio" not in self.rows:
            return self.rows.head(0)
        rows = self.rows.dropna(subset="pooled_spread_ratio")
        ratios, lows = np.log(rows[["pooled_spread_ratio", "pooled_spread_low"]].to_numpy(float)).T
        return rows.iloc[np.argsort(-np.abs(ratios) / (ratios - lows), kind="stable")]

    @property
    def n_heterogeneous(self) -> int:
        return int((self.pooled["heterogeneity_qvalue"] <= self.fdr).sum())

    def n_replicated_that(self, verdict: str) -> int:
        return int(self.replicated["direction"].eq(verdict).sum())


def findings(combination: Combination, fdr: float) -> Iterator[Finding]:
    """The set-specific test comes first, as it singles sets out where the others find them all."""
    for contrast, studies in combination.studies.items():
        rows = combination.table[combination.table["contrast"] == contrast]
        views = {str(method): own for method, own in rows.groupby("method")}
        if rows["specific_n_studies"].max() > 1:
            views = {SPECIFIC: _specific_view(rows)} | {key: own for key, own in views.items() if key != SPECIFIC}
        for method, own in views.items():
            if own["n_studies"].max() > 1:
                order = ["qvalue_replicated", "pvalue_replicated", "pvalue"]
                yield Finding(contrast, method, studies, own[own["n_studies"] > 0].sort_values(order), fdr)


def _specific_view(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.drop_duplicates(SET)
    own = rows.filter(regex="^specific_").rename(columns=lambda name: name.removeprefix("specific_"))
    return rows[[*SET_KEY, "set_name"]].join(own)
