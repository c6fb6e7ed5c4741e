"""The size and kind of one set's difference. Features count in units of their pooled standard deviation."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from covgenes.stats.yu_li_xue import unbiased_trace_of_square


@dataclass(frozen=True)
class Effect:
    """`pair` is the two groups that are furthest apart; `size` and the shares speak of them."""

    pair: tuple[int, int]
    size: float
    variance_share: float
    gene_shares: np.ndarray
    mean_variances: np.ndarray  # of each group that is compared


def standardize(groups: list[np.ndarray]) -> list[np.ndarray]:
    """Centred groups (samples in rows), over their pooled standard deviations."""
    pooled = np.sqrt(sum(np.einsum("ij,ij->j", z, z) for z in groups) / sum(len(z) - 1 for z in groups))
    return [z / np.where(pooled > 0, pooled, 1) for z in groups]


def describe(groups: list[np.ndarray], pairs: Sequence[tuple[int, int]] = (), variances: bool = True) -> Effect:
    """Describe the largest difference among these `pairs` of groups, or among all.

    Without `variances`, only covariances between two features count.
    """
    groups = standardize(groups)
    distances = {
        (k, m): _distance(groups[k], groups[m]) - (0 if variances else _diagonal_distance(groups[k], groups[m]))
        for k, m in pairs or combinations(range(len(groups)), 2)
    }
    pair = max(distances, key=distances.__getitem__)
    x, y = (groups[k] for k in pair)
    size = np.sqrt(max(distances[pair], 0)) / x.shape[1]
    if not variances:
        return Effect(pair, size, np.nan, _gene_shares(x, y, variances), np.full(len(groups), np.nan))
    ux, uy = (standardize([z])[0] for z in (x, y))
    # Rescaling leaves no difference on the diagonal, where the estimate would still subtract noise.
    in_correlations = _distance(ux, uy) - _diagonal_distance(ux, uy)
    variance_share = float(np.clip(1 - in_correlations / distances[pair], 0, 1)) if size else np.nan
    compared = {k for two in distances for k in two}
    mean_variances = np.array(
        [np.vdot(z, z) / (z.size - z.shape[1]) if k in compared else np.nan for k, z in enumerate(groups)]
    )
    return Effect(pair, size, variance_share, _gene_shares(x, y, variances), mean_variances)


def variance_share_of_pairs(x: np.ndarray, y: np.ndarray, first: np.ndarray, second: np.ndarray) -> float:
    """The variances' share of the difference in a few pairs, whose signal the whole set's noise would drown."""
    x, y = standardize([x, y])
    scales = [z[:, first].std(axis=0, ddof=1) * z[:, second].std(axis=0, ddof=1) for z in (x, y)]
    r = [correlations(z, first, second) for z in (x, y)]
    r = [np.where(first == second, 1, np.nan_to_num(values)) for values in r]
    by_variances = (((scales[1] - scales[0]) * (r[0] + r[1])) ** 2).sum()
    by_correlations = (((r[1] - r[0]) * (scales[0] + scales[1])) ** 2).sum()
    return float(by_variances / (by_variances + by_correlations))


def correlations(z: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the correlations of some pairs of one centred group's features, with NaN where one is constant."""
    a, b = z[:, first], z[:, second]
    with np.errstate(invalid="ignore"):
        return (a * b).sum(axis=0) / np.sqrt((a * a).sum(axis=0) * (b * b).sum(axis=0))


def _distance(x: np.ndarray, y: np.ndarray) -> float:
    """Li and Chen's unbiased estimate of the squared Frobenius distance."""
    is_tall = x.shape[1] < min(len(x), len(y))
    products = [z.T @ z if is_tall else z @ z.T for z in (x, y)]
    own = 0.0
    for z, product in zip((x, y), products, strict=True):
        lengths = np.einsum("ij,ij->i", z, z)
        own += float(unbiased_trace_of_square(lengths.sum(), np.vdot(product, product), lengths @ lengths, len(z)))
    cross = np.vdot(*products) if is_tall else np.sum((x @ y.T) ** 2)
    return float(own - 2 * cross / ((len(x) - 1) * (len(y) - 1)))


def _diagonal_distance(x: np.ndarray, y: np.ndarray) -> float:
    """The part of `_distance` that comes from the variances themselves."""
    squares = [z * z for z in (x, y)]
    sums = [square.sum(axis=0) for square in squares]
    own = sum(
        unbiased_trace_of_square(total, total**2, (square**2).sum(axis=0), len(square)).sum()
        for square, total in zip(squares, sums, strict=True)
    )
    return float(own - 2 * sums[0] @ sums[1] / ((len(x) - 1) * (len(y) - 1)))


def _gene_shares(x: np.ndarray, y: np.ndarray, variances: bool) -> np.ndarray:
    """Each row's part of the squared difference of the covariance matrices."""
    both = np.vstack([x, y])
    signed = both * np.repeat([-1 / (len(x) - 1), 1 / (len(y) - 1)], [len(x), len(y)]).astype(x.dtype)[:, None]
    rows = np.einsum("ij,ij->j", signed, np.linalg.multi_dot([both, both.T, signed])).astype(float)
    rows = np.maximum(rows - (0 if variances else np.einsum("ij,ij->j", both, signed) ** 2), 0)
    return rows / (rows.sum() or 1)
