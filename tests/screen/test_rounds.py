"""How far the rounds take each set."""

import numpy as np
import planted
import pytest
from scipy import stats

import covgenes
from covgenes._prepare.contrast import prepare
from covgenes._resampling import sequential
from covgenes._resampling.design import Design
from covgenes._screen import forecast, rounds, shards, stopping
from covgenes._screen.splitting import split
from covgenes.collection import Collection, GeneSet
from covgenes.settings import Contrast, Preprocessing
from covgenes.settings import Testing as Settings

pytestmark = pytest.mark.filterwarnings("ignore::covgenes.CovgenesWarning")


def screen(adata, sets=planted.SETS, **options):
    return covgenes.screen(adata, "group", sets, rng=1, explain=False, specific=False, **options).set_index("set_id")


def everywhere():
    adata = planted.study()
    adata.X[30:] = 3 * adata.X[30:] - 16
    return adata


def task_of(adata, *collections, **settings):
    named = [
        Collection(f"c{number}", [GeneSet(name, name, list(members)) for name, members in sets.items()])
        for number, sets in enumerate(collections)
    ]
    return split(prepare(adata, Contrast("c", "group"), Preprocessing()), named, Settings(**settings)).task


def test_only_the_smallest_pvalues_are_estimated():
    estimated, counted = screen(planted.study()), screen(planted.study(), small_pvalues="count")
    fitted = estimated["pvalue_is_estimate"]
    assert list(fitted[fitted].index) == list(counted.index[counted["pvalue_is_bound"]]) != []
    assert estimated["pvalue"][~fitted].equals(counted["pvalue"][~fitted])
    assert not estimated["pvalue_is_bound"].any() and (estimated["pvalue_error"] > 0).all()


def test_sets_that_all_differ_stop_early_and_do_not_tie():
    adata, rng = everywhere(), np.random.default_rng(0)
    table = screen(adata, {f"s{k}": rng.choice(adata.var_names, 10, False) for k in range(250)})
    assert table["n_permutations"].median() == 1024 and table["pvalue_is_estimate"].mean() > 0.98
    assert table["pvalue"][table["pvalue_is_estimate"]].is_unique and (table["qvalue"] <= 0.01).all()


def test_a_tail_that_does_not_fit_is_counted():
    table = screen(everywhere(), dict(list(planted.SETS.items())[:2]), methods=["cauchy"])
    # Fits are tried at 8,192 and at the next two doublings.
    assert (table["pvalue"] == 1 / 32_769).all() and table["pvalue_is_bound"].all()


def test_few_relabellings_are_counted():
    adata = everywhere()[24:36].copy()
    assert screen(adata)["pvalue"].equals(screen(adata, small_pvalues="count")["pvalue"])


def test_the_fdr_changes_no_pvalue():
    assert screen(planted.study(), fdr=0.003)["pvalue"].equals(screen(planted.study(), fdr=0.3)["pvalue"])


def test_shards_and_threads_change_no_estimate():
    rng, adata = np.random.default_rng(0), planted.study()
    adata.X[30:] = 1.5 * adata.X[30:]
    sets = {f"s{k}": rng.choice(adata.var_names, size, False) for k, size in enumerate(rng.integers(10, 110, 20))}
    task, found = task_of(adata, sets, max_permutations=9_000), []
    for n_shards, threads in ((1, 1), (3, 2)):
        parts = []
        for number in range(3):
            parts += [rounds.run_shard(task, parts, number, shard, n_shards, threads) for shard in range(n_shards)]
        found.append(rounds.merge(task, parts))
    assert sequential.is_estimate(found[0]).any() and found[0].tobytes() == found[1].tobytes()


def test_an_unknown_setting_is_refused():
    with pytest.raises(covgenes.InputError, match=r"small_pvalues: .* not one of .*'estimate', 'count'"):
        screen(planted.study(), small_pvalues="exact")


def test_benjamini_hochberg_is_scipys():
    copied = {f"{name}, again": members for name, members in list(planted.SETS.items())[:3]}
    task = task_of(planted.study(), planted.SETS | copied, planted.SETS)
    pvalues = np.random.default_rng(0).random((30, len(task.sets))).round(2) ** 3
    pvalues[::2, 1] = np.nan
    for row, found in zip(pvalues, stopping.within_collections(task, pvalues), strict=True):
        np.testing.assert_array_equal(np.isnan(found), np.isnan(row))
        for number in (0, 1):
            family = np.repeat(np.arange(len(row)), task.copies * (task.collections == number) * ~np.isnan(row))
            np.testing.assert_array_equal(found[family], stats.false_discovery_control(row[family]))


def test_a_large_set_is_estimated_sooner_and_a_higher_cap_goes_further():
    tester = sequential.Tester(np.zeros((3000, 79)), Design.of([37, 42]), [covgenes.METHODS["fisher"]], 1, 20)
    sets = [np.arange(size) for size in (20, 200, 3000)]
    assert shards.allowances(tester, sets, 100_000).tolist() == [[32_768, 32_768, 4_096]]
    assert shards.allowances(tester, sets, 4_000_000).tolist() == [[2**20, 2**20, 32_768]]


def test_the_expected_work_covers_the_extra_permutations_that_few_sets_get():
    adata = everywhere()
    sets = {f"s{start}": adata.var_names[start : start + 6] for start in range(0, 120, 3)}
    task = task_of(adata, sets, min_size=3, specific=False)
    drawn = rounds.merge(task, rounds.run_all(task))["drawn"][0]
    spent = drawn @ shards.seconds_per_permutation(task.tester, task.sets)
    assert 0.5 < forecast.expected_seconds(task)[1] / spent < 2
