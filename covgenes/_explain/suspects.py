"""What else could make a set's genes move together: a batch, a genome-wide axis, or values at a floor."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from anndata import AnnData

from covgenes._explain.sample_columns import columns_along
from covgenes._prepare.matrix import phenotypes_of
from covgenes._resampling.blas import serial_blas
from covgenes.stats.coupling.pooling import standardised, unit_length
from covgenes.stats.specific.views import leading_axes

_N_AXES, _MOST_FEATURES = 3, 2_000
_OF_A_COLUMN, _OF_AN_AXIS = 0.25, 0.6  # the share of the set's common variation from which it is said to follow one


def suspects(prepared: AnnData, sets: Sequence[np.ndarray]) -> pd.DataFrame:
    """A row for each set."""
    labels, values = pd.factorize(prepared.obs["group"])[0], np.asarray(prepared.X).T
    phenotypes = phenotypes_of(prepared)
    with serial_blas():
        genome = _axes(values[:: -(-len(values) // _MOST_FEATURES)], labels, _N_AXES)
        scores = np.array([_axes(values[members], labels, 1)[0] for members in sets])
    follows = []
    for score, columns in zip(scores, columns_along(scores, labels, phenotypes, len(sets)), strict=True):
        names = [column["name"] for column in columns if column["explained"] >= _OF_A_COLUMN]
        names += [f"principal component {k + 1}" for k in np.flatnonzero((genome @ score) ** 2 >= _OF_AN_AXIS)]
        follows.append(", ".join(names))
    return pd.DataFrame({"follows": follows, "floored_share": floored_shares(prepared, sets)})


def floored_shares(prepared: AnnData, sets: Sequence[np.ndarray]) -> list[float]:
    labels, values = pd.factorize(prepared.obs["group"])[0], np.asarray(prepared.X).T
    return [_floored(values[members], labels) for members in sets]


def _axes(values: np.ndarray, labels: np.ndarray, count: int) -> np.ndarray:
    """The leading principal components within groups, as axes x samples."""
    rows = standardised(values, labels).values
    return unit_length(leading_axes(rows, count)[1].T) if rows.any() else np.zeros((1, len(labels)))


def _floored(values: np.ndarray, labels: np.ndarray) -> float:
    is_lowest = values == values.min(axis=1, keepdims=True)
    is_tied = is_lowest & (is_lowest.sum(axis=1, keepdims=True) > 1)
    return float((np.bincount(labels, is_tied.mean(axis=0)) / np.bincount(labels)).max())
