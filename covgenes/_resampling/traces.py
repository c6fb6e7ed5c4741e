"""Traces of the groups' scatter matrices, for each set and labelling.

With Z a group's centred data and V = Z'Z, a labelling's numbers stand in a K x (K + 2) table. Row k
holds tr(V_k V_l) for each l, then tr V_k, then the sum of the fourth powers of the lengths of Z_k's rows.
"""

import numpy as np

from covgenes._resampling.compiling import kernel

_WORTH_FACTORING = 128  # samples


def set_traces(
    values: np.ndarray,
    shortfalls: np.ndarray,
    own_bounds: np.ndarray,
    sets: list[np.ndarray],
    orders: np.ndarray,
    bounds: np.ndarray,
) -> np.ndarray:
    """Tables as sets x labellings x K x (K + 2). See `alignment.shortfalls` for the second argument.

    The products are in the precision of `values`.
    """
    members, starts = np.concatenate(sets), np.cumsum([0, *map(len, sets)])
    own_labels = np.searchsorted(own_bounds, orders[:, : bounds[-1]], side="right") - 1
    only_leaves_out = (
        bounds[-1] < own_bounds[-1] and (own_labels == np.repeat(range(len(bounds) - 1), np.diff(bounds))).all()
    )
    return _all_traces(values, shortfalls, own_bounds, members, starts, orders, bounds, bool(only_leaves_out))


def with_offsets(values: np.ndarray, shortfalls: np.ndarray, own_bounds: np.ndarray, members: np.ndarray) -> np.ndarray:
    """A set's rows, and one more for each group that makes up its shortfall in the Gram matrix."""
    rows = np.empty((len(members) + len(own_bounds) - 1, values.shape[1]))
    _fill_rows(values, shortfalls, own_bounds, members, rows)
    return rows


@kernel
def _fill_rows(
    values: np.ndarray, shortfalls: np.ndarray, own_bounds: np.ndarray, members: np.ndarray, rows: np.ndarray
) -> None:
    for place, feature in enumerate(members):
        source, target = values[feature], rows[place]
        for sample in range(len(source)):
            target[sample] = source[sample]
    for k in range(len(own_bounds) - 1):
        missing = 0.0
        for feature in members:
            missing += shortfalls[feature, k]
        for sample in range(values.shape[1]):
            is_own = own_bounds[k] <= sample < own_bounds[k + 1]
            rows[len(members) + k, sample] = np.sqrt(max(missing, 0.0)) if is_own else 0.0


@kernel
def _all_traces(
    values: np.ndarray,
    shortfalls: np.ndarray,
    own_bounds: np.ndarray,
    members: np.ndarray,
    starts: np.ndarray,
    orders: np.ndarray,
    bounds: np.ndarray,
    only_leaves_out: bool,
) -> np.ndarray:
    n_orders, n = orders.shape
    n_groups = len(bounds) - 1
    # The last group's sums are the totals less the others', which saves its share of the products.
    indicators = np.zeros((n_groups - 1, n_orders, n), values.dtype)
    for k in range(n_groups - 1):
        for b in range(n_orders):
            for row in range(bounds[k], bounds[k + 1]):
                indicators[k, b, orders[b, row]] = 1.0
    tables = np.zeros((len(starts) - 1, n_orders, n_groups, n_groups + 2))
    # Made once: fresh memory for each set would cost as much as its products.
    n_offsets = len(own_bounds) - 1
    space = np.empty(((starts[1:] - starts[:-1]).max() + n_offsets, n), values.dtype)
    gram, sums = np.empty((n, n), values.dtype), np.empty((n_groups * n_orders, n), values.dtype)
    square_sums = np.empty_like(sums)
    for index in range(len(tables)):
        p = starts[index + 1] - starts[index] + n_offsets
        rows = space[:p]
        _fill_rows(values, shortfalls, own_bounds, members[starts[index] : starts[index + 1]], rows)
        # The scatter matrices gain nothing from single precision, where the Gram matrix's products do.
        by_gram = n * (p + 2 * (n_groups - 1) * n_orders) * (values.itemsize / 8) ** 2
        if not only_leaves_out and n_orders * p * (p + 48) < by_gram:
            _from_scatter(rows, orders, bounds, tables[index])
            continue
        np.dot(rows.T, rows, gram)
        lengths, flat = np.diag(gram), gram.ravel()
        for target in (sums, square_sums):
            if only_leaves_out:
                _downdated_sums(gram, own_bounds, orders, bounds[-1], target)
            else:
                _group_sums(gram, rows if target is sums else rows[:0], indicators, orders, bounds[-1], target)
            if target is sums:
                for place in range(len(flat)):
                    flat[place] *= flat[place]
        _from_sums(lengths, sums, square_sums, orders, bounds, tables[index])
    return tables


