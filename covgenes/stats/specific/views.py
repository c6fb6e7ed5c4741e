"""The matrix as the test sees it. Arrays are features x rows, in single precision."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.linalg import eigh

from covgenes._moves import old_attributes
from covgenes._resampling import winsorising
from covgenes._resampling.blas import serial_blas
from covgenes.stats.specific.dilution import tight_pairs, undiluted

FEATURES_PER_AXIS = 20
MOST_AXES = 256
AFTER_WHITENING = 0.5  # the power of the spread that whitening leaves, by which a feature is then divided


def winsorised_by_group(values: np.ndarray, sizes: Sequence[int] | np.ndarray) -> np.ndarray:
    """Each feature clipped, centred and scaled within each group; 0 where it is constant.

    Parameters
    ----------
    values
        Features x rows, group after group.
    sizes
        The number of rows in each group.
    """
    result = np.empty(values.shape, np.float32)
    for start, stop in pairwise(np.cumsum([0, *sizes])):
        for first in range(0, len(values), 1024):  # in pieces, to bound the memory
            piece = np.s_[first : first + 1024, start:stop]
            result[piece] = _standardised(values[piece].astype(float))
    return result


def _standardised(x: np.ndarray) -> np.ndarray:
    varies = x.std(axis=1, keepdims=True) > 1e-12 * np.abs(x).max(axis=1, keepdims=True)
    x = winsorising.winsorised(x) * varies
    return unit(x - x.mean(axis=1, keepdims=True))


def unit(x: np.ndarray, strata: np.ndarray | None = None) -> np.ndarray:
    """Scale features to a mean square of 1 in each stratum, unless they are 0 there.

    Parameters
    ----------
    x
        Features x rows.
    strata
        The stratum of each row, as codes from 0. By default there is one.
    """
    strata = np.zeros(x.shape[1], int) if strata is None else strata
    spread = spreads(x, strata)
    return x / np.where(spread > 0, spread, 1)[:, strata]


def spreads(x: np.ndarray, strata: np.ndarray) -> np.ndarray:
    """Return the root mean squares, as features x strata.

    Parameters
    ----------
    x
        Features x rows.
    strata
        The stratum of each row, as codes from 0.
    """
    indicators = np.eye(strata.max() + 1, dtype=x.dtype)[strata]
    return np.sqrt(np.square(x) @ indicators / indicators.sum(axis=0))


def uncorrelated(centred: np.ndarray, labels: np.ndarray, subjects: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each group's n centred rows as n - 1 uncorrelated ones (Theil's residuals), and the rows that they stand for.

    The row given up is a typical one, and the same subject's in every group where that is possible.

    Parameters
    ----------
    centred
        Features x rows, with mean zero in each group.
    labels, subjects
        The group and the subject of each row, as codes from 0.
    """
    length = np.einsum("ij,ij->j", centred, centred)
    n_rows = np.bincount(subjects)[subjects]
    oddness = np.bincount(subjects, np.abs(length - np.median(length)))[subjects]
    preferred = np.lexsort((subjects, oddness, -n_rows))
    given_up = preferred[np.unique(labels[preferred], return_index=True)[1]]
    kept = np.delete(np.arange(len(labels)), given_up)
    rows = np.take(centred, kept, axis=1)
    for group, row in enumerate(given_up):
        start, stop = np.searchsorted(labels[kept], [group, group + 1])
        size = int(stop - start + 1)
        rows[:, start:stop] -= centred[:, [row]] / (size**0.5 + 1)
    return rows, kept


def leading_axes(x: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The largest eigenvalues of the rows' Gram matrix, falling, and their axes (rows x axes). None is 0.

    Parameters
    ----------
    x
        Features x rows.
    count
        The most axes to return.
    """
    wide = x.shape[1] > len(x)
    gram = x @ x.T if wide else x.T @ x
    power, axes = eigh(gram, subset_by_index=(max(len(gram) - count, 0), len(gram) - 1), overwrite_a=True)
    real = np.flatnonzero(power > 1e-5 * power[-1])[::-1]
    power, axes = power[real], axes[:, real]
    return power / len(x), x.T @ axes / np.sqrt(power) if wide else axes


def whitened(x: np.ndarray, strata: np.ndarray) -> np.ndarray:
    """The rows with their leading axes over all features shrunk to the size of the next, and scaled by `unit`.

    A batch takes more of some features' variance than of others', which shows once it is gone. Scaling them
    back disturbs the axes a little, so there is a second pass.

    Parameters
    ----------
    x
        Features x rows, scaled by `unit`.
    strata
        The stratum of each row, as codes from 0.
    """
    for _ in range(2):
        x = unit(_shrunk(x, strata), strata)
    return x


def whitening_axes(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The axes that whitening shrinks (rows x axes), and the share of each one's variance that it keeps.

    Parameters
    ----------
    x
        Features x rows.
    """
    power, axes = leading_axes(x, min(max(len(x) // FEATURES_PER_AXIS, 2), MOST_AXES))
    return axes, power[-1:] / power


def _local(x: np.ndarray, strata: np.ndarray) -> np.ndarray:
    """Full scaling would shrink the features of a new programme, and none would swell those that lost their ties."""
    shrunk = _shrunk(x, strata)
    scales = spreads(shrunk, strata) ** AFTER_WHITENING
    return unit(shrunk / np.where(scales > 0, scales, 1)[:, strata])


def _shrunk(x: np.ndarray, strata: np.ndarray) -> np.ndarray:
    varies = (spreads(x, strata) > 0)[:, strata]
    axes, kept = whitening_axes(x)
    return (x - (x @ axes * (1 - np.sqrt(kept))) @ axes.T) * varies


def both_views(rows: np.ndarray, strata: np.ndarray, subjects: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows without the genome-wide structure and with it, each corrected for dilution.

    Parameters
    ----------
    rows
        Features x uncorrelated rows, on one scale in all strata.
    strata, subjects
        The stratum and the subject of each row, as codes from 0.
    """
    plain, local = unit(rows, strata), _local(unit(rows), strata)
    pairs = tight_pairs(unit(local, strata), strata, subjects)
    return undiluted(local, strata, pairs), undiluted(plain, strata, pairs)


def local_view(values: np.ndarray, sizes: Sequence[int] | np.ndarray) -> np.ndarray:
    """The real samples with the genome-wide structure taken out, to describe what the local part of the test found.

    Parameters
    ----------
    values
        The whole filtered matrix: features x samples, group after group.
    sizes
        The number of samples in each group.

    Returns
    -------
    numpy.ndarray
        The same shape. In each group, each feature has mean 0, and variance 1 unless it is constant.
    """
    with serial_blas():
        return whitened(winsorised_by_group(values, sizes), np.repeat(np.arange(len(sizes)), sizes)).astype(float)


__getattr__ = old_attributes(__name__)
