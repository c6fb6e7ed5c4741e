"""Call a module by the annotated set that it is enriched for, where that survives correction."""

import numpy as np
import pandas as pd

from covgenes._core.false_discoveries import benjamini_hochberg
from covgenes._modules.finding import incidence

FDR = 0.05
LEAST_SHARED, LEAST_SHARE = 3, 0.2  # of the module's members; a name that fits few of them would mislead


def enrichments(modules: list[np.ndarray], sets: list[np.ndarray], n_features: int) -> pd.DataFrame:
    """Return the `place` of each module's best set, the features that it `shares`, and the `qvalue`, if it has one.

    The hypergeometric p-value is corrected by Bonferroni for the sets, then by Benjamini-Hochberg for the modules.
    Of two sets that fit equally well, the earlier is taken.
    """
    from scipy.stats import hypergeom  # slow to import, and most runs find no modules

    sizes, set_sizes = (np.array([len(members) for members in some], int) for some in (modules, sets))
    shared = (incidence(modules, n_features) @ incidence(sets, n_features).T).tocoo()
    pairs = pd.DataFrame({"place": shared.col, "shares": shared.data.astype(int)}, shared.row)
    pairs = pairs[shared.data >= np.maximum(LEAST_SHARED, LEAST_SHARE * sizes[shared.row])]
    pvalues = hypergeom.sf(pairs["shares"] - 1, n_features, set_sizes[pairs["place"]], sizes[pairs.index])
    best = pairs.assign(pvalue=pvalues).sort_values(["pvalue", "place"]).groupby(level=0).head(1)
    corrected = np.ones(len(modules))
    corrected[best.index] = np.minimum(best.pop("pvalue") * np.count_nonzero(set_sizes >= LEAST_SHARED), 1)
    best["qvalue"] = benjamini_hochberg(corrected)[best.index]
    return best[best["qvalue"] <= FDR]
