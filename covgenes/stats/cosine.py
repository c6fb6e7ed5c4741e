"""Wu and colleagues' tests between groups: one minus the cosine of two matrices, the largest over pairs."""

from itertools import combinations_with_replacement
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from covgenes._resampling import alignment
from covgenes._resampling.batch import Batch
from covgenes.stats.correlation import exchangeable, obstacle, to_unit_columns
from covgenes.stats.method import Method, positive
from covgenes.stats.result import Result
from covgenes.stats.single import Options, run

_CITATION = "Wu, Weng, Wang, Wang and Liu (2018). Test of covariance and correlation matrices. arXiv:1812.01172."


def _largest_angle(products: np.ndarray) -> np.ndarray:
    """Return the largest angle, from the inner products of every two groups' matrices."""
    first, second = np.triu_indices(products.shape[-1], 1)
    norms = np.sqrt(positive(np.diagonal(products, axis1=-2, axis2=-1)))
    return (1 - products[..., first, second] / (norms[..., first] * norms[..., second])).max(axis=-1)


def _covariance(batch: Batch) -> np.ndarray:
    """The half-vectorized inner product is half of tr(V1 V2) plus half that of the diagonals."""
    by_group = np.zeros((len(batch.orders), len(batch.sizes), batch.orders.shape[1]))
    for k, samples in enumerate(alignment.split(batch.orders, batch.bounds)):
        np.put_along_axis(by_group[:, k], samples, 1, axis=1)
    indicators = by_group.reshape(-1, batch.orders.shape[1])
    statistics = []
    for members in batch.sets:
        rows = batch.relocated(members, batch.pool.values[members])
        sums, squares = ((indicators @ terms.T).reshape(len(batch.orders), -1, len(rows)) for terms in (rows, rows**2))
        diagonals = squares - sums**2 / batch.sizes[:, None]
        statistics.append(_largest_angle(batch.traces_of(rows).products + diagonals @ diagonals.mT))
    return np.array(statistics)


def _correlation_angle(*groups: np.ndarray) -> np.ndarray:
    units = [to_unit_columns(group) for group in groups]
    diagonals = np.stack([np.einsum("bij,bij->bj", unit, unit) for unit in units], axis=1)
    products = -diagonals @ diagonals.mT
    is_narrow = units[0].shape[2] < min(unit.shape[1] for unit in units)
    matrices = [unit.mT @ unit for unit in units] if is_narrow else []
    for k, other in combinations_with_replacement(range(len(units)), 2):
        left, right = (matrices[k], matrices[other]) if is_narrow else [units[k] @ units[other].mT] * 2
        products[:, k, other] += np.einsum("bij,bij->b", left, right)
    return _largest_angle(products)


def _correlation(batch: Batch) -> np.ndarray:
    return np.array([batch.over_groups(exchangeable(batch, members), _correlation_angle) for members in batch.sets])


COSINE = Method(
    "cosine",
    "a change in the pattern of covariances, whatever the scale",
    _CITATION,
    _covariance,
    None,
    extra_flops=lambda p, n: 40 * n * p,
    designs=("groups",),  # with pairs it rejects far too seldom
)
COSINE_CORRELATION = Method(
    "cosine_correlation",
    "a change in the pattern of correlations",
    _CITATION,
    _correlation,
    None,
    obstacle=obstacle,
    extra_flops=lambda p, n: (4 * np.minimum(n, p) + 100) * n * p,
)


def cosine(*groups: ArrayLike, **options: Unpack[Options]) -> Result:
    """Test for equal covariance by the angle between the half-vectorized matrices (Wu et al.).

    The statistic cannot see a pure change of scale. By permutation only, after aligning the groups'
    locations.

    Parameters
    ----------
    *groups
        An array for each group, with samples in rows and the same features in columns.
    **options
        See `covgenes.compare`.
    """
    return run(COSINE, groups, **options)


def cosine_correlation(*groups: ArrayLike, **options: Unpack[Options]) -> Result:
    """As `cosine`, for the correlations off the diagonal; the groups' variances may differ.

    Parameters
    ----------
    *groups
        An array for each group, with samples in rows and the same features in columns.
    **options
        See `covgenes.compare`.
    """
    return run(COSINE_CORRELATION, groups, **options)
