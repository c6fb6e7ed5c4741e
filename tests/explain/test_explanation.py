"""Each description of a hit, on data where the right answer is planted."""

import numpy as np
import planted
import pytest
from planted import GENES, SETS

import covgenes
from covgenes._explain import effects
from covgenes._explain.explanation import explain
from covgenes._prepare.contrast import prepare
from covgenes._screen import rounds
from covgenes._screen.adjustment import adjust
from covgenes._screen.splitting import split
from covgenes._tables.assembly import all_tables
from covgenes.collection import Collection, GeneSet
from covgenes.errors import collect_warnings
from covgenes.settings import Contrast, Preprocessing
from covgenes.settings import Testing as Settings


def noise(n=200, p=120, seed=0):
    return np.random.default_rng(seed).normal(size=(2, n, p))


def explained(*groups, sets=SETS, **settings):
    adata = planted.as_study(np.vstack(groups), np.repeat(list("ABC")[: len(groups)], [len(g) for g in groups]))
    prepared = prepare(adata, Contrast("c", "group"), Preprocessing())
    collection = Collection("sets", [GeneSet(name, name, members) for name, members in sets.items()])
    plan = split(prepared, [collection], Settings(max_permutations=1000, **settings))
    with collect_warnings() as warnings:
        table = adjust(prepared, plan.task, plan.rows, [rounds.run_shard(plan.task, [], 0)], 0.05, 2)
        tables = all_tables([explain(prepared, plan.task, table.gene_sets, 0.05, 2)[0]], 0.05)
    return tables["gene_sets"].set_index("set_id"), tables["drivers"], tables["gene_shares"], warnings


def with_factor(y, columns, r, seed=1):
    y = y.copy()
    y[:, columns] = np.sqrt(1 - r) * y[:, columns] + np.sqrt(r) * np.random.default_rng(seed).normal(size=(len(y), 1))
    return y


def centred(*groups):
    return [group - group.mean(axis=0) for group in groups]


@pytest.mark.parametrize("p", [20, 200])
def test_effect_size_is_the_typical_change_whatever_the_size_and_the_units(p):
    x, y = noise(1000, p)
    y = with_factor(y, slice(None), 0.4)
    size = effects.describe(centred(x, y)).size
    assert size == pytest.approx(0.4, abs=0.05)
    units = np.geomspace(0.01, 100, p)
    assert effects.describe(centred(x * units, y * units)).size == pytest.approx(size)


def test_gene_shares_are_the_rows_of_the_squared_difference():
    x, y = centred(*noise(30, 8) * np.arange(1, 9))
    pooled = np.sqrt((x.var(0, ddof=1) + y.var(0, ddof=1)) / 2)
    squares = (np.cov((x / pooled).T) - np.cov((y / pooled).T)) ** 2
    np.testing.assert_allclose(effects.describe([x, y]).gene_shares, squares.sum(1) / squares.sum())


@pytest.fixture(scope="module")
def kinds():
    """set0: many correlations; set1: all variances; set2: one correlation; set3: one variance."""
    x, y = noise()
    y = with_factor(y, slice(12), 0.4)
    x[:, 12:24] *= 1.6
    y[:, 30] = 0.9 * y[:, 25] + np.sqrt(0.19) * y[:, 30]
    y[:, 40] *= 3
    overlapping = {"like_set0": GENES[:9] + GENES[60:63], "around_set0": GENES[:12] + GENES[60:100]}
    return (x, y), *explained(x, y, sets=SETS | overlapping)


@pytest.mark.parametrize(
    ("name", "pattern", "in_variances"),
    [
        ("set0", "many pairs", False),
        ("set1", "many pairs", True),
        ("set2", "few pairs", False),
        ("set3", "few pairs", True),
    ],
)
def test_the_kind_of_change(kinds, name, pattern, in_variances):
    row = kinds[1].loc[name]
    assert row["pattern"] == pattern
    assert row["variance_share" if in_variances else "correlation_share"] > 0.8
    assert not row["hangs_on_one_sample"]


def test_which_group_varies_more(kinds):
    assert list(kinds[1].loc[["set1", "set3"], "more_variable"]) == ["A", "B"]
    assert kinds[1].loc["set1", "variance_ratio"] == pytest.approx(1.6**2, rel=0.1)


def test_drivers_are_the_top_pairs(kinds):
    (x, y), _, drivers, shares, _ = kinds
    top = drivers.set_index(["set_id", "rank"]).loc["set2", 1]
    assert (top["feature_1"], top["feature_2"]) == ("g025", "g030")
    assert [top["correlation_A"], top["correlation_B"]] == pytest.approx(
        [np.corrcoef(g[:, 25], g[:, 30])[0, 1] for g in (x, y)]
    )
    products = [z[:, :12, None] * z[:, None, :12] for z in centred(x, y)]
    z = (products[1].mean(0) - products[0].mean(0)) / np.sqrt((products[0].var(0) + products[1].var(0)) / 200)
    expected = sorted(z[np.triu_indices(12)], key=abs, reverse=True)[:10]
    np.testing.assert_allclose(drivers[drivers["set_id"] == "set0"]["standardized_difference"], expected)
    assert set(shares[(shares["set_id"] == "set2") & (shares["rank"] <= 2)]["feature"]) == {"g025", "g030"}
    np.testing.assert_allclose(shares.groupby("set_id")["share"].sum(), 1)


