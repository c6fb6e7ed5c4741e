"""How far each set's genes differ in mean, beside how they differ in covariance."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

_N_RANDOM = 200


def mean_shifts(squared: np.ndarray, sets: Sequence[np.ndarray]) -> pd.DataFrame:
    """Return each set's shift in mean, and its percentile among random sets of its size."""
    sums, sizes = np.array([squared[members].sum() for members in sets]), np.array([len(members) for members in sets])
    rng = np.random.default_rng(0)
    n_below = sum(rng.permutation(squared).cumsum()[sizes - 1] < sums for _ in range(_N_RANDOM))
    return pd.DataFrame(
        {
            "mean_shift": np.sqrt(np.maximum(sums / sizes, 0)),
            "mean_shift_percentile": np.where(sizes < len(squared), 100 * n_below / _N_RANDOM, np.nan),
        }
    )
