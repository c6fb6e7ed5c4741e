"""What sets cost, and how they are dealt to shards."""

from collections.abc import Sequence

import numpy as np

from covgenes._core.constants import FLOPS_PER_SECOND
from covgenes._resampling.maximum import plan_sharing
from covgenes._resampling.sequential import Tester
from covgenes.stats.method import Method

_FLOPS_PER_SET = 30_000  # bookkeeping
_DEAR = 1e-4  # seconds a permutation; a dearer test is estimated sooner
_IN_REACH = 0.02  # of the maxima, for a method that computes only those that could matter
_LEAST_ALLOWED = 4_096


def seconds_per_permutation(tester: Tester, sets: Sequence[np.ndarray]) -> np.ndarray:
    """A rough cost for each set, on one core. Large sets divide the pass that they share."""
    p = np.array([len(members) for members in sets], dtype=float)
    is_shared = any(method.uses_maximum for method in tester.methods)
    return _seconds(tester, tester.methods, p, plan_sharing(list(sets), len(tester.values))[1] if is_shared else p)


def seconds_alone(tester: Tester, method: Method, sets: Sequence[np.ndarray]) -> np.ndarray:
    """The same for one method and one set at a time, when only a rare permutation is as extreme as the data."""
    p = np.array([len(members) for members in sets], dtype=float)
    return _seconds(tester, [method], p, p**2 / 4)


def _seconds(tester: Tester, methods: Sequence[Method], p: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    n, n_contrasts = tester.values.shape[1], max(len(tester.design.sizes) - 1, 1)
    flops = _FLOPS_PER_SET + 4 * np.minimum(2 * n_contrasts * n * n, n * p * (p + 16))
    if tester.takes_shortcuts:  # single precision, and a Gram matrix for each long run
        flops = flops / 4 + n * n * p / 128
    looked_at = [_IN_REACH if method.tail_statistic else 1 for method in methods if method.uses_maximum]
    flops += 2 * n * n_contrasts * (pairs + 16 * p) * max(looked_at, default=0)
    flops += sum(method.extra_flops(p, n) for method in methods if method.extra_flops)
    return flops / FLOPS_PER_SECOND


def allowances(tester: Tester, sets: Sequence[np.ndarray], max_permutations: int) -> np.ndarray:
    """After how many permutations each test may be estimated, as methods x sets: a power of two.

    It follows from the sizes and the method, never from a clock, so it is the same on every machine.
    """
    seconds = np.reshape([seconds_alone(tester, method, sets) for method in tester.methods], (-1, len(sets)))
    counts = max_permutations * np.minimum(1 / 3, _DEAR / seconds)
    return np.maximum(2 ** np.floor(np.log2(counts)), _LEAST_ALLOWED)


def deal(tester: Tester, sets: Sequence[np.ndarray], n_shards: int) -> np.ndarray:
    """Each set's shard. Shards cost about the same, and hold neighbours in size, who can share a pass."""
    if n_shards == 1 or not sets:
        return np.zeros(len(sets), int)
    by_size = np.argsort([-len(members) for members in sets], kind="stable")
    costs = seconds_per_permutation(tester, sets)[by_size]
    shards, shard, load, remaining = np.empty(len(sets), int), 0, 0.0, costs.sum()
    for index, cost in zip(by_size, costs, strict=True):
        if load and shard < n_shards - 1 and load + cost / 2 > remaining / (n_shards - shard):
            shard, load, remaining = shard + 1, 0.0, remaining - load
        shards[index] = shard
        load += cost
    return shards
