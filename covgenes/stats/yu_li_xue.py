"""The tests of Li and Chen and of Cai, Liu and Xia, and Yu, Li and Xue's combinations of the two."""

from collections.abc import Callable
from dataclasses import replace
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from covgenes._resampling.batch import Batch
from covgenes.stats.method import Method, positive
from covgenes.stats.result import Result
from covgenes.stats.single import Options, run

_YU_LI_XUE = (
    "Yu, Li and Xue (2022). Fisher's combined probability test for high-dimensional covariance matrices. "
    "Journal of the American Statistical Association."
)
GUMBEL_LOG_SCALE = np.log(8 * np.pi) / 2
_LOG_TINY = -690.0  # keeps a cotangent finite
_OUT_OF_REACH = 20  # above the expected maximum; by the limiting law, 1 permutation in 100,000 gets further
_STRETCH = 4  # a tail that is too long at 1 in 20 is about this many times further off at 1 in 100,000
_HIGH_MAXIMUM = 0.05  # as a p-value


def unbiased_trace_of_square(
    first: np.ndarray, second: np.ndarray, lengths: np.ndarray, size: np.ndarray | int
) -> np.ndarray:
    """Li and Chen's U-statistic for tr Sigma^2, in closed form; the arguments are as in `Traces`."""
    total = (size - 1) * (size - 2) * second + first**2 - size * (size - 1) * lengths
    return total / (size * (size - 1) * (size - 2) * (size - 3))


def _frobenius(batch: Batch) -> np.ndarray:
    traces, sizes = batch.traces, batch.sizes
    squares = unbiased_trace_of_square(traces.first, traces.second, traces.lengths, sizes)
    a1, a2 = squares[..., 0], squares[..., 1]
    cross = traces.products[..., 0, 1] / np.prod(sizes - 1)
    return (a1 + a2 - 2 * cross) / positive(2 * a1 / sizes[1] + 2 * a2 / sizes[0])


def _maximum(batch: Batch) -> np.ndarray:
    return batch.maxima(ddof=0)[..., 0]


def expected_maximum(p: np.ndarray) -> np.ndarray:
    return 4 * np.log(p) - np.log(np.log(p))


def _gumbel_log_sf(centred: np.ndarray) -> np.ndarray:
    log_rate = -centred / 2 - GUMBEL_LOG_SCALE
    rate = np.exp(np.minimum(log_rate, 6.0))
    far_tail = log_rate + np.log(special.exprel(-rate))
    return np.where(rate < 1, far_tail, np.log1p(-np.exp(-np.maximum(rate, 1))))


def _log_pvalues(batch: Batch) -> tuple[np.ndarray, np.ndarray]:
    """Work on the log scale, because either p-value underflows on a strong signal."""
    return special.log_ndtr(-_frobenius(batch)), _gumbel_log_sf(_maximum(batch) - expected_maximum(batch.p))


def _maximum_at(batch: Batch, log_pvalue: np.ndarray) -> np.ndarray:
    return expected_maximum(batch.p) - 2 * (np.log(-np.log1p(-np.exp(log_pvalue))) + GUMBEL_LOG_SCALE)


def _least_maximum_for_fisher(batch: Batch, statistic: np.ndarray) -> np.ndarray:
    return _maximum_at(batch, np.clip(-statistic / 2 - special.log_ndtr(-_frobenius(batch)), _LOG_TINY, 0))


def _excess_of_maxima(batch: Batch) -> np.ndarray | float:
    """Return how far each set's high maxima lie above those of the limiting law, which holds for even groups."""
    if batch.pool.design.is_even:
        return 0.0
    by_law = _maximum_at(batch, np.log(_HIGH_MAXIMUM))
    return batch.pool.high_maxima(batch.sets, by_law[:, 0])[:, None] - by_law


def _least_maximum_in_reach(batch: Batch, statistic: np.ndarray) -> np.ndarray:
    """A maximum that would have to be beyond all likelihood is not computed."""
    least, reach = _least_maximum_for_fisher(batch, statistic), _OUT_OF_REACH + _STRETCH * _excess_of_maxima(batch)
    return np.where(least < expected_maximum(batch.p) + reach, least, np.inf)


def _fisher_with_a_high_maximum(batch: Batch) -> np.ndarray:
    return -2 * (special.log_ndtr(-_frobenius(batch)) + np.log(_HIGH_MAXIMUM)) + _excess_of_maxima(batch)


def _smaller_pvalue(batch: Batch) -> np.ndarray:
    return -np.minimum(*_log_pvalues(batch))


def _stouffer(batch: Batch) -> np.ndarray:
    return (_frobenius(batch) - special.ndtri_exp(_log_pvalues(batch)[1])) / np.sqrt(2)


def _cauchy(batch: Batch) -> np.ndarray:
    pvalues = np.exp(np.maximum(_log_pvalues(batch), _LOG_TINY))
    return (1 / np.tan(np.pi * pvalues)).mean(axis=0)


def _convolution_sf(total: np.ndarray) -> np.ndarray:
    """The upper tail of a standard normal plus an independent Gumbel variable."""
    nodes, weights = special.roots_hermitenorm(80)
    return (np.exp(_gumbel_log_sf(total[..., None] - nodes)) * weights).sum(axis=-1) / weights.sum()


def _combination(
    name: str,
    summary: str,
    statistic: Callable[[Batch], np.ndarray],
    tail: Callable[[np.ndarray], np.ndarray],
    least_maximum: Callable[[Batch, np.ndarray], np.ndarray] | None = None,
) -> Method:
    summary = f"li_chen and cai_liu_xia, combined by {summary}"
    return Method(
        name,
        summary,
        _YU_LI_XUE,
        statistic,
        lambda t, *_: tail(t),
        two_groups_only=True,
        uses_maximum=True,
        least_maximum=least_maximum,
    )


