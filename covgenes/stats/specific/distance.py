"""Each set's distance between the groups' off-diagonal covariances, as a U-statistic over subjects."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from covgenes._moves import old_attributes
from covgenes.stats.specific import scaling
from covgenes.stats.specific.scaling import Scaling
from covgenes.stats.specific.ustatistic import UStatistic, standardised
from covgenes.stats.specific.views import spreads

EXACT_UP_TO = 256  # subjects; beyond that, the variance and skewness come from blocks of them
LEAST_BLOCK, BLOCK = 64, 96
FROM_EACH_STRATUM = 24  # subjects in a block, as far as those bounds allow
RUN = 12
SLAB = 1024


class Scores(NamedTuple):
    """Each array has one entry for each set.

    `products` estimates the inner products of the strata's off-diagonal covariances.
    """

    z: np.ndarray
    skewness: np.ndarray
    products: np.ndarray


class DistanceScorer:
    """What is compared, ready to score any set. Its cost grows linearly with the rows.

    Parameters
    ----------
    weights
        Rows x contrasts. Each column sums to 0.
    strata, subjects
        The stratum and the subject of each row, as codes from 0.
    """

    def __init__(self, weights: np.ndarray, strata: np.ndarray, subjects: np.ndarray) -> None:
        first = np.unique(subjects, return_index=True)[1]
        size = np.clip(FROM_EACH_STRATUM * len(strata) / np.bincount(strata).min(), LEAST_BLOCK, BLOCK)
        n_blocks = 1 if len(first) <= EXACT_UP_TO else round(len(first) / size)
        # Subjects are dealt in short runs, so that a small group's members meet each other.
        block = (np.argsort(np.lexsort((first, strata[first]))) // RUN % n_blocks)[subjects]
        self.order = np.argsort(block, kind="stable")
        self.weights, self.strata = weights[self.order].astype(np.float32), strata[self.order]
        indicators = np.eye(strata.max() + 1, dtype=np.float32)[self.strata]
        bounds = pairwise(np.cumsum([0, *np.bincount(block)]))
        self.blocks = [_Block(slice(*ends), self.weights, indicators, subjects[self.order]) for ends in bounds]
        self.n_pairs = np.maximum(sum(block.n_pairs for block in self.blocks), 1)

    def scores(self, view: np.ndarray, sets: Sequence[np.ndarray]) -> Scores:
        """Score a few sets by their covariances. None affects another's result.

        Parameters
        ----------
        view
            Features x rows; the rows are uncorrelated and have mean zero.
        sets
            The features of each set.
        """
        found = [self._moments(view[features].take(self.order, axis=1)[None], None) for features in sets]
        moments, products = zip(*found, strict=True)
        return Scores(*standardised(np.hstack(moments)[:3]), np.concatenate(products))

    def scaled(self, view: np.ndarray) -> Callable[[Sequence[np.ndarray]], Scores]:
        """A function that scores a few sets of one size by their correlations. None affects another's result.

        Parameters
        ----------
        view
            As for `scores`, but scaled within each stratum. If the strata's overall variances differ, that is taken
            to be a correction for dilution. There must be at least two strata.
        """
        view = view.take(self.order, axis=1)
        excess = scaling.excess(view, self.strata)
        spread = spreads(view, self.strata)
        variances = np.square(spread).sum(axis=0) / np.maximum(np.count_nonzero(spread, axis=0), 1)
        correction = np.square(np.log(np.where(variances > 0, variances, 1))[self.strata] @ self.weights).sum()
        between = np.triu_indices(len(variances), 1)

        def scores(sets: Sequence[np.ndarray]) -> Scores:
            members = np.array(sets)
            x, u = view[members], excess[members[:, : scaling.MOST_FEATURES]]
            moments, products = self._moments(x, Scaling(scaling.pull(x[:, : u.shape[1]], u), u))
            # Noise dilutes no two sets alike, so what the strata share may be off by as much as it was corrected.
            doubt = correction * np.maximum(products[:, *between].mean(axis=1), 0)
            moments += [-doubt, 2 * doubt**2, 8 * doubt**3, 2 * doubt**2]  # those of a squared normal error
            z, skewness = standardised(moments[:3])
            # A small group whose correlations are off by chance tends also to understate their error.
            return Scores(z * np.sqrt(moments[1] / moments[[1, 3]].max(axis=0, initial=1e-300)), skewness, products)

        return scores

    def _moments(self, x: np.ndarray, scaled: Scaling | None) -> tuple[np.ndarray, np.ndarray]:
        """Return each set's sum, its variance, third moment and pooled variance; and the products."""
        moments, lengths, products = zip(*(block.measure(x, scaled) for block in self.blocks), strict=True)
        whole = np.sum(moments, axis=0)
        if len(self.blocks) > 1:
            every = np.hstack(lengths)
            whole[0] = [_squared_contrast(one, self.weights) for one in x] - every.sum(axis=1)
            if scaled:
                whole[0] -= 2 * ((scaled.pull @ self.weights) * (scaled.excess @ self.weights)).sum((1, 2), float)
            pairs, triples = _pairs_and_triples(every) / np.maximum(sum(map(_pairs_and_triples, lengths)), 1e-300)
            whole[1:] *= [pairs, triples, pairs]
        return whole, sum(products) / self.n_pairs


