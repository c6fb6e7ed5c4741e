"""Scores of features that were scaled within groups, against sums over pairs of features and of rows."""

from itertools import permutations

import numpy as np
import pytest

from covgenes._resampling.design import Design
from covgenes.stats.specific import distance, scaling, tail
from covgenes.stats.specific.ustatistic import contrasts
from covgenes.stats.specific.views import unit


def strata(design):
    return design.labels if design.trait is None else 1 * (design.trait > 0)


def scores(view, design, sets):
    comparison = distance.DistanceScorer(contrasts(design), strata(design), design.units)
    return comparison.scaled(view.astype(np.float32))(sets)


def inner_products(x, labels, n_corrected):
    """Rows x rows, summed pair by pair."""
    (k, n), variance = x.shape, np.mean(x**2, axis=1)
    u = x**2 / np.array([np.mean(x[:, labels == label] ** 2, axis=1) for label in labels]).T - 1
    r = x @ x.T / n
    chance = (1 - r**2) ** 2 * n / (n - 1) ** 2
    inner = sum(np.outer(x[a] * x[b], x[a] * x[b]) for a, b in permutations(range(k), 2))
    for a, b in permutations(range(n_corrected), 2):
        typical = np.mean([chance[a, other] for other in range(n_corrected) if other != a])
        cross = np.outer(x[a] * x[b] * (r[a, b] - typical * x[a] * x[b]), u[a])
        both = np.outer(u[a] + u[b], u[a] + u[b]) / 4
        inner += (r[a, b] ** 2 - chance[a, b] * variance[a] * variance[b]) * both - cross - cross.T
    return inner


@pytest.mark.parametrize(("dilution", "n_corrected", "tight"), [(1, 6, 0), (1, 6, 1), (1.3, 6, 0), (1, 4, 1)])
def test_score_by_brute_force(dilution, n_corrected, tight, monkeypatch):
    monkeypatch.setattr(scaling, "MOST_FEATURES", n_corrected)
    rng, design, n = np.random.default_rng(0), Design.of([5, 9]), 14
    labels, pairs = design.labels, list(permutations(range(n), 2))
    x = rng.normal(size=(6, n)) + rng.normal(size=n) * np.where(labels == tight, 3, 1)
    x = unit(x, labels) * np.where(labels, dilution, 1)

    inner, weight = inner_products(x, labels, n_corrected), np.where(labels, 1 / 9, -1 / 5)
    own = (inner.sum(axis=1) - inner.diagonal()) / (n - 2)
    centred = {(i, j): inner[i, j] - own[i] - own[j] + own.sum() / (n - 1) for i, j in pairs}
    term = {(i, j): weight[i] * weight[j] * centred[i, j] for i, j in pairs}
    freedom = n / (n - 3)
    variance = 2 * freedom * sum(value**2 for value in term.values())
    pooled = 2 * freedom * sum((weight[i] * weight[j]) ** 2 for i, j in pairs) * np.mean(np.square([*centred.values()]))
    third = 8 * freedom**1.5 * sum(term[i, j] * term[j, k] * term[k, i] for i, j, k in permutations(range(n), 3))
    doubt = np.log(dilution**2) ** 2 * inner[:5, 5:].mean()

    found = scores(x, design, [np.arange(6)])
    z = (sum(term.values()) - doubt) / (max(variance, pooled) + 2 * doubt**2) ** 0.5
    assert found.z[0] == pytest.approx(z, rel=1e-3)
    assert found.skewness[0] == pytest.approx((third + 8 * doubt**3) / (variance + 2 * doubt**2) ** 1.5, rel=1e-3)


@pytest.mark.parametrize("correlation", [0, 0.4, 0.8])
def test_level_does_not_fall_as_sets_tighten(correlation):
    rng, design = np.random.default_rng(0), Design.of([50, 50])
    x = (1 - correlation) ** 0.5 * rng.normal(size=(1000, 10, 100)) + correlation**0.5 * rng.normal(size=(1000, 1, 100))
    z, skewness, _ = scores(unit(x.reshape(-1, 100), design.labels), design, np.arange(10_000).reshape(-1, 10))
    assert 0.025 <= np.mean(tail(z, skewness) <= 0.05) <= 0.07


@pytest.mark.parametrize(
    "design",
    [Design.of([60, 340]), Design.of([300, 300], subjects=[*range(300)] * 2), Design.of([400], trait=np.arange(400))],
    ids=["uneven", "pairs", "trait"],
)
def test_blocks_of_subjects_come_close_to_the_exact_form(design, monkeypatch):
    rng, n = np.random.default_rng(0), len(design.labels)
    x = unit(rng.normal(size=(40, n)) + rng.normal(size=n) * (1 + (np.arange(n) < design.sizes[0] / 2)), strata(design))
    cheap = scores(x, design, [np.arange(40)])
    monkeypatch.setattr(distance, "EXACT_UP_TO", n)
    exact = scores(x, design, [np.arange(40)])
    np.testing.assert_allclose(cheap.z, exact.z, rtol=0.15, equal_nan=False)
    np.testing.assert_allclose(cheap.skewness, exact.skewness, rtol=0.3)
