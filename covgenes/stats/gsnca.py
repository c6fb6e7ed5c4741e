"""Gene set net correlations analysis."""

from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from covgenes._resampling.batch import Batch
from covgenes.stats.correlation import exchangeable, obstacle, to_unit_columns
from covgenes.stats.method import Method
from covgenes.stats.result import Result
from covgenes.stats.single import Options, run

MAX_FEATURES = 5_000  # each thread holds one features x features matrix
_MAX_STEPS, _TOLERANCE = 60, 1e-8


def _leading_vectors(matrices: np.ndarray) -> np.ndarray:
    """Find the leading eigenvectors by power iteration, which is quick because no entry is negative."""
    vectors = np.ones((len(matrices), 1, matrices.shape[1]))
    for _ in range(_MAX_STEPS // 3):
        previous, vectors = vectors, vectors @ matrices @ matrices @ matrices
        vectors /= np.sqrt(vectors @ vectors.mT)
        unsettled = np.abs(vectors - previous).max(axis=(1, 2)) > _TOLERANCE
        if not unsettled.any():
            return vectors[:, 0]
    vectors[unsettled, 0] = np.abs(np.linalg.eigh(matrices[unsettled]).eigenvectors[..., -1])
    return vectors[:, 0]


def _weights(group: np.ndarray) -> np.ndarray:
    unit = to_unit_columns(group)
    correlations = np.ascontiguousarray(unit.mT) @ unit
    vectors = _leading_vectors(np.abs(correlations, out=correlations))
    return vectors * vectors.sum(axis=1, keepdims=True)


def _distance(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return np.abs(_weights(x) - _weights(y)).sum(axis=1)


def _statistic(batch: Batch) -> np.ndarray:
    return np.array(
        [batch.over_groups(exchangeable(batch, members), _distance, len(members) ** 2) for members in batch.sets]
    )


GSNCA = Method(
    "gsnca",
    "a change in which genes are the hubs of the correlation network",
    "Rahmatallah, Emmert-Streib and Glazko (2014). Gene Sets Net Correlations Analysis (GSNCA): a multivariate "
    "differential coexpression test for gene sets. Bioinformatics 30, 360-368.",
    _statistic,
    None,
    two_groups_only=True,
    obstacle=lambda groups: "too_many_features" if groups[0].shape[1] > MAX_FEATURES else obstacle(groups),
    extra_flops=lambda p, n: (6 * n + 1000) * p**2,
)


def gsnca(x: ArrayLike, y: ArrayLike, **options: Unpack[Options]) -> Result:
    """Test that each feature has the same net correlation with the rest (Rahmatallah et al. 2014).

    A group's weights are v sum(v), with v the leading unit eigenvector of its absolute correlation matrix;
    the statistic is their L1 distance. By permutation only.

    Parameters
    ----------
    x, y
        The two groups, with samples in rows and the same features in columns.
    **options
        See `covgenes.compare`.
    """
    return run(GSNCA, (x, y), **options)
