"""The operations of `intrinsics`, which describes them, in Numba's public language. A vector is a short array."""

import numpy as np

from covgenes._resampling.compiling import kernel

LANES, ROWS = 16, 4
magnitude, largest, lane_sum = np.abs, np.max, np.sum


@kernel
def load(array: np.ndarray, offset: int) -> np.ndarray:
    return array[offset : offset + LANES]


@kernel
def load_tile(array: np.ndarray, offset: int) -> np.ndarray:
    return array[offset : offset + ROWS * LANES]


@kernel
def store(array: np.ndarray, offset: int, vector: np.ndarray) -> None:
    for lane, value in enumerate(vector):
        array[offset + lane] = value


@kernel
def outer_sum(array: np.ndarray, rows: int, columns: int, count: int) -> np.ndarray:
    tile = np.zeros((ROWS, LANES), array.dtype)
    for step in range(0, count * LANES, LANES):
        column = load(array, columns + step)
        for i in range(ROWS):
            factor = array[rows + step + i]
            for j in range(len(column)):
                tile[i, j] += factor * column[j]
    return tile.ravel()


@kernel
def sum_of_entries(tables: np.ndarray, choices: np.ndarray, start: int, count: int) -> np.ndarray:
    total, chosen = np.zeros(LANES, tables.dtype), choices.ravel()[start : start + count]
    for table, choice in enumerate(chosen):
        for lane, value in enumerate(load(tables, (table * LANES + choice) * LANES)):
            total[lane] += value
    return total


@kernel
def keep_where_above(values: np.ndarray, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return np.where(left > right, values, values.dtype.type(0))


@kernel
def lanes_above(left: np.ndarray, right: np.ndarray) -> int:
    bits = 0
    for lane in range(len(left)):
        bits |= int(left[lane] > right[lane]) << lane
    return bits


@kernel
def root(vector: np.ndarray) -> np.ndarray:
    return np.sqrt(np.maximum(vector, 0))


@kernel
def trailing_zeros(bits: int) -> int:
    count = 0
    while not np.int64(bits) >> count & 1:
        count += 1
    return count
