import tracemalloc

import numpy as np
import planted
import pytest

import covgenes
from covgenes import InputError
from covgenes._messages.findings import of_contrast
from covgenes._prepare.contrast import prepare
from covgenes._prepare.filling import filled
from covgenes._summary.contrast import summaries
from covgenes.errors import collect_warnings
from covgenes.report import write_report
from covgenes.settings import Contrast, Preprocessing

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def prepared(adata, contrast=None, **settings):
    with collect_warnings() as said:
        return prepare(adata, Contrast("c", "group", **(contrast or {})), Preprocessing(**settings)), " ".join(said)


def with_gaps(adata, share=0.08):
    adata.X[np.random.default_rng(1).random(adata.shape) < share] = np.nan
    return adata


def blocks(rng, n, p=600):
    """Variances of 1, and correlations of 0.64 within each ten features."""
    return 0.6 * rng.normal(size=(n, p)) + 0.8 * rng.normal(size=(n, p // 10)).repeat(10, axis=1)


def as_one_group(values):
    return filled(values, np.ones((len(values), 1)), np.zeros(len(values)))


def within_blocks(values):
    tens = values.reshape(len(values), -1, 10).transpose(1, 2, 0)
    return np.mean([np.corrcoef(ten)[np.triu_indices(10, 1)] for ten in tens])


@pytest.mark.parametrize("together", [1, 10], ids=["scattered", "a block at once"])
def test_variances_and_correlations_are_kept(together):
    rng = np.random.default_rng(0)
    values = blocks(rng, 100)
    gaps = (rng.random((100, 600 // together)) < 0.25).repeat(together, axis=1)
    found = as_one_group(np.where(gaps, np.nan, values))
    np.testing.assert_array_equal(found[~gaps], values[~gaps])
    assert found.var(axis=0).mean() == pytest.approx(values.var(axis=0).mean(), abs=0.03)  # a mean loses 0.25
    assert within_blocks(found) == pytest.approx(within_blocks(values), abs=0.03)


def test_a_quiet_group_keeps_its_variances_and_correlations():
    rng, groups = np.random.default_rng(0), np.repeat([0, 1], 50)
    values = blocks(rng, 100)
    values[50:, :100] *= 5
    found = filled(np.where(rng.random(values.shape) < 0.2, np.nan, values), np.eye(2)[groups], groups)
    assert found[:50, :100].var() == pytest.approx(values[:50, :100].var(), rel=0.15)  # pooled errors would triple it
    assert within_blocks(found[:50, :100]) == pytest.approx(within_blocks(values[:50, :100]), abs=0.05)


def test_chance_neighbours_do_not_shrink_the_filled_values():
    rng = np.random.default_rng(0)
    gaps = rng.random((24, 2000)) < 0.2
    found = as_one_group(np.where(gaps, np.nan, rng.normal(size=gaps.shape)))
    assert 0.9 < found[gaps].var() < 1.2


def test_values_below_a_limit_are_filled_low():
    values = blocks(np.random.default_rng(0), 100)
    gaps = values < -1.2
    found = as_one_group(np.where(gaps, np.nan, values))
    assert found[gaps].mean() == pytest.approx(values[gaps].mean(), abs=0.15)


def test_no_matrix_of_all_pairs_is_held():
    values = np.random.default_rng(0).normal(size=(12, 6000))
    values[0] = np.nan
    tracemalloc.start()
    as_one_group(values)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 6000**2 * 4 / 2


@pytest.mark.parametrize("design", ["groups", "covariate", "trait"])
def test_a_gap_follows_the_means_of_its_design(design):
    rng, amounts = np.random.default_rng(0), np.tile([0.5, 10.5, 30.5], 20)
    labels = {"groups": amounts.astype(str), "covariate": np.repeat(["A", "B"], 30), "trait": amounts}[design]
    whole = planted.as_study(rng.normal(size=(60, 40)) + amounts[:, None] * rng.random(40) / 2, labels, dose=amounts)
    contrast = {"covariate": {"covariates": ["dose"]}, "trait": {"continuous": True}}.get(design)
    found = prepared(with_gaps(whole.copy()), contrast, max_missing=0.5)[0]
    errors = (found.X - prepared(whole, contrast)[0].X)[found.layers["filled"]]
    assert errors.std() == pytest.approx(2**0.5, rel=0.2)  # of two independent draws


def test_a_feature_may_lack_a_whole_batch_that_is_a_covariate():
    adata = planted.study()
    adata.obs["plex"] = np.resize(list("pqrstuvw"), 64)
    adata.X[adata.obs["plex"] == "p", :40] = np.nan
    found = prepared(adata, {"covariates": ["plex"]}, max_missing=0.2)[0]
    assert found.n_vars == 120 and np.abs(found.X - 8).max() < 8


def test_the_limit_holds_in_each_group_and_is_listed():
    adata = planted.study(sizes=(10, 30))
    adata.X[:2, 0] = adata.X[:3, 1] = adata.X[10:16, 2] = np.nan
    adata.X[0, 2] = np.inf
    features = prepared(adata, max_missing=0.2)[0].uns["features"][:4]
    assert list(features["status"]) == ["kept", "missing_values", "kept", "kept"]
    np.testing.assert_allclose(features["filled_share"], [2 / 40, np.nan, 7 / 40, 0])
    np.testing.assert_allclose(features["missing_share"], [0.2, 0.3, 0.2, 0])


def test_bare_and_constant_features_are_not_filled():
    adata = planted.study(sizes=(10, 10))
    adata.X[:, 2], adata.X[:, 3] = 5, np.repeat([1, 2], 10)
    adata.X[:, 0] = adata.X[:8, 1] = adata.X[0, 2:4] = np.nan
    found = prepared(adata, max_missing=1)[0]
    assert list(found.uns["features"]["status"][:4]) == ["missing_values", "missing_values", "constant", "kept"]
    assert found.X[0, 0] == pytest.approx(1)


def test_filters_judge_the_measured_values():
    adata = with_gaps(planted.study())
    values = adata.to_df()
    passes = (values.quantile(0.75) - values.quantile(0.25) > 1.4) & (values.std() / values.mean() > 0.14)
    passes &= (values > 8).sum() / values.count() >= 0.4
    found = prepared(adata, max_missing=0.5, min_iqr=1.4, min_cv=0.14, min_intensity=8, intensity_fraction=0.4)[0]
    assert list(found.var_names) == list(values.columns[passes])


def test_a_gap_in_counts_leaves_its_library_size_alone():
    counts = np.random.default_rng(0).poisson(np.r_[50_000, [500] * 30], (20, 31)).astype(float)
    adata = planted.as_study(counts, ["A", "B"] * 10)
    whole = prepared(adata, transform="counts")[0]
    adata.X[0, 0] = np.nan
    np.testing.assert_allclose(prepared(adata, transform="counts", max_missing=0.1)[0].X, whole.X, atol=0.05)


def test_zeros_and_the_order_of_the_file_give_the_same_fill():
    adata = with_gaps(planted.study())
    expected, said = prepared(adata, max_missing=0.3)
    adata.X = np.nan_to_num(2**adata.X)
    found = prepared(adata[::-1, ::-1].copy(), max_missing=0.3, zeros_missing=True, transform="log2")
    np.testing.assert_allclose(found[0].X, expected.X, atol=1e-4)
    assert said == found[1] == ""


def test_the_message_says_what_max_missing_would_keep():
    adata = planted.study(sizes=(20, 20))
    adata.X[np.arange(12), np.arange(12)] = np.nan
    assert prepared(adata)[1] == ""
    adata.X[20:25, 12] = np.nan
    said = prepared(adata)[1]
    assert "13 of the 120 features" in said and "0.1 would keep 119 features; 0.3 would keep 120." in said
    adata.X[np.arange(120) % 20, np.arange(120)] = np.nan
    with pytest.raises(InputError, match=r"120 of the 120 .*--max-missing.*0.1 would keep 119"):
        prepared(adata)


def test_much_filling_is_warned_of():
    adata = planted.study(sizes=(10, 10))
    adata.X[0, :70] = adata.X[10:14, :100] = np.nan
    said = prepared(adata, max_missing=0.5)[1]
    assert "33% of the values in 'B'" in said and "'s000'" in said and "in 'A'" not in said


def test_cells_are_refused_and_their_sums_are_filled():
    counts = np.random.default_rng(0).poisson(20, (120, 10)).astype(float)
    counts[0, :2] = np.nan
    adata = planted.as_study(counts, np.repeat(["A", "B"], 60), donor=np.repeat(list("abcdefghijkl"), 10))
    with pytest.raises(InputError, match="max_missing cannot be used with cells_by"):
        prepared(adata, {"cells_by": "donor"}, transform="counts", max_missing=0.2)
    said = prepared(adata, {"cells_by": "donor"}, transform="counts")[1]
    assert "2 of the 10 features" in said and "max_missing" not in said
    assert prepared(adata, {"sum_by": "donor"}, transform="counts", max_missing=0.2)[0].layers["filled"].sum() == 2


def test_a_hit_that_leans_on_filled_values_is_marked(tmp_path):
    adata = planted.study()
    adata.X[30:, 12:24] += 2 * np.random.default_rng(2).normal(size=(34, 1))
    adata.X[30:36, :12] = adata.X[0, 12] = np.nan
    options = {"max_missing": 0.2, "full": True, "specific": False, "max_permutations": 999}
    found, again = (covgenes.screen(adata, "group", planted.SETS, rng=k, threads=k, **options) for k in (1, 2))
    np.testing.assert_array_equal(found.matrices["group"].X, again.matrices["group"].X)
    rows = found.gene_sets.set_index("set_id").loc[["set0", "set1"]]
    assert list(rows["leans_on_filled"]) == [True, False]
    np.testing.assert_allclose(rows["filled_share"], [6 / 64, 1 / 64 / 12])
    lines = "\n".join(of_contrast(summaries(found)["group"])).splitlines()
    assert [line.split()[1] for line in lines if "leans on filled" in line] == ["set0"]
    write_report(found, found.matrices, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "leans on filled values</span>" in page and "gaps in 13 features" in page and "lacked over 20%" in page


def test_one_gappy_gene_that_makes_the_hit_marks_it():
    adata = planted.study()
    adata.X[30:, [24, 36]] *= 6
    adata.X[:9, [24, 37]] = np.nan
    rows = covgenes.screen(adata, "group", planted.SETS, max_missing=0.3, specific=False, rng=1).set_index("set_id")
    assert list(rows["leans_on_filled"][["set2", "set3"]]) == [True, False]


@pytest.mark.parametrize("share", [-0.1, 20, "some"])
def test_max_missing_is_a_share(share):
    with pytest.raises(InputError, match="max_missing"):
        covgenes.screen(planted.study(), "group", max_missing=share)


@pytest.mark.filterwarnings("ignore::covgenes.CovgenesWarning")
def test_shared_gaps_make_no_module():
    rng = np.random.default_rng(0)
    values = np.c_[blocks(rng, 60, 20), rng.normal(size=(60, 480))]
    values[(rng.random((60, 10)) < 0.3).repeat(50, axis=1) & (np.arange(500) >= 20)] = np.nan
    adata = planted.as_study(values, np.repeat(["A", "B"], 30))
    options = {"max_missing": 0.6, "min_size": 6, "specific": False, "explain": False, "full": True}
    modules = covgenes.screen(adata, "group", "modules", **options).modules
    assert sorted(set(modules["feature"])) == list(adata.var_names[:20])
