"""Whether a set is a module in this study at all: its density among random sets of its size, as in WGCNA's Zdensity."""

from collections.abc import Sequence

import numpy as np

_N_RANDOM, _MOST_MEMBERS = 50, 150
_SIZES = np.array([2, 5, 12, 30, 70, _MOST_MEMBERS])


def density_scores(rows: np.ndarray, sets: Sequence[np.ndarray]) -> np.ndarray:
    """Return each set's mean absolute correlation, in standard deviations above that of random sets.

    `rows` are features x rows, each of length 1.
    """
    rng, sizes = np.random.default_rng(0), _SIZES[len(rows) / 2 >= _SIZES]
    if not len(sizes):
        return np.full(len(sets), np.nan)
    drawn = [_ties(rows[rng.choice(len(rows), sizes[-1], replace=False)]) for _ in range(_N_RANDOM)]
    random = np.array([[_mean(ties[:size, :size]) for size in sizes] for ties in drawn])
    own = np.array([_mean(_ties(rows[members[:: 1 + len(members) // (_MOST_MEMBERS + 1)]])) for members in sets])
    errors = np.interp(np.log([len(members) for members in sets]), np.log(sizes), np.log(random.std(axis=0) + 1e-9))
    return (own - random[:, -1].mean()) / np.exp(errors)


def _ties(rows: np.ndarray) -> np.ndarray:
    return np.abs(rows @ rows.T, dtype=float)


def _mean(ties: np.ndarray) -> float:
    return (ties.sum() - ties.trace()) / (len(ties) * (len(ties) - 1))
