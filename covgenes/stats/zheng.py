"""The test of Zheng, Lin, Guo and Yin: a Frobenius distance, and a screen for one large difference."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from covgenes._resampling.batch import Batch
from covgenes.errors import InputError
from covgenes.stats.method import Method, positive
from covgenes.stats.pairs import strongest_pair
from covgenes.stats.result import Result
from covgenes.stats.single import Options, run
from covgenes.stats.yu_li_xue import GUMBEL_LOG_SCALE, expected_maximum

_CITATION = (
    "Zheng, Lin, Guo and Yin (2020). Testing homogeneity of high-dimensional covariance matrices. Statistica Sinica."
)
_SCREEN_LEVEL = 0.015


def default_weights(sizes: np.ndarray) -> np.ndarray:
    """Return a weight for each pair of groups, inverse to the standard deviation of its distance."""
    first, second = np.triu_indices(len(sizes), 1)
    weights = 1 / (1 / (sizes[first] - 1) + 1 / (sizes[second] - 1))
    return weights / weights.sum()


def checked_weights(weights: ArrayLike, n_groups: int) -> np.ndarray:
    n_pairs = n_groups * (n_groups - 1) // 2
    given = np.asarray(weights, dtype=float)
    if given.shape != (n_pairs,) or not np.isfinite(given).all() or given.min() < 0 or given.sum() == 0:
        raise InputError(
            f"weights must be {n_pairs} non-negative number(s), not all 0: one for each pair of the "
            f"{n_groups} groups, in the order 1-2, 1-3, ..., 2-3, ..."
        )
    return given / given.sum()


def _distance_and_sd(batch: Batch, weights: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    traces, size, (first, second) = batch.traces, batch.sizes, batch.pairs
    omega = default_weights(size) if weights is None else weights
    n = size - 1
    trace, trace_of_square = traces.first / n, traces.second / n**2
    spread_of_lengths = traces.lengths - 2 * trace * traces.first + size * trace**2
    mu = (
        (size**2 - size - 1) / (size * n**2) * trace**2
        + spread_of_lengths / (size - 2) ** 2
        - size / (size + 2) ** 2 * (trace_of_square - trace**2 / (size - 2))
    )
    own = trace_of_square - mu
    cross = traces.products[..., first, second] / (n[first] * n[second])
    distance = (own[..., first] + own[..., second] - 2 * cross) @ omega

    dof = n.sum()
    pooled = traces.products.sum(axis=(-2, -1)) / dof**2 - traces.first.sum(axis=-1) ** 2 / dof**3
    # Summed over every two pairs that share a group, the paper's variance comes to this.
    by_group = np.bincount(np.r_[first, second], np.r_[omega, omega])
    factor = 4 * ((by_group / n) ** 2).sum() + 8 * (omega**2 / (n[first] * n[second])).sum()
    return distance, np.sqrt(factor) * positive(pooled)


def _screen_thresholds(batch: Batch) -> np.ndarray:
    """Return the screen's thresholds, as sets x 1 x pairs of groups."""
    first, second = batch.pairs
    quantile = -2 * (np.log(-np.log1p(-_SCREEN_LEVEL / len(first))) + GUMBEL_LOG_SCALE)
    inflation = (np.log(np.log((batch.sizes[first] + batch.sizes[second]) / 2)) - 1) ** 2 / 4 + 1
    return inflation * expected_maximum(batch.p)[..., None] + quantile


def _screen_margins(batch: Batch) -> np.ndarray:
    return batch.maxima(ddof=1) - _screen_thresholds(batch)


def _fires(batch: Batch) -> np.ndarray:
    return _screen_margins(batch).max(axis=-1) > 0


def _dense(batch: Batch, weights: np.ndarray | None) -> np.ndarray:
    return np.divide(*_distance_and_sd(batch, weights))


def _jump(batch: Batch, weights: np.ndarray | None) -> np.ndarray:
    """What the screen adds when it fires, scaled as under the true labels.

    It is so large that otherwise the slight drift of the scale between permutations, and not the distance,
    would rank those in which the screen fires.
    """
    return batch.shared("jump", lambda new: new.p**2 / _distance_and_sd(new.pool.as_labelled(new.sets), weights)[1])


