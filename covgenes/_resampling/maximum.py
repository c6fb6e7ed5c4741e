"""The largest standardized covariance difference of each set, under each labelling of two groups.

This is the batched twin of `stats.pairs.standardized_differences`. It works on one tile of pairs at a
time, in the precision of its input. A pair's value is the same, bit for bit, in whichever set, tile or
pass it is computed, so sharing a pass between sets never changes a result.

Features are packed in panels of LANES. A panel holds the centred values of its samples, first group
first, then their squares, and then the two groups' means, each times the root of the group's size.

Most tiles cannot hold a value that matters, and the smaller group alone shows it: the other's covariance
follows from the total over all samples, and leaving out its part of the variance only raises the ratio.
Where groups are large and even, `sieve` does better, and only the tiles that it names are computed.
"""

import numpy as np
from numba.extending import register_jitable

from covgenes._resampling.sieve import FEWEST_LABELLINGS, least_floor, memberships, sift
from covgenes._resampling.simd import (
    LANES,
    ROWS,
    aligned_zeros,
    keep_where_above,
    kernel,
    largest,
    load,
    load_tile,
    outer_sum,
    pack,
    store,
    trailing_zeros,
)

# A variance this small, beside the pair's fourth moments or in absolute terms, is rounding error.
RELATIVE_ZERO, ABSOLUTE_ZERO = 1e-5, 1e-12
# The shared pass aims at this many large values inside its smallest set; each costs about this many pairs.
_HITS_PER_SET, _HIT_COST = 4.0, 150.0
_MARGIN = 0.95  # for rounding, in the bound by which a tile is skipped
_LEAST_TO_SKIP = 11.5  # for floor x the larger group's share; below it, that bound rules out too few tiles
_MOST_WITH_TOTALS = 4096  # features; the totals of their pairs take 34 MB