@kernel
def _group_sums(
    matrix: np.ndarray, factor: np.ndarray, indicators: np.ndarray, orders: np.ndarray, n_used: int, sums: np.ndarray
) -> None:
    """The sum of each group's rows of the matrix, in line group * labellings + labelling.

    The matrix is factor' factor, unless that has no rows.
    """
    n_orders, n = orders.shape
    last, totals = len(indicators) * n_orders, np.dot(np.ones(n, matrix.dtype), matrix)
    if 0 < 3 * len(factor) < n - _WORTH_FACTORING:
        np.dot(np.dot(indicators.reshape(last, n), factor.T), factor, sums[:last])
    else:
        np.dot(indicators.reshape(last, n), matrix, sums[:last])
    for b in range(n_orders):
        rest, first = sums[last + b], sums[b]
        for j in range(n):
            rest[j] = totals[j] - first[j]
        for k in range(1, len(indicators)):
            for j in range(n):
                rest[j] -= sums[k * n_orders + b, j]
        for row in range(n_used, n):
            for j in range(n):
                rest[j] -= matrix[orders[b, row], j]


@kernel
def _downdated_sums(
    matrix: np.ndarray, own_bounds: np.ndarray, orders: np.ndarray, n_used: int, sums: np.ndarray
) -> None:
    """The same where every sample keeps its group or is left out: the whole group's sum, less those rows."""
    n_orders, n = orders.shape
    for k in range(len(own_bounds) - 1):
        start, stop = own_bounds[k], own_bounds[k + 1]
        whole = np.dot(np.ones(stop - start, matrix.dtype), matrix[start:stop])
        for b in range(n_orders):
            line = sums[k * n_orders + b]
            for j in range(n):
                line[j] = whole[j]
            for left_out in orders[b, n_used:]:
                if start <= left_out < stop:
                    row = matrix[left_out]
                    for j in range(n):
                        line[j] -= row[j]


@kernel
def _from_sums(
    lengths: np.ndarray,
    sums: np.ndarray,
    square_sums: np.ndarray,
    orders: np.ndarray,
    bounds: np.ndarray,
    tables: np.ndarray,
) -> None:
    """Compute the traces from the group sums of the Gram matrix and of its squares; centring adds correction terms."""
    n_groups = len(bounds) - 1
    for k in range(n_groups):
        start, stop = np.uint64(bounds[k]), np.uint64(bounds[k + 1])  # unsigned indices need no check
        share = 1 / (bounds[k + 1] - bounds[k])
        for other in range(n_groups):
            other_share = 1 / (bounds[other + 1] - bounds[other])
            for b in range(len(orders)):
                line = other * len(orders) + b
                total = squares = squared_sums = 0.0
                for row in range(start, stop):
                    sample = np.uint64(orders[b, row])
                    total += sums[line, sample]
                    squared_sums += sums[line, sample] ** 2
                    squares += square_sums[line, sample]
                # Each side of the block brings its own centring, and half of what they have in common.
                half = (squares + total**2 * share * other_share) / 2 - squared_sums * other_share
                tables[b, k, other] += half
                tables[b, other, k] += half
                if other == k:
                    first = second = 0.0
                    for row in range(start, stop):
                        sample = np.uint64(orders[b, row])
                        length = lengths[sample] - sums[line, sample] * (2 * share) + total * share**2
                        first += length
                        second += length**2
                    tables[b, k, n_groups], tables[b, k, n_groups + 1] = first, second


@kernel
def _from_scatter(rows: np.ndarray, orders: np.ndarray, bounds: np.ndarray, tables: np.ndarray) -> None:
    """Cheaper where samples far outnumber features."""
    n_groups, p = len(bounds) - 1, len(rows)
    data = np.ascontiguousarray(rows.T)
    centred, mean, scatters = np.empty((bounds[-1], p)), np.empty(p), np.empty((n_groups, p, p))
    for b in range(len(orders)):
        table = tables[b]
        for k in range(n_groups):
            start, stop = bounds[k], bounds[k + 1]
            mean[:] = 0.0
            for row in range(start, stop):
                sample = orders[b, row]
                for j in range(p):
                    mean[j] += data[sample, j]
            mean /= stop - start
            for row in range(start, stop):
                sample, length = orders[b, row], 0.0
                for j in range(p):
                    centred[row, j] = data[sample, j] - mean[j]
                    length += centred[row, j] ** 2
                table[k, n_groups] += length
                table[k, n_groups + 1] += length**2
            np.dot(centred[start:stop].T, centred[start:stop], scatters[k])
            for other in range(k + 1):
                table[k, other] = table[other, k] = np.dot(scatters[k].ravel(), scatters[other].ravel())
