import numpy as np
import pandas as pd
import planted
import pytest
from anndata import AnnData
from scipy import sparse

from covgenes import CovgenesWarning, InputError
from covgenes._prepare.contrast import prepare
from covgenes._prepare.match_messages import report_matches
from covgenes._prepare.matching import Matcher
from covgenes._prepare.matrix import record_of
from covgenes.collection import Collection, GeneSet
from covgenes.settings import Contrast, Preprocessing

pytestmark = pytest.mark.filterwarnings("error::covgenes.CovgenesWarning", "ignore:Variable names are not unique")
RNG = np.random.default_rng(0)


def prepared(adata, contrast=None, **settings):
    return prepare(adata, Contrast("c", "group", **(contrast or {})), Preprocessing(**settings))


def statuses(result):
    return list(result.uns["features"]["status"])


def of_columns(*columns):
    return planted.as_study(np.column_stack(columns).astype(float), ["A"] * 10 + ["B"] * 10)


def test_each_dropped_feature_has_its_reason():
    ramp = np.linspace(-1, 1, 20)
    holed = np.r_[np.inf, 8 + ramp[1:]]
    adata = of_columns(8 + 2 * ramp, 7 + 2 * ramp, holed, 8 + 0 * ramp, 2 + ramp, 8 + ramp / 9, 25 + ramp, 5 + 9 * ramp)
    with pytest.warns(CovgenesWarning, match="missing value"):
        result = prepared(adata, min_intensity=5, min_iqr=0.5, min_cv=0.05, max_cv=1)
    assert statuses(result)[2:] == ["missing_values", "constant", "low_intensity", "low_iqr", "low_cv", "high_cv"]
    np.testing.assert_array_equal(result.X, adata.X[:, :2])


def test_rows_of_totals_stay_out_of_the_library_sizes():
    counts = np.random.default_rng(0).poisson(np.r_[[200] * 4, [9000] * 3], (20, 7))
    adata = of_columns(*counts.T)
    adata.var_names = ["TOTAL1", "a", "b", "c", "__no_feature", "N_unmapped", "Total"]
    result = prepared(adata, transform="counts")
    assert statuses(result).count("summary_row") == 3
    np.testing.assert_array_equal(result.X, prepared(adata[:, :4], transform="counts").X)


def test_a_missing_value_outside_the_contrast_drops_nothing():
    adata = planted.study(sizes=(10, 10, 10))
    adata.X[-1, 0] = np.nan
    result = prepared(adata, {"groups": ["B", "A"]})
    assert result.n_vars == 120 and list(record_of(result).group_sizes.items()) == [("B", 10), ("A", 10)]


def test_filters_do_not_see_the_labels():
    adata = planted.study()
    settings = {"min_iqr": 1.5, "min_intensity": 8, "intensity_fraction": 0.5}
    before = statuses(prepared(adata, **settings))
    adata.obs["group"] = RNG.permutation(adata.obs["group"])
    assert statuses(prepared(adata, **settings)) == before and len(set(before)) == 3


def test_counts_are_filtered_and_normalised():
    counts = RNG.poisson([500, 80, 1, 300], size=(20, 4)) * np.resize([1, 4], 20)[:, None]
    result = prepared(of_columns(*counts.T), transform="counts", size_factors="total")
    assert statuses(result) == ["kept", "kept", "low_count", "kept"]
    expected = np.log2((counts + 0.5) / (counts.sum(axis=1, keepdims=True) + 1) * 1e6)
    np.testing.assert_allclose(result.X, expected[:, [0, 1, 3]])


def test_log2_says_what_it_raised_to_the_floor():
    values = np.exp2(RNG.uniform(5, 12, size=(20, 2)))
    values[0, 0] = -3
    with pytest.warns(CovgenesWarning, match=r"2.5% of the values are below log2_floor \(4\)"):
        result = prepared(of_columns(*values.T), transform="log2", log2_floor=4)
    np.testing.assert_allclose(np.exp2(result.X), np.maximum(values, 4))


