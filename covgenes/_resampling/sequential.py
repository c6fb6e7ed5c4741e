"""Observed statistics, and permutation p-values that stop early (Besag and Clifford 1991)."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from typing import Generic, TypeVar

import numpy as np

from covgenes._resampling.batch import Batch, Pool
from covgenes._resampling.blas import worker_threads
from covgenes._resampling.design import Design, batches
from covgenes._resampling.estimation import Tails, stand_ins
from covgenes._resampling.statistic import Statistic

# One record for each method and set. `drawn` is the place reached among the permutations; `used` counts those that
# gave a statistic. The test stops when `exceeded` reaches `stop_after`.
# `estimate` is 0 until a tail is fitted, and NaN if that could not be trusted.
SCORE = np.dtype(
    [
        ("status", "S24"),
        ("statistic", float),
        ("asymptotic", float),
        ("drawn", int),
        ("used", int),
        ("exceeded", int),
        ("stop_after", float),
        ("estimate", float),
        ("error", float),
    ]
)
OK = b"ok"
_TIE = 1e-5  # well above single-precision rounding
_SETS_IN_A_PART, _SET_IN_FEATURES = 8, 100  # a set costs that many features more than it has
_CELLS_AT_ONCE = 1_000_000  # sets x labellings x groups^2

_Method = TypeVar("_Method", bound=Statistic)
Run = list[tuple[int, int]]  # batches that are computed together


def is_estimate(scores: np.ndarray) -> np.ndarray:
    return scores["estimate"] > 0


def evaluate(
    pool: Pool,
    sets: Sequence[np.ndarray],
    methods: Sequence[Statistic],
    wanted: np.ndarray,
    orders: np.ndarray,
    bounds: np.ndarray,
    thresholds: np.ndarray | None = None,
) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
    """The statistics that `wanted` (methods x sets) asks for, as (method, sets, sets x labellings).

    Sets go in slices, largest first, so that memory is bounded and large sets can share their pass.
    With `thresholds` (methods x sets), a statistic below its own may be given as any other below it.
    One with a step is only sure to be on the right side.
    """
    needed = np.flatnonzero(wanted.any(axis=0))
    needed = needed[np.argsort([-len(sets[index]) for index in needed.tolist()], kind="stable")]
    step = max(1, _CELLS_AT_ONCE // (len(orders) * (len(bounds) - 1) ** 2))
    for start in range(0, len(needed), step):
        part = needed[start : start + step]
        batch = Batch.of(pool, [sets[index] for index in part], orders, bounds)
        if thresholds is not None:
            batch = replace(batch, floors=_floors(batch, methods, wanted[:, part], thresholds[:, part]))
        for row, method in enumerate(methods):
            chosen = wanted[row, part]
            if chosen.any():
                with np.errstate(divide="ignore", invalid="ignore"):
                    statistics = method.statistic(batch.only(chosen))
                yield row, part[chosen], statistics


def _floors(batch: Batch, methods: Sequence[Statistic], wanted: np.ndarray, thresholds: np.ndarray) -> np.ndarray:
    floors = np.full((len(batch.sets), len(batch.orders)), np.inf)
    for method, chosen, threshold in zip(methods, wanted, thresholds, strict=True):
        if method.uses_maximum and chosen.any():
            with np.errstate(divide="ignore", invalid="ignore"):
                least = method.least_maximum(batch.only(chosen), threshold[chosen, None]) if method.least_maximum else 0
            floors[chosen] = np.minimum(floors[chosen], np.fmax(least, 0))
    return floors


def as_labelled(pool: Pool, sets: Sequence[np.ndarray], methods: Sequence[Statistic], wanted: np.ndarray) -> np.ndarray:
    """Statistics under the true labels, as methods x sets; NaN where they are not wanted."""
    statistics = np.full(wanted.shape, np.nan)
    identity = np.arange(pool.bounds[-1])[None]
    for row, indices, values in evaluate(pool, sets, methods, wanted, identity, pool.bounds):
        statistics[row, indices] = values[:, 0]
    return statistics


def statistics(
    pool: Pool, sets: Sequence[np.ndarray], method: Statistic, orders: np.ndarray, bounds: np.ndarray
) -> np.ndarray:
    """Return one method's statistics, as sets x labellings."""
    results = np.empty((len(sets), len(orders)))
    for _, indices, values in evaluate(pool, sets, [method], np.ones((1, len(sets)), bool), orders, bounds):
        results[indices] = values
    return results


