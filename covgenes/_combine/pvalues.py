"""One p-value from those of independent studies."""

import numpy as np
from scipy.special import chdtrc

SMALLEST = 1e-300  # spreadsheets turn smaller numbers into text or 0


def in_at_least(least: int, pvalues: np.ndarray, bounds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each row's p-value for a change in `least` studies or more, and whether that is only an upper bound.

    This is Fisher's rule on all but the `least` - 1 smallest (Benjamini and Heller 2008). It rises with every
    p-value, so bounds give a bound. Unlike Stouffer's rule, it does not let one p-value of 1 erase the others.
    Both arrays are sets x studies. NaN marks a study that did not test the set, and a set with too few that did.
    """
    order = np.lexsort((~bounds, pvalues))[:, least - 1 :]  # among equals, a bound is the smaller; NaN goes last
    kept, kept_bounds = (np.take_along_axis(array, order, axis=1) for array in (pvalues, bounds))
    count = np.isfinite(kept).sum(axis=1)
    kept = kept.clip(min=SMALLEST)
    pooled = chdtrc(2 * count, -2 * np.nansum(np.log(kept), axis=1))
    # A lone p-value stays exactly as it was, or 0.05 could come back a rounding error above 0.05.
    pooled = np.select([count > 1, count == 1], [pooled, np.nansum(kept, axis=1)], np.nan)
    return pooled.clip(min=SMALLEST), (kept_bounds & np.isfinite(kept)).any(axis=1) | (pooled <= SMALLEST)
