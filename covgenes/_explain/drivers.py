"""The feature pairs that differ most in each set."""

from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from covgenes._resampling.compiling import kernel
from covgenes.stats.pairs import standardized_differences

N_DRIVERS = 10
_FEW = 5


@dataclass(frozen=True)
class Drivers:
    """A set's top pairs, strongest first, as places in the set. A feature with itself is its variance."""

    first: np.ndarray
    second: np.ndarray
    differences: np.ndarray
    top_share: float  # of the squared differences' excess over their null mean of 1


def find_drivers(
    x: np.ndarray, y: np.ndarray, sets: list[np.ndarray], variances: bool = True, executor: Executor | None = None
) -> list[Drivers]:
    """Find the top pairs of sets of columns (each in rising order), in one pass over their union."""
    union = np.unique(np.concatenate(sets))
    members, starts = np.searchsorted(union, np.concatenate(sets)), np.cumsum([0, *map(len, sets)])
    totals, best = np.zeros(len(sets)), np.zeros((len(sets), N_DRIVERS))
    places = np.full((len(sets), N_DRIVERS, 2), -1)
    for start, strip in standardized_differences(x[:, union], y[:, union], executor=executor):
        if not variances:
            np.fill_diagonal(strip, 0)
        _collect(strip, start, members, starts, totals, best, places)
    drivers = []
    for columns, total, differences, (first, second) in zip(sets, totals, best, places.mT, strict=True):
        n_pairs = len(columns) * (len(columns) + (1 if variances else -1)) // 2
        top = np.maximum(differences[: max(1, min(_FEW, n_pairs // 10))] ** 2 - 1, 0).sum()
        share = top / max(total - n_pairs, top) if top else np.nan
        found = first >= 0
        drivers.append(Drivers(first[found], second[found], differences[found], share))
    return drivers


@kernel
def _collect(
    strip: np.ndarray,
    start: int,
    members: np.ndarray,
    starts: np.ndarray,
    totals: np.ndarray,
    best: np.ndarray,
    places: np.ndarray,
) -> None:
    for index in range(len(totals)):
        columns = members[starts[index] : starts[index + 1]]
        total, least = 0.0, best[index, -1] ** 2
        for i in range(np.searchsorted(columns, start), np.searchsorted(columns, start + len(strip))):
            row = strip[columns[i] - start]
            for j in range(i, len(columns)):
                value = row[columns[j] - start]
                total += value**2
                if value**2 > least:
                    rank = N_DRIVERS - 1
                    while rank and value**2 > best[index, rank - 1] ** 2:
                        best[index, rank] = best[index, rank - 1]
                        for side in range(2):
                            places[index, rank, side] = places[index, rank - 1, side]
                        rank -= 1
                    best[index, rank], places[index, rank, 0], places[index, rank, 1] = value, i, j
                    least = best[index, -1] ** 2
        totals[index] += total
