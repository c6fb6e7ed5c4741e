"""Does a hit lean on filled values?"""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from anndata import AnnData

from covgenes._core.constants import LEANING
from covgenes._prepare.matrix import of_kept


def filled_shares(prepared: AnnData, sets: Sequence[np.ndarray], column: str = "filled_share") -> pd.Series:
    """Each set's mean of a column of the features."""
    shares = of_kept(prepared, column).to_numpy()
    return pd.Series([shares[members].mean() for members in sets] if shares.any() else 0.0, range(len(sets)))


def leans(prepared: AnnData, sets: Sequence[np.ndarray], top_pairs: Iterable[pd.DataFrame]) -> pd.Series:
    """Whether each set's features lack much of a group's values, or those of its top pairs do.

    A pair counts by its squared difference, and has the gaps of its gappier feature.
    """
    shares, found = of_kept(prepared, "missing_share"), [filled_shares(prepared, sets, "missing_share")]
    for pairs in filter(len, top_pairs):
        gaps = np.maximum(pairs["feature_1"].map(shares), pairs["feature_2"].map(shares))
        weights, places = pairs["standardized_difference"] ** 2, pairs["tested"]
        found.append((gaps * weights).groupby(places).sum() / weights.groupby(places).sum())
    return pd.concat(found, axis="columns").max(axis="columns").round(9) >= LEANING
