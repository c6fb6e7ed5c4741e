"""Several gene sets under several labellings: what every statistic is a function of."""

import zlib
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from covgenes._resampling import alignment
from covgenes._resampling.centring import Centring
from covgenes._resampling.design import Design
from covgenes._resampling.maximum import set_maxima
from covgenes._resampling.traces import set_traces, with_offsets

_CELLS_AT_ONCE = 200_000  # of a stack of relabelled matrices: few enough to stay in the processor's cache
_N_TRIED = 20  # relabellings; the largest of so many maxima is about their 95th percentile
_WIDEST, _FURTHEST = 1e3, 100  # a typical feature's spread, and a value in units of that


class Pool:
    """A contrast's values (features x samples), with the groups' locations taken out."""

    def __init__(self, values: np.ndarray, design: Design, *, permuted: bool, takes_shortcuts: bool = False) -> None:
        self.design, self.bounds, self.permuted, self._takes_shortcuts = (
            design,
            design.bounds,
            permuted,
            takes_shortcuts,
        )
        if design.is_of_groups:  # a trend's rows are residuals already, and donors' matrices differ by their location
            values = (alignment.align if permuted else alignment.centre)(values, self.bounds)
        self.values = np.ascontiguousarray(values)
        self.shortfalls = np.ascontiguousarray(alignment.shortfalls(self.values, design) * permuted)
        self._high_maxima: dict[bytes, float] = {}

    def high_maxima(self, sets: Sequence[np.ndarray], least: np.ndarray) -> np.ndarray:
        """Return each set's largest maximum in a few relabellings of two groups, or `least` if that is larger."""
        if new := [place for place, members in enumerate(sets) if members.tobytes() not in self._high_maxima]:
            orders, floors = self.design.orders(0, 1, _N_TRIED), np.repeat(least[new, None], _N_TRIED, axis=1)
            found = set_maxima(self.standardized, [sets[place] for place in new], orders, self.bounds[1], 0, floors)
            for place, highest in zip(new, np.maximum(found, floors).max(axis=1), strict=True):
                self._high_maxima[sets[place].tobytes()] = highest
        return np.array([self._high_maxima[members.tobytes()] for members in sets])

    @cached_property
    def centring(self) -> Centring:
        return Centring(self.design)

    @cached_property
    def standardized(self) -> np.ndarray:
        """Return the values for the maximum statistic, which ignores units; single precision is enough to permute."""
        spread = self.values.std(axis=1, keepdims=True)
        return (self.values / np.where(spread > 0, spread, 1)).astype(np.float32 if self.permuted else float)

    @cached_property
    def for_traces(self) -> np.ndarray:
        """Single precision takes half the time. It will do for permutations, unless some value dwarfs the others."""
        if self._takes_shortcuts and self.permuted:
            spread = np.median(self.values.std(axis=1))
            if 1 / _WIDEST < spread < _WIDEST and np.abs(self.values).max() < _FURTHEST * spread:
                return self.values.astype(np.float32)
        return self.values

    @cached_property
    def influences(self) -> np.ndarray:
        return alignment.influences(self.values, self.design)

    def with_offsets(self, members: np.ndarray) -> np.ndarray:
        return with_offsets(self.values, self.shortfalls, self.bounds, members)

    def groups(self, members: np.ndarray) -> list[np.ndarray]:
        """Return one set's groups as they are labelled, with samples in rows."""
        return [group.T for group in alignment.split(self.values[members], self.bounds)]

    def as_labelled(self, sets: Sequence[np.ndarray]) -> "Batch":
        """The sets under the true labels."""
        return Batch.of(self, sets, np.arange(self.bounds[-1])[None], self.bounds)


class Traces(NamedTuple):
    """With Z a group's centred data and V = Z'Z; the leading axes are sets and labellings."""

    products: np.ndarray  # tr(V_k V_l), for every two groups
    first: np.ndarray  # tr V_k
    lengths: np.ndarray  # the sum of the fourth powers of the lengths of Z_k's rows

    @classmethod
    def of(cls, tables: np.ndarray) -> "Traces":
        return cls(tables[..., :-2], tables[..., -2], tables[..., -1])

    @property
    def second(self) -> np.ndarray:
        """Return tr V_k^2."""
        return np.diagonal(self.products, axis1=-2, axis2=-1)


