"""Each set's least statistic when one unit is left out, without computing the set anew for each unit.

The traces follow from the whole groups' sums, less the unit's rows. A maximum over all pairs is dearer, but any
one pair gives a lower bound on it for every unit, by a rank-one update of that pair's moments. So only the unit
with the least bound gets a real pass, whose strongest pair then raises the other bounds, until the least is exact.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from covgenes._resampling.batch import Batch, Pool
from covgenes._resampling.design import Design
from covgenes._resampling.maximum import ABSOLUTE_ZERO, RELATIVE_ZERO, strongest_pairs
from covgenes.stats.method import Method

_SURE = 10  # times the variance that the kernel takes for rounding error


class _Maxima:
    """Lower bounds, as sets x units x pairs of groups, for each `ddof` that a statistic has asked for.

    Given `leading` pairs of features (sets x pairs x 2), it takes the bounds from those for exact.
    """

    def __init__(self, pool: Pool, sets: Sequence[np.ndarray], leading: np.ndarray | None) -> None:
        self.pool, self.sets, self.leading = pool, sets, leading
        self.pairs = list(combinations(range(len(pool.design.sizes)), 2))
        self.is_exact = np.full((len(sets), pool.design.units.max() + 1), leading is not None)
        self.bounds: dict[int, np.ndarray] = {}

    def get(self, ddof: int) -> np.ndarray:
        if ddof not in self.bounds:
            bounds = self.bounds[ddof] = np.zeros((*self.is_exact.shape, len(self.pairs)))
            for features in () if self.leading is None else self.leading.swapaxes(0, 1):
                x, y = self.pool.standardized[features.T].astype(float)
                found = [squared_differences(x, y, self.pool.design, groups, ddof) for groups in self.pairs]
                np.maximum(bounds, np.stack(found, axis=-1), out=bounds)
        return self.bounds[ddof]

    def settle(self, places: np.ndarray, units: np.ndarray) -> None:
        """Make each of these sets' maxima exact for its unit, and let the pair that is found bound the others."""
        design, values = self.pool.design, self.pool.standardized
        for ddof, bounds in self.bounds.items():
            for column, groups in enumerate(self.pairs):
                exact, features = np.empty(len(places)), np.empty((len(places), 2), int)
                for unit in np.unique(units):
                    chosen = np.flatnonzero(units == unit)
                    rows = [np.flatnonzero((design.labels == k) & (design.units != unit)) for k in groups]
                    sets = [self.sets[place] for place in places[chosen]]
                    exact[chosen], features[chosen] = strongest_pairs(values, sets, np.hstack(rows), len(rows[0]), ddof)
                x, y = values[features.T].astype(float)
                found = np.where(self.is_exact[places], 0, squared_differences(x, y, design, groups, ddof))
                bounds[places, :, column] = np.maximum(bounds[places, :, column], found)
                bounds[places, units, column] = exact
        self.is_exact[places, units] = True


@dataclass(frozen=True, kw_only=True)
class _WithoutUnits(Batch):
    """Each labelling leaves out one of `units`, and the maxima are what is known of them so far."""

    units: np.ndarray
    known_maxima: _Maxima

    def maxima(self, ddof: int) -> np.ndarray:
        return self.known_maxima.get(ddof)[np.ix_(self.chosen, self.units)]


def weakest(
    pool: Pool, sets: Sequence[np.ndarray], method: Method, leading: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return each set's unit whose removal leaves the least statistic, and that statistic or NaN; for groups only.

    A statistic must not fall when a maximum rises. With each set's `leading` pairs, no other pair is looked at.
    """
    design, maxima, everyone = pool.design, _Maxima(pool, sets, leading), np.arange(len(sets))
    in_groups = np.zeros((design.units.max() + 1, len(design.sizes)), int)
    in_groups[design.units, design.labels] = 1
    batches = []
    for lost in np.unique(in_groups, axis=0):
        if (design.sizes - lost).min() >= method.min_group_size:
            units = np.flatnonzero((in_groups == lost).all(axis=1))
            orders = np.argsort(design.units == units[:, None], axis=1, kind="stable")
            bounds = np.cumsum([0, *(design.sizes - lost)])
            batches.append(_WithoutUnits(pool, sets, everyone, orders, bounds, units=units, known_maxima=maxima))

    values, unsettled = np.full(maxima.is_exact.shape, np.nan), everyone
    while True:
        for batch in batches:
            with np.errstate(divide="ignore", invalid="ignore"):
                values[np.ix_(unsettled, batch.units)] = method.statistic(batch.only(unsettled))
        units, lowest = least(values)
        unsettled = np.flatnonzero(~maxima.is_exact[everyone, units] & ~np.isnan(lowest))
        if not (maxima.bounds and len(unsettled)):
            return units, lowest
        maxima.settle(unsettled, units[unsettled])


def least(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row's least value, after its column; NaN only where all are."""
    columns = np.where(np.isnan(values), np.inf, values).argmin(axis=1)
    return columns, values[np.arange(len(values)), columns]


def squared_differences(x: np.ndarray, y: np.ndarray, design: Design, groups: tuple[int, int], ddof: int) -> np.ndarray:
    """Return pairs x units: the squared differences between two groups' covariances, without each unit in turn."""
    covariances, fourth, variance = [], np.zeros(1), np.zeros(1)
    for group in groups:
        rows = np.flatnonzero(design.labels == group)
        place = np.full(design.units.max() + 1, len(rows))  # a unit with no row here leaves the group whole
        place[design.units[rows]] = np.arange(len(rows))
        products, squares = (sums[:, place] for sums in _sums_without_each(x[:, rows], y[:, rows]))
        size = len(rows) - (place < len(rows))
        covariances.append(products / (size - ddof))
        fourth = fourth + squares / size**2
        variance = variance + squares / size**2 - covariances[-1] ** 2 * (1 - 2 * ddof / size) / size
    is_sure = variance > _SURE * (RELATIVE_ZERO * fourth + ABSOLUTE_ZERO)
    return (covariances[0] - covariances[1]) ** 2 / np.where(is_sure, variance, np.inf)


def _sums_without_each(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The sums of centred products and of their squares: without each column in turn, and lastly with all."""
    x, y = (z - z.mean(axis=1, keepdims=True) for z in (x, y))
    n, w = x.shape[1], x * y
    xy, xx, yy, xxy, xyy, xxyy = (z.sum(axis=1, keepdims=True) for z in (w, x * x, y * y, w * x, w * y, w * w))
    a, b, grown = x / (n - 1), y / (n - 1), n / (n - 1)  # leaving a sample out moves the others by a and b
    moved = xxyy + 2 * (b * xxy + a * xyy) + b * b * xx + a * a * yy + 4 * a * b * xy + n * (a * b) ** 2
    return np.hstack([xy - grown * w, xy]), np.hstack([moved - grown**4 * w * w, xxyy])