def test_only_significant_sets_are_described(kinds):
    table = kinds[1]
    assert (table["effect_size"].notna() == (table["qvalue"] <= 0.05)).all()
    assert set(kinds[2]["set_id"]) == set(table.index[table["qvalue"] <= 0.05])


def test_hits_that_share_most_members_stand_under_the_best(kinds):
    names = ["set0", "like_set0", "around_set0", "set1"]
    best = kinds[1].loc[names[:2], "pvalue"].idxmin()
    assert list(kinds[1].loc[names, "representative"]) == [best, best, "around_set0", "set1"]


def test_the_best_few_are_described_when_none_is_significant():
    table, *_, warnings = explained(*noise(30))
    assert table["qvalue"].min() > 0.05 and not warnings
    assert list(table["effect_size"].notna()) == [True] * 5 + [False] * 5


@pytest.mark.filterwarnings("ignore:y has only")
def test_a_hit_that_hangs_on_one_sample_is_flagged():
    x, y = noise(500)
    y = y[:10]
    y[3, :12] += 6
    row = explained(x, y, sets={"set0": SETS["set0"]}, methods=["schott"])[0].loc["set0"]
    without = covgenes.schott(x[:, :12], np.delete(y, 3, axis=0)[:, :12], calibration="asymptotic")
    assert (row["influential_sample"], row["hangs_on_one_sample"]) == ("s503", True)
    assert row["statistic_without"] == pytest.approx(without.statistic, rel=1e-4)


def test_a_special_set_stands_out_from_random_ones_and_an_ordinary_one_does_not():
    x, y = noise(60, 600)
    table, *_, warnings = explained(x, with_factor(y, slice(12), 0.7))
    assert table.loc["set0", "random_percentile"] == 100 and not warnings
    table, *_, warnings = explained(x, 1.6 * y)
    assert (table["qvalue"] <= 0.05).all() and 25 < table["random_percentile"].median() < 75
    assert list(warnings.values()) == ["differ_throughout"]


def test_of_three_groups_the_two_furthest_apart_are_described():
    x, y = noise(100)
    z = with_factor(noise(100, seed=5)[0], slice(12), 0.7)
    table, drivers, *_ = explained(x, with_factor(y, slice(12), 0.3, seed=2), z)
    assert tuple(table.loc["set0", ["group_1", "group_2"]]) == ("A", "C")
    assert {"correlation_A", "correlation_B", "correlation_C"} < set(drivers)


def test_the_monte_carlo_error_is_the_spread_over_seeds():
    x, y = noise(30, 12)
    adata = planted.as_study(np.vstack([x, 1.15 * y]), ["A"] * 30 + ["B"] * 30)
    rows = [covgenes.screen(adata, "group", explain=False, rng=seed).iloc[0] for seed in range(40)]
    spread = np.std([row["pvalue"] for row in rows])
    assert np.mean([row["pvalue_error"] for row in rows]) == pytest.approx(spread, rel=0.35)


@pytest.mark.filterwarnings("ignore::covgenes.CovgenesWarning")
def test_zhengs_percentile_does_not_favour_sets_of_low_variance():
    """The screen fires in every set, and adds least to the planted one, whose variances are the largest."""
    adata = planted.study(sizes=(60, 60))
    adata.X[60:] *= 3
    adata.X[:, :12] *= 2
    adata.X[60:, :12] += 30 * np.random.default_rng(0).normal(size=(60, 1))
    adata.X /= 100
    table = covgenes.screen(adata, "group", planted.SETS, methods=["zheng"], max_permutations=500, rng=1)
    assert table["screen_fired"].all()
    assert table.set_index("set_id")["random_percentile"]["set0"] >= 95


def test_a_hit_that_rests_on_the_probes_of_one_gene_names_that_gene():
    x, y = noise(150, 40)
    y[:, :3] += 1.5 * np.random.default_rng(1).normal(size=(150, 1))
    adata = planted.as_study(np.vstack([x, with_factor(y, slice(12, 24), 0.5)]), np.repeat(["A", "B"], 150))
    adata.var["symbol"] = ["ONE"] * 3 + [""] * 37
    sets = {"probes": SETS["set0"], "dense": SETS["set1"]}
    table = covgenes.screen(adata, "group", sets, specific=False, max_permutations=500, rng=1).set_index("set_id")
    assert table.loc["probes", "influential_gene"] == "ONE" and table.loc["probes", "influential_gene_share"] > 0.9
    assert table["hangs_on_one_gene"].to_dict() == {"probes": True, "dense": False}
    without = covgenes.fisher(x[:, 3:12], y[:, 3:12], rng=1, n_resamples=511)
    assert table.loc["probes", "pvalue_without_gene"] == pytest.approx(without.pvalue)


@pytest.mark.parametrize(("spread", "coupling", "is_throughout"), [(1.3, 0, False), (1, 0.3, True)])
def test_the_verdict_on_random_sets_agrees_with_the_genome_wide_test(spread, coupling, is_throughout):
    x, y = noise(60)
    (warning,) = (
        text
        for text, kind in explained(x, spread * with_factor(y, slice(None), coupling))[3].items()
        if kind == "differ_throughout"
    )
    assert ("differ throughout" in warning) == is_throughout
