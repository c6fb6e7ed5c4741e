"""How the overviews show a q-value, an effect size and a set's size."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from covgenes._core.wording import probability
from covgenes._tables.leading import COUPLING
from covgenes.plots import colours
from covgenes.plots.described_sets import name_of
from covgenes.plots.legends import colour_bar


@dataclass(frozen=True)
class Evidence:
    """Blue deepens from the false discovery rate to the least q-value. What is not significant is white."""

    fdr: float
    least: float

    @classmethod
    def of(cls, qvalues: Any, fdr: float) -> "Evidence":
        least = max(float(np.nanmin([*qvalues, fdr / 10])), 1e-300)
        return cls(fdr, 10.0 ** math.floor(math.log10(least)))

    def fill(self, qvalue: float) -> str:
        if not qvalue <= self.fdr:
            return colours.WHITE
        low, high, value = -np.log10([self.fdr, self.least, max(qvalue, self.least)])
        return colours.shades(colours.PALE_TO_BLUE, value, low, high)[0]

    def bar(self, ax: Axes, right: float, below: float) -> None:
        ends = [probability(self.fdr), probability(self.least).replace(".0e", "e")]
        colour_bar(ax, right, below, "q", colours.PALE_TO_BLUE, ends)


def radius(n_features: int, largest: int) -> float:
    """The area grows with the size, from a dot that can still be seen."""
    return max(1.6, 6 * math.sqrt(n_features / largest))


def specific_change(row: Any) -> str:
    change, group = getattr(row, "specific_change", None), getattr(row, "specific_group", None)
    return "" if pd.isna(change) else f"coupling {change}" + ("" if pd.isna(group) else f" in {group}")


def change(row: Any) -> str:
    """Word the change of a row of `coupling`, or of a set-specific hit. It is empty for any other."""
    if row.method != COUPLING:
        return specific_change(row) if row.is_specific else ""
    return f"coupling {row.coupling_change} in {row.coupling_group} by {abs(row.coupling_difference):.2f}"


def hint(row: Any) -> str:
    effect = "" if pd.isna(row.effect_size) else f", effect size {row.effect_size:.2f}"
    return f"{name_of(row)}\nq = {probability(row.qvalue)} by {row.method}, {row.n_features:,} features{effect}"