LI_CHEN = Method(
    "li_chen",
    "many small differences (Frobenius norm)",
    "Li and Chen (2012). Two sample tests for high-dimensional covariance matrices. Annals of Statistics 40, 908-940.",
    _frobenius,
    lambda z, *_: special.ndtr(-z),
    two_groups_only=True,
)
CAI_LIU_XIA = Method(
    "cai_liu_xia",
    "a few large differences (maximum over pairs)",
    "Cai, Liu and Xia (2013). Two-sample covariance matrix testing and support recovery in high-dimensional "
    "and sparse settings. Journal of the American Statistical Association 108, 265-277.",
    _maximum,
    lambda m, p, _: np.exp(_gumbel_log_sf(m - expected_maximum(p))),
    two_groups_only=True,
    uses_maximum=True,
    least_maximum=lambda _, m: m,
)
FISHER = _combination(
    "fisher",
    "Fisher's method",
    lambda batch: -2 * np.add(*_log_pvalues(batch)),
    lambda f: special.chdtrc(4, f),
    least_maximum=_least_maximum_for_fisher,
)
FISHER = replace(
    FISHER, shortcut=replace(FISHER, least_maximum=_least_maximum_in_reach, tail_statistic=_fisher_with_a_high_maximum)
)
BONFERRONI = _combination("bonferroni", "Bonferroni's bound", _smaller_pvalue, lambda t: np.minimum(2 * np.exp(-t), 1))
TIPPETT = _combination("tippett", "Tippett's method", _smaller_pvalue, lambda t: np.exp(-t) * (2 - np.exp(-t)))
STOUFFER = _combination("stouffer", "Stouffer's method", _stouffer, lambda z: special.ndtr(-z))
CAUCHY = _combination("cauchy", "the Cauchy method", _cauchy, lambda c: np.arctan2(1, c) / np.pi)
WEIGHTED = _combination(
    "weighted",
    "adding the statistics",
    lambda batch: _frobenius(batch) + _maximum(batch) - expected_maximum(batch.p),
    _convolution_sf,
)


def fisher(x: ArrayLike, y: ArrayLike, **options: Unpack[Options]) -> Result:
    """Test that `x` and `y` have equal covariance, whether differences are many or few.

    The statistic is -2 log p of `li_chen` plus that of `cai_liu_xia` (Yu, Li and Xue 2022).

    Parameters
    ----------
    x, y
        The two groups, with samples in rows and the same features in columns.
    **options
        See `covgenes.compare`.

    Examples
    --------
    >>> x, y = np.random.default_rng(0).normal(size=(2, 30, 20))
    >>> y[:, 1:] += y[:, :1]
    >>> fisher(x, y, n_resamples=999, rng=1).pvalue < 0.01
    True
    """
    return run(FISHER, (x, y), **options)


def li_chen(x: ArrayLike, y: ArrayLike, **options: Unpack[Options]) -> Result:
    """Test for equal covariance by a U-statistic for the squared Frobenius distance (Li and Chen 2012).

    Parameters
    ----------
    x, y
        The two groups, with samples in rows and the same features in columns.
    **options
        See `covgenes.compare`.
    """
    return run(LI_CHEN, (x, y), **options)


def cai_liu_xia(x: ArrayLike, y: ArrayLike, **options: Unpack[Options]) -> Result:
    """Test for equal covariance by the largest squared standardized difference (Cai, Liu and Xia 2013).

    Parameters
    ----------
    x, y
        The two groups, with samples in rows and the same features in columns.
    **options
        See `covgenes.compare`.
    """
    return run(CAI_LIU_XIA, (x, y), **options)


def bonferroni(x: ArrayLike, y: ArrayLike, **options: Unpack[Options]) -> Result:
    """As `fisher`, with -log of the smaller p-value as statistic, and twice that p-value as its own.

    Parameters
    ----------
    x, y
        The two groups, with samples in rows and the same features in columns.
    **options
        See `covgenes.compare`.
    """
    return run(BONFERRONI, (x, y), **options)


def tippett(x: ArrayLike, y: ArrayLike, **options: Unpack[Options]) -> Result:
    """As `fisher`, with -log of the smaller p-value as statistic, and 1 - (1 - p)^2 as its p-value.

    Parameters
    ----------
    x, y
        The two groups, with samples in rows and the same features in columns.
    **options
        See `covgenes.compare`.
    """
    return run(TIPPETT, (x, y), **options)


def stouffer(x: ArrayLike, y: ArrayLike, **options: Unpack[Options]) -> Result:
    """As `fisher`, with the sum of the two normal scores over sqrt(2) as statistic.

    Parameters
    ----------
    x, y
        The two groups, with samples in rows and the same features in columns.
    **options
        See `covgenes.compare`.
    """
    return run(STOUFFER, (x, y), **options)


def cauchy(x: ArrayLike, y: ArrayLike, **options: Unpack[Options]) -> Result:
    """As `fisher`, with the mean of cot(pi p) over the two p-values as statistic.

    Parameters
    ----------
    x, y
        The two groups, with samples in rows and the same features in columns.
    **options
        See `covgenes.compare`.
    """
    return run(CAUCHY, (x, y), **options)


def weighted(x: ArrayLike, y: ArrayLike, **options: Unpack[Options]) -> Result:
    """As `fisher`, with Li and Chen's z plus the centred maximum as statistic.

    Parameters
    ----------
    x, y
        The two groups, with samples in rows and the same features in columns.
    **options
        See `covgenes.compare`.
    """
    return run(WEIGHTED, (x, y), **options)
