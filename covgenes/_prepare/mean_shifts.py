"""How far each feature's mean differs between the groups."""

from collections.abc import Sequence

import numpy as np

from covgenes._resampling.covariates import unit_columns

_LEAST_WITHIN = 0.01  # of a feature's variance; one that is constant in each group would otherwise shift without limit


def squared_shifts(
    values: np.ndarray, groups: np.ndarray, covariates: np.ndarray, pairs: Sequence[tuple[int, int]]
) -> np.ndarray:
    """Cohen's d squared, less what chance adds to it, as a mean over these pairs of groups. Samples are in rows."""
    model = np.c_[np.eye(np.max(pairs) + 1)[groups], unit_columns(covariates)]
    fitting = np.linalg.pinv(model, 1e-10)
    effects = fitting @ values
    within = np.square(values - model @ effects).sum(axis=0) / max(len(values) - np.linalg.matrix_rank(model), 1)
    within = np.maximum(within, _LEAST_WITHIN * values.var(axis=0) + np.finfo(float).tiny)
    first, second = np.array(pairs).T
    chance = np.square(fitting[second] - fitting[first]).sum(axis=1).mean()
    return np.square(effects[second] - effects[first]).mean(axis=0) / within - chance
