"""Library sizes of bulk counts, and counting noise that differs between the groups. Samples are in rows."""

from typing import NamedTuple

import numpy as np

from covgenes._core.constants import LARGEST_LOG
from covgenes.errors import InputError, warn

THINNED, SWITCHED_OFF = "thinned", "switched_off"
_ENOUGH_GENES = 50  # with a count in every sample
_LEAST_FOLD, _LEAST_Z = 1.5, 3  # of a change in mean that is worth thinning for
_LEAST_NOISE = 0.02  # the lowest group's extra counting noise, as a share of a higher group's variance
_OFF_BELOW, _OFF_FOLD = 1, 50  # a gene is switched off below this count, or this many times below its highest group


def total_counts(counts: np.ndarray, samples: list[str]) -> np.ndarray:
    """Return each sample's total, as a column. A gap is taken to hold its gene's usual share of the library."""
    if np.nanmin(counts) < 0:
        raise InputError("transform is 'counts', but there are negative values. Give the raw counts, or unset it.")
    if np.nanmax(counts) <= LARGEST_LOG and not np.array_equal(counts, np.rint(counts), equal_nan=True):
        warn(f"transform is 'counts', but no value is above {LARGEST_LOG}: they may be log values already.", "scale")
    totals = np.nansum(counts, axis=1, keepdims=True)
    if not totals.all():
        raise InputError(f"Sample {samples[totals.argmin()]!r} has no counts at all. Remove it from the sample table.")
    typical = np.nanmean(counts, axis=0)
    return totals / (1 - np.isnan(counts) @ typical / typical.sum())[:, None]


def robust_sizes(counts: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """Return library sizes in proportion to the median-of-ratios size factors (Anders and Huber 2010).

    The genes that have a count in every sample are used. In a table too sparse for that, those that have one in
    half of the samples stand in, without their zeros. The sizes have the geometric mean of the totals.
    """
    seen_in = (counts > 0).mean(axis=0)
    is_used = seen_in == 1
    if is_used.sum() < _ENOUGH_GENES:
        is_used = seen_in >= 0.5
    logs = np.log(np.where(counts[:, is_used] > 0, counts[:, is_used], np.nan))
    if np.isnan(logs).all(axis=1).any():
        return totals
    factors = np.nanmedian(logs - np.nanmean(logs, axis=0), axis=1, keepdims=True)
    return np.exp(factors - factors.mean() + np.log(totals).mean())


def log_counts_per_million(counts: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    return np.log2((counts + 0.5) / (sizes + 1) * 1e6)


class Thinning(NamedTuple):
    shifts: np.ndarray  # samples x features: what thinning adds to the log2 values
    statuses: np.ndarray  # for each feature THINNED, SWITCHED_OFF or empty


def thinning(counts: np.ndarray, log_values: np.ndarray, groups: np.ndarray) -> Thinning:
    """Thin each gene's counts binomially in its higher groups, down to its lowest group's level.

    Counting noise weakens correlations, so a gene with fewer reads in one group would seem to lose its coupling.
    Only genes for which that matters are thinned. Thinning would erase a gene that is switched off in a group,
    such as one on the Y chromosome, so that is left as it is and marked.
    """
    members = [np.flatnonzero(groups == group) for group in np.unique(groups)]
    is_gap, sizes = np.isnan(counts), np.array([[len(rows)] for rows in members])
    logs = np.log(counts + 0.5)
    means, variances, of_values = (
        np.array([summary(values[rows], axis=0) for rows in members])
        for summary, values in ((np.nanmean, logs), (np.nanvar, logs), (np.var, np.log(2) * log_values))
    )
    lowest = means.argmin(axis=0), np.arange(counts.shape[1])
    levels, errors = np.exp(means), variances / np.maximum(sizes - 1, 1)
    is_higher = means - means[lowest] >= np.maximum(np.log(_LEAST_FOLD), _LEAST_Z * np.sqrt(errors + errors[lowest]))
    is_higher &= 1 / levels[lowest] - 1 / levels >= _LEAST_NOISE * of_values
    is_affected = is_higher.any(axis=0)
    is_off = is_affected & (levels[lowest] < np.maximum(_OFF_BELOW + 0.5, levels.max(axis=0) / _OFF_FOLD))

    shifts, rng = np.zeros(counts.shape, np.float32), np.random.default_rng(0)
    for group, rows in enumerate(members):
        genes = np.flatnonzero(is_higher[group] & ~is_off)
        shares, part = (levels[lowest] / levels[group])[genes], np.ix_(rows, genes)
        whole = np.nan_to_num(counts[part])
        kept = rng.binomial(np.rint(whole).astype(np.int64), shares)
        shifts[part] = np.log2((kept + 0.5) / (shares * (whole + 0.5))) * ~is_gap[part]
    return Thinning(shifts, np.select([is_off, is_affected], [SWITCHED_OFF, THINNED], ""))
