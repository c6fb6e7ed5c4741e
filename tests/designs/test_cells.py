"""Covariance among each donor's cells."""

import numpy as np
import pandas as pd
import planted
import pytest
from anndata import AnnData
from scipy import sparse
from simulations import designs
from simulations.runs import rejected

import covgenes
from covgenes import CovgenesWarning, InputError, Preprocessing
from covgenes._prepare import cells
from covgenes._resampling.centring import Centring
from covgenes._resampling.design import Design
from covgenes._screen import donor_matrices

COUNTS = Preprocessing(transform="counts")
QUICK = {"cells_by": "donor", "preprocessing": COUNTS, "max_permutations": 999, "rng": 1}
pytestmark = pytest.mark.filterwarnings("ignore::covgenes.CovgenesWarning")


def donors(n=16, n_genes=240):
    """In the second half of the donors, the genes of set0 share a factor between cells."""
    rng = np.random.default_rng(0)
    donor = np.repeat(np.arange(n), rng.integers(40, 160, n))
    logs = rng.normal(0, 0.3, (len(donor), n_genes)) + rng.normal(0, 0.5, (n, n_genes))[donor]
    logs[:, :12] += ((donor >= n / 2) * rng.normal(0, 0.6, len(donor)))[:, None]
    counts = rng.poisson(np.exp(logs) * rng.lognormal(0, 0.4, (len(donor), 1)))
    obs = pd.DataFrame(
        {"group": np.where(donor < n / 2, "A", "B"), "donor": donor}, [f"c{i}" for i in range(len(donor))]
    )
    var = pd.DataFrame(index=[f"g{j:03}" for j in range(n_genes)])
    return AnnData(sparse.csr_matrix(counts, dtype=np.float32), obs, var)


def donor_of(values, settings, covariates=None):
    covariates = np.zeros((len(values), 0)) if covariates is None else covariates
    return cells.Donor.of(lambda: sparse.csr_matrix(values), np.arange(values.shape[1]), covariates, settings)


@pytest.mark.parametrize("own_pairs", [0, 10**6], ids=["set by set", "together"])
@pytest.mark.parametrize("at_once", [10**6, 150], ids=["one strip", "several strips"])
def test_inner_products_are_those_of_the_covariance_matrices(at_once, own_pairs, monkeypatch):
    monkeypatch.setattr(donor_matrices, "_VALUES_AT_ONCE", at_once)
    monkeypatch.setattr(donor_matrices, "_pairs_one_by_one", lambda sets: own_pairs)
    monkeypatch.setattr(cells, "_CELLS_AT_ONCE", 16)
    rng, sets = np.random.default_rng(0), [np.arange(10), np.array([1, 4, 7, 11])]
    values = [5 + rng.normal(size=(n, 12)) @ rng.normal(size=(12, 12)) for n in (20, 35, 50)]
    found = donor_matrices.inner_products([donor_of(each, Preprocessing()) for each in values], sets, float, 2)
    for products, members in zip(found, sets, strict=True):
        pairs = np.array([np.cov(each[:, members].T)[np.triu_indices(len(members), 1)] for each in values])
        np.testing.assert_allclose(products, pairs @ pairs.T, rtol=1e-4)


@pytest.mark.parametrize("depth", [15, 400])
def test_counts_give_the_covariance_of_the_true_rates_at_any_depth(depth):
    rng = np.random.default_rng(0)
    rates = rng.gamma(8, size=(60_000, 6)) * [1, 2, 3, 1, 1, 4]
    rates[:, :2] *= rng.gamma(5, 0.2, (60_000, 1))
    rates /= rates.sum(axis=1, keepdims=True)
    counts = rng.multinomial(1 + rng.poisson(depth * rng.lognormal(0, 0.4, 60_000)), rates)
    found, apart = donor_of(counts, COUNTS).covariances([(np.arange(6), 6)], float)[0], ~np.eye(6, dtype=bool)
    np.testing.assert_allclose(found[apart], np.cov((rates / rates.mean(axis=0)).T)[apart], atol=0.015)


def test_a_covariate_of_cells_is_removed_within_the_donor():
    rng = np.random.default_rng(0)
    cycle, noise = rng.normal(size=(50, 1)), rng.normal(size=(50, 4))
    plain, moved = (
        donor_of(x, Preprocessing(), cycle).covariances([(np.arange(4), 4)], float)[0]
        for x in (noise, noise + 3 * cycle)
    )
    np.testing.assert_allclose(moved, plain, atol=1e-5)


def test_centring_removes_the_common_matrix_and_what_a_covariate_does_to_it():
    rng = np.random.default_rng(0)
    age, errors = rng.normal(size=(10, 1)), rng.normal(size=(10, 30))
    centring = Centring(Design(np.array([5, 5]), np.zeros(10, int), cells=rng.integers(10, 500, 10), covariates=age))
    matrices = errors + rng.normal(size=30) + age * rng.normal(size=30)
    np.testing.assert_allclose(centring(matrices @ matrices.T), centring(errors @ errors.T), atol=1e-8)


