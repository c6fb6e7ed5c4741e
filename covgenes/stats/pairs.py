"""Standardized covariance differences of feature pairs, by the plain formula."""

from collections.abc import Iterator
from concurrent.futures import Executor

import numpy as np

from covgenes._resampling.maximum import ABSOLUTE_ZERO, RELATIVE_ZERO

_ROWS, _COLUMNS = 128, 240  # of a block whose intermediate values stay in the processor's cache


def standardized_differences(
    x: np.ndarray, y: np.ndarray, ddof: int = 0, *, executor: Executor | None = None
) -> Iterator[tuple[int, np.ndarray]]:
    """(s_y - s_x) / sqrt(theta_x / N_x + theta_y / N_y), in strips, so that memory stays small.

    A strip comes with the index of its first feature, which is its first row and its first column.
    """
    groups = [group - group.mean(axis=0) for group in (x, y)]
    spread = np.vstack(groups).std(axis=0)
    groups = [group / np.where(spread > 0, spread, 1) for group in groups]
    squares = np.vstack([group**2 / len(group) for group in groups])
    scaled = [group / np.sqrt(len(group) - ddof) for group in groups]
    shares = [(1 - 2 * ddof / len(group)) / len(group) for group in groups]
    p = x.shape[1]

    def strip_from(start: int) -> tuple[int, np.ndarray]:
        rows, strip = np.s_[:, start : start + _ROWS], np.empty((min(_ROWS, p - start), p - start))
        for offset in range(0, p - start, _COLUMNS):
            columns = np.s_[:, start + offset : start + offset + _COLUMNS]
            first, second = (z[rows].T @ z[columns] for z in scaled)
            fourth = squares[rows].T @ squares[columns]
            variance = fourth - (first**2 * shares[0] + second**2 * shares[1])
            variance[variance <= RELATIVE_ZERO * fourth + ABSOLUTE_ZERO] = np.inf
            np.divide(second - first, np.sqrt(variance), out=strip[:, offset : offset + _COLUMNS])
        return start, strip

    yield from (executor.map if executor else map)(strip_from, range(0, p, _ROWS))


def strongest_pair(x: np.ndarray, y: np.ndarray, ddof: int = 0) -> tuple[int, int]:
    best, pair = -1.0, (0, 0)
    for start, strip in standardized_differences(x, y, ddof):
        row, column = np.unravel_index(np.abs(np.triu(strip)).argmax(), strip.shape)
        if abs(strip[row, column]) > best:
            best, pair = float(abs(strip[row, column])), (start + int(row), start + int(column))
    return pair