@pytest.mark.parametrize(
    ("values", "transform", "message"),
    [
        (RNG.poisson(3, size=(20, 9)), "none", "look like counts.*transform to 'counts'"),
        (RNG.lognormal(6, size=(20, 9)), "none", "transform to 'log2'"),
        (RNG.normal(8, size=(20, 9)), "log2", "may be log values already"),
        (RNG.normal(18, size=(20, 9)), "counts", "may be log values already"),
    ],
)
def test_the_wrong_scale_names_the_setting(values, transform, message):
    with pytest.warns(CovgenesWarning, match=message):
        prepared(of_columns(*values.T), transform=transform)


def probes():
    values = RNG.normal(size=(20, 5)) * [9, 1, 1, 1, 1] + [0, 9, 5, 7, 3]
    var = pd.DataFrame({"genes": ["A", "A", "A\tB", "", "C"], "row": [2, 3, 4, 5, 9]}, index=list("pqrss"))
    return AnnData(values, obs=of_columns(values).obs, var=var)


def test_a_repeated_id_names_its_rows():
    with pytest.raises(InputError, match=r"'s' is in rows 5, 9.*collapse"):
        prepared(probes())


@pytest.mark.parametrize(("rule", "winner"), [("highest_mean", "q"), ("highest_variance", "p")])
def test_collapse_keeps_one_feature_for_each_gene_and_id(rule, winner):
    result = prepared(probes(), collapse=rule)
    assert list(result.var_names) == [winner, "r", "s"] and list(result.var["matches"][:2]) == ["A", "B"]
    assert statuses(result).count("collapsed") == 2


def matched(genes, members):
    adata = planted.study()[:, : len(genes)].copy()
    adata.var["genes"] = genes
    matcher, sets = Matcher(prepared(adata)), [GeneSet("s", "s", members)]
    report_matches(matcher, [Collection("c", sets)], [found := matcher.match(sets)])
    return list(found.columns[0])


def test_a_set_holds_every_probe_of_its_genes_once():
    assert matched(["A", "B", "A", "", "C\tA", "NA"], ["A", "C", "NA", "A", ""]) == [0, 2, 4, 5]


def test_ensembl_versions_match_from_either_side():
    assert matched(["ENSG00000000003.14", "ENSG00000000005"], ["ENSG00000000003", "ENSG00000000005.2"]) == [0, 1]


@pytest.mark.parametrize("date", ["2-Sep", "2024-03-01", "Sep-02", "01.03.2024"])
def test_dates_are_reported_and_not_repaired(date):
    with pytest.warns(CovgenesWarning, match=f"spreadsheet.*'{date}'"):
        assert matched([date, "A", "B"], ["SEPT2", "MARCH1", "A", "B"]) == [1, 2]


def test_low_overlap_is_a_warning():
    with pytest.warns(CovgenesWarning, match="Only 10.0% of the members"):
        matched(list("ABCDEFGHIJ"), list("Aqrstuvwxy"))


def test_samples_without_a_phenotype_and_lookalike_levels_are_named():
    adata = planted.study()
    adata.obs.iloc[0, 0], adata.obs.iloc[1, 0] = None, "a"
    with pytest.warns(CovgenesWarning) as caught:
        result = prepared(adata, {"groups": ["A", "B"]})
    assert record_of(result).group_sizes == {"A": 28, "B": 34}
    assert "'A', 'a'" in str(caught[0].message) and "'s000'" in str(caught[1].message)


def test_covariates_are_read_as_categories_or_as_numbers():
    adata = planted.study()
    adata.obs["plate"], adata.obs["age"] = np.resize([1, 2, 3], 64), RNG.integers(20, 80, 64)
    clean = prepared(adata, {"covariates": ["plate", "age"]})
    adata.X += 4.0 * (adata.obs[["plate"]].to_numpy() == 2) + adata.obs[["age"]].to_numpy() / 20
    result = prepared(adata, {"covariates": ["plate", "age"]})
    assert list(result.uns["covariates"]) == ["plate (3 categories)", "age (a number)"]
    np.testing.assert_allclose(result.X - result.X.mean(0), clean.X - clean.X.mean(0), atol=1e-10)


