"""Find the few pairs whose standardized difference may pass a floor, for many labellings at once.

Take two centred features u and v, and their products w = uv. The difference of the groups' covariances is
nearly a sum of w over the first group, and its variance follows from the spread of w over all samples, which
no labelling changes. Centring each group moves w by at most (|a| + |b|) times the features' length, where a
and b are the first group's means. So one sum rules out most pairs. It is read from a table that holds the
sums of every subset of each four samples, which all labellings share.
"""

from typing import Any

import numpy as np

from covgenes._resampling.simd import (
    LANES,
    aligned_zeros,
    kernel,
    lane_sum,
    lanes_above,
    load,
    magnitude,
    pack,
    root,
    store,
    sum_of_entries,
    trailing_zeros,
)

_BLOCK = 4  # samples, which have LANES subsets
_MARGIN, _SURE = 0.99, 0.999  # for rounding: in a floor, and in a sum of squares
FEWEST_LABELLINGS = 16  # that pay for the tables
_MOST_SUSPECTS = 0.15  # of the pairs; on sparse data the bound rules out too little


def least_floor(n_first: int, n: int) -> float:
    """The floor from which sifting is the cheaper way. The bound is loose where groups are small or uneven."""
    ratio = (n - n_first) / n_first
    # On normal data, about 1 pair in 20 passes at the first distance. From a floor of 16, tiles can be skipped
    # instead, and to beat that takes the second, where 1 in 100 does.
    for distance, most in ((2.45, 16.0), (3.0, np.inf)):
        room = n / distance**2 - 1 - 2 * ratio
        if room > 0 and n * ratio / room < most:
            return n * ratio / room
    return np.inf