def test_donors_with_few_shallow_cells_do_not_pass_for_a_difference():
    study = designs.counted_cells({"A": [150, 60, 100, 80, 120, 90, 70, 110], "B": [12, 15, 30, 20, 14, 25]}, 10)
    assert rejected(study.pvalues(["frobenius"], 250), 0.05).item() < 0.05 + 3 * np.sqrt(0.05 * 0.95 / 250)


def test_a_planted_module_is_found_whether_the_file_is_sparse_or_dense():
    adata = donors()
    results = covgenes.screen(adata, "group", planted.SETS, full=True, **QUICK)
    table, (notes,) = results.gene_sets, results.provenance["contrasts"]
    assert table["set_id"][0] == "set0" and table["qvalue"][0] < 0.05 and table["specific_qvalue"][0] < 0.05
    assert (table["specific_change"][0], table["specific_group"][0]) == ("gained", "B")
    assert table["influential_sample"][0] in set(adata.obs["donor"].astype(str))
    assert notes["group_sizes"] == {"A": 8, "B": 8}
    assert (results.drivers["feature_1"] != results.drivers["feature_2"]).all()

    shuffled = AnnData(adata.X.toarray(), adata.obs, adata.var)[np.random.default_rng(0).permutation(adata.n_obs)]
    alone = covgenes.screen(shuffled, "group", {"set3": planted.SETS["set3"]}, **QUICK)
    columns = ["statistic", "pvalue", "specific_pvalue"]
    np.testing.assert_allclose(alone[columns], table.loc[table["set_id"] == "set3", columns], rtol=1e-7)


def test_with_few_donors_the_run_says_what_can_be_reached():
    with pytest.warns(CovgenesWarning, match=r"donors can be relabelled in only 20 ways.*below 0\.1\."):
        table = covgenes.screen(donors(6), "group", planted.SETS, **QUICK)
    assert table["pvalue"].min() > 0.05 and table["specific_pvalue"].isna().all()


def test_a_donor_with_a_handful_of_cells_is_left_out():
    adata = donors(10)
    adata.obs.loc[["c0", "c1"], "donor"] = 99
    with pytest.warns(CovgenesWarning, match=r"1 donor\(s\) have fewer than 10 .* '99'"):
        covgenes.screen(adata, "group", planted.SETS, explain=False, **QUICK)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"methods": ["zheng"]}, "zheng would not hold its level with cells within donors"),
        ({"subjects": "group"}, "some 'group' has several 'donor' in one group"),
        ({"sum_by": "donor"}, "Set one"),
        ({"select": {"donor": [0, 1, 8, 9, 10]}}, r"'A' has 2 donor\(s\)"),
    ],
)
def test_what_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        covgenes.screen(donors(), "group", planted.SETS, **QUICK | settings)


def test_a_count_that_is_stored_as_two_entries_gives_the_same_result():
    whole, halved = donors(n_genes=30), donors(n_genes=30)
    x, sets = whole.X, {"set0": list(whole.var_names[:12])}
    parts = np.c_[x.data // 2, x.data - x.data // 2].ravel()
    halved.X = sparse.csr_matrix((parts, x.indices.repeat(2), 2 * x.indptr), x.shape)
    pd.testing.assert_frame_equal(*(covgenes.screen(each, "group", sets, **QUICK) for each in (whole, halved)))


def test_the_matrix_of_a_screen_can_be_saved_and_does_not_hold_every_cell(tmp_path):
    adata = donors(n_genes=30)
    (matrix,) = covgenes.screen(
        adata, "group", {"set0": list(adata.var_names[:12])}, full=True, **QUICK
    ).matrices.values()
    matrix.write_h5ad(tmp_path / "matrix.h5ad")
    assert "cells" not in matrix.uns and len(matrix.uns["donors"]) == 16


def test_half_precision_gives_the_same_result():
    adata = donors(n=8)
    expected = covgenes.screen(adata, "group", planted.SETS, **QUICK)
    adata.X = adata.X.toarray().astype(np.float16)
    pd.testing.assert_frame_equal(covgenes.screen(adata, "group", planted.SETS, **QUICK), expected)


@pytest.mark.parametrize("design", [{"cells_by": "donor"}, {"sum_by": "donor"}])
def test_a_negative_count_in_the_last_cell_is_refused(design):
    adata = donors()
    adata.X.data[-1] = -1
    with pytest.raises(InputError, match="there are negative values"):
        covgenes.screen(adata, "group", planted.SETS, preprocessing=COUNTS, **design)


def test_other_cells_of_the_same_donors_are_not_combined_but_namesakes_are():
    adata, namesakes = donors(), donors()
    namesakes.X = namesakes.X[:, np.random.default_rng(1).permutation(adata.n_vars)]
    first, second, third = (
        covgenes.screen(part.copy(), "group", planted.SETS, specific=False, full=True, **QUICK)
        for part in (adata[::2], adata[1::2], namesakes[1::2])
    )
    with pytest.raises(InputError, match="share subjects or donors"):
        covgenes.combine_studies([first, second])
    with pytest.warns(CovgenesWarning, match="both have subjects or donors called '0'"):
        assert covgenes.combine_studies([first, third])["set_id"][0] == "set0"
