"""A set's score, against the same quantity from its samples' outer products."""

from itertools import permutations

import numpy as np
import pytest

from covgenes._resampling.design import Design
from covgenes.stats.specific import distance
from covgenes.stats.specific.ustatistic import contrasts


def scores(x, design, sets):
    return distance.DistanceScorer(contrasts(design), design.labels, design.units).scores(x.astype(np.float32), sets)


def test_score_by_brute_force():
    x, n, first = np.random.default_rng(0).normal(size=(6, 12)), 12, range(5)
    x[:, first] += x[0, first]
    outer = [np.outer(row, row) - np.diag(row**2) for row in x.T]
    pairs, weight = list(permutations(range(n), 2)), [1 / 5 if i in first else -1 / 7 for i in range(n)]
    inner = {(i, j): np.sum(outer[i] * outer[j]) for i, j in pairs}
    own = [sum(inner[i, j] for j in range(n) if j != i) / (n - 2) for i in range(n)]
    term = {(i, j): weight[i] * weight[j] * (inner[i, j] - own[i] - own[j] + sum(own) / (n - 1)) for i, j in pairs}
    variance = 2 * sum(value**2 for value in term.values())
    third = 8 * sum(term[i, j] * term[j, k] * term[k, i] for i, j, k in permutations(range(n), 3))

    found = scores(x, Design.of([5, 7]), [np.arange(6)])
    assert found.z[0] == pytest.approx(sum(term.values()) / (variance * n / (n - 3)) ** 0.5, rel=1e-4)
    assert found.skewness[0] == pytest.approx(third / variance**1.5, rel=1e-4)
    assert found.products[0, 0, 0] == pytest.approx(np.mean([inner[pair] for pair in permutations(first, 2)]), rel=1e-4)


@pytest.mark.parametrize(
    "design",
    [Design.of([60, 340]), Design.of([130, 120, 150]), Design.of([300, 300], subjects=[*range(300)] * 2)],
    ids=["uneven", "three", "pairs"],
)
def test_blocks_of_subjects_come_close_to_the_exact_form(design, monkeypatch):
    rng, n = np.random.default_rng(0), len(design.labels)
    x = rng.normal(size=(700, n)) + 0.4 * rng.normal(size=n) * (1 + (design.labels == 0))
    sets = [np.arange(size) for size in (15, 80, 700)]
    monkeypatch.setattr(distance, "SLAB", 64)
    cheap = scores(x, design, sets)
    monkeypatch.setattr(distance, "EXACT_UP_TO", n)
    exact = scores(x, design, sets)
    np.testing.assert_allclose(cheap.z, exact.z, rtol=0.15)
    np.testing.assert_allclose(cheap.skewness, exact.skewness, rtol=0.3)


@pytest.mark.parametrize("n_features", [7, 40], ids=["by features", "by rows"])
def test_the_whole_sum_by_brute_force(n_features, monkeypatch):
    monkeypatch.setattr(distance, "SLAB", 4)
    x, weights = np.random.default_rng(0).normal(size=(n_features, 30)), contrasts(Design.of([8, 10, 12]))
    expected = sum(np.sum(((x[a] * x[b]) @ weights) ** 2) for a, b in permutations(range(n_features), 2))
    assert distance._squared_contrast(x, weights) == pytest.approx(expected)
