"""How the columns of the sample table are read."""

import numpy as np
import pandas as pd
import planted
import pytest

from covgenes import InputError, load_study
from covgenes._prepare.contrast import prepare
from covgenes.errors import collect_warnings
from covgenes.settings import Contrast, Preprocessing

N = 120
RUNS = np.arange(N) % 12 + 1
AGES = np.random.default_rng(0).normal(60, 8, N).round().astype(int)


def read(column, name="x", route="obs", tmp_path=None, **settings):
    adata = planted.study(sizes=(N // 2, N // 2))
    adata.obs[name] = column
    if route == "frames":
        adata = load_study(adata.to_df().T, adata.obs)
    elif route == "h5ad":
        adata.write_h5ad(tmp_path / "study.h5ad")
        adata = load_study(tmp_path / "study.h5ad")
    with collect_warnings() as warnings:
        contrast = Contrast("c", **{"group_by": "group", "covariates": [name]} | settings)
        return prepare(adata, contrast, Preprocessing()), " ".join(warnings)


@pytest.mark.parametrize(
    ("name", "column", "settings", "taken", "advice"),
    [
        ("batch", RUNS, {}, "12 categories", "--numeric"),
        ("x", RUNS, {}, "12 categories", "--numeric"),
        ("x", 20210100 + RUNS, {}, "12 categories", "--numeric"),
        ("seqRun", RUNS + 40.5, {}, "12 categories", "--numeric"),
        ("x", RUNS, {"numeric": ["x"]}, "a number", None),
        ("age", AGES, {}, "a number", None),
        ("age_weeks", RUNS, {}, "a number", None),
        ("Alter", AGES, {}, "a number", "--categorical"),
        ("age", RUNS, {"categorical": ["age"]}, "12 categories", None),
        ("x", np.arange(N) * 7, {}, "a number", None),
    ],
)
def test_whole_numbers_are_labels_or_amounts_and_a_guess_is_said(name, column, settings, taken, advice):
    prepared, warnings = read(column.astype(str), name, **settings)
    assert prepared.uns["covariates"] == [f"{name} ({taken})"]
    assert advice in warnings if advice else not warnings


def test_numbered_batches_are_fitted_as_named_ones_are():
    np.testing.assert_allclose(read(RUNS)[0].X, read([f"run{number}" for number in RUNS])[0].X)


@pytest.mark.parametrize("route", ["obs", "frames", "h5ad"])
def test_a_categorical_is_categories_and_its_order_gives_the_reference(route, tmp_path):
    assert read(pd.Categorical(RUNS), "age", route, tmp_path)[0].uns["covariates"] == ["age (12 categories)"]
    for ordered, groups in ((True, ["control", "case"]), (False, ["case", "control"])):
        labels = pd.Categorical(np.resize(["case", "control"], N), ["unused", "control", "case"], ordered)
        assert read(labels, "x", route, tmp_path, group_by="x", covariates=[])[0].uns["groups"] == groups


@pytest.mark.parametrize("settings", [{}, {"group_by": "x", "continuous": True, "covariates": []}])
@pytest.mark.parametrize("mark", ",.")
def test_a_separator_that_reads_two_ways_is_refused(settings, mark):
    with pytest.raises(InputError, match=rf"'x', '1\{mark}0\d0' may hold a decimal mark or a thousands separator"):
        read([f"{number:,}".replace(",", mark) for number in 910 + 10 * np.arange(N)], **settings)


@pytest.mark.parametrize(
    "spell", ["{:,.1f}".format, lambda x: f"{x:.1f}".replace(".", ","), lambda x: f"{x:,.0f}".replace(",", " ")]
)
def test_numbers_are_read_as_in_the_matrix(spell):
    trait = 910 + 10.0 * np.arange(N)
    prepared, _ = read(list(map(spell, trait)), group_by="x", continuous=True, covariates=[])
    assert sorted(prepared.obs["trait"]) == list(trait)


@pytest.mark.parametrize("route", ["obs", "frames"])
def test_floats_that_were_never_text_are_not_in_doubt(route):
    doses = np.resize([1.125, 250, 500], N)
    prepared, _ = read(doses, route=route, group_by="x", continuous=True, covariates=[])
    assert set(prepared.obs["trait"]) == set(doses)


def test_the_matrixs_words_for_missing_leave_a_sample_out():
    prepared, warnings = read(["-", "?", *map(str, np.arange(N - 2) / 7)])
    assert prepared.n_obs == N - 2 and "2 sample(s) have no value" in warnings


@pytest.mark.parametrize(
    "settings", [{}, {"covariates": [], "blocks": ["x"]}, {"covariates": [], "select": {"x": ["Male"]}}]
)
def test_spellings_that_differ_in_case_are_reported(settings):
    assert "'MALE', 'Male', which count as different" in read(np.resize(["Male", "MALE", "Female"], N), **settings)[1]


@pytest.mark.parametrize("settings", [{"numeric": ["batch"]}, {"numeric": ["x"], "categorical": ["x"]}])
def test_a_kind_that_cannot_apply_is_refused(settings):
    with pytest.raises(InputError, match="numeric"):
        read(RUNS, **settings)