@dataclass(frozen=True)
class Tester(Generic[_Method]):
    """Tests sets, given as rows of `values` (features x samples), with the same permutations for all."""

    values: np.ndarray
    design: Design
    methods: Sequence[_Method]
    seed: int
    stop_after: int | None
    takes_shortcuts: bool = False  # for a cohort, unless all is to be counted exactly
    pools: dict[bool, Pool] = field(default_factory=dict, repr=False)  # shared with copies that have the same values

    def pool(self, *, permuted: bool) -> Pool:
        if permuted not in self.pools:
            self.pools[permuted] = Pool(
                self.values, self.design, permuted=permuted, takes_shortcuts=self.takes_shortcuts
            )
        return self.pools[permuted]

    def observe(self, sets: Sequence[np.ndarray], threads: int = 1) -> np.ndarray:
        """Fresh scores, methods x sets, in double precision."""
        scores = np.zeros((len(self.methods), len(sets)), SCORE)
        scores["status"], scores["stop_after"] = OK, self.stop_after or np.inf
        pool = self.pool(permuted=False)
        with worker_threads(threads) as executor:
            for row, method in zip(scores, self.methods, strict=True):
                if method.obstacle:
                    row["status"] = [method.obstacle(pool.groups(members)) or OK for members in sets]
            # Neighbours in size stay together, as they may share a pass.
            sizes = np.array([len(members) for members in sets])
            order = np.argsort(sizes)
            parts = threads * (sizes[order] + _SET_IN_FEATURES).cumsum() // ((sizes + _SET_IN_FEATURES).sum() + 1)
            each = [(scores["status"] == OK) & (parts[np.argsort(order)] == part) for part in range(threads)]
            found = executor.map(partial(as_labelled, pool, sets, self.methods), each)
            scores["statistic"] = np.fmax.reduce(list(found))
        scores["status"][(scores["status"] == OK) & np.isnan(scores["statistic"])] = "nonpositive_variance"
        for row, method in zip(scores, self.methods, strict=True):
            row["asymptotic"] = method.pvalues(row["statistic"], sets, self.design.sizes)
        return scores

    def is_open(self, scores: np.ndarray) -> np.ndarray:
        """Tell which tests more permutations would refine."""
        return (scores["status"] == OK) & (scores["exceeded"] < scores["stop_after"])

    def permute(
        self,
        sets: Sequence[np.ndarray],
        scores: np.ndarray,
        wanted: np.ndarray,
        cap: int | np.ndarray,
        threads: int = 1,
        goals: np.ndarray | None = None,
    ) -> None:
        """Carry the wanted tests on, in place, until they stop or have drawn `cap` permutations.

        A test that has a goal may end with an estimate, at that many permutations or at any later power of two.
        """
        wanted = wanted & self.is_open(scores) & (scores["drawn"] < cap)
        if not wanted.any():
            return
        scores["estimate"][wanted] = 0
        pool, substitutes = self.pool(permuted=True), stand_ins(self.methods)
        last = np.broadcast_to(cap, wanted.shape)[wanted].max()
        queue = self._runs(scores["drawn"][wanted].min(), last, threads)
        methods: list[Statistic] = [*self.methods, *substitutes.values()]
        replaced = list(substitutes)
        # Threads take a run each; but long runs are few, so there they divide the sets.
        n_parts = int(np.clip(self._has_long_runs * wanted.any(axis=0).sum() // _SETS_IN_A_PART, 1, 8 * threads))
        parts = np.argsort(np.argsort([len(members) for members in sets] * wanted.any(axis=0))) % n_parts

        def is_live() -> np.ndarray:
            return wanted & self.is_open(scores) & ~is_estimate(scores) & (scores["drawn"] < cap)

        with worker_threads(threads) as executor:
            # By the permutations' own route, so that drawing the true labels is an exact tie. A cohort never does.
            is_known = np.array([[bool(method.tail_statistic)] for method in methods])
            observed = as_labelled(pool, sets, methods, np.vstack([wanted, wanted[replaced]]) & ~is_known)
            observed = np.where(is_known, np.vstack([scores["statistic"], scores["statistic"][replaced]]), observed)
            threshold = observed[: len(wanted)] - _TIE * np.abs(observed[: len(wanted)])
            tails = self._tails(observed, replaced, np.where(wanted, np.inf if goals is None else goals, np.inf))

            def outcomes(run: Run, live: np.ndarray, levels: np.ndarray) -> list[tuple[int, np.ndarray, np.ndarray]]:
                orders = np.vstack([self.design.orders(self.seed, *batch) for batch in run])
                live = np.vstack([live, (live & tails.watched)[replaced]])
                return list(evaluate(pool, sets, methods, live, orders, pool.bounds, levels))

            def submit(run: Run) -> list[Future]:
                # Counting may lag behind, which costs some spare work and changes no result.
                levels = np.where(tails.stands_in[:, None], threshold, np.minimum(threshold, tails.levels()))
                live = is_live() & (scores["drawn"] <= run[0][0])
                levels = np.vstack([levels, levels[replaced]])
                return [executor.submit(outcomes, run, live & (parts == part), levels) for part in range(n_parts)]

            running: list[list[Future]] = []
            for place, run in enumerate(queue):
                live, end = is_live(), sum(run[-1])
                # Work that is begun past the next estimates would mostly be wasted.
                next_look = 1 << run[0][0].bit_length()
                horizon = next_look if (tails.goals[live] <= next_look).any() else last
                ahead = queue[place + len(running) : place + -(-threads // n_parts)]
                running += [submit(later) for later in ahead if later[0][0] < horizon]
                for row, indices, values in chain.from_iterable(part.result() for part in running.pop(0)):
                    own = row if row < len(wanted) else replaced[row - len(wanted)]
                    indices, values = indices[live[own, indices]], values[live[own, indices]]
                    if row == own:
                        self._count(scores[row], indices, ~np.isnan(values), values >= threshold[row, indices, None])
                    if row not in replaced:
                        tails.add(own, indices, values)
                if end.bit_count() == 1 or end == last:
                    tails.conclude(scores, live & (scores["drawn"] == end))
                if not is_live().any():
                    break

    @property
    def _has_long_runs(self) -> bool:
        """A cohort's Gram matrices cost as much as a hundred permutations. Only a pass over all pairs is dearer."""
        return self.takes_shortcuts and all(each.tail_statistic or not each.uses_maximum for each in self.methods)

    def _runs(self, first: int, stop: int, threads: int) -> list[Run]:
        """The batches, joined so that a set's tables serve more permutations. Every power of two starts a run."""
        # The methods with work of their own may draw further random numbers for each batch.
        may_join = not any(method.extra_flops for method in self.methods)
        # So that no thread is idle between two estimates.
        shortest, per_doubling = (256, 1) if self._has_long_runs else (64, 2 << (threads - 1).bit_length())
        runs: list[Run] = []
        for start, count in (batch for batch in batches(int(stop)) if batch[0] >= first):
            length = min(max(shortest, (1 << start.bit_length()) // (2 * per_doubling)), 512)
            if runs and may_join and start % length:
                runs[-1].append((start, count))
            else:
                runs.append([(start, count)])
        return runs

    def _tails(self, observed: np.ndarray, replaced: list[int], goals: np.ndarray) -> Tails:
        """`observed` has a row for each method, and then one for the stand-in of each that is `replaced`."""
        own, without_step = np.split(observed.copy(), [len(goals)])
        # Only where the data took the step is every permutation that is as extreme also extreme without it.
        for row, other in zip(replaced, without_step, strict=True):
            if self.methods[row].without_step:
                own[row] = np.where(own[row] > other, other, np.nan)
        return Tails(goals, own, np.isin(np.arange(len(goals)), replaced), self.design.least_pvalue())

    def _count(self, scores: np.ndarray, indices: np.ndarray, defined: np.ndarray, extreme: np.ndarray) -> None:
        """Count one run, up to the very permutation at which each test stops."""
        exceeded_before = scores["exceeded"][indices, None] + extreme.cumsum(axis=1) - extreme
        counts = exceeded_before < scores["stop_after"][indices, None]
        scores["drawn"][indices] += counts.sum(axis=1)
        scores["used"][indices] += (counts & defined).sum(axis=1)
        scores["exceeded"][indices] += (counts & extreme).sum(axis=1)

    def pvalues(self, scores: np.ndarray) -> np.ndarray:
        """Permutation p-values; NaN for sets that were not tested."""
        capped = self.is_open(scores)
        with np.errstate(invalid="ignore"):
            counted = (scores["exceeded"] + capped) / (scores["used"] + capped)
        return np.where(is_estimate(scores), scores["estimate"], counted)

    def errors(self, scores: np.ndarray) -> np.ndarray:
        """The p-values' standard errors."""
        pvalues = self.pvalues(scores)
        counted = np.sqrt(pvalues * (1 - pvalues) / np.maximum(scores["used"], 1))
        return np.where(is_estimate(scores), scores["error"], counted)