def _kernels(x: np.ndarray) -> np.ndarray:
    """Return the inner products of the rows' off-diagonal outer products, from sets x features x rows."""
    kernels, squares = x.mT @ x, np.square(x)
    kernels *= kernels
    kernels -= squares.mT @ squares
    return kernels


def _squared_contrast(x: np.ndarray, weights: np.ndarray) -> float:
    """The weighted kernel's sum over all pairs of rows, from the cheaper side and in slabs."""
    (k, n), total = x.shape, 0.0
    if 2 * k * weights.shape[1] > n:  # the rows' products take half the work, and serve every contrast
        for start in range(0, n, SLAB):
            products = x[:, start : start + SLAB].T @ x
            total += np.sum(weights[start : start + SLAB] * (np.square(products, out=products) @ weights), dtype=float)
        return total - np.square(np.square(x) @ weights).sum(dtype=float)
    for start in range(0, k, SLAB):
        slab = np.s_[start : start + SLAB]
        for contrast in weights.T:
            difference = (x[slab] * contrast) @ x.T
            np.fill_diagonal(difference[:, slab], 0)
            total += np.square(difference).sum(dtype=float)
    return total


def _pairs_and_triples(lengths: np.ndarray) -> np.ndarray:
    """Return each set's sums of the products of two, and of three, subjects' lengths."""
    single = np.abs(lengths)
    pairs = single * (single.cumsum(axis=1) - single)
    return np.array([pairs.sum(axis=1), (single * (pairs.cumsum(axis=1) - pairs)).sum(axis=1)])


class _Block:
    """Some subjects, with all their rows."""

    def __init__(self, rows: slice, weights: np.ndarray, indicators: np.ndarray, subjects: np.ndarray) -> None:
        self.rows = rows
        self.indicators = indicators[rows]
        self.statistic = UStatistic(weights[rows], subjects[rows])
        self.n_pairs = self.indicators.T @ self.statistic.apart @ self.indicators

    def measure(self, x: np.ndarray, scaled: Scaling | None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each set's four moments, each subject's squared length, and the kernel's sums by stratum."""
        kernels = _kernels(x[..., self.rows])
        if scaled:
            taken = scaled.pull[..., self.rows].mT @ scaled.excess[..., self.rows]
            kernels -= taken
            kernels -= taken.mT
        terms = self.statistic.terms(kernels)
        lengths = np.einsum("sii->si", terms).astype(float)
        kernels *= self.statistic.apart
        moments = np.vstack([self.statistic.moments(terms), self.statistic.pooled_variance(terms)])
        return moments, lengths, self.indicators.T @ kernels @ self.indicators


__getattr__ = old_attributes(__name__)
