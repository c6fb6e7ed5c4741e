"""Covariates leave rows that are uncorrelated, and so give no false hits."""

import numpy as np
import planted
import pytest
from simulations import designs
from simulations.runs import rejected

import covgenes
from covgenes._resampling import uncorrelated
from covgenes._resampling.design import Design

RUNS = 500
MOST = 0.05 + 3 * np.sqrt(0.05 * 0.95 / RUNS)
pytestmark = pytest.mark.filterwarnings("ignore::covgenes.CovgenesWarning")


def linear_map(design, covariates, monkeypatch):
    """Samples x kept rows, with the clipping that makes it nonlinear turned off."""
    monkeypatch.setattr(uncorrelated, "CLIP", 1e9)
    noise = np.random.default_rng(0).normal(size=(200, len(covariates)))
    (rows,), kept = uncorrelated.uncorrelated_rows([noise], design, [covariates])
    return np.linalg.lstsq(noise, rows)[0], kept


def test_the_rows_are_as_uncorrelated_as_centred_samples_and_free_of_the_batches(monkeypatch):
    design, batches = Design.of([20, 20]), np.eye(7)[np.r_[np.arange(20) % 2, np.arange(20) % 7]]
    weights, kept = linear_map(design, batches, monkeypatch)
    groups = np.eye(2)[design.labels[kept]]
    assert len(kept) == 40 - 6
    np.testing.assert_allclose(weights.T @ weights, np.eye(34) - groups @ np.linalg.pinv(groups), atol=1e-9)
    np.testing.assert_allclose(batches.T @ weights, 0, atol=1e-9)
    assert np.array_equal(weights.argmax(axis=0), kept)


def test_pairs_stay_pairs_and_subjects_stay_independent(monkeypatch):
    design, rng = Design.of([15, 15], subjects=np.tile(np.arange(15), 2)), np.random.default_rng(1)
    age_and_quality = np.c_[np.tile(rng.normal(size=15), 2), rng.normal(size=30)]
    weights, kept = linear_map(design, age_and_quality, monkeypatch)
    covariance = np.eye(30) + 3 * (design.units[:, None] == design.units)
    groups = np.eye(2)[design.labels[kept]]
    centring = np.eye(len(kept)) - groups @ np.linalg.pinv(groups)
    assert set(np.bincount(design.take(kept).units)) == {2}
    np.testing.assert_allclose(
        weights.T @ covariance @ weights, centring @ covariance[np.ix_(kept, kept)] @ centring, atol=1e-9
    )


def test_an_outlier_stays_in_its_own_row():
    design, batches = Design.of([20, 20]), np.eye(4)[np.arange(40) % 4]
    values = np.random.default_rng(2).normal(size=(1, 40))
    values[0, 5] = 1000
    (rows,), kept = uncorrelated.uncorrelated_rows([values], design, [batches])
    assert rows[0, kept == 5] > 990 and np.abs(rows[0, kept != 5]).max() < 5


@pytest.mark.parametrize("blocks", [[], ["batch"]])
def test_batches_that_only_one_group_has_give_no_false_hits(blocks):
    study = designs.batches([20, 20], [2, 7], 30)
    levels = rejected(study.pvalues(["fisher", "zheng_dense"], RUNS, blocks=blocks), 0.05)
    assert levels.between(0.1 - MOST, MOST).all(), levels


def test_those_batches_do_give_false_hits_when_they_are_not_named():
    assert rejected(designs.batches([20, 20], [2, 7], 30).pvalues(["fisher"], 50, covariates=[]), 0.05).item() > 0.3


def test_a_run_says_how_few_samples_are_free_to_swap():
    adata = planted.study()
    adata.obs["site"] = ["a"] * 26 + ["both"] * 10 + ["b"] * 28
    with pytest.warns(covgenes.CovgenesWarning, match="Only 10 of the 64 samples are free to swap"):
        covgenes.screen(adata, "group", planted.SETS, blocks=["site"], max_permutations=20, explain=False)


def test_the_influential_sample_is_a_real_one():
    adata = planted.study()
    adata.X[40, 12:24] += 15
    table = covgenes.screen(adata, "group", {"wild": planted.SETS["set1"]}, covariates=["batch"], max_permutations=20)
    assert table["influential_sample"].item() == "s040"


def test_a_group_that_cannot_spare_a_sample_is_named():
    x, y = np.random.default_rng(0).normal(size=(2, 4, 6))
    with pytest.raises(covgenes.InputError, match="covariates: each of their effects costs one sample"):
        covgenes.fisher(x, y, covariates=np.arange(8.0) ** 2)
