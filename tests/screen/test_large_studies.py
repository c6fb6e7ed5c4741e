"""The shortcuts for hundreds of samples give what counting does, and the run says where it is."""

import io
import time

import numpy as np
import pandas as pd
import planted
import pytest

import covgenes
from covgenes._core import progress
from covgenes._explain.sensitivity import checks as robustness
from covgenes._prepare.contrast import prepare
from covgenes._resampling.batch import Pool
from covgenes._resampling.design import Design
from covgenes._screen import rounds, stopping
from covgenes._screen.splitting import split
from covgenes.collection import Collection, GeneSet
from covgenes.settings import Contrast
from covgenes.settings import Testing as Settings

pytestmark = pytest.mark.filterwarnings("ignore::covgenes.CovgenesWarning")
SETS = {f"set{k:02}": [f"g{j:03}" for j in range(12 * k, 12 * k + 12)] for k in range(24)}


def cohort(sizes=(110, 130)):
    """Heavy tails, and in the second group a factor that is stronger from set to set."""
    rng, labels = np.random.default_rng(0), np.repeat([0, 1], sizes)
    factors = rng.normal(size=(len(labels), 24)) * (0.5 + np.outer(labels, np.linspace(0, 0.9, 24)))
    values = rng.standard_t(6, (len(labels), 288)) + factors.repeat(12, axis=1)
    return planted.as_study(values, np.array(["A", "B"])[labels], batch=np.resize(["x", "y"], len(labels)))


def screen(**options):
    options = {"specific": False, "max_permutations": 10_000, "threads": 1, "rng": 1} | options
    return covgenes.screen(cohort(), "group", SETS, **options).set_index("set_id").sort_index()


def task_of(adata, blocks=(), **settings):
    prepared = prepare(adata, Contrast("c", "group", blocks=blocks), covgenes.Preprocessing())
    sets = Collection("sets", [GeneSet(name, name, members) for name, members in SETS.items()])
    return split(prepared, [sets], Settings(specific=False, **settings)).task


@pytest.fixture(scope="module")
def quick():
    return screen()


@pytest.mark.parametrize(
    ("sizes", "blocks"), [((110, 130), ()), ((90, 310), ()), ((110, 130), ["batch"])], ids=["even", "uneven", "blocks"]
)
def test_the_shortcut_counts_the_same_permutations(sizes, blocks):
    task = task_of(cohort(sizes), blocks)
    exact = task_of(cohort(sizes), blocks, small_pvalues="count").tester_for(0)
    counts = []
    for tester in (task.tester_for(0), exact):
        scores = tester.observe(task.sets)
        tester.permute(task.sets, scores, scores["status"] == b"ok", 2_048)
        counts.append(scores[["used", "exceeded"]].tolist())
    assert task.tester_for(0).methods[0].tail_statistic and not exact.methods[0].tail_statistic
    assert counts[0] == counts[1]


def test_a_small_group_takes_it_in_no_round():
    assert task_of(cohort((60, 340))).tester_for(0).methods[0].tail_statistic is None


def test_later_rounds_take_it_only_where_the_maximum_keeps_its_law():
    assert task_of(cohort()).tester_for(1).methods[0].tail_statistic
    for task in (task_of(cohort((50, 190))), task_of(cohort(), blocks=["batch"]), task_of(cohort((90, 90)))):
        assert task.tester_for(1).methods[0].tail_statistic is None


def test_a_sets_high_maximum_is_the_largest_of_twenty_relabellings():
    values, design = np.random.default_rng(0).standard_t(3, (30, 200)), Design.of([15, 185])
    pool, sets = Pool(values, design, permuted=True), [np.arange(10), np.arange(5, 30)]
    groups = [np.split(order, [15]) for order in design.orders(0, 1, 20)]
    expected = [
        max(
            covgenes.cai_liu_xia(*(pool.values[members].T[rows] for rows in two), n_resamples=1).statistic
            for two in groups
        )
        for members in sets
    ]
    assert pool.high_maxima(sets, np.array([0.0, 1e6])) == pytest.approx([expected[0], 1e6], rel=1e-4)
    assert Pool(values, design, permuted=True).high_maxima(sets, np.zeros(2)) == pytest.approx(expected, rel=1e-4)


