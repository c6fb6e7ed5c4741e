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


def columns_along(scores: np.ndarray, labels: np.ndarray, table: pd.DataFrame, n_axes: int) -> list[dict[str, Any]]:
    """The columns that go with an axis, one of `n_axes`: best first, each with the group where it shows best.

    Groups are tested apart, since an axis that carries a difference varies more in one of them.
    """
    tried: list[dict[str, Any]] = [
        {"name": str(name), "group": group, "numeric": numeric, "explained": round(explained, 3), "pvalue": pvalue}
        for name, column in table.items()
        for group in range(labels.max() + 1)
        for numeric, explained, pvalue in _fits(scores[labels == group], column[labels == group])
    ]
    best: dict[object, dict[str, Any]] = {}
    for fit in sorted(tried, key=lambda fit: fit["pvalue"]):
        fit["pvalue"] *= len(tried) * n_axes  # Bonferroni's correction
        if fit["pvalue"] <= COLUMN_BELOW and fit["explained"] >= LEAST_EXPLAINED:
            best.setdefault(fit["name"], fit)
    return list(best.values())[:MOST_COLUMNS]


def _fits(scores: np.ndarray, column: pd.Series) -> Iterator[tuple[bool, float, float]]:
    """A column read as categories, and as numbers if it can be: the variance that it explains, and a rank test's p."""
    levels = codes(texts_of(column))
    if 0 < levels.max() < len(levels) / 2:
        yield False, *_fit(scores, np.eye(levels.max() + 1)[levels])
    numbers = numbers_of(column)
    known = ~np.isnan(numbers)
    if known.sum() > max(len(known) / 2, 3) and len(np.unique(numbers[known])) > 2:
        yield True, *_fit(scores[known], np.c_[np.ones(known.sum()), centred_ranks(numbers[known])])


def _fit(scores: np.ndarray, model: np.ndarray) -> tuple[float, float]:
    n, rank = model.shape
    both = np.c_[scores - scores.mean(), centred_ranks(scores)]
    if not both[:, 1].any():
        return 0.0, 1.0
    residuals = both - model @ np.linalg.lstsq(model, both, rcond=None)[0]
    left, left_of_ranks = np.maximum(np.square(residuals).sum(axis=0) / np.square(both).sum(axis=0), 1e-12)
    ratio = max(1 / left_of_ranks - 1, 0) * (n - rank) / (rank - 1)
    return float(1 - left * (n - 1) / (n - rank)), float(fdtrc(rank - 1, n - rank, ratio))


def texts_of(column: pd.Series) -> list[str]:
    return ["" if pd.isna(value) else str(value) for value in column]


def numbers_of(column: pd.Series) -> np.ndarray:
    try:
        return numbers_in(without_unit(pd.Series(texts_of(column)))).to_numpy()
    except UnreadableNumber:  # nobody asked for this column
        return np.full(len(column), np.nan)
