"""Rows that no longer show which side they are on. Arrays are features x rows, in single precision.

Whatever is chosen from the pooled rows (a module, a feature's partners, a set's signs) fits every side equally
well by chance, and so can be tested on the same samples.
"""

from typing import NamedTuple

import numpy as np

from covgenes._moves import old_attributes
from covgenes._resampling import winsorising
from covgenes.stats.specific.views import leading_axes

_AT_ONCE = 1024
_BEYOND_CHANCE = 12  # a chi-square on one degree of freedom


class Standardised(NamedTuple):
    values: np.ndarray  # clipped, and with mean 0 and mean square 1 in each stratum; 0 where constant
    variances: np.ndarray  # features x strata, of the clipped values


class Pooled(NamedTuple):
    rows: np.ndarray  # each feature has length 1 or 0, so their products are correlations
    effective_size: float  # in independent rows

    @property
    def worth(self) -> float:
        """The name under which `effective_size` was released."""
        return self.effective_size

    def signs(self, members: np.ndarray) -> np.ndarray:
        """Return the signs of the members' loadings on their first principal component; most are positive."""
        rows = self.rows[members]
        if not rows.any():
            return np.ones(len(members))
        signs = np.where(rows @ leading_axes(rows, 1)[1][:, 0] < 0, -1.0, 1.0)
        return signs * np.sign(signs.sum() or signs[0])


def standardised(values: np.ndarray, strata: np.ndarray) -> Standardised:
    found = Standardised(np.empty(values.shape, np.float32), np.empty((len(values), strata.max() + 1)))
    for start in range(0, len(values), _AT_ONCE):
        piece = np.s_[start : start + _AT_ONCE]
        rounding = 1e-20 * np.square(values[piece], dtype=float).mean(axis=1, keepdims=True)
        for stratum in range(strata.max() + 1):
            x = winsorising.winsorised(values[piece].compress(strata == stratum, axis=1).astype(float))
            x -= x.mean(axis=1, keepdims=True)
            variance = np.square(x).mean(axis=1, keepdims=True)
            found.values[piece, strata == stratum] = x / np.sqrt(np.where(variance > rounding, variance, np.inf))
            found.variances[piece, stratum] = variance[:, 0]
    return found


def pool_samples(samples: Standardised, strata: np.ndarray, subjects: np.ndarray) -> Pooled:
    """Each stratum keeps the part of its scale that chance explains.

    Were every scale removed, the choice would favour features that happen to be coupled alike on all sides, and
    the test would lose most of its level in small groups. Were none, it would favour the side that varies most.
    """
    counts = np.bincount(strata)
    weights = _independence(samples.values, subjects)
    freedom = np.maximum(np.bincount(strata, weights) - 1, 1e-6)
    logs = np.log(np.maximum(samples.variances * counts / np.maximum(counts - 1, 1), 1e-30))
    logs -= logs @ freedom[:, None] / freedom.sum()
    logs -= np.median(logs, axis=0)
    squares = np.square(samples.values)
    kurtosis = np.einsum("ij,ij->i", squares, squares) / len(strata)
    chi_square = logs**2 @ freedom / np.maximum(kurtosis - 1, 0.5) / (len(counts) - 1)
    scales = np.exp(logs / 2 / (1 + (chi_square[:, None] / _BEYOND_CHANCE) ** 2))
    weights *= (freedom / (freedom + 1))[strata]  # centring took one row from each stratum
    rows = samples.values * scales.astype(np.float32)[:, strata] * np.sqrt(weights, dtype=np.float32)
    return Pooled(unit_length(rows), freedom.sum())


def pool_cells(residuals: np.ndarray, strata: np.ndarray) -> Pooled:
    """Cells are compared by their covariances on one scale, so each side counts by the precision of those."""
    noise = np.column_stack([residuals[:, strata == stratum].std(axis=1) for stratum in range(strata.max() + 1)])
    rows = standardised(residuals, strata).values / np.where(noise > 1e-6, noise, np.inf)[:, strata]
    return Pooled(unit_length(rows.astype(np.float32)), len(strata))


def unit_length(rows: np.ndarray) -> np.ndarray:
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    return rows / np.where(lengths > 1e-6, lengths, np.inf)


def _independence(values: np.ndarray, subjects: np.ndarray) -> np.ndarray:
    """How much of each row's products is its own. Otherwise the side with more repeats would steer the choice."""
    weights = np.ones(len(subjects))
    for subject in np.flatnonzero(np.bincount(subjects) > 1):
        own = unit_length(values[:, subjects == subject].T)
        weights[subjects == subject] = 1 / np.maximum(np.square(own @ own.T).sum(axis=1), 1)
    return weights


__getattr__ = old_attributes(__name__)
