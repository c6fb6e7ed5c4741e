"""How the groups' correlations differ over the whole genome, and which columns of the sample table go with that."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from covgenes._explain.sample_columns import columns_along, numbers_of, texts_of
from covgenes._resampling.blas import serial_blas
from covgenes._resampling.design import Design
from covgenes.stats.specific.distance import DistanceScorer
from covgenes.stats.specific.ustatistic import contrasts, tail
from covgenes.stats.specific.views import leading_axes, uncorrelated, winsorised_by_group

MOST_SAMPLES, MOST_FEATURES = 500, 4000
FEWEST_SAMPLES, FEWEST_FEATURES = 4, 20
N_SEARCHED, N_LISTED = 8, 3
DIFFERS_BELOW = 0.05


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
    x = winsorised_by_group(values[:: -(-len(values) // MOST_FEATURES)][:, samples], design.sizes)
    x = x[x.any(axis=1)]
    if len(x) < FEWEST_FEATURES:
        return None

    with serial_blas():
        rows, kept = uncorrelated(x, design.labels, design.units)
        left = design.take(kept)
        comparison = DistanceScorer(contrasts(left), left.labels, left.units)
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
    columns = columns_along(scores, design.labels, table, N_LISTED)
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


def extent(description: dict[str, Any] | None) -> str:
    """The one verdict on a contrast in which random sets differ too."""
    if description and description["pvalue"] > DIFFERS_BELOW:
        return (
            "Random sets often differ too, through their variances or a few pairs each, rather than through a "
            "genome-wide change in correlations."
        )
    return "The groups differ throughout, so random sets often differ too."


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


def _measured(rows: np.ndarray, comparison: DistanceScorer) -> tuple[np.ndarray, float, float]:
    """The mean squared correlation in each group, its analogue for the difference of two groups, and the p-value."""
    z, skewness, products = comparison.scores(rows, [np.arange(len(rows))])
    inner = products[0].astype(float) / (len(rows) * (len(rows) - 1))
    distances = [inner[a, a] + inner[b, b] - 2 * inner[a, b] for a, b in combinations(range(len(inner)), 2)]
    return inner.diagonal(), float(np.mean(distances)), float(tail(z, skewness)[0])


def _rounded(values: np.ndarray) -> list[float]:
    return values.round(3).tolist()


def _colour(columns: list[dict[str, Any]], table: pd.DataFrame) -> dict[str, Any] | None:
    if not columns:
        return None
    name, numeric = columns[0]["name"], columns[0]["numeric"]
    column = table.iloc[:, [str(title) for title in table].index(name)]
    values = [None if np.isnan(x) else x for x in numbers_of(column).tolist()] if numeric else texts_of(column)
    return {"name": name, "numeric": numeric, "values": values}
