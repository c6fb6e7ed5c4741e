"""Each statistic of `coupling` against a formula that leaves every subject out in turn."""

from functools import partial

import numpy as np
import pytest
from scipy import sparse, stats

import covgenes
from covgenes._prepare.cells import Donor
from covgenes._resampling.design import Design
from covgenes.stats.coupling._among_cells import Donors
from covgenes.stats.coupling.samples import Samples


def factored(rng, n, strength, k=6):
    """Uniform noise, so that nothing is clipped. The last feature moves against the others."""
    values = rng.uniform(-1, 1, (n, k)) + strength * rng.uniform(-1, 1, (n, 1))
    return values * np.r_[np.ones(k - 1), -1]


def mean_correlation(values, weights=None):
    covariances, k = np.cov(values * np.r_[np.ones(values.shape[1] - 1), -1], rowvar=False, aweights=weights), 6
    scales = np.sqrt(covariances.diagonal())
    return ((covariances / np.outer(scales, scales)).sum() - k) / (k * k - k)


def stabilised(values, weights=None):
    r = mean_correlation(values, weights)
    return np.log((1 + 5 * r) / (1 - r)) / 2


def left_out(statistic, values):
    return np.array([statistic(np.delete(values, row, axis=0)) for row in range(len(values))])


def jackknife(estimates):
    return (len(estimates) - 1) * estimates.var()


def welch(statistic, x, y):
    """With the variance raised to that of the pooled, standardised samples where that is larger."""
    own = np.array([jackknife(left_out(statistic, group)) for group in (x, y)])
    sizes, pooled = np.array([len(x), len(y)]), np.vstack([stats.zscore(x), stats.zscore(y)])
    null = jackknife(left_out(statistic, pooled)) * (sizes.sum() - 3) / (sizes - 3)
    t = abs(statistic(y) - statistic(x)) / np.sqrt(max(own.sum(), null.sum()))
    return t, 2 * stats.t.sf(t, own.sum() ** 2 / (own**2 / (sizes - 1)).sum())


@pytest.fixture
def groups(monkeypatch):
    monkeypatch.setattr("covgenes._resampling.winsorising.CLIP", 100)
    rng = np.random.default_rng(0)
    return factored(rng, 25, 0.7), 5 + 3 * factored(rng, 40, 1.5)


def test_two_groups(groups):
    found = covgenes.coupling(*groups)
    levels = [mean_correlation(group) for group in groups]
    assert (found.statistic, found.pvalue) == pytest.approx(welch(stabilised, *groups), rel=1e-4)
    assert [found.details[f"mean_correlation_{k}"] for k in (0, 1)] == pytest.approx(levels, rel=1e-5)
    assert found.details["coupling_low"] < levels[1] - levels[0] < found.details["coupling_high"]
    assert found.details["coupling_change"] == "gained"


def test_a_feature_against_its_partners(groups):
    weights = np.array([0, 0.5, 0.4, 0.3, 0.2, -0.6])
    partners = sparse.csr_array(np.vstack([np.roll(weights, k) for k in range(6)]))
    found = Samples([np.vstack(groups).T], Design.of([25, 40])).of_features(partners)
    pairs = [np.c_[group[:, 0], stats.zscore(group) @ weights] for group in groups]
    r = [np.corrcoef(pair.T)[0, 1] for pair in pairs]
    own = [jackknife(left_out(lambda pair: np.arctanh(np.corrcoef(pair.T)[0, 1]), pair)) for pair in pairs]
    assert found.difference[0] == pytest.approx(r[1] - r[0], rel=1e-4)
    assert 0.8 < found.statistic[0] / (np.diff(np.arctanh(r))[0] / np.sqrt(sum(own))) <= 1 + 1e-4


def test_pairs_are_left_out_together(groups):
    x = groups[0]
    y = x + factored(np.random.default_rng(1), 25, 1) / 2
    found = Samples([np.vstack([x, y]).T], Design.of([25, 25], subjects=np.tile(range(25), 2))).of_sets([np.arange(6)])
    before, after = left_out(stabilised, x), left_out(stabilised, y)
    share = jackknife(after - before) / (jackknife(before) + jackknife(after))
    assert share < 0.5
    assert found.statistic[0] == pytest.approx(welch(stabilised, x, y)[0] / np.sqrt(share), rel=1e-4)


def test_three_groups_are_joined_by_simes_rule(groups):
    found = covgenes.coupling(groups[0], groups[0] + 1, groups[1])
    assert (found.details["coupling_reference"], found.details["coupling_group"]) in ((0, 2), (1, 2))
    assert found.pvalue == pytest.approx(1.5 * 2 * stats.t.sf(found.statistic, 45), rel=0.5)


def test_a_trait_weighs_each_sample_by_its_rank(groups):
    values, ranks = np.vstack([groups[0][:20], groups[1][:20]]), np.arange(40) - 19.5
    found = Samples([values.T], Design.of([40], trait=ranks)).of_sets([np.arange(6)])
    expected = [mean_correlation(values[half], abs(ranks[half])) for half in (ranks < 0, ranks > 0)]
    assert found.levels[0] == pytest.approx(expected, rel=1e-5)


def test_donors_are_compared_by_their_own_mean_covariances():
    rng = np.random.default_rng(0)
    cells = [factored(rng, 50, strength) for strength in [0.5] * 4 + [1.0] * 4]
    donors = [
        Donor.of(partial(sparse.csr_matrix, own), np.arange(6), np.zeros((50, 0)), covgenes.Preprocessing())
        for own in cells
    ]
    design = Design([4, 4], np.zeros(8, int), cells=np.full(8, 50.0))
    found = Donors(donors, design).of_sets([np.arange(6)])
    own = [np.cov(each * np.r_[np.ones(5), -1], rowvar=False)[np.triu_indices(6, 1)].mean() for each in cells]
    assert found.levels[0] == pytest.approx([np.mean(own[:4]), np.mean(own[4:])], rel=1e-4)
    assert found.pvalue[0] < 0.01


def test_a_constant_group_gives_no_nan():
    x = np.random.default_rng(0).normal(size=(30, 8))
    assert covgenes.coupling(np.ones((30, 8)), x).pvalue > 0.05
