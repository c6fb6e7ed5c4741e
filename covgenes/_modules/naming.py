"""Call a module by an annotated set that it is enriched for. A wrong name is worse than none."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from covgenes._core.false_discoveries import benjamini_hochberg
from covgenes._modules.finding import incidence

FDR = 0.05
LEAST_SHARED = 3
N_HUBS = 5
_EASED = np.array([np.inf, 1, 2 / 3, 1 / 3, 1 / 3, 1 / 3])  # a set's least share, by the number of hubs that it holds


class Standard(NamedTuple):
    """What it takes for a set of some collection to name a module."""

    least_share: float = 0.3  # of the module's members
    merit: float = 1  # the factor on its evidence, where several sets could give the name
    n_tried: float = np.nan  # the tests that its p-value is corrected for; by default, all the sets


def enrichments(
    modules: list[np.ndarray], sets: list[np.ndarray], n_features: int, standards: Sequence[Standard] | None = None
) -> pd.DataFrame:
    """Return the `place` of each module's best set, the features that it `shares`, and the `qvalue`, if it has one.

    A module's hubs come first. The hypergeometric p-value is corrected by Bonferroni for the sets, then by
    Benjamini-Hochberg for the modules. Of two sets that fit equally well, the earlier is taken.
    """
    from scipy.stats import hypergeom  # slow to import, and most runs find no modules

    sizes, set_sizes = (np.array([len(members) for members in some], int) for some in (modules, sets))
    least_shares, merits, n_tried = np.reshape(standards or [Standard()] * len(sets), (-1, 3)).T
    n_tried = np.nan_to_num(n_tried, nan=float(np.count_nonzero(set_sizes >= LEAST_SHARED)))
    in_sets = incidence(sets, n_features).T
    hubs = (incidence([members[:N_HUBS] for members in modules], n_features) @ in_sets).tocoo()
    overlaps = (incidence(modules, n_features) @ in_sets).sorted_indices()
    shares = overlaps[hubs.row, hubs.col] if hubs.nnz else np.zeros(0)
    needed = _EASED[hubs.data.astype(int)] * least_shares[hubs.col] * sizes[hubs.row]
    pairs = pd.DataFrame({"place": hubs.col, "shares": shares.astype(int)}, hubs.row)
    pairs = pairs[shares >= np.maximum(LEAST_SHARED, needed)]
    counts = np.array([pairs["shares"], set_sizes[pairs["place"]], sizes[pairs.index]])
    (n_shared, in_set, in_module), which = np.unique(counts, axis=1, return_inverse=True)  # most of them recur
    pvalues = hypergeom.sf(n_shared - 1, n_features, in_set, in_module)[which.ravel()]
    pairs["pvalue"] = np.minimum(pvalues * n_tried[pairs["place"]], 1)
    pairs["doubt"] = merits[pairs["place"]] * np.log(np.maximum(pvalues, np.finfo(float).tiny))
    best = pairs[pairs["pvalue"] <= FDR].sort_values(["doubt", "place"]).groupby(level=0).head(1).drop(columns="doubt")
    corrected = np.ones(len(modules))
    corrected[best.index] = best.pop("pvalue")
    best["qvalue"] = benjamini_hochberg(corrected)[best.index]
    return best[best["qvalue"] <= FDR]
