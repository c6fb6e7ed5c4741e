"""Modules are found without a list, in every design, and are a collection like any other."""

import warnings

import command
import numpy as np
import pandas as pd
import planted
import pytest
from anndata import AnnData
from scipy import stats

import covgenes
from covgenes._export.gmt import write_modules
from covgenes._messages.findings import findings
from covgenes._modules.naming import enrichments
from covgenes._modules.neighbours import nearest
from covgenes.results import write_table
from covgenes.stats.coupling.pooling import unit_length

Y = ["RPS4Y1", "DDX3Y", "EIF1AY", "KDM5D", "USP9Y", "UTY", "NLGN4Y", "TMSB4Y", "TXLNGY", "RPS4Y2", "HSFY1", "CDY2A"]
GENES = [*Y, *(f"g{number:03}" for number in range(12, 300))]
STEADY = GENES[20:40]


def study(strength, seed=0, **columns):
    """The genes of Y share a factor as strongly as each sample's `strength` says, and STEADY do in all samples."""
    rng, n = np.random.default_rng(seed), len(strength)
    values = rng.normal(size=(n, len(GENES)))
    values[:, :12] += np.c_[strength] * rng.normal(size=(n, 1)) * np.r_[np.ones(10), -1, -1]
    values[:, 20:40] += 1.2 * rng.normal(size=(n, 1))
    obs = pd.DataFrame(columns).rename(lambda row: f"s{seed}-{row:04}")
    return AnnData(8 + values.round(4), obs, pd.DataFrame(index=GENES))


def two_groups(seed=0):
    return study(np.repeat([0.6, 2.0], 60), seed, group=np.repeat(["A", "B"], 60))


def screen(adata, gene_sets="modules", **options):
    with warnings.catch_warnings(action="ignore"):
        return covgenes.screen(adata, "group", gene_sets, **{"full": True, "threads": 1} | options)


@pytest.fixture(scope="module")
def found():
    return screen(two_groups())


def members(results, row):
    return set(results.modules["feature"][results.modules["set_id"] == results.gene_sets["set_id"][row]])


def test_the_planted_module_is_the_only_hit_and_is_named(found):
    best, other = found.gene_sets.itertuples()
    assert members(found, 0) == set(Y) and members(found, 1) == set(STEADY)
    assert best.method == "coupling" and best.qvalue < 0.001 < 0.05 < other.qvalue and best.specific_pvalue < 0.05
    assert best.set_name.startswith("chromosome Yq (") and set(other.set_name.split(", ")) < set(STEADY)
    assert best.coupling_low < 0.8 - 0.36 / 1.36 < best.coupling_high and best.coupling_group == "B"
    assert set(found.modules["feature"][found.modules["sign"] < 0]) == set(Y[10:])


def test_its_genes_lead_the_gene_tests(found):
    tests = found.gene_tests
    assert len(tests) == len(GENES) and set(tests["feature"][tests["qvalue"] <= 0.05]) <= set(Y)
    assert set(tests["partners"][0].split(", ")[:11]) == set(Y) - {tests["feature"][0]} and tests["qvalue"][5] < 0.05
    np.testing.assert_allclose(tests["qvalue"], stats.false_discovery_control(tests["pvalue"]))


def test_neither_seed_nor_threads_change_them(found):
    again = screen(two_groups(), rng=7, threads=3)
    for table in ("modules", "gene_tests", "gene_sets"):
        pd.testing.assert_frame_equal(getattr(again, table), getattr(found, table), check_exact=True)


def test_each_collection_has_its_default_method_and_lends_its_names():
    table = screen(two_groups(), ["modules", {"my set": STEADY}], max_permutations=99).gene_sets
    assert set(zip(table["collection"], table["method"], strict=True)) == {
        ("modules", "coupling"),
        ("gene_sets", "fisher"),
    }
    assert table["set_name"].str.startswith("my set (").sum() == 1
    named = screen(two_groups(), methods=["li_chen", "coupling"], max_permutations=99).gene_sets
    assert list(named["method"].value_counts()) == [2, 2]