def test_stray_text_in_a_numeric_covariate_is_quoted():
    adata = planted.study()
    adata.obs["age"], adata.obs["plate"] = [">89", *map(str, range(20, 83))], np.resize(["1", "2", "2b"], 64)
    assert list(prepared(adata, {"covariates": ["plate"]}).uns["covariates"]) == ["plate (3 categories)"]
    with pytest.raises(InputError, match="'age' must hold numbers, but has '>89'"):
        prepared(adata, {"covariates": ["age"]})


def test_a_sample_that_costs_many_features_is_named():
    adata = planted.study()
    adata.X[7, 30:] = np.nan
    with pytest.warns(CovgenesWarning, match=r"120 features \(75%\).*'s007'"):
        prepared(adata)
    adata.X[7] = np.nan
    with pytest.raises(InputError, match="'s007'"):
        prepared(adata)


def test_a_setting_that_nothing_reads_is_warned_of():
    with pytest.warns(CovgenesWarning, match="min_count is set, but has no effect"):
        prepared(planted.study(), min_count=100)


def test_the_patient_of_a_paired_design_is_a_block_and_not_a_covariate():
    adata = planted.study(sizes=(20, 20))
    adata.obs["patient"] = [f"p{k}" for k in range(20)] * 2
    assert prepared(adata, {"blocks": ["patient"]}).obs["block"].nunique() == 20
    with pytest.raises(InputError, match="belongs in blocks"):
        prepared(adata, {"covariates": ["patient"]})


def test_uneven_blocks_should_be_covariates_too():
    adata = planted.study()
    adata.obs["batch"] = ["x"] * 25 + ["y"] * 15 + ["x"] * 4 + ["y"] * 20
    with pytest.warns(CovgenesWarning, match="name them as covariates too"):
        prepared(adata, {"blocks": ["batch"]})


def cells():
    donors = RNG.permutation(np.repeat(np.arange(12), 30))
    barcodes = ["".join(letters) + "-1" for letters in RNG.choice(list("ACGT"), size=(360, 16))]
    obs = pd.DataFrame({"donor": [f"d{k:02}" for k in donors], "group": np.where(donors < 5, "A", "B")}, index=barcodes)
    return AnnData(sparse.csr_matrix(RNG.poisson(2, size=(360, 6))), obs=obs)


def test_cells_are_summed_by_donor():
    adata = cells()
    sums = adata.to_df().groupby(adata.obs["donor"]).sum()
    result = prepared(adata, {"sum_by": "donor"}, transform="counts", size_factors="total")
    assert record_of(result).group_sizes == {"A": 5, "B": 7} and list(result.obs_names) == list(sums.index)
    np.testing.assert_allclose(result.X, np.log2((sums + 0.5).div(sums.sum(axis=1) + 1, axis=0) * 1e6))


def test_cells_are_not_replicates():
    with pytest.warns(CovgenesWarning, match="not independent replicates"):
        prepared(cells(), transform="counts", min_count=0)


@pytest.mark.parametrize(
    "setting",
    [{"min_iqr": "half"}, {"min_iqr": np.float32("nan")}, {"min_cv": -1}, {"log2_floor": 0}, {"count_fraction": 50},
     {"max_cv": True}, {"transform": "log"}],
)  # fmt: skip
def test_preprocessing_is_held_to_the_configs_rules(setting):
    with pytest.raises(InputError, match=f"^{next(iter(setting))}: "):
        Preprocessing(**setting)


def test_preprocessing_reads_its_values_as_a_config_does():
    assert Preprocessing(min_iqr="0.5", min_count=None, collapse=None) == Preprocessing(min_iqr=0.5)


def test_preprocessing_takes_numpy_numbers():
    assert Preprocessing(min_iqr=np.float32(0.5), min_count=np.int64(3)).min_count == 3


@pytest.mark.parametrize("setting", [{"subjects": "note"}, {"sum_by": "note"}, {"covariates": ["note"]}])
def test_a_column_with_no_values_is_named(setting):
    adata = planted.study()
    adata.obs["note"] = np.nan
    with pytest.raises(InputError, match="None of the chosen samples has a value for 'note'"):
        prepared(adata, setting)
