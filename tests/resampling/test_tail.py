"""The fitted tail, against laws whose tails are known, and against counting."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from covgenes import METHODS
from covgenes._resampling import sequential, tail
from covgenes._resampling.design import Design
from covgenes._resampling.estimation import Tails

N = 4096


def tops(law, runs, seed=0):
    """The largest of N draws, from the spacings of uniform order statistics."""
    rng = np.random.default_rng(seed)
    arrivals = rng.exponential(size=(runs, tail.N_TOP)).cumsum(axis=1)
    return law.isf(arrivals / (arrivals[:, -1:] + rng.gamma(N + 1 - tail.N_TOP, size=(runs, 1))))[:, ::-1]


def estimate(top, observed):
    return tail.estimate(top, np.full(len(top), N), np.broadcast_to(observed, len(top)))


@pytest.mark.parametrize("law", [stats.expon(), stats.chi2(4), stats.gumbel_r(), stats.t(10), stats.lognorm(0.5)])
def test_it_is_near_the_truth_and_knows_its_error(law):
    pvalues, errors = estimate(tops(law, 400), law.isf(2e-4))
    assert np.isnan(pvalues).mean() < 0.03
    assert 0.7 < np.nanmedian(pvalues) / 2e-4 < 2
    assert np.mean(np.abs(pvalues - 2e-4) > 2 * errors) < 0.12
    assert 0.6 < np.nanmean(errors) / np.nanstd(pvalues) < 2


@pytest.mark.parametrize("law", [stats.expon(), stats.norm(), stats.t(10), stats.lognorm(0.5)])
def test_a_true_null_is_not_called_too_often_far_out(law):
    # The observed statistic's own p-value is drawn evenly on the log scale, and weighed back to uniform.
    true = 10 ** np.random.default_rng(1).uniform(-9, -2, 8000)
    pvalues, _ = estimate(tops(law, len(true)), law.isf(true))
    for level in (1e-4, 1e-5, 1e-6):
        assert np.mean((pvalues <= level) * true * np.log(1e7)) < 1.5 * level


def test_it_keeps_falling_past_the_end_of_a_bounded_tail():
    pvalues, _ = estimate(tops(stats.beta(2, 30), 1).repeat(4, axis=0), np.array([0.4, 0.9, 5, 1000]))
    assert (np.diff(pvalues) < 0).all() and pvalues[-1] > 1e-300


def test_what_is_no_smooth_tail_is_refused():
    smooth = tops(stats.expon(), 50)
    stepped, short = smooth + 30 * (np.arange(tail.N_TOP) > 30), np.where(np.arange(tail.N_TOP) < 3, -np.inf, smooth)
    for top in (smooth.round(1), stepped, short, np.ones_like(smooth)):
        assert np.isnan(estimate(top, 60.0)[0]).all()


def run(tester, sets, goal, cap, threads=1):
    scores = tester.observe(sets)
    tester.permute(sets, scores, np.ones(scores.shape, bool), cap, threads, goals=np.full(scores.shape, goal))
    return scores


def graded(design, names):
    """Sets whose difference grows from none to very large."""
    rng, n = np.random.default_rng(2), len(design.labels)
    exposure = design.labels > 0 if design.trait is None else design.trait / n + 0.5
    values = rng.normal(size=(12, 12, n)) + np.linspace(0, 2.5, 12)[:, None, None] * exposure * rng.normal(size=n)
    tester = sequential.Tester(values.reshape(144, n), design, [METHODS[name] for name in names], 1, 20)
    return tester, list(np.arange(144).reshape(12, 12))


@pytest.mark.parametrize(
    ("design", "name"),
    [
        (Design.of([40, 40]), "fisher"),
        (Design.of([40, 40], blocks=np.arange(80) % 4), "li_chen"),
        (Design.of([40, 40], subjects=np.arange(80) % 40), "fisher"),
        (Design.of([80], trait=np.arange(80)), "frobenius"),
    ],
    ids=["groups", "blocks", "pairs", "trend"],
)
def test_estimates_agree_with_counting_in_every_design(design, name):
    tester, sets = graded(design, [name])
    quick, long = run(tester, sets, 1024, 1024), run(tester, sets, np.inf, 12_288)
    fitted = sequential.is_estimate(quick)
    gap = np.abs(tester.pvalues(quick) - tester.pvalues(long))
    assert fitted.sum() >= 4 and (gap < 3 * np.hypot(tester.errors(quick), tester.errors(long)))[fitted].all()
    np.testing.assert_array_equal(quick[quick["exceeded"] == 20], long[quick["exceeded"] == 20])


def test_threads_company_and_skipped_work_change_no_estimate():
    tester, sets = graded(Design.of([40, 40]), ["fisher", "zheng", "cai_liu_xia"])
    together = run(tester, sets, 2048, 4096, threads=3)
    assert sequential.is_estimate(together).any(axis=1).all()
    for row, method in enumerate(tester.methods):
        alone = run(replace(tester, methods=[replace(method, least_maximum=None)]), sets[::-1], 2048, 4096)
        assert alone[0, ::-1].tobytes() == together[row].tobytes()


def test_zheng_is_estimated_only_where_its_screen_fired_and_by_its_distance():
    tester, sets = graded(Design.of([40, 40]), ["zheng", "zheng_dense"])
    whole, dense = run(tester, sets, 1024, 1024)
    fitted = sequential.is_estimate(whole)
    assert fitted.any() and (whole["statistic"] > dense["statistic"])[fitted].all()
    np.testing.assert_array_equal(whole["estimate"][fitted], dense["estimate"][fitted])


def conclude(observed, exceeded, least_pvalue):
    scores = np.array([[(b"ok", observed, np.nan, N, N, exceeded, 20, 0, 0)]], sequential.SCORE)
    tails = Tails(np.array([[N]]), scores["statistic"], np.array([False]), least_pvalue)
    tails.add(0, np.array([0]), np.random.default_rng(0).exponential(size=(1, N)))
    tails.conclude(scores, np.array([[True]]))
    return scores["estimate"].item()


def test_no_estimate_is_below_the_least_pvalue_of_the_design():
    assert 0 < conclude(100.0, 0, 0) < conclude(100.0, 0, 1e-6) == 1e-6


def test_an_estimate_that_the_count_contradicts_is_refused():
    assert np.isnan(conclude(100.0, 2, 0))
