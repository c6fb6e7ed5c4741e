"""The first runs of some cells of docs/validation/papers.md, held to three standard errors of the printed figures."""

import numpy as np
import pytest
from doc_tables import markdown
from papers import liu, srivastava_yanagihara, wu, yu_li_xue, zheng
from papers.figures import Rate


def assert_agrees(row):
    figures = [cell for cell in row.values() if isinstance(cell, Rate)]
    assert figures
    assert not any(figure.differs for figure in figures), markdown([row])


@pytest.mark.parametrize("setting", [("size", "i", None), ("dense", "i", 0.2), ("sparse", "i", None)])
def test_fisher_paper(setting):
    assert_agrees(yu_li_xue.row(*setting, p=100, runs=200))


def test_srivastava_and_yanagihara():
    level, power, _ = srivastava_yanagihara.level_and_power(2, 20, 20, runs=40)
    assert_agrees(level)
    # Only this test's power hardly depends on the paper's unpublished scales.
    assert not power["`sy_ratio`"].differs


@pytest.mark.parametrize("correlation", liu.CORRELATIONS)
def test_liu(correlation):
    assert not liu.row("normal", 40, 80, 80, correlation, runs=300)["`proportionality`"].differs


def test_zhengs_screen_finds_the_sparse_difference_that_the_distance_misses():
    row = zheng.scenario_row(3, (100, 100), runs=100)
    assert row["`zheng`"].percent > 2 * row["`zheng_dense`"].percent


@pytest.mark.parametrize("setting", [(2, "an eighth doubled", "normal", 20, 38), (4, "blocks 0.15", "normal", 100, 24)])
def test_wu_one_sample(setting):
    assert_agrees(wu.one_sample_row(*setting, runs=80))


def test_wu_two_sample():
    assert_agrees(wu.two_sample_row(5, ("blocks 0.15", "blocks 0.30"), ("normal", "normal"), 100, 24, runs=80))


@pytest.mark.filterwarnings("ignore:.*has only 8 samples")
def test_wu_worked_examples(real_data):
    small = [example for example in wu.examples(real_data / "classic") if example.name != "bfi"]
    for example in small:
        # The printed permutation p-values are of unaligned data, so the like is held to them.
        error = np.sqrt(example.printed * (1 - example.printed) / wu.PERMUTATIONS)
        tolerance = 0.005 if example.test == "box_m" else 3 * error
        assert example.pvalue_by_the_papers_algorithm() == pytest.approx(example.printed, abs=tolerance)
        if example.test == "cosine":
            assert example.result().pvalue > 0.05


def test_worked_examples_are_skipped_without_their_data(monkeypatch):
    monkeypatch.delenv("COVGENES_TEST_DATA", raising=False)
    assert not list(wu.example_rows())


def test_a_figure_is_bold_when_it_differs():
    rate = Rate.of(np.arange(400) < 200)
    assert str(rate.beside(55, 1000)) == "50.0 ± 2.5 (55)"
    assert str(rate.beside(60, 1000)) == "**50.0 ± 2.5 (60)**"
