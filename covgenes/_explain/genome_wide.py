"""How the groups' correlations differ over the whole genome, and which columns of the sample table go with that."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from covgenes._prepare.phenotype_columns import numbers_in
from covgenes._resampling.blas import serial_blas
from covgenes._resampling.design import Design, centred_ranks, codes
from covgenes.io.text.numbers import UnreadableNumber
from covgenes.stats.specific.coupling import Comparison
from covgenes.stats.specific.ustatistic import contrasts, tail
from covgenes.stats.specific.views import leading_axes, tamed, uncorrelated

MOST_SAMPLES, MOST_FEATURES = 500, 4000
FEWEST_SAMPLES, FEWEST_FEATURES = 4, 20
N_SEARCHED, N_LISTED = 8, 3
DIFFERS_BELOW = 0.05
COLUMN_BELOW, LEAST_EXPLAINED = 0.01, 0.1
MOST_COLUMNS = 3


def describe(
    values: np.ndarray, labels: np.ndarray, phenotypes: pd.DataFrame, subjects: np.ndarray | None = None
) -> dict[str, Any] | None:
    """The genome-wide difference, ready for JSON; None if there are too few samples or features to tell.

    Parameters
    ----------
    values
        The whole filtered matrix: features x samples. A large one is thinned evenly.
    labels
        Each sample's group, as codes from 0, in any order.
    phenotypes
        The sample table as text, with a row for each sample.
    subjects
        Each sample's subject, if some have several samples.

    Returns
    -------
    dict or None
        `coupling` is the root-mean-square correlation beyond chance in each group, `difference` the same for the
        change between groups, and `pvalue` tests it. `axes` are the principal components within groups that carry
        most of it, each with its `number`, its share of each group's `variance`, the share `carried`, the `columns`
        that go with it and the samples' `scores`; `carried` is their joint share. `samples` and `labels` say whose
        scores those are, and `colour` holds the column that goes best with the first two axes.
    """
    samples = _thinned(np.asarray(labels))
    design = Design.of(
        np.bincount(np.asarray(labels)[samples]), subjects=None if subjects is None else np.asarray(subjects)[samples]
    )
    if min(design.sizes.min(), design.units.max()) < FEWEST_SAMPLES or len(design.sizes) < 2:
        return None
    x = tamed(values[:: -(-len(values) // MOST_FEATURES)][:, samples], design.sizes)
    x = x[x.any(axis=1)]
    if len(x) < FEWEST_FEATURES:
        return None

    with serial_blas():
        rows, kept = uncorrelated(x, design.labels, design.units)
        left = design.take(kept)
        comparison = Comparison(contrasts(left), left.labels, left.units)
        power, axes = leading_axes(rows, min(N_SEARCHED, max(len(kept) // 4, 2)))
        if len(power) < 2:
            return None
        loadings = rows @ axes / np.sqrt(power * len(x))
        coupling, distance, pvalue = _measured(rows, comparison)

        def carried(chosen: Sequence[int]) -> float:
            if pvalue > DIFFERS_BELOW or distance <= 0:
                return 0.0
            remaining = _measured(rows - rows @ axes[:, chosen] @ axes[:, chosen].T, comparison)[1]
            return round(float(np.clip(1 - remaining / distance, 0, 1)), 3)

        shares = [carried([k]) for k in range(len(power))]
        listed = np.argsort(np.negative(shares), kind="stable")[:N_LISTED].tolist()
        jointly = max(carried(listed), *shares)
        scores = (x.T @ loadings[:, listed]).T.astype(float) / len(x) ** 0.5

    table = phenotypes.iloc[samples]
    columns = [_columns_along(axis, design.labels, table) for axis in scores]
    return {
        "n_features": len(values),
        "coupling": _rounded(np.sqrt(np.maximum(coupling, 0))),
        "difference": round(max(distance, 0) ** 0.5, 3),
        "pvalue": pvalue,
        "carried": jointly,
        "axes": [
            {
                "number": k + 1,
                "variance": _rounded(np.bincount(design.labels, axis**2) / design.sizes),
                "carried": shares[k],
                "columns": found,
                "scores": _rounded(axis),
            }
            for k, axis, found in zip(listed, scores, columns, strict=True)
        ],
        "samples": samples.tolist(),
        "labels": design.labels.tolist(),
        "colour": _colour(columns[0] or columns[1], table),
    }


def _thinned(labels: np.ndarray) -> np.ndarray:
    """The samples to describe, group after group. The largest groups are thinned first."""
    sizes = np.bincount(labels)
    most = next(n for n in range(MOST_SAMPLES, 0, -1) if np.minimum(sizes, n).sum() <= MOST_SAMPLES or n == 1)
    return np.concatenate(
        [
            np.flatnonzero(labels == g)[np.linspace(0, n - 1, min(n, most)).round().astype(int)]
            for g, n in enumerate(sizes)
        ]
    )


def _measured(rows: np.ndarray, comparison: Comparison) -> tuple[np.ndarray, float, float]:
    """The mean squared correlation in each group, its analogue for the difference of two groups, and the p-value."""
    z, skewness, products = comparison.scores(rows, [np.arange(len(rows))])
    inner = products[0].astype(float) / (len(rows) * (len(rows) - 1))
    distances = [inner[a, a] + inner[b, b] - 2 * inner[a, b] for a, b in combinations(range(len(inner)), 2)]
    return inner.diagonal(), float(np.mean(distances)), float(tail(z, skewness)[0])


def _rounded(values: np.ndarray) -> list[float]:
    return values.round(3).tolist()


def _columns_along(scores: np.ndarray, labels: np.ndarray, table: pd.DataFrame) -> list[dict[str, Any]]:
    """The columns that go with an axis, best first, each with the group where it shows best.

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
        fit["pvalue"] *= len(tried) * N_LISTED  # Bonferroni's correction
        if fit["pvalue"] <= COLUMN_BELOW and fit["explained"] >= LEAST_EXPLAINED:
            best.setdefault(fit["name"], fit)
    return list(best.values())[:MOST_COLUMNS]


def _fits(scores: np.ndarray, column: pd.Series) -> Iterator[tuple[bool, float, float]]:
    """A column read as categories, and as numbers if it can be: the variance that it explains, and a rank test's p."""
    levels = codes(_texts(column))
    if 0 < levels.max() < len(levels) / 2:
        yield False, *_fit(scores, np.eye(levels.max() + 1)[levels])
    numbers = _numbers(column)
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


def _texts(column: pd.Series) -> list[str]:
    return ["" if pd.isna(value) else str(value) for value in column]


def _numbers(column: pd.Series) -> np.ndarray:
    try:
        return numbers_in(pd.Series(_texts(column))).to_numpy()
    except UnreadableNumber:  # nobody asked for this column
        return np.full(len(column), np.nan)


def _colour(columns: list[dict[str, Any]], table: pd.DataFrame) -> dict[str, Any] | None:
    if not columns:
        return None
    name, numeric = columns[0]["name"], columns[0]["numeric"]
    column = table.iloc[:, [str(title) for title in table].index(name)]
    values = [None if np.isnan(x) else x for x in _numbers(column).tolist()] if numeric else _texts(column)
    return {"name": name, "numeric": numeric, "values": values}
