"""A trend in covariance along a number."""

from itertools import combinations

import numpy as np
import planted
import pytest
from simulations import designs
from simulations.runs import rejected

import covgenes
from covgenes import InputError
from covgenes._prepare.phenotype_columns import thirds
from covgenes._resampling.centring import Centring
from covgenes._resampling.design import Design
from covgenes._resampling.trait import refitted_trend

pytestmark = pytest.mark.filterwarnings("ignore::covgenes.CovgenesWarning")


def ageing(n=90):
    """Age moves every mean, and the genes of set0 gain a factor as it rises."""
    rng = np.random.default_rng(0)
    age = rng.uniform(20, 80, n).round(1)
    values = 8 + rng.normal(size=(n, 300)) + np.outer(age / 20, rng.normal(size=300))
    values[:, :12] += ((age - 20) / 30 * rng.normal(size=n))[:, None]
    return planted.as_study(values, age)


@pytest.mark.parametrize("subjects", [None, [0, 0, 1, 1, 2, 3, 4, 5, 6]])
def test_the_statistic_is_the_plain_formula(subjects):
    rng = np.random.default_rng(0)
    design, x = Design.of([9], subjects=subjects, trait=rng.normal(size=9)), rng.lognormal(size=(9, 5))
    s, model = design.trait, np.c_[np.ones(9), design.trait]
    residuals = x - model @ np.linalg.lstsq(model, x)[0]
    pairs = [(i, j) for i, j in combinations(range(9), 2) if design.units[i] != design.units[j]]
    products = np.array(
        [np.sum(np.outer(residuals[i], residuals[i]) * np.outer(residuals[j], residuals[j])) for i, j in pairs]
    )
    both = np.array([np.eye(9)[i] + np.eye(9)[j] for i, j in pairs])
    terms = (products - both @ np.linalg.lstsq(both, products)[0]) * [s[i] * s[j] for i, j in pairs]
    assert refitted_trend(x @ x.T, s[None], Centring(design)).item() == pytest.approx(
        terms.sum() / np.linalg.norm(terms)
    )


def test_level_with_a_skewed_trait_that_moves_the_means():
    study = designs.trend(np.random.default_rng(0).lognormal(size=24), 30)
    assert abs(rejected(study.pvalues(["frobenius"], 500), 0.05).item() - 0.05) < 3 * np.sqrt(0.05 * 0.95 / 500)


def test_a_planted_trend_is_found_and_described_by_thirds():
    results = covgenes.screen(ageing(), "group", planted.SETS, continuous=True, max_permutations=999, rng=1, full=True)
    best = results.gene_sets.iloc[0]
    assert best["set_id"] == "set0" and best["qvalue"] < 0.05 and best["specific_qvalue"] < 0.05
    assert (best["group_1"], best["group_2"], best["specific_change"]) == ("lowest third", "highest third", "gained")
    pairs = results.specific_drivers.query("set_id == 'set0'")
    assert (pairs["correlation_highest third"] > pairs["correlation_lowest third"]).all()
    matrix = results.matrices["group"]
    np.testing.assert_allclose((matrix.obs["trait"] - matrix.obs["trait"].mean()) @ matrix.X, 0, atol=1e-7)


def test_equal_values_share_a_third():
    assert list(thirds(np.arange(6.0))) == [0, 0, 1, 1, 2, 2]
    assert list(thirds(np.array([0.0] * 7 + [1, 2]))) == [0] * 7 + [2, 2]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "different numbers.*continuous to True"),
        ({"continuous": True, "methods": ["fisher"]}, "fisher would not hold its level with a continuous trait"),
        ({"continuous": True, "groups": ["30"]}, "groups cannot be named"),
    ],
)
def test_what_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        covgenes.screen(ageing(), "group", planted.SETS, **settings)


def test_a_word_in_the_trait_is_named():
    adata = ageing()
    adata.obs["group"] = [">89", *adata.obs["group"].iloc[1:]]
    with pytest.raises(InputError, match="must hold numbers, but has '>89'"):
        covgenes.screen(adata, "group", planted.SETS, continuous=True)
