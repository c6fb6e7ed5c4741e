"""How far gaps are values that were too low to detect, and what that says of them. Arrays are features x samples.

This is Heckman's selection model. A value is missing if it lies, with some noise, below its feature's limit.
`lowness` is the correlation of a value's error with that noisy reading: 0 where gaps ignore the values, and 1 where
they are just the lowest. One number serves all features, as one feature has too few gaps to tell.
"""

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

_STEPS = 4
_SURE = 3  # standard errors


def estimate_lowness(predicted: np.ndarray, known: np.ndarray) -> float:
    """Estimate it from how much more often the values predicted to be low are missing; 0 unless beyond chance.

    `predicted` is in units of its error.
    """
    lowness = 0.0
    for _ in range(_STEPS):
        reach = _reach(predicted, known, lowness)
        density = _density(reach)
        centred = predicted - np.average(predicted, axis=1, weights=density, keepdims=True)
        excess = (ndtr(reach) - ~known) * centred
        if not lowness and excess.sum() <= _SURE * np.linalg.norm(excess):
            break
        lowness = float(np.clip(lowness + excess.sum() / (density * centred**2).sum(), 0, 1))
    return lowness


def error_moments(predicted: np.ndarray, known: np.ndarray, lowness: float) -> tuple[np.ndarray, np.ndarray]:
    """The mean and standard deviation of each value's error, given that it was measured or that it was not."""
    if not lowness:
        return np.zeros(known.shape), np.ones(known.shape)
    side = np.where(known, 1, -1)
    margin = -side * _reach(predicted, known, lowness)
    ratio = np.exp(-(margin**2) / 2 - log_ndtr(margin)) / np.sqrt(2 * np.pi)
    return side * lowness * ratio, np.sqrt(1 - lowness**2 * ratio * (ratio + margin))


def _reach(predicted: np.ndarray, known: np.ndarray, lowness: float) -> np.ndarray:
    """The probit of each value's chance to be missing, with limits that give each feature its number of gaps."""
    pull = -lowness * (predicted - predicted.mean(axis=1, keepdims=True))
    shares = 1 - known.mean(axis=1, keepdims=True)
    limits = ndtri(shares) * np.sqrt(1 + pull.var(axis=1, keepdims=True))
    for _ in range(2):
        excess = ndtr(limits + pull).mean(axis=1, keepdims=True) - shares
        limits -= np.clip(excess / _density(limits + pull).mean(axis=1, keepdims=True), -1, 1)
    return np.clip(limits + pull, -5, 5)


def _density(x: np.ndarray) -> np.ndarray:
    return np.exp(-np.minimum(x**2, 50) / 2) / np.sqrt(2 * np.pi)
