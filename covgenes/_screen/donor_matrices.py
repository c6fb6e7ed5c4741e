"""The donors' covariance matrices in each set, reduced to the inner products between them."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from covgenes._core.constants import FLOPS_PER_SECOND
from covgenes._prepare.cells import Donor
from covgenes._resampling.blas import serial_blas, worker_threads
from covgenes._resampling.observations import Observations
from covgenes.errors import InputError

N_RANDOM = 100  # of each size
_SIZES = np.array([2, 5, 10, 20, 40, 80, 160, 320, 640])
_POOL = 2_000  # genes from which the random sets are drawn; the work grows with its square
_VALUES_AT_ONCE = 50_000_000
_MOST_VALUES = 200_000_000
_FLOPS_PER_VALUE = 4_000  # to store, read and expand a count takes as long


class _Strip(NamedTuple):
    """The pairs of the first `n_rows` genes with all of them, and the places of the sets that they serve."""

    genes: np.ndarray
    n_rows: int
    places: list[int]


def check_size(n_donors: int, n_sets: int) -> None:
    if n_sets * n_donors**2 > _MOST_VALUES:
        raise InputError(
            f"cells_by: {n_donors:,} donors and {n_sets:,} sets, random ones included, are too many together: sets x "
            f"donors squared is limited to {_MOST_VALUES:,}. Give fewer sets, or select fewer donors."
        )


def random_sets(n_features: int, sets: Sequence[np.ndarray]) -> list[np.ndarray]:
    """N_RANDOM sets of each size, in rising order of size, that span these sets' sizes. The draws never change."""
    rng = np.random.default_rng(0)
    pool = rng.permutation(n_features)[:_POOL]
    draws = [rng.permutation(pool) for _ in range(N_RANDOM)]
    sizes, lengths = np.unique(np.minimum(_SIZES, max(2, len(pool) // 2))), [len(members) for members in sets]
    first, last = np.searchsorted(sizes, min(lengths), side="right") - 1, np.searchsorted(sizes, max(lengths))
    return [np.sort(draw[:size]) for size in sizes[first : last + 1] for draw in draws]


def seconds_to_compute(seen: Observations) -> float:
    """Forecast the time on one core to read all the cells a few times, and to multiply their genes."""
    n_cells = sum(donor.shape[0] for donor in seen.donors)
    n_pairs = _pairs_needed(seen.tested) + _pairs_needed(seen.random) / 2
    return float(n_cells * (_FLOPS_PER_VALUE * seen.n_features + 4 * n_pairs) / FLOPS_PER_SECOND)


def _pairs_needed(sets: Sequence[np.ndarray]) -> float:
    return min(_pairs_one_by_one(sets), len(np.unique(np.concatenate(sets))) ** 2 / 2)


def _pairs_one_by_one(sets: Sequence[np.ndarray]) -> float:
    return sum((len(members) + 100) ** 2 for members in sets)  # taking a set out of the cells has a cost of its own


def coordinates(
    donors: Sequence[Donor], tested: Sequence[np.ndarray], random: Sequence[np.ndarray], threads: int = 1
) -> np.ndarray:
    """Return a square block for each set, whose columns have the same inner products as the donors' matrices."""
    with serial_blas():
        products = [inner_products(donors, tested, float, threads), inner_products(donors, random, np.float32, threads)]
        lengths, axes = np.linalg.eigh(np.concatenate(products))
    return (axes.mT * np.sqrt(np.maximum(lengths, 0))[..., None]).reshape(-1, len(donors))


def inner_products(
    donors: Sequence[Donor], sets: Sequence[np.ndarray], precision: type, threads: int = 1
) -> np.ndarray:
    """Return sets x donors x donors: the sum, over a set's pairs of genes, of two donors' covariances multiplied."""
    products = np.zeros((len(sets), len(donors), len(donors)))
    with worker_threads(threads) as executor:
        for lot in _lots(_strips(sets, len(donors)), len(donors)):
            shapes = [(strip.genes, strip.n_rows) for strip in lot]
            found = executor.map(partial(Donor.covariances, strips=shapes, precision=precision), donors)
            for (genes, n_rows, places), matrices in zip(lot, zip(*found, strict=True), strict=True):
                covariances = np.reshape(matrices, (len(donors), -1))
                for place in places:
                    later = np.searchsorted(genes, sets[place][sets[place] >= genes[0]])
                    first, second = np.triu_indices(int(np.count_nonzero(later < n_rows)), 1, len(later))
                    entries = covariances.take(later[first] * len(genes) + later[second], axis=1)
                    products[place] += entries @ entries.T
    return products


def _strips(sets: Sequence[np.ndarray], n_donors: int) -> Iterator[_Strip]:
    """Cut the pairs of each set into strips, or those of the sets' union if they are fewer."""
    union = np.unique(np.concatenate(sets))
    is_one_by_one = _pairs_one_by_one(sets) < len(union) ** 2 / 2
    blocks = [(members, [place]) for place, members in enumerate(sets)]
    for genes, places in blocks if is_one_by_one else [(union, list(range(len(sets))))]:
        step = max(1, _VALUES_AT_ONCE // (n_donors * len(genes)))
        for start in range(0, len(genes), step):
            yield _Strip(genes[start:], min(step, len(genes) - start), places)


def _lots(strips: Iterable[_Strip], n_donors: int) -> Iterator[list[_Strip]]:
    """Gather as many strips as the memory allows, since each lot reads all the cells."""
    lot: list[_Strip] = []
    room = _VALUES_AT_ONCE
    for strip in strips:
        size = n_donors * strip.n_rows * len(strip.genes)
        if lot and size > room:
            yield lot
            lot, room = [], _VALUES_AT_ONCE
        lot.append(strip)
        room -= size
    yield lot
