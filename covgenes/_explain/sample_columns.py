"""Which columns of the sample table go with an axis along which the samples vary."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from covgenes._prepare.phenotype_columns import numbers_in, without_unit
from covgenes._resampling.design import centred_ranks, codes
from covgenes.io.text.numbers import UnreadableNumber

COLUMN_BELOW, LEAST_EXPLAINED = 0.01, 0.1
MOST_COLUMNS = 3


def columns_along(axes: np.ndarray, labels: np.ndarray, table: pd.DataFrame, n_axes: int) -> list[list[dict[str, Any]]]:
    """For each line of `axes`, the columns that go with it: best first, each with the group where it shows best.

    They are among `n_axes` that were tried. Groups are tested apart, since an axis that carries a difference varies
    more in one of them.
    """
    fits: list[tuple[dict[str, Any], np.ndarray, np.ndarray]] = [
        ({"name": str(name), "group": group, "numeric": numeric}, *_fit(axes[:, labels == group][:, known], model))
        for name, column in table.items()
        for group in range(labels.max() + 1)
        for numeric, known, model in _models(column[labels == group])
    ]
    found = []
    for axis in range(len(axes)):
        tried = [
            about | {"explained": round(float(explained[axis]), 3), "pvalue": float(pvalues[axis])}
            for about, explained, pvalues in fits
        ]
        found.append(_best(tried, n_axes))
    return found


def _best(tried: list[dict[str, Any]], n_axes: int) -> list[dict[str, Any]]:
    best: dict[object, dict[str, Any]] = {}
    for fit in sorted(tried, key=lambda fit: fit["pvalue"]):
        fit["pvalue"] *= len(tried) * n_axes  # Bonferroni's correction
        if fit["pvalue"] <= COLUMN_BELOW and fit["explained"] >= LEAST_EXPLAINED:
            best.setdefault(fit["name"], fit)
    return list(best.values())[:MOST_COLUMNS]


def _models(column: pd.Series) -> Iterator[tuple[bool, np.ndarray, np.ndarray]]:
    """Read a column as categories, and as numbers if it can be. Yield which it is, the rows used, and their model."""
    levels = codes(texts_of(column))
    if 0 < levels.max() < len(levels) / 2:
        yield False, np.ones(len(levels), bool), np.eye(levels.max() + 1)[levels]
    numbers = numbers_of(column)
    known = ~np.isnan(numbers)
    if known.sum() > max(len(known) / 2, 3) and len(np.unique(numbers[known])) > 2:
        yield True, known, np.c_[np.ones(known.sum()), centred_ranks(numbers[known])]


def _fit(axes: np.ndarray, model: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the share of each axis that the model explains, and a rank test's p-value."""
    n, rank = model.shape
    ranks = pd.DataFrame(axes.T).rank().to_numpy() - (n + 1) / 2
    both, varies = np.c_[axes.T - axes.mean(axis=1), ranks], ranks.any(axis=0)
    residuals = both - model @ np.linalg.lstsq(model, both, rcond=None)[0]
    shares = np.square(residuals).sum(axis=0) / np.where(np.tile(varies, 2), np.square(both).sum(axis=0), 1)
    left, left_of_ranks = np.split(np.maximum(shares, 1e-12), 2)
    ratio = np.maximum(1 / left_of_ranks - 1, 0) * (n - rank) / (rank - 1)
    return np.where(varies, 1 - left * (n - 1) / (n - rank), 0), np.where(varies, fdtrc(rank - 1, n - rank, ratio), 1)


def texts_of(column: pd.Series) -> list[str]:
    return ["" if pd.isna(value) else str(value) for value in column]


def numbers_of(column: pd.Series) -> np.ndarray:
    try:
        return numbers_in(without_unit(pd.Series(texts_of(column)))).to_numpy()
    except UnreadableNumber:  # nobody asked for this column
        return np.full(len(column), np.nan)
