"""A U-statistic for the squared Frobenius distance that serves trends, and cells within donors."""

from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from covgenes._core.record import ContrastRecord
from covgenes._resampling.batch import Batch, Pool
from covgenes._resampling.design import Design
from covgenes._resampling.trait import refitted_trend
from covgenes.stats.method import DESIGNS, Method, Words, cite, positive
from covgenes.stats.result import Result
from covgenes.stats.single import Options, run
from covgenes.stats.zheng import ZHENG_DENSE

_REFIT_UP_TO = 200  # samples; with more, the error of the fitted means no longer shows in the level


class Contrasts:
    """The weight that each labelling gives to each pair of rows, in a form that matrix products can apply.

    `marks` is labellings x rows x columns: an indicator for each group, or the one column of a trend. Rows that
    are not `present` (labellings x rows) count for nothing.
    """

    def __init__(self, pool: Pool, marks: np.ndarray, present: np.ndarray) -> None:
        weights = (pool.centring.weights * present)[..., None]
        totals, whole = (marks * weights).sum(axis=1, keepdims=True), weights.sum(axis=1, keepdims=True)
        if pool.design.trait is None:
            self.coefficients = np.eye(marks.shape[2]) / totals - 1 / whole
        else:
            marks, self.coefficients = marks - totals / whole, np.ones_like(totals)
        self.marks = np.ascontiguousarray((marks * present[..., None]).mT)
        self.squares = self.marks**2

    def of_pairs(self) -> np.ndarray:
        """The weights themselves, as labellings x rows x rows."""
        return self.marks.mT @ self.coefficients @ self.marks

    def standardized(self, kernel: np.ndarray) -> np.ndarray:
        """The weighted sum of a centred kernel, over its standard error."""
        total = (_block_sums(kernel, self.marks) * self.coefficients).sum(axis=(1, 2))
        variance = 2 * (_block_sums(kernel**2, self.squares) * self.coefficients**2).sum(axis=(1, 2))
        return total / np.sqrt(positive(variance))


def _block_sums(matrix: np.ndarray, marks: np.ndarray) -> np.ndarray:
    return (marks.reshape(-1, len(matrix)) @ matrix).reshape(marks.shape) @ marks.mT


def marks_of(design: Design) -> np.ndarray:
    return design.marks


def _gram(pool: Pool, members: np.ndarray) -> np.ndarray:
    """Samples are taken on features of variance 1. Donors' matrices are on that scale already."""
    rows = pool.values[members]
    if pool.design.cells is None:
        spread = rows.std(axis=1, keepdims=True)
        rows /= np.where(spread > 0, spread, 1)
    return rows.T @ rows


def centred_kernel(pool: Pool, members: np.ndarray) -> np.ndarray:
    """The inner products between the rows' deviations from the common covariance matrix of one set."""
    gram = _gram(pool, members)
    return pool.centring(gram**2 if pool.design.cells is None else gram)


def _statistic(batch: Batch) -> np.ndarray:
    pool, design = batch.pool, batch.pool.design
    if design.is_of_groups:  # the same distance, with the groups centred again in each permutation
        return ZHENG_DENSE.statistic(batch)
    marks = design.marks[np.argsort(batch.orders, axis=1)]
    if design.cells is None and len(design.labels) <= _REFIT_UP_TO:
        return np.array([refitted_trend(_gram(pool, members), marks[..., 0], pool.centring) for members in batch.sets])
    contrasts = Contrasts(pool, marks, np.ones(batch.orders.shape))
    return np.array([contrasts.standardized(centred_kernel(pool, members)) for members in batch.sets])


def without_each(pool: Pool, sets: list[np.ndarray]) -> np.ndarray:
    """Return the statistics of a trend or of donors without each unit in turn, as sets x units.

    The kernel is centred only once.
    """
    present = np.arange(pool.design.units.max() + 1)[:, None] != pool.design.units
    contrasts = Contrasts(pool, pool.design.marks[None], present)
    return np.array([contrasts.standardized(centred_kernel(pool, members)) for members in sets])


def _words(record: ContrastRecord) -> Words:
    matrices = "donors' covariance matrices" if record.design.of_cells else "covariance matrices"
    title = (
        f"frobenius (covgenes' own test for many small differences in the {matrices}; after {cite(FROBENIUS.citation)})"
    )
    return Words(title, references=[FROBENIUS.citation])


FROBENIUS = Method(
    "frobenius",
    "many small differences, along a trend or between donors; for groups of samples it is zheng_dense",
    "Székely and Rizzo (2014). Partial distance correlation with methods for dissimilarities. "
    "Annals of Statistics 42, 2382-2412.",
    _statistic,
    lambda z, *_: special.ndtr(-z),
    designs=tuple(DESIGNS),
    describe=_words,
)


def frobenius(*groups: ArrayLike, **options: Unpack[Options]) -> Result:
    """As `zheng_dense` with its default weights. For a trend or for cells within donors, use `covgenes.screen`.

    Parameters
    ----------
    *groups
        An array for each group, with samples in rows and the same features in columns.
    **options
        See `covgenes.compare`.
    """
    return run(FROBENIUS, groups, **options)
