"""A small p-value from the largest permuted statistics, by a generalized Pareto tail that is checked first.

The best-fitting tail often ends short of the observed statistic, and then gives a p-value of 0. So the estimate
is the mean over all tails, each weighed by how well it fits: the chance that one more permutation is as
extreme as the data. That is what (b + 1) / (n + 1) is to a count.

If y is an excess over the tail's base, log(1 + shape y) / shape is exponential. Its rate is integrated out exactly,
under the prior 1 / rate, and the shape on a grid.
"""

import numpy as np
from scipy import special

N_TOP = 65  # the tail's base, and 64 values above it

# In units of the mean excess, where these are near the shape parameter. A tail that seems to end sooner than
# the first allows is often only a light part that hides a heavier one.
_SHAPES = np.arange(-0.1, 1.01, 0.03)
_PRIOR_SD = 0.3
_WORST_FIT = 2.0  # Anderson and Darling's statistic; a smooth tail passes it more than 99 times in 100
_LEAST_DISTINCT = 0.8
_ROUNDING = 1e-6


def estimate(top: np.ndarray, n: np.ndarray, observed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """P-values and their standard errors, both NaN where the tail does not fit.

    Each row of `top` holds, in rising order, the N_TOP largest of `n` permuted statistics.
    """
    k, base = N_TOP - 1, top[:, :1]
    with np.errstate(all="ignore"):
        unit = (top[:, 1:] - base).mean(axis=1, keepdims=True)
        excess, beyond = (top[:, 1:] - base) / unit, (observed[:, None] - base) / unit
        logs = np.column_stack([np.log1p(shape * excess).sum(axis=1) for shape in _SHAPES])
        totals = logs / _SHAPES
        log_weights = -logs - k * np.log(totals) - (_SHAPES / _PRIOR_SD) ** 2 / 2
        weights = special.softmax(np.where(np.isfinite(log_weights), log_weights, -np.inf), axis=1)
        reach = np.log1p(_SHAPES * beyond) / _SHAPES / totals  # NaN past the end of a tail
        share = (k + 1) / (n + 1)
        pvalues = share * np.nansum(weights * (1 + reach) ** -k, axis=1)
        squares = share * (k + 2) / (n + 2) * np.nansum(weights * (1 + 2 * reach) ** -k, axis=1)

        best = _SHAPES[weights.argmax(axis=1), None]
        fits = _anderson_darling(np.log1p(best * excess) / best) < _WORST_FIT
        is_smooth = (np.diff(top) > _ROUNDING * np.abs(top[:, 1:])).mean(axis=1) >= _LEAST_DISTINCT
        trusted = np.where(fits & is_smooth & (beyond[:, 0] > 0) & np.isfinite(observed), 1, np.nan)
        return trusted * np.maximum(pvalues, np.finfo(float).tiny), trusted * np.sqrt(squares - pvalues**2)


def _anderson_darling(rising: np.ndarray) -> np.ndarray:
    """How far each row is from an exponential sample of any scale."""
    k = rising.shape[1]
    scaled = np.maximum(rising / rising.mean(axis=1, keepdims=True), 1e-3 / k)  # one tie with the base is no misfit
    return -k - (np.arange(1, 2 * k, 2) * (np.log(-np.expm1(-scaled)) - scaled[:, ::-1])).mean(axis=1)