def set_maxima(
    values: np.ndarray,
    sets: list[np.ndarray],
    samples: np.ndarray,
    n_first: int,
    ddof: int,
    floors: np.ndarray | None = None,
) -> np.ndarray:
    """Maxima as sets x labellings.

    `values` is features x samples, near unit variance. Each row of `samples` lists the first group's
    `n_first` samples and then the second's. Covariances have the divisor N - `ddof`. A maximum that is
    below its entry in `floors` may be given as any other value below it.
    """
    samples, n_first, weights = _smaller_first(samples, n_first, ddof, values.dtype)
    members, starts = np.concatenate(sets), np.cumsum([0, *map(len, sets)])
    maxima = np.zeros((len(sets), len(samples)))
    floors = np.zeros(maxima.shape) if floors is None else floors.copy()
    # Double precision is for the true labels alone, and so is spared compiling the sieve.
    groups = memberships(samples, n_first, values) if values.dtype == np.float32 else None
    may_sift = ddof == 0 and samples.shape[1] == values.shape[1] and len(samples) >= FEWEST_LABELLINGS
    least = least_floor(n_first, samples.shape[1]) if may_sift else np.inf
    shared, _ = plan_sharing(sets, len(values), np.isfinite(floors).mean(axis=1))
    if len(shared):
        union = np.unique(np.concatenate([sets[index] for index in shared]))
        member_of = np.zeros((len(values), -(-len(shared) // 64) * 64), dtype=bool)
        for bit, index in enumerate(shared):
            member_of[sets[index], bit] = True
        bits = np.packbits(member_of[union], axis=1, bitorder="little").view("<u8")
        wanted = _HITS_PER_SET * (len(union) / len(sets[shared[-1]])) ** 2
        lowest, usual = floors[shared].min(axis=0), np.median(floors[shared])
        quick = min(least, _least_to_skip(n_first, samples.shape[1]))
        if usual > quick:  # a few more sets need their own pass, but sifting or skipping is far quicker
            lowest = np.maximum(lowest, min(usual, 2 * quick))
        found = np.zeros((len(samples), 64 * bits.shape[1]))
        _pass(values, union, bits, samples, n_first, weights, groups, least, wanted, lowest, found)
        maxima[shared] = found.T[: len(shared)]
        floors[shared] = np.where((maxima[shared] == 0) & (floors[shared] < lowest), floors[shared], np.inf)
    _own_passes(values, members, starts, samples, n_first, weights, groups, least, floors, maxima)
    return maxima


def strongest_pairs(
    values: np.ndarray, sets: list[np.ndarray], samples: np.ndarray, n_first: int, ddof: int
) -> tuple[np.ndarray, np.ndarray]:
    """Under one labelling, each set's maximum and the two features that give it."""
    samples, n_first, weights = _smaller_first(samples, n_first, ddof, values.dtype)
    return _strongest_pairs(values, np.concatenate(sets), np.cumsum([0, *map(len, sets)]), samples, n_first, weights)


def _smaller_first(samples: np.ndarray, n_first: int, ddof: int, dtype: np.dtype) -> tuple[np.ndarray, int, np.ndarray]:
    """The samples, the first group's size and the groups' weights, with the smaller group first."""
    if 2 * n_first > samples.shape[-1]:
        samples, n_first = np.roll(samples, -n_first, axis=-1), samples.shape[-1] - n_first
    sizes = np.array([n_first, samples.shape[-1] - n_first], dtype=float)
    divisors = sizes - ddof
    # With c and q the sums of products and of their squares: s = c * w0 and theta / N = q * w1 - s^2 * w2.
    weights = np.array([1 / divisors, 1 / sizes**2, (2 * divisors / sizes - 1) / sizes], dtype=dtype)
    return np.ascontiguousarray(samples), n_first, weights


def plan_sharing(
    sets: list[np.ndarray], n_features: int, needed: np.ndarray | float = 1.0
) -> tuple[np.ndarray, np.ndarray]:
    """The large sets that are cheapest in one pass over their union, and what each set costs, in pairs.

    `needed` is the share of the labellings for which each set's maximum is.
    """
    sizes = np.array([len(members) for members in sets], dtype=float)
    by_size = np.argsort(-sizes, kind="stable")
    first_seen = np.full(n_features, len(sets))
    for rank in range(np.count_nonzero(sizes > 2 * LANES) - 1, -1, -1):
        first_seen[sets[by_size[rank]]] = rank
    own = sizes[by_size] ** 2 / 2
    union = np.bincount(first_seen, minlength=len(sets) + 1)[:-1].cumsum() ** 2 / 2
    together = union * (1 + _HIT_COST * _HITS_PER_SET / own)
    own *= np.broadcast_to(needed, len(sets))[by_size]
    saving = np.where(sizes[by_size] > 2 * LANES, own.cumsum() - together, 0)
    count = saving.argmax() + 1 if saving.max() > 0 else 0
    own[:count] = np.diff(together[:count], prepend=0)
    return by_size[:count], own[np.argsort(by_size)]


@register_jitable
def _least_to_skip(n_first: int, n: int) -> float:
    """The floor above which it pays to look for tiles to skip."""
    return _LEAST_TO_SKIP * n / (n - n_first)


@kernel
def _empty_panels(n_features: int, n: int, like: np.ndarray) -> np.ndarray:
    return aligned_zeros(-(-n_features // LANES) * (2 * n + 2) * LANES, like)


@kernel
def _corners_by_labelling(pairs: list[tuple[int, int, int]], count: int) -> tuple[np.ndarray, np.ndarray]:
    """The tiles that hold the pairs, and where each labelling's start."""
    starts, corners = np.zeros(count + 2, np.int64), np.empty((len(pairs), 2), np.int32)
    for b, _, _ in pairs:
        starts[b + 2] += 1
    for b in range(count):
        starts[b + 2] += starts[b + 1]
    for b, i, j in pairs:
        corners[starts[b + 1], 0], corners[starts[b + 1], 1] = i - i % ROWS, j - j % LANES
        starts[b + 1] += 1
    return starts[:-1], corners


@kernel
def _totals(packed: np.ndarray, p: int, n_all: int, n: int, n_labellings: int) -> np.ndarray:
    """Each pair's sum of products over all samples, tile after tile; empty where that would not help."""
    if n_labellings < 4 or n < n_all or p > _MOST_WITH_TOTALS:
        return packed[:0]
    totals, i, j = aligned_zeros(_n_tiles(p) * ROWS * LANES, packed), 0, 0
    for number in range(_n_tiles(p)):
        left = i // LANES * LANES * n_all + i % LANES
        store(totals, number * ROWS * LANES, outer_sum(packed, left, j * n_all, n_all))
        i, j = _next_corner(i, j)
    return totals


@kernel
def _n_tiles(p: int) -> int:
    whole = -(-p // LANES) - 1
    return whole * (whole + 1) // 2 * (LANES // ROWS) + -(-p // ROWS)


@kernel
def _next_corner(i: int, j: int) -> tuple[int, int]:
    """A tile's corner is its first row and column. Tiles go down to the diagonal, panel after panel."""
    return (i + ROWS, j) if i + ROWS < j + LANES else (0, j + LANES)


@kernel
def _centre(packed: np.ndarray, n_all: int, samples: np.ndarray, n_first: int, panels: np.ndarray) -> None:
    n = len(samples)
    for panel in range(len(packed) // (n_all * LANES)):
        source, target = panel * n_all * LANES, panel * (2 * n + 2) * LANES
        for group, (start, stop) in enumerate(((0, n_first), (n_first, n))):
            total = load(packed, source + samples[start] * LANES)
            for row in range(start + 1, stop):
                total = total + load(packed, source + samples[row] * LANES)
            mean = total / (stop - start)
            store(panels, target + (2 * n + group) * LANES, total / np.sqrt(stop - start))
            for row in range(start, stop):
                centred = load(packed, source + samples[row] * LANES) - mean
                store(panels, target + row * LANES, centred)
                store(panels, target + (n + row) * LANES, centred * centred)


@kernel
def _scan(
    panels: np.ndarray,
    totals: np.ndarray,
    corners: np.ndarray,
    p: int,
    n_first: int,
    n: int,
    weights: np.ndarray,
    floor: float,
    tile: np.ndarray,
    bits: np.ndarray,
    maxima: np.ndarray,
) -> tuple[float, int, int, int]:
    """The maximum, if it is above `floor`; a count; and the corner of the maximum's tile, which is left in `tile`.

    It covers the tiles at `corners` or, with none, all of p features. `totals` is for all tiles, or empty.
    With `bits`, every pair above `floor` raises the `maxima` of the sets that hold it, and is counted.
    """
    best, hits, best_corner, i, j = 0.0, 0, (0, 0), -ROWS, 0
    second, squares, means = n_first * LANES, n * LANES, 2 * n * LANES
    least_to_skip = _least_to_skip(n_first, n)
    for number in range(len(corners) if len(corners) else _n_tiles(p)):
        i, j = (int(corners[number, 0]), int(corners[number, 1])) if len(corners) else _next_corner(i, j)
        left, right = i // LANES * LANES * (2 * n + 2) + i % LANES, j * (2 * n + 2)
        c1 = outer_sum(panels, left, right, n_first)
        s1 = c1 * weights[0, 0]
        q1 = outer_sum(panels, left + squares, right + squares, n_first)
        if floor > least_to_skip and len(totals):
            c2 = load_tile(totals, number * ROWS * LANES) - c1 - outer_sum(panels, left + means, right + means, 2)
            gap, least_variance = s1 - c2 * weights[0, 1], q1 * weights[1, 0] - s1 * s1 * weights[2, 0]
            if largest(gap * gap - least_variance * (floor * _MARGIN)) <= 0:
                continue
        s2 = outer_sum(panels, left + second, right + second, n - n_first) * weights[0, 1]
        q2 = outer_sum(panels, left + squares + second, right + squares + second, n - n_first)
        fourth = q1 * weights[1, 0] + q2 * weights[1, 1]
        variance = fourth - (s1 * s1 * weights[2, 0] + s2 * s2 * weights[2, 1])
        ratio = (s1 - s2) * (s1 - s2) / variance
        ratio = keep_where_above(ratio, variance, fourth * RELATIVE_ZERO + ABSOLUTE_ZERO)
        top = largest(ratio)
        if top > best:
            best, best_corner = top, (i, j)
            store(tile, 0, ratio)
        if not len(bits):
            floor = max(floor, top)
        elif top > floor:
            store(tile, 0, ratio)
            for place in range(ROWS * LANES):
                if tile[place] > floor:
                    hits += 1
                    _credit(bits, i + place // LANES, j + place % LANES, tile[place], maxima)
    return best, hits, best_corner[0], best_corner[1]


@kernel
def _credit(bits: np.ndarray, first: int, second: int, value: float, maxima: np.ndarray) -> None:
    """Raise the maximum of every set that holds both features."""
    for word in range(bits.shape[1]):
        both = bits[first, word] & bits[second, word]
        while both:
            index = 64 * word + np.int64(trailing_zeros(both))
            maxima[index] = max(maxima[index], value)
            both &= both - np.uint64(1)


@kernel
def _pass(
    values: np.ndarray,
    features: np.ndarray,
    bits: np.ndarray,
    samples: np.ndarray,
    n_first: int,
    weights: np.ndarray,
    groups: tuple[np.ndarray, np.ndarray] | None,
    least: float,
    wanted: float,
    floors: np.ndarray,
    maxima: np.ndarray,
) -> None:
    """Fill in `maxima` (labellings x sets) where they are above the labelling's floor, if that is finite.

    Without `bits` the features are one set. With them they are the sets' union, and the `floors` are raised, in
    place, until only about `wanted` of its pairs pass them. Floors above `least` are left to the sieve.
    """
    n, p = samples.shape[1], len(features)
    # Roughly the chi-square quantile.
    common = max(1.0, 2 * np.log(p**2 / (2 * wanted)) - 3) if len(bits) else 0.0
    left = floors < np.inf
    packed, panels, tile = pack(values, features), _empty_panels(p, n, values), aligned_zeros(ROWS * LANES, values)

    high = np.flatnonzero(left & (np.maximum(floors, common) > least))
    if groups is not None and len(high) >= FEWEST_LABELLINGS:
        raised = np.maximum(floors[high], common)
        done, pairs = sift(values, features, samples, n_first, groups, high, raised, not len(bits))
        if done:
            floors[high], left[high] = raised, False
            starts, corners = _corners_by_labelling(pairs, len(high))
            for place in np.flatnonzero(starts[1:] > starts[:-1]):
                b, some = high[place], corners[starts[place] : starts[place + 1]]
                _centre(packed, values.shape[1], samples[b], n_first, panels)
                best = _scan(panels, packed[:0], some, p, n_first, n, weights, floors[b], tile, bits, maxima[b])[0]
                if not len(bits):
                    maxima[b, 0] = best

    # The totals cost as much as a labelling, and serve only those whose floors can get high enough to skip tiles.
    n_high = np.count_nonzero(left & (np.maximum(floors, 4 * np.log(p)) > _least_to_skip(n_first, n)))
    totals, every = _totals(packed, p, values.shape[1], n, n_high), np.zeros((0, 2), np.int32)
    for b in np.flatnonzero(left):
        _centre(packed, values.shape[1], samples[b], n_first, panels)
        floors[b] = max(floors[b], common)
        best, hits, _, _ = _scan(panels, totals, every, p, n_first, n, weights, floors[b], tile, bits, maxima[b])
        if not len(bits):
            maxima[b, 0] = best
        elif floors[b] == common:
            common = max(1.0, common + np.log((hits + 1) / wanted) / 2)


@kernel
def _own_passes(
    values: np.ndarray,
    members: np.ndarray,
    starts: np.ndarray,
    samples: np.ndarray,
    n_first: int,
    weights: np.ndarray,
    groups: tuple[np.ndarray, np.ndarray] | None,
    least: float,
    floors: np.ndarray,
    maxima: np.ndarray,
) -> None:
    """Set by set, fill in the maxima whose floors are finite."""
    no_bits = np.zeros((0, 0), np.uint64)
    for index in range(len(maxima)):
        if floors[index].min() < np.inf:
            features, found = members[starts[index] : starts[index + 1]], maxima[index].reshape(-1, 1)
            _pass(values, features, no_bits, samples, n_first, weights, groups, least, 0.0, floors[index], found)


@kernel
def _strongest_pairs(
    values: np.ndarray, members: np.ndarray, starts: np.ndarray, samples: np.ndarray, n_first: int, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    n, tile = len(samples), aligned_zeros(ROWS * LANES, values)
    maxima, pairs = np.empty(len(starts) - 1), np.empty((len(starts) - 1, 2), np.int64)
    no_bits, every = np.zeros((0, 0), np.uint64), np.zeros((0, 2), np.int32)
    for index in range(len(maxima)):
        features = members[starts[index] : starts[index + 1]]
        p, panels = len(features), _empty_panels(len(features), n, values)
        _centre(pack(values, features), values.shape[1], samples, n_first, panels)
        maxima[index], _, i, j = _scan(panels, tile[:0], every, p, n_first, n, weights, 0.0, tile, no_bits, maxima)
        place = tile.argmax() if maxima[index] else 0
        pairs[index, 0], pairs[index, 1] = features[i + place // LANES], features[j + place % LANES]
    return maxima, pairs
