import anndata
import numpy as np
import pandas as pd
import planted
import pytest
from planted import GENES, SETS
from scipy import sparse, stats

import covgenes
from covgenes import CovgenesWarning, InputError
from covgenes._prepare.contrast import prepare
from covgenes._screen import rounds, shards
from covgenes._screen.splitting import split
from covgenes.collection import Collection, GeneSet
from covgenes.settings import Contrast, Preprocessing
from covgenes.settings import Testing as Settings


def screen(adata=None, sets=SETS, **options):
    return covgenes.screen(planted.study() if adata is None else adata, "group", sets, **{"rng": 1} | options)


def collection(name, sets):
    return Collection(name, [GeneSet(key, key, members) for key, members in sets.items()])


def test_the_planted_set_comes_first_and_far_ahead():
    table = screen()
    assert table["set_id"][0] == "set0" and table["qvalue"][0] < 0.001 < table["pvalue"][1]
    assert table["pvalue"].is_monotonic_increasing


def test_a_set_gets_the_result_of_the_plain_function():
    adata = planted.study()
    row = screen(adata).set_index("set_id").loc["set3"]
    x, y = (adata[adata.obs["group"] == group, SETS["set3"]].X for group in "AB")
    result = covgenes.fisher(x, y, rng=1)
    assert (row["pvalue"], row["n_permutations"]) == (result.pvalue, result.n_permutations)
    assert (row["statistic"], row["pvalue_asymptotic"]) == pytest.approx((result.statistic, result.pvalue_asymptotic))


def test_threads_storage_and_the_order_of_everything_change_no_bit():
    rng, adata = np.random.default_rng(1), planted.study()
    options = {"methods": ["fisher", "weighted", "zheng", "cosine"], "covariates": ["batch"], "blocks": ["batch"]}
    shuffled = adata[rng.permutation(adata.n_obs), :][:, rng.permutation(adata.n_vars)].copy()
    shuffled.X = sparse.csr_matrix(shuffled.X)
    backwards = {name: members[::-1] for name, members in reversed(SETS.items())}
    pd.testing.assert_frame_equal(
        screen(adata, threads=1, **options), screen(shuffled, backwards, threads=3, **options), check_exact=True
    )


def test_a_backed_file_and_a_gmt_file_give_the_same_table(tmp_path):
    adata = planted.study()[::-1].copy()
    adata.write_h5ad(tmp_path / "study.h5ad")
    (gmt,) = planted.write(tmp_path, adata)["gene_sets"]
    pd.testing.assert_frame_equal(screen(anndata.read_h5ad(tmp_path / "study.h5ad", backed="r"), gmt), screen(adata))


def test_shards_change_no_bit_and_cost_about_the_same():
    rng = np.random.default_rng(0)
    sets = {f"set{k}": list(rng.choice(GENES, size, replace=False)) for k, size in enumerate(rng.integers(10, 110, 90))}
    prepared = prepare(planted.study(), Contrast("c", "group"), Preprocessing())
    task = split(prepared, [collection("c", sets)], Settings(["fisher", "weighted"], max_permutations=2500)).task
    scores = []
    for n_shards in (1, 4):
        parts = []
        for number in range(2):
            parts += [rounds.run_shard(task, parts, number, shard, n_shards) for shard in range(n_shards)]
        scores.append(rounds.merge(task, parts))
    np.testing.assert_array_equal(*scores)
    loads = np.bincount(shards.deal(task.tester, task.sets, 4), shards.seconds_per_permutation(task.tester, task.sets))
    assert len(loads) == 4 and loads.max() < 1.3 * loads.min()


@pytest.mark.filterwarnings("ignore::covgenes.CovgenesWarning")
def test_every_set_has_a_row_and_only_tested_ones_are_adjusted():
    adata = planted.study()
    adata.X[0, 108:112] = np.nan
    odd = {"copy": SETS["set1"], "tiny": GENES[:3], "foreign": ["TP53"], "wide": GENES[:40], "huge": GENES}
    collections = [collection("first", SETS | odd), collection("second", {"set0": SETS["set0"], "other": SETS["set2"]})]
    table = screen(adata, collections, methods=["fisher", "box_m"], max_size=100)
    assert len(table) == 2 * 17
    untested = table[(table["status"] != "ok") & (table["method"] == "box_m")]
    assert dict(zip(untested["set_id"], untested["status"], strict=True)) == {
        "tiny": "too_small",
        "foreign": "no_match",
        "set9": "filtered_out",
        "wide": "too_many_features",
        "huge": "too_large",
    }
    assert untested[["statistic", "pvalue", "qvalue"]].isna().all(axis=None)
    for _, family in table[table["status"] == "ok"].groupby(["collection", "method"]):
        np.testing.assert_allclose(family["qvalue"], stats.false_discovery_control(family["pvalue"]))