def memberships(samples: np.ndarray, n_first: int, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each labelling's two groups as masks, and its first group's subset of each block."""
    count, n = samples.shape
    masks = np.zeros((count, 2, -(-values.shape[1] // LANES) * LANES), values.dtype)
    masks[np.arange(count)[:, None], (np.arange(n) >= n_first).astype(int), samples] = 1
    return masks, np.packbits(masks[:, 0].reshape(count, -1, _BLOCK) > 0, axis=2, bitorder="little")[..., 0].copy()


@kernel
def sift(
    values: np.ndarray,
    features: np.ndarray,
    samples: np.ndarray,
    n_first: int,
    groups: tuple[np.ndarray, np.ndarray],
    chosen: np.ndarray,
    floors: np.ndarray,
    rising: bool,
) -> tuple[bool, list[tuple[int, int, int]]]:
    """Whether it went through, and the pairs that near their floor, as places in `chosen` and twice in `features`.

    The first group is the smaller, every sample is in a group, and covariances have the divisor N. `groups` are
    the `memberships` of `samples`, and `floors` belong to the `chosen` of its labellings. With `rising`, only the
    largest value is sought, so each pair that is found raises its labelling's floor.
    """
    (masks, subsets), count, p = groups, len(chosen), len(features)
    n, width = samples.shape[1], masks.shape[2]
    rows, length = _centred(values, features, width)
    packed, flat, masks = pack(rows, np.arange(p)), rows.ravel(), masks.ravel()
    h, n_second, floors = 1 / n_first + 1 / (n - n_first), n - n_first, floors * _MARGIN
    scales, own_slack = np.empty(count, values.dtype), np.empty(count, values.dtype)
    for b in range(count):
        scales[b] = np.sqrt(h + (h * n_second) ** 2 / floors[b])
    means, slack = _means_and_slack(packed, p, width, samples, chosen, n_first, length, scales)
    table, marks = aligned_zeros(width // _BLOCK * LANES**2, values), np.empty(count, np.int64)

    found = [(0, 0, 0)][:0]
    n_pairs = n_suspects = 0
    for i in range(p):
        own = i // LANES * LANES * count + i % LANES
        for b in range(count):
            own_slack[b] = slack[own + b * LANES]
        for j in range(i - i % LANES, p, LANES):
            total, squares = _tabulate(packed, j * width, flat, i * width, width // _BLOCK, table)
            centre, spread = total * (n_first / n), root(squares * _SURE - total * total / n)
            for b in range(count):
                shift = sum_of_entries(table, subsets, chosen[b] * (width // _BLOCK), width // _BLOCK) - centre
                reach = magnitude(shift) * scales[b] + (load(slack, j * count + b * LANES) + own_slack[b])
                marks[b] = lanes_above(reach, spread)
            for b in range(count):
                suspects = marks[b] & -1 << max(i - j, 0)
                while suspects:
                    lane = np.int64(trailing_zeros(suspects))
                    suspects &= suspects - 1
                    n_suspects += 1
                    one, other = means[own + b * LANES], means[j * count + b * LANES + lane]
                    gap, variance = _pair(flat, i, j + lane, width, masks, chosen[b], one, other, n_first, n_second)
                    if gap**2 > floors[b] * variance:
                        found.append((b, i, j + int(lane)))
                        if rising and variance > 1e-3 / n:  # a smaller one may be mostly rounding error
                            floors[b] = max(floors[b], gap**2 / variance * _MARGIN)
            n_pairs += LANES * count
        if n_suspects > _MOST_SUSPECTS * n_pairs:
            return False, found
    return True, found


@kernel
def _centred(values: np.ndarray, features: np.ndarray, width: int) -> tuple[np.ndarray, float]:
    """The features less their means, padded with zeros, and the greatest of their lengths."""
    n, longest = values.shape[1], 0.0
    rows = aligned_zeros(len(features) * width, values).reshape(len(features), width)
    for i, feature in enumerate(features):
        mean = squares = 0.0
        for k in range(n):
            mean += values[feature, k] / n
        for k in range(n):
            rows[i, k] = values[feature, k] - mean
            squares += rows[i, k] ** 2
        longest = max(longest, squares)
    return rows, np.sqrt(longest)


@kernel
def _means_and_slack(
    packed: np.ndarray,
    p: int,
    width: int,
    samples: np.ndarray,
    chosen: np.ndarray,
    n_first: int,
    length: float,
    scales: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The first group's means, and what centring on them may add to the bound, as panels x labellings x LANES."""
    count, n = len(chosen), samples.shape[1]
    size = -(-p // LANES) * count * LANES
    means, slack = aligned_zeros(size, packed), aligned_zeros(size, packed)
    in_covariance = n_first * (n - 2 * n_first) / (n - n_first) / 2
    for j in range(0, p, LANES):
        for b, labelling in enumerate(chosen):
            total = load(packed, j * width + samples[labelling, 0] * LANES)
            for row in range(1, n_first):
                total = total + load(packed, j * width + samples[labelling, row] * LANES)
            mean, place = total / n_first, j * count + b * LANES
            store(means, place, mean)
            store(slack, place, magnitude(mean) * length + mean * mean * (scales[b] * in_covariance))
            for lane in range(p - j, LANES):
                slack[place + lane] = -np.inf
    return means, slack


@kernel
def _tabulate(packed: np.ndarray, panel: int, flat: np.ndarray, row: int, n_blocks: int, table: np.ndarray) -> Any:
    """Fill the table for one feature against a panel; return the sums of the products and of their squares."""
    total = squares = zero = load(table, 0)  # the empty subset's sum
    for block in range(n_blocks):
        k = block * _BLOCK
        a = load(packed, panel + k * LANES) * flat[row + k]
        b = load(packed, panel + (k + 1) * LANES) * flat[row + k + 1]
        c = load(packed, panel + (k + 2) * LANES) * flat[row + k + 2]
        d = load(packed, panel + (k + 3) * LANES) * flat[row + k + 3]
        _store_four(table, k * _BLOCK * LANES, zero, a, b)
        _store_four(table, (k + 1) * _BLOCK * LANES, c, a, b)
        _store_four(table, (k + 2) * _BLOCK * LANES, d, a, b)
        _store_four(table, (k + 3) * _BLOCK * LANES, c + d, a, b)
        total, squares = total + ((a + b) + (c + d)), squares + ((a * a + b * b) + (c * c + d * d))
    return total, squares


@kernel
def _store_four(table: np.ndarray, start: int, rest: Any, a: Any, b: Any) -> None:
    store(table, start, rest)
    store(table, start + LANES, rest + a)
    store(table, start + 2 * LANES, rest + b)
    store(table, start + 3 * LANES, rest + (a + b))


@kernel
def _pair(
    flat: np.ndarray,
    i: int,
    j: int,
    width: int,
    masks: np.ndarray,
    labelling: int,
    a: float,
    b: float,
    n1: int,
    n2: int,
) -> tuple[float, float]:
    """Return one pair's difference of covariances and its variance, given the first group's means."""
    c1 = c2 = q1 = q2 = load(masks, 0) * masks.dtype.type(0)
    a2, b2 = flat.dtype.type(a * (n1 / n2)), flat.dtype.type(b * (n1 / n2))
    for k in range(0, width, LANES):
        u, v = load(flat, i * width + k), load(flat, j * width + k)
        first = (u - a) * (v - b) * load(masks, 2 * labelling * width + k)
        second = (u + a2) * (v + b2) * load(masks, (2 * labelling + 1) * width + k)
        c1, c2, q1, q2 = c1 + first, c2 + second, q1 + first * first, q2 + second * second
    s1, s2 = lane_sum(c1) * (1 / n1), lane_sum(c2) * (1 / n2)
    return s1 - s2, lane_sum(q1 * (_SURE / n1**2) + q2 * (_SURE / n2**2)) - s1 * s1 * (1 / n1) - s2 * s2 * (1 / n2)
