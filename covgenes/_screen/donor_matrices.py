"""The donors' covariance matrices in each set, reduced to the inner products between them."""

from collections.abc import Sequence

import numpy as np

from covgenes._core.constants import FLOPS_PER_SECOND
from covgenes._prepare.cells import Donor
from covgenes._resampling.blas import serial_blas
from covgenes._resampling.observations import Observations
from covgenes.errors import InputError

N_RANDOM = 100  # of each size
_SIZES = np.array([2, 5, 10, 20, 40, 80, 160, 320, 640])
_POOL = 2_000  # genes from which the random sets are drawn; the work grows with its square
_VALUES_AT_ONCE = 50_000_000
_MOST_VALUES = 200_000_000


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
    assert seen.design.cells is not None
    n_pairs = _pairs_needed(seen.tested) + _pairs_needed(seen.random) / 2
    return float(4 * seen.design.cells.sum() * n_pairs / FLOPS_PER_SECOND)


def _pairs_needed(sets: Sequence[np.ndarray]) -> float:
    return min(_pairs_one_by_one(sets), len(np.unique(np.concatenate(sets))) ** 2 / 2)


def _pairs_one_by_one(sets: Sequence[np.ndarray]) -> float:
    return sum((len(members) + 100) ** 2 for members in sets)  # taking a set out of the cells has a cost of its own


def coordinates(donors: Sequence[Donor], tested: Sequence[np.ndarray], random: Sequence[np.ndarray]) -> np.ndarray:
    """Return a square block for each set, whose columns have the same inner products as the donors' matrices."""
    with serial_blas():
        products = np.concatenate([inner_products(donors, tested, float), inner_products(donors, random, np.float32)])
        lengths, axes = np.linalg.eigh(products)
    return (axes.mT * np.sqrt(np.maximum(lengths, 0))[..., None]).reshape(-1, len(donors))


def inner_products(donors: Sequence[Donor], sets: Sequence[np.ndarray], precision: type) -> np.ndarray:
    """Return sets x donors x donors: the sum, over a set's pairs of genes, of two donors' covariances multiplied."""
    union = np.unique(np.concatenate(sets))
    if len(sets) > 1 and _pairs_one_by_one(sets) < len(union) ** 2 / 2:
        return np.concatenate([inner_products(donors, [members], precision) for members in sets])
    places = [np.searchsorted(union, members) for members in sets]
    products = np.zeros((len(sets), len(donors), len(donors)))
    step = max(1, _VALUES_AT_ONCE // (len(donors) * len(union)))
    for start in range(0, len(union), step):
        genes = union[start:]
        strip: np.ndarray = np.empty((len(donors), min(step, len(genes)), len(genes)), precision)
        for number, donor in enumerate(donors):
            strip[number] = donor.covariances(genes, strip.shape[1], precision)
        for total, members in zip(products, places, strict=True):
            later = members[members >= start] - start
            first, second = np.triu_indices(int(np.count_nonzero(later < step)), 1, len(later))
            entries = strip.reshape(len(donors), -1).take(later[first] * len(genes) + later[second], axis=1)
            total += entries @ entries.T
    return products