def test_a_negative_variance_estimate_is_a_status():
    """With one dominant direction, the estimated variance of sy_ratio falls below 0 in the larger group."""
    values = np.random.default_rng(0).normal(size=(22, 24))
    values[:, :12] += 3 * values[:, :1]
    sets = {"coupled": GENES[:12], "random": GENES[12:24]}
    with pytest.warns(CovgenesWarning):
        table = screen(planted.as_study(values, ["A"] * 18 + ["B"] * 4), sets, methods=["sy_ratio"], explain=False)
    assert dict(zip(table["set_id"], table["status"], strict=True)) == {
        "random": "ok",
        "coupled": "nonpositive_variance",
    }
    assert list(table["qvalue"].isna()) == [False, True] and table["qvalue"][0] == table["pvalue"][0]


def test_refinement_stops_once_the_qvalue_is_small_enough():
    adata = planted.study()
    lone = screen(adata, small_pvalues="count").iloc[0]
    adata.X[30:] = 3 * adata.X[30:] - 16
    with pytest.warns(CovgenesWarning, match="differ throughout"):
        everywhere = screen(adata, small_pvalues="count")
    assert (lone["n_permutations"], lone["pvalue_is_bound"]) == (16384, True)
    assert set(everywhere["n_permutations"]) == {2048} and everywhere["pvalue_is_bound"].all()
    assert not everywhere["pvalue_is_estimate"].any()


def test_a_cap_that_limits_discovery_is_warned_of():
    with pytest.warns(CovgenesWarning, match="cap limits discovery.*Raise max_permutations from 50 to 200"):
        screen(max_permutations=50)


def test_three_groups_default_to_zheng_and_the_whole_matrix_is_a_set():
    adata = planted.study(sizes=(30, 34, 25))
    adata.X[30:64] *= 1.5
    (row,) = screen(adata, None).itertuples()
    assert (row.method, row.set_id, row.n_features, row.status) == ("zheng", "all_features", 120, "ok")
    assert row.qvalue <= 0.05 and "B" in (row.group_1, row.group_2)


def test_zhengs_lump_is_warned_of_where_it_hides_a_dense_difference():
    adata = planted.study(sizes=(30, 34, 25))
    adata.X[30:64] *= 1.5
    with pytest.warns(CovgenesWarning, match="Add zheng_dense"):
        (screened,) = screen(adata, None, fdr=0.005).itertuples()
    (dense,) = screen(adata, None, methods=["zheng_dense"]).itertuples()
    assert not screened.screen_fired and screened.pvalue > 10 * dense.pvalue


BAD = {
    "column": ({"group_by": "gruop"}, "Did you mean 'group'"),
    "level": ({"groups": ["A", "b"]}, "no level 'b'.*Its levels are 'A', 'B'"),
    "one group": ({"groups": ["A"]}, "2 to 20 different levels"),
    "selection": ({"select": {"batch": ["z"]}}, "select: batch has no level 'z'"),
    "confounded": ({"covariates": ["group"]}, "cannot be told from the groups"),
    "no overlap": ({"gene_sets": {"s": ["TP53", "MYC"]}}, "look like 'MYC', 'TP53'.*like 'g000'"),
    "no set left": ({"min_size": 50}, "10 have fewer features than min_size"),
    "no feature left": ({"preprocessing": Preprocessing(min_iqr=99)}, "dropped: 120 low_iqr"),
    "gene_sets": ({"gene_sets": ["g001"]}, "gene_sets must map"),
    "commas": ({"groups": ["A,B"]}, "Separate names with spaces"),
    "group_by": ({"group_by": np.array([0, 1])}, "group_by must be the name"),
    "preprocessing": ({"preprocessing": {"transform": "counts"}}, "preprocessing must be"),
    "max_size": ({"max_size": "many"}, "max_size: .* not of type"),
    "adata": ({"adata": np.ones((3, 3))}, "adata must be"),
    "fdr": ({"fdr": 5}, "fdr: .* maximum of 1"),
}


@pytest.mark.parametrize("case", BAD)
def test_bad_input_names_its_cause(case):
    change, message = BAD[case]
    with pytest.raises(InputError, match=message):
        covgenes.screen(**{"adata": planted.study(), "group_by": "group", "gene_sets": SETS} | change)