def _least_maximum(batch: Batch, statistic: np.ndarray, weights: np.ndarray | None) -> np.ndarray:
    dense = _dense(batch, weights)
    screen_decides = (dense < statistic) & (dense + _jump(batch, weights) >= statistic)
    return np.where(screen_decides, _screen_thresholds(batch).min(axis=-1), np.inf)


def _screen_details(batch: Batch, groups: Sequence[Any], features: Sequence[Any]) -> list[dict[str, Any]]:
    details = []
    for members, margins in zip(batch.sets, _screen_margins(batch)[:, 0], strict=True):
        found: dict[str, Any] = {"screen_fired": bool(margins.max() > 0)}
        if found["screen_fired"]:
            one, other = (int(side[margins.argmax()]) for side in batch.pairs)
            data = batch.pool.groups(members)
            i, j = members[list(strongest_pair(data[one], data[other], ddof=1))]
            found |= {"screen_group_1": groups[one], "screen_group_2": groups[other]}
            found |= {"screen_feature_1": features[i], "screen_feature_2": features[j]}
        details.append(found)
    return details


def _methods(weights: np.ndarray | None) -> dict[str, Method]:
    dense = Method(
        "zheng_dense",
        "many small differences, between any number of groups",
        _CITATION,
        partial(_dense, weights=weights),
        lambda z, *_: special.ndtr(-z),
    )
    screened = replace(
        dense,
        name="zheng",
        summary="zheng_dense, with a screen for one large difference",
        statistic=lambda batch: _dense(batch, weights) + _jump(batch, weights) * _fires(batch),
        # The jump depends on a set's units, which would decide the order of the sets whose screen fired.
        between_sets=lambda batch: np.arctan(_dense(batch, weights)) + np.pi * _fires(batch),
        details=_screen_details,
        uses_maximum=True,
        least_maximum=partial(_least_maximum, weights=weights),
        without_step=dense.statistic,
    )
    return {method.name: method for method in (screened, dense)}


ZHENG, ZHENG_DENSE = _methods(None).values()


def with_weights(method: Method, weights: ArrayLike | None, n_groups: int) -> Method:
    """The method with the user's weights, if it takes any."""
    if weights is None or method not in (ZHENG, ZHENG_DENSE):
        return method
    return _methods(checked_weights(weights, n_groups))[method.name]


def zheng(*groups: ArrayLike, weights: ArrayLike | None = None, **options: Unpack[Options]) -> Result:
    """Test that two or more groups have equal covariance (Zheng et al. 2020).

    `details` says whether the screening term fired, and if so for which groups and features, by position.
    That term depends on the data's units.

    Parameters
    ----------
    *groups
        An array for each group, with samples in rows and the same features in columns.
    weights
        One number for each pair of groups, in the order 1-2, 1-3, ..., 2-3, ... By default the paper's.
    **options
        See `covgenes.compare`.

    Examples
    --------
    >>> x, y, z = np.random.default_rng(0).normal(size=(3, 60, 20))
    >>> z[:, 7] = 3 * z[:, 4] + z[:, 7] / 3
    >>> details = zheng(x, y, z, calibration="asymptotic").details
    >>> details["screen_fired"], details["screen_group_2"], details["screen_feature_2"]
    (True, 2, 7)
    """
    return run(with_weights(ZHENG, weights, len(groups)), groups, **options)


def zheng_dense(*groups: ArrayLike, weights: ArrayLike | None = None, **options: Unpack[Options]) -> Result:
    """As `zheng`, without the screening term: a weighted sum of the groups' Frobenius distances.

    Parameters
    ----------
    *groups
        An array for each group, with samples in rows and the same features in columns.
    weights
        One number for each pair of groups, in the order 1-2, 1-3, ..., 2-3, ... By default the paper's.
    **options
        See `covgenes.compare`.
    """
    return run(with_weights(ZHENG_DENSE, weights, len(groups)), groups, **options)