DESIGNS = {
    "three groups": (np.repeat([0.6, 0.6, 2.0], 50), {"group": np.repeat(list("ABC"), 50)}, {}),
    "covariates": (
        np.repeat([0.6, 2.0], 60),
        {"group": np.repeat(["A", "B"], 60), "batch": np.resize(list("xyz"), 120)},
        {"covariates": ["batch"]},
    ),
    "replicates of subjects": (
        np.repeat([0.6, 2.0], 80),
        {"group": np.repeat(["A", "B"], 80), "patient": np.tile(np.arange(40).repeat(2), 2)},
        {"subjects": "patient"},
    ),
    "a trait": (np.linspace(0.2, 2.4, 160), {"group": np.arange(160) ** 1.5}, {"continuous": True}),
    "cells": (
        np.repeat([0.6, 2.0], 300),
        {"group": np.repeat(["A", "B"], 300), "donor": np.arange(12).repeat(50)},
        {"cells_by": "donor"},
    ),
}


@pytest.mark.parametrize("design", DESIGNS)
def test_every_design_finds_it(design):
    strength, columns, options = DESIGNS[design]
    results = screen(study(strength, **columns), specific=False, **options)
    hits = results.gene_sets[results.gene_sets["qvalue"] <= 0.05]
    assert members(results, 0) == set(Y) and list(hits["coupling_change"]) == ["gained"]
    assert hits["coupling_group"][0] == results.provenance["contrasts"][0]["groups"][-1]
    assert set(results.gene_tests["feature"][:5]) <= set(Y)


def test_a_module_that_follows_a_batch_is_marked():
    adata = two_groups()
    adata.obs["day"] = day = np.resize(["mon", "tue"], 120)
    adata.X[60:, 50:70] += 3 * np.c_[day[60:] == "mon"]
    results = screen(adata, specific=False)
    follows = {min(members(results, row)): text for row, text in results.gene_sets["follows"].dropna().items()}
    assert follows["g050"].startswith("day") and "day" not in follows[min(Y)]


def test_probes_of_one_gene_make_no_module():
    adata = two_groups()
    adata.X[:, 100:115] += 3 * adata.X[:, [99]]
    adata.var["genes"] = [*GENES[:99], *["ONE"] * 16, *GENES[115:]]
    assert "ONE" not in set(screen(adata, specific=False).modules["gene"])


def test_noise_has_no_module():
    adata = two_groups()[:, GENES[40:]]
    with pytest.raises(covgenes.InputError, match="No module was found"):
        screen(adata)
    beside = screen(adata, ["modules", {"a": GENES[40:60]}], max_permutations=99)
    assert list(beside.gene_sets["set_id"]) == ["a"] and beside.modules.empty and len(beside.gene_tests) == 260


def written(results, folder):
    """What the terminal and the page say, with single spaces."""
    page = covgenes.write_results(results, folder).read_text("utf-8").partition("<script>")[0]
    assert "could not be drawn (" not in page
    return " ".join(findings(folder).split()), " ".join(page.split())


def test_a_module_may_be_constant_in_a_group():
    adata = two_groups()[:, GENES[:12] + GENES[40:100]].copy()
    adata.X[:60, :12] = 8
    results = screen(adata)
    assert results.drivers["correlation_A"].isna().all() and results.gene_sets["mean_correlation_A"][0] == 0


def test_gene_tests_are_told_without_coupling_and_marked_if_filled(tmp_path):
    adata = two_groups()[:, GENES[:12] + GENES[40:100]].copy()
    adata.X[:9, 0] = adata.X[:3, 1] = np.nan
    results = screen(adata, max_missing=0.2, methods=["schott"], calibration="asymptotic")
    assert list(results.gene_tests["feature"][results.gene_tests["leans_on_filled"]]) == Y[:1]
    assert all("Of these, 1 leans on filled values" in text for text in written(results, tmp_path))


def test_among_three_groups_a_change_names_both(tmp_path):
    adata = study(np.repeat([0.6, 1.2, 2.0], 60), group=np.repeat(list("ABC"), 60))[:, :60].copy()
    adata.X[60:120, 20:40] += 2 * np.random.default_rng(1).normal(size=(60, 1))
    printed, page = written(screen(adata), tmp_path)
    assert "more variable in C than in A" in printed and "more variable in B than in" in printed
    assert "closer in C than in A" in page.partition("Closest partners")[2].partition("</table>")[0]


def test_metabolites_are_not_taken_for_genes_nor_a_modules_name_for_a_member(tmp_path):
    adata = two_groups()[:, :60].copy()
    adata.var_names = [f"1,2-diacyl glycerol (16:0/{number}:1)" for number in range(60)]
    results = screen(adata)
    write_modules(results, tmp_path / "modules.gmt")
    (read,) = covgenes.read_collections(tmp_path / "modules.gmt")
    assert [gene for each in read.sets for gene in each.members] == list(results.modules["feature"])
    assert not read.readings and not results.features["symbol"].any()


