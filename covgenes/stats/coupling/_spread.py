"""Spread: how much a set's score varies from sample to sample, less the part that is its genes' own noise.

The score is the signed mean of the genes, on a scale that is common to the sides. Its spread is its mean distance from
its median, times the square root of its reliability (Cronbach's alpha). Arrays are sets x rows.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from covgenes.stats.coupling.comparison import Estimates
from covgenes.stats.coupling.sides import Sides

LEAST_RELIABILITY = 0.25  # below it the estimate is mostly noise, and its logarithm unbounded
_MEDIANS_COST = 0.8  # rows; the median lies closer to its own sample than the true one does
_TINY = 1e-6


class Spreads(NamedTuple):
    estimates: Estimates  # of the log spread
    noise: np.ndarray  # sets x sides: the log standard deviation of the genes around their score


def spreads(values: np.ndarray, signed: sparse.csr_array, sides: Sides) -> Spreads:
    """`values` are features x rows, and `signed` is sets x features, with each member's sign."""
    used = np.unique(signed.indices)
    z, signed, sizes = _standardised(values[used], sides), signed[:, used], np.diff(signed.indptr)[:, None]
    scores = signed @ z / sizes
    own = np.maximum(abs(signed) @ np.square(z) - sizes * scores**2, 0) / (sizes - 1)

    logs, noise = np.empty((2, len(scores), len(sides.weights)))
    shifts = np.zeros((*logs.shape, sides.shares.shape[1]))
    for side, weights in enumerate(sides.weights):
        n = sides.effective_size[side]
        logs[:, side], influence = _log_spread(scores, own / sizes, weights)
        logs[:, side] += np.log(n / max(n - _MEDIANS_COST, 0.5))
        noise[:, side] = np.log(np.maximum(own @ weights / weights.sum(), _TINY**2)) / 2
        shifts[:, side] = _shifts(influence, weights, sides.subjects)
    everyone, units = (
        sides.weights.sum(axis=0),
        np.unique(sides.strata * len(z.T) + sides.subjects, return_inverse=True)[1],
    )
    pooled = np.square(_shifts(_log_spread(scores, own / sizes, everyone)[1], everyone, units)).sum(axis=1)
    pooled /= np.square(np.bincount(units, everyone) / everyone.sum()).sum()  # now that of one unit
    deviations = sides.deviations(shifts)
    return Spreads(
        Estimates(logs, deviations @ deviations.mT, pooled[:, None] / sides.effective_size, deviations), noise
    )


def _standardised(values: np.ndarray, sides: Sides) -> np.ndarray:
    z = np.zeros(values.shape)
    for weights in sides.weights:
        z += (values - (values @ weights / weights.sum())[:, None]) * (weights > 0)
    everyone = sides.weights.sum(axis=0)
    variances = np.square(z) @ everyone / everyone.sum()
    return z / np.sqrt(np.where(variances > 1e-20 * np.square(values).mean(axis=1), variances, np.inf))[:, None]


def _log_spread(scores: np.ndarray, noise: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the log spreads among the weighted rows, and each row's influence on them. The scores have mean 0."""
    weights = weights / weights.sum()
    distances, squares = np.abs(scores - _median(scores, weights)), np.square(scores)
    distance, square, own = (np.maximum(each @ weights, _TINY**2)[:, None] for each in (distances, squares, noise))
    reliability = np.clip(1 - own / square, LEAST_RELIABILITY, 1)
    influence = distances / distance - 1 + (1 / reliability - 1) / 2 * (squares / square - noise / own)
    return np.log(np.maximum(distance, _TINY) * np.sqrt(reliability))[:, 0], influence


def _median(scores: np.ndarray, weights: np.ndarray) -> np.ndarray:
    order = np.argsort(scores, axis=1)
    middle = (weights[order].cumsum(axis=1) < 0.5 - 1e-9).sum(axis=1, keepdims=True)
    return np.take_along_axis(scores, np.take_along_axis(order, middle, axis=1), axis=1)


def _shifts(influence: np.ndarray, weights: np.ndarray, subjects: np.ndarray) -> np.ndarray:
    """Return how far each estimate moves, to first order, when a subject is left out."""
    shares = sparse.csr_array((weights / weights.sum(), (np.arange(len(subjects)), subjects)))
    return -(influence @ shares) / (1 - shares.sum(axis=0))
