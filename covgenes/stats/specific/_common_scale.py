"""Put each feature on one scale in all strata, without making the strata look different.

Scaling or clipping each stratum by its own spread would do that. Where one factor holds most of a module's variance,
the spread follows that factor's chance size in the stratum, and the genes are rescaled in a pattern of their own.
Whitening then magnifies the pattern into a false hit. So the scales here are the maximum-likelihood ones of a matrix
normal model, under which a feature's loadings agree between the strata as well as its noise does, and all strata
are clipped at the same limits. Arrays are features x rows, in single precision.
"""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial

import numpy as np

from covgenes._resampling.winsorising import winsorised
from covgenes.stats.specific.views import unit, whitening_axes

_ROUNDS, _SWEEPS = 2, 8
_FEATURES_AT_ONCE = 1024


def on_common_scale(values: np.ndarray, groups: np.ndarray, strata: np.ndarray, executor: Executor) -> np.ndarray:
    """Return the values winsorised and centred within groups. A feature is 0 in a group in which it is constant.

    No stratum's units have any effect on the result. `groups` and `strata` give each row's, as codes from 0.
    """

    def in_pieces(function: Callable[[np.ndarray], np.ndarray], x: np.ndarray) -> np.ndarray:
        pieces = np.split(x, range(_FEATURES_AT_ONCE, len(x), _FEATURES_AT_ONCE))
        return np.vstack(list(executor.map(function, pieces)))

    def clip(piece: np.ndarray) -> np.ndarray:
        return unit(_centred(winsorised(piece), groups))

    x = in_pieces(lambda piece: unit(_centred(piece.astype(float), groups), strata).astype(np.float32), values)
    for _ in range(_ROUNDS):
        clipped = in_pieces(clip, x)
        axes, kept = whitening_axes(clipped)
        factors = in_pieces(partial(_scale_factors, strata=strata, axes=axes, kept=kept), clipped)
        # The typical feature stays as it was, since noise throughout one stratum is corrected later, as dilution.
        factors /= np.median(factors / factors.mean(axis=1, keepdims=True), axis=0)
        x *= factors.astype(np.float32)[:, strata]
    return in_pieces(clip, x)


def _centred(x: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Where only rounding error is left of a feature in a group, it becomes exactly 0."""
    centred = np.empty_like(x)
    for group in range(groups.max() + 1):
        own = x[:, groups == group]
        mean = own.mean(axis=1, keepdims=True)
        centred[:, groups == group] = (own - mean) * (np.ptp(own, axis=1, keepdims=True) > 1e-12 * np.abs(mean))
    return centred


def _scale_factors(x: np.ndarray, strata: np.ndarray, axes: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """Return features x strata: the factors a that maximise sum(n log a) - a'Qa / 2, by coordinate ascent.

    For one feature, Q holds the inner products of its strata's parts after whitening, and n counts their rows.
    """
    indicators = np.eye(strata.max() + 1, dtype=x.dtype)[strata]
    freedom = np.maximum(indicators.sum(axis=0) - 1, 1)
    loadings = np.stack([(x * own) @ axes for own in indicators.T], axis=1)
    between = -((loadings * (1 - kept)) @ loadings.mT).astype(float)
    diagonal, squares = np.einsum("fkk->fk", between), np.square(x) @ indicators
    within = np.where(squares > 0, np.maximum(squares + diagonal, 1e-6 * squares), freedom)
    diagonal[:] = 0
    factors = np.ones(within.shape)
    for _ in range(_SWEEPS):
        for stratum, n in enumerate(freedom):
            others, own = np.einsum("fk,fk->f", between[:, stratum], factors), within[:, stratum]
            factors[:, stratum] = (np.sqrt(others**2 + 4 * own * n) - others) / (2 * own)
    return factors