def test_mean_shift_is_the_root_mean_square_of_cohens_d():
    adata = two_groups()
    adata.X[60:, 100:120] += 1.5
    table = screen(adata, {"moved": GENES[100:120], "still": GENES[120:140]}, methods=["coupling"]).gene_sets
    x, y = adata.X[:60, 100:120], adata.X[60:, 100:120]
    squares = (y.mean(axis=0) - x.mean(axis=0)) ** 2 / ((x.var(axis=0, ddof=1) + y.var(axis=0, ddof=1)) / 2)
    moved, still = table.sort_values("set_id").itertuples()
    assert moved.mean_shift == pytest.approx(np.sqrt(squares.mean() - 2 / 60)) and moved.mean_shift_percentile == 100
    assert still.mean_shift < 0.2


def test_neighbours_are_those_of_the_whole_matrix():
    rows = unit_length(np.random.default_rng(0).normal(size=(700, 30)).astype(np.float32))
    (near,) = nearest(rows, [np.zeros((700, 0), np.float32)], np.arange(700), 20)
    whole = rows @ rows.T - np.eye(700)
    expected = np.take_along_axis(whole, np.argsort(-abs(whole))[:, :20], axis=1)
    np.testing.assert_allclose(abs(near.correlations), abs(expected), atol=1e-5)


def test_a_name_needs_an_enrichment_that_survives_correction():
    sets = [np.arange(100, 150), np.arange(4, 40), np.arange(0, 1000, 4)]
    named = enrichments([np.arange(10), np.arange(500, 512)], sets, 1000)
    assert named[["place", "shares"]].to_dict("index") == {0: {"place": 1, "shares": 6}}
    assert named["qvalue"][0] == pytest.approx(stats.hypergeom.sf(5, 1000, 36, 10) * 3 * 2)


def test_another_cohort_tests_the_same_modules_and_combine_joins_them(found, tmp_path):
    config = planted.write(tmp_path, two_groups()) | {"gene_sets": ["modules"], "shards": 2}
    out = tmp_path / "out"
    printed = command.run("covgenes", "run", "--config", command.save(config, tmp_path / "config.yaml"), "--out", out)
    assert "1 finding between A and B, from 1 of 2 modules" in printed and "chromosome Yq" in printed
    assert "could not be drawn (" not in (out / "results/report.html").read_text("utf-8").partition("<script>")[0]
    stored = covgenes.read_results(out)
    pd.testing.assert_frame_equal(stored.modules, found.modules.replace("", np.nan), check_dtype=False)
    np.testing.assert_allclose(stored.gene_tests["pvalue"], found.gene_tests["pvalue"], rtol=1e-4)

    second = screen(two_groups(1), out / "results/modules.gmt", groups=["B", "A"])
    best = covgenes.combine_studies([out, second]).iloc[0]
    assert best["set_id"] == found.gene_sets["set_id"][0] and best["qvalue_replicated"] < 0.01
    assert (best["method"], best["direction"], best["direction_from"]) == ("coupling", "agree", "coupling")
    write_table(second.gene_sets, tmp_path / "second.tsv")
    command.run("covgenes", "combine", out, tmp_path / "second.tsv", "--out", tmp_path / "both")
    page = (tmp_path / "both/report.html").read_text("utf-8")
    card = page.partition("Sets whose coupling differs")[2].partition("</article>")[0]
    assert "by coupling" in card and "permutations" not in card


def test_unrelated_modules_are_not_combined(found):
    other = two_groups(1)
    other.var_names = GENES[::-1]
    with pytest.raises(covgenes.InputError, match=r"modules\.gmt"):
        covgenes.combine_studies([found, screen(other)])


def test_probes_with_no_gene_come_back_from_the_gmt(tmp_path):
    study = planted.study(sizes=(40, 44))
    study.var_names = [str(7_890_000 + number) for number in range(study.n_vars)]
    study.var["genes"] = [f"G{number}" if number % 3 else "" for number in range(study.n_vars)]
    found = covgenes.screen(study, "group", "modules", full=True, explain=False, specific=False)
    write_modules(found, tmp_path / "modules.gmt")
    again = covgenes.screen(study, "group", tmp_path / "modules.gmt", explain=False, specific=False, min_size=5)
    assert again[["set_id", "n_features", "pvalue"]].equals(found.gene_sets[["set_id", "n_features", "pvalue"]])
