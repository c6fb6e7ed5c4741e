"""Coupling among samples: correlations on each side, with each subject left out in turn."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse

from covgenes._resampling.blas import worker_threads
from covgenes._resampling.design import Design
from covgenes.stats.coupling._signs import Signed
from covgenes.stats.coupling._spread import spreads
from covgenes.stats.coupling.comparison import Differences, Estimates, Measure, compare
from covgenes.stats.coupling.pooling import Pooled, pool_samples, standardised
from covgenes.stats.coupling.sides import Sides

_AT_ONCE = 256
_NEARLY_ZERO = 1e-9


class Samples(Signed):
    """`views` are features x rows of the design, less the covariates' effect; replicates give several."""

    def __init__(
        self, views: Sequence[np.ndarray], design: Design, signs: Mapping[bytes, np.ndarray] = {}, threads: int = 1
    ) -> None:
        self._threads = threads
        self.known_signs, self._values = signs, views[0] if len(views) == 1 else np.hstack(views)
        self.sides = sides = Sides.of(design, len(views))
        self._standardised = standardised(self._values, sides.strata)
        self._each = [_Rows(weights, sides.subjects) for weights in sides.weights]
        self._all = _Rows(sides.weights.sum(axis=0), sides.strata * len(sides.subjects) + sides.subjects)

    @cached_property
    def pooled(self) -> Pooled:
        return pool_samples(self._standardised, self.sides.strata, self.sides.subjects)

    def of_sets(self, sets: Sequence[np.ndarray]) -> Differences:
        """Compare each set's mean correlation, once its members are turned to the signs of the pooled rows."""
        coupling = self._coupling(self.signed(sets, len(self._values)))
        return compare(coupling.estimates, self.sides, coupling.natural)

    def measures(self, sets: Sequence[np.ndarray]) -> tuple[Measure, Measure, np.ndarray]:
        """Return the sets' coupling, their log spread, and the log of their genes' own noise on each side."""
        signed = self.signed(sets, len(self._values))
        spread = spreads(self._values, signed, self.sides)
        return self._coupling(signed), Measure(spread.estimates, np.positive), spread.noise

    @property
    def unit_rows(self) -> np.ndarray:
        return self._standardised.values / np.float32(self._values.shape[1]) ** 0.5

    def _coupling(self, signed: sparse.csr_array) -> Measure:
        def estimate(start: int, stop: int) -> Estimates:
            turned = self._standardised.values[signed.indices[start:stop]] * signed.data[start:stop, None]
            return self._estimates(lambda rows: _stabilised(rows.mean_correlation(turned), stop - start)[None])

        sizes = np.diff(signed.indptr)[:, None]
        return Measure(_joined([estimate(*ends) for ends in pairwise(signed.indptr)]), lambda z: _natural(z, sizes))

    def of_features(self, partners: sparse.csr_array) -> Differences:
        """Each feature's correlation with the sum of its partners, whose weights are a line of `partners`."""
        values = self._standardised.values

        def estimate(start: int) -> Estimates:
            own, summed = values[start : start + _AT_ONCE], partners[start : start + _AT_ONCE] @ values
            found = self._estimates(lambda rows: _stabilised(rows.correlations(own, summed), 2))
            return found._replace(deviations=np.zeros(len(own)))  # they would fill the memory, and are not needed

        with worker_threads(self._threads) as executor:
            estimates = _joined(list(executor.map(estimate, range(0, len(values), _AT_ONCE))))
        found = compare(estimates, self.sides, np.tanh)
        varies = np.all([values[:, rows.places].any(axis=1) for rows in self._each], axis=0)
        return found._replace(pvalue=np.where(varies, found.pvalue, np.nan))

    def _estimates(self, statistic: Callable[["_Rows"], np.ndarray]) -> Estimates:
        each, pooled = [statistic(rows) for rows in self._each], statistic(self._all)[:, 1:]
        shifts = np.zeros((len(pooled), *self.sides.shares.shape))
        for side, (rows, found) in enumerate(zip(self._each, each, strict=True)):
            shifts[:, side, rows.subjects] = found[:, 1:] - found[:, :1]
        # The variance of a stabilised correlation goes as 1 / (n - 3).
        variance = (pooled.shape[1] - 1) * pooled.var(axis=1, keepdims=True) * max(self._all.effective_size - 3, 1)
        values = np.column_stack([found[:, 0] for found in each])
        deviations, null = self.sides.deviations(shifts), variance / np.maximum(self.sides.effective_size - 3, 1)
        return Estimates(values, deviations @ deviations.mT, null, deviations)


class _Rows:
    """The rows that have weight. Results have a column for them all, and then one without each subject."""

    def __init__(self, weights: np.ndarray, subjects: np.ndarray) -> None:
        places = np.flatnonzero(weights)
        self.places = places[np.argsort(subjects[places], kind="stable")]
        self.weights = weights[self.places] / weights.sum()
        self.subjects, self._starts, self._owners = np.unique(subjects[self.places], True, True)
        shares = self._by_subject(self.weights[None])[0]
        self._rest, self.effective_size = 1 - shares, 1 / (shares @ shares)

    def correlations(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Return the correlation of each line of `first` with the same line of `second`."""
        x, y = self._centred(first), self._centred(second)
        return self._products(x, y) * _inverse_root(self._products(x, x)) * _inverse_root(self._products(y, y))

    def mean_correlation(self, values: np.ndarray) -> np.ndarray:
        """Compute it from the variance of the sum of the standardised features.

        A constant one is correlated with none.
        """
        x, k = self._centred(values), len(values)
        scales, weighted = _inverse_root(self._products(x, x)), x * np.sqrt(self.weights)
        if k < len(self.weights):
            variances = ((weighted @ weighted.T @ scales) * scales).sum(axis=0)
        else:
            variances = np.square(weighted.T @ scales).sum(axis=0)
        own = np.einsum("ji,ji->i", x, scales[:, 1 + self._owners])[None]
        variances[1:] -= self._lost(own, own)[0]
        return (variances - np.count_nonzero(scales, axis=0)) / (k * (k - 1))

    def _centred(self, values: np.ndarray) -> np.ndarray:
        x = values.take(self.places, axis=1).astype(float)
        return x - (x @ self.weights)[:, None]

    def _products(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        whole = ((x * y) @ self.weights)[:, None]
        return np.hstack([whole, whole - self._lost(x, y)])

    def _lost(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """What a sum of products loses with each subject: its own, and what centring the rest takes."""
        weighted = x * self.weights
        sums = self._by_subject(weighted) * self._by_subject(y * self.weights)
        return self._by_subject(weighted * y) + sums / self._rest

    def _by_subject(self, x: np.ndarray) -> np.ndarray:
        return x if len(self._starts) == x.shape[1] else np.add.reduceat(x, self._starts, axis=1)


def _inverse_root(squares: np.ndarray) -> np.ndarray:
    return 1 / np.sqrt(np.where(squares > _NEARLY_ZERO, squares, np.inf))


def _stabilised(r: np.ndarray, k: int) -> np.ndarray:
    """Fisher's z of an intraclass correlation among k features."""
    return np.log(np.maximum(1 + (k - 1) * r, 1e-6) / np.maximum(1 - r, 1e-6)) / 2


def _natural(z: np.ndarray, k: np.ndarray) -> np.ndarray:
    return 1 - k / (np.exp(2 * np.minimum(z, 100)) + k - 1)


def _joined(parts: list[Estimates]) -> Estimates:
    return Estimates(*map(np.concatenate, zip(*parts, strict=True)))