def test_a_value_that_dwarfs_the_others_keeps_double_precision():
    values, design = np.random.default_rng(0).normal(size=(20, 200)), Design.of([100, 100])
    assert Pool(values, design, permuted=True, takes_shortcuts=True).for_traces.dtype == np.float32
    values[3, 7] = 500
    assert Pool(values, design, permuted=True, takes_shortcuts=True).for_traces.dtype == np.float64


def test_threads_shards_and_the_rate_change_nothing(quick):
    pd.testing.assert_frame_equal(screen(threads=3), quick, check_exact=True)
    assert screen(fdr=0.2, explain=False)["pvalue"].equals(quick["pvalue"])
    task, parts = task_of(cohort(), max_permutations=10_000), []
    for number in range(3):
        parts += [rounds.run_shard(task, list(parts), number, shard, 3) for shard in range(3)]
    np.testing.assert_array_equal(task.pvalues(rounds.merge(task, parts))[0], quick["pvalue"])


def test_an_early_estimate_stands_only_where_counting_settles_the_qvalue(monkeypatch):
    monkeypatch.setattr(stopping, "SPARE", 1_000)
    table = screen(explain=False)
    early = table[table["n_permutations"].eq(512) & table["pvalue_is_estimate"]]
    counted = screen(small_pvalues="count", max_permutations=512, explain=False)
    assert len(early) >= 5 and counted["qvalue"][early.index].max() <= 0.01


def test_borderline_sets_get_a_second_look(quick):
    is_clear = (quick["qvalue"] > 0.2) | (quick["qvalue"] < 0.01)
    exceeded = (quick["pvalue"] * quick["n_permutations"]).round()
    assert exceeded[is_clear].max() == 20 and exceeded[quick["qvalue"].between(0.035, 0.08)].eq(60).all()
    assert exceeded.eq(60).any()


def test_scaled_pvalues_are_near_those_of_a_retest(quick, monkeypatch):
    monkeypatch.setattr(robustness, "_RETESTED_IN_A_COHORT", 0)
    scaled = screen()
    for column in ("pvalue_without", "pvalue_without_gene"):
        assert scaled[column].notna().equals(quick[column].notna())
        is_counted = quick[column] > 0.02
        assert 0.5 < (scaled[column] / quick[column])[is_counted].median() < 2
        assert scaled[column][quick[column] < 0.02].max() < 0.05


def test_a_long_stage_says_how_much_is_left_and_a_short_one_nothing(monkeypatch):
    monkeypatch.setattr(progress, "FIRST_AFTER", 0.01)
    stream = io.StringIO()
    with progress.stage(stream, "Testing", lambda: 600):
        while not stream.getvalue().endswith("\n"):
            time.sleep(0.01)
    assert stream.getvalue() == "Testing: about 10 minutes left.\n"
    monkeypatch.undo()
    with progress.stage(stream, "Describing", lambda: 600):
        pass
    assert "Describing" not in stream.getvalue()


def test_the_descriptions_are_those_of_the_exact_route(quick):
    exact = screen(small_pvalues="count", max_permutations=2_000)
    both = quick.dropna(subset="statistic_without").index.intersection(exact.dropna(subset="statistic_without").index)
    assert len(both) > 10 and quick["influential_sample"][both].equals(exact["influential_sample"][both])
    for column in ("statistic_without", "effect_size", "variance_share"):
        np.testing.assert_allclose(quick[column][both], exact[column][both], rtol=1e-3, atol=1e-4)


@pytest.mark.parametrize("design", ["three groups", "pairs", "a trait"])
def test_other_designs_find_what_counting_finds(design):
    adata, options = cohort((120, 120))[:, :288:2].copy(), {"specific": False, "min_size": 6, "max_permutations": 1_000}
    if design == "three groups":
        adata.obs["group"] = np.repeat(["A", "C", "B"], [60, 60, 120])
    elif design == "pairs":
        adata.obs["patient"], options["subjects"] = np.tile(range(120), 2), "patient"
    else:
        adata.obs["group"], options["continuous"] = np.arange(240.0), True
    sets = dict(list(SETS.items())[::3])
    found, counted = (
        covgenes.screen(adata, "group", sets, rng=1, small_pvalues=way, **options).set_index("set_id")
        for way in ("estimate", "count")
    )
    is_clear = counted["qvalue"].gt(0.15) | counted["qvalue"].lt(0.02)
    assert found["qvalue"].le(0.05)[counted.index][is_clear].equals(counted["qvalue"].le(0.05)[is_clear])
    assert found["pvalue_without"].count() >= found["qvalue"].le(0.05).sum() > 0