@dataclass(frozen=True)
class Batch:
    """Each row of `orders` lists all samples, and `bounds` cuts it into groups; any rest is left out.

    What one method has computed for a set is kept for the next. `floors`, as all sets x labellings, is what
    a maximum must pass to matter to any of them.
    """

    pool: Pool
    all_sets: Sequence[np.ndarray]
    chosen: np.ndarray
    orders: np.ndarray
    bounds: np.ndarray
    floors: np.ndarray | None = None
    _known: dict[Hashable, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)

    @classmethod
    def of(cls, pool: Pool, sets: Sequence[np.ndarray], orders: np.ndarray, bounds: np.ndarray) -> "Batch":
        return cls(pool, sets, np.arange(len(sets)), orders, bounds)

    def only(self, chosen: np.ndarray) -> "Batch":
        return replace(self, chosen=self.chosen[chosen])

    @cached_property
    def sets(self) -> list[np.ndarray]:
        return [self.all_sets[index] for index in self.chosen]

    @cached_property
    def p(self) -> np.ndarray:
        """The sets' sizes, as a column."""
        return np.array([len(members) for members in self.sets], dtype=float)[:, None]

    @property
    def sizes(self) -> np.ndarray:
        return np.diff(self.bounds).astype(float)

    @property
    def pairs(self) -> tuple[np.ndarray, np.ndarray]:
        """The first and the second group of every pair."""
        first, second = np.triu_indices(len(self.sizes), 1)
        return first, second

    def shared(self, key: Hashable, compute: Callable[["Batch"], np.ndarray]) -> np.ndarray:
        """`compute(batch)`, run only on the sets for which `key` is not known yet."""
        done, results = self._known.get(key, (np.zeros(len(self.all_sets), bool), None))
        missing = self.chosen[~done[self.chosen]]
        if results is None or len(missing):
            fresh = compute(replace(self, chosen=missing))
            if results is None:
                results = np.empty((len(done), *fresh.shape[1:]))
            results[missing], done[missing] = fresh, True
            self._known[key] = done, results
        return results[self.chosen]

    @property  # not cached_property, whose one lock in Python 3.11 would make the threads take turns
    def traces(self) -> Traces:
        pool = self.pool
        tables = self.shared(
            "traces",
            lambda new: set_traces(pool.for_traces, pool.shortfalls, pool.bounds, new.sets, self.orders, self.bounds),
        )
        return Traces.of(tables)

    def traces_of(self, rows: np.ndarray) -> Traces:
        """Return one set's traces from other values than the pool's, as they are."""
        none = np.zeros((len(rows), len(self.sizes)))
        return Traces.of(set_traces(rows, none, self.pool.bounds, [np.arange(len(rows))], self.orders, self.bounds)[0])

    def maxima(self, ddof: int) -> np.ndarray:
        """The largest standardized covariance difference: sets x labellings x pairs of groups."""

        def compute(new: Batch) -> np.ndarray:
            floors = None if self.floors is None else self.floors[new.chosen]
            maxima = [
                set_maxima(self.pool.standardized, new.sets, np.hstack(two), two[0].shape[1], ddof, floors)
                for two in combinations(alignment.split(self.orders, self.bounds), 2)
            ]
            return np.stack(maxima, axis=-1)

        return self.shared(("maxima", ddof), compute)

    def relocated(self, members: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """A set's rows, with random group locations that are drawn anew for each batch of permutations."""
        if not self.pool.permuted:
            return rows
        rng = np.random.default_rng(zlib.crc32(self.orders[:2].tobytes()))
        return rows + alignment.location_errors(self.pool.influences[members], self.pool.bounds, rng)

    def over_groups(self, rows: np.ndarray, function: Callable[..., np.ndarray], cells: int = 0) -> np.ndarray:
        """`function` of the centred groups of one set (features x samples), for each labelling.

        It is given a labellings x samples x features stack for each group, and may overwrite them. `cells`
        is the size of the largest matrix that it makes from one labelling.
        """
        data = np.ascontiguousarray(rows.T)
        step = max(1, _CELLS_AT_ONCE // max(cells, data.size))
        results = []
        for start in range(0, len(self.orders), step):
            groups = [data[part] for part in alignment.split(self.orders[start : start + step], self.bounds)]
            for group in groups:
                group -= np.full((1, group.shape[1]), 1 / group.shape[1]) @ group
            results.append(function(*groups))
        return np.concatenate(results)
