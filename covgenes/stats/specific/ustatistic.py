"""A U-statistic over independent subjects, and its null tail, from the inner products of their observations."""

import numpy as np
from scipy.special import gammaincc

from covgenes._resampling.design import Design

LEAST_SKEWNESS = 0.05
TINY = 1e-280


def contrasts(design: Design) -> np.ndarray:
    """The rows' weights in each contrast of the groups, or in the trend: rows x contrasts. Each column sums to 0.

    Parameters
    ----------
    design
        The groups' sizes, or the trend.
    """
    if design.trait is not None:
        return design.trait[:, None] / np.abs(design.trait).mean()
    # Orthonormal contrasts give the squared distances of the groups from their pooled mean, weighted by size.
    basis = np.linalg.svd(np.sqrt(design.sizes)[None, :])[2][1:].T
    return (basis * np.sqrt(design.sizes.sum() / design.sizes)[:, None])[design.labels]


class UStatistic:
    """The squared length of a contrast of observations, summed over pairs of different subjects only.

    Parameters
    ----------
    weights
        Rows x contrasts, as from `contrasts`. Kernels must have the same floating-point type.
    subjects
        The subject of each row. There must be at least four.
    """

    def __init__(self, weights: np.ndarray, subjects: np.ndarray) -> None:
        owners = (subjects[:, None] == np.unique(subjects)).astype(weights.dtype)
        self.weights = weights @ weights.T
        self.apart = 1 - owners @ owners.T
        self.others = self.apart.sum(axis=1)
        self.owners = owners if owners.shape[1] < len(subjects) else None
        # Centring costs the variance three degrees of freedom, unless it cancels within subjects.
        uncancelled = np.square(owners.T @ weights).sum() / max(np.square(owners.T @ np.abs(weights)).sum(), 1e-30)
        self.correction = 1 + 3 * float(uncancelled) / (owners.shape[1] - 3)
        # Each pair of subjects' share of the variance, if all rows are alike.
        shares = owners.T @ (np.square(self.weights) * self.apart) @ owners
        self.pooling = np.divide(shares.sum(), shares, np.zeros_like(shares), where=shares > 1e-9 * shares.max())
        self.pooling /= max(np.count_nonzero(self.pooling), 1)

    def terms(self, kernels: np.ndarray) -> np.ndarray:
        """Return sets x subjects x subjects: the kernels, centred, weighted and summed within subjects.

        Parameters
        ----------
        kernels
            Sets x rows x rows: the inner products of the observations.
        """
        sums = np.einsum("sij,ij->si", kernels, self.apart)
        mean = sums.sum(axis=1, keepdims=True) / self.others.sum()
        effects = (sums - mean * self.others) / (self.others - 1) + mean / 2
        terms = kernels - effects[:, None, :]
        terms -= effects[:, :, None]
        terms *= self.weights
        return terms if self.owners is None else self.owners.T @ terms @ self.owners

    def moments(self, terms: np.ndarray) -> np.ndarray:
        """3 x sets: the sum over pairs of subjects, and its variance and third moment if their signs were random.

        Parameters
        ----------
        terms
            From `terms`. The diagonals are set to 0.
        """
        np.einsum("sii->si", terms)[:] = 0
        paths = terms @ terms
        sums = [np.einsum("sij->si", terms), np.einsum("sii->si", paths), np.einsum("sij,sij->si", paths, terms)]
        return np.array(sums, float).sum(axis=2) * [[1], [2 * self.correction], [8 * self.correction**1.5]]

    def pooled_variance(self, terms: np.ndarray) -> np.ndarray:
        """Return each set's variance of the sum if all rows vary alike: every pair of subjects has an equal say in it.

        Parameters
        ----------
        terms
            From `terms`.
        """
        return 2 * self.correction * np.einsum("sij,ij->si", np.square(terms), self.pooling).sum(axis=1, dtype=float)


def standardised(moments: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each statistic in standard errors, and its skewness. Both are 0 where nothing varies.

    Parameters
    ----------
    moments
        From `UStatistic.moments`.
    """
    total, variance, third = moments
    error = np.sqrt(np.where(variance > 0, variance, np.inf))
    return total / error, third / error**3


def tail(z: np.ndarray, skewness: np.ndarray) -> np.ndarray:
    """The upper tail of Pearson's type III law with mean 0 and variance 1.

    Under 1e-280 the values only keep their order, so that none is 0.

    Parameters
    ----------
    z
        Standardised statistics.
    skewness
        The skewness of each under the null hypothesis.
    """
    shape = 4 / np.maximum(skewness, LEAST_SKEWNESS) ** 2
    excess = np.maximum(z / np.sqrt(shape), -1)
    pvalues = gammaincc(shape, shape * (1 + excess))
    exponent = shape * (np.abs(excess) - np.log1p(np.abs(excess)))  # Chernoff's
    return np.where(pvalues < TINY, TINY / (1 + exponent), pvalues)
