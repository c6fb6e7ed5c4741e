"""`screen` takes DataFrames, and reads labels as the workflow does."""

import io
import sys

import numpy as np
import planted
import pytest

import covgenes
from covgenes import CovgenesWarning

QUICK = {"max_permutations": 99, "rng": 1, "specific": False, "explain": False}


def test_dataframes_give_the_result_of_the_anndata():
    adata = planted.study()
    adata.obs["age"] = np.linspace(30, 70, adata.n_obs)
    options = QUICK | {"covariates": ["age"]}
    expected, frame = covgenes.screen(adata, "group", planted.SETS, **options), adata.to_df()
    for matrix, samples in ((frame, adata.obs), (frame.T, adata.obs), (adata.obs.join(frame), None)):
        assert covgenes.screen(matrix, "group", planted.SETS, samples=samples, **options).equals(expected)


@pytest.mark.parametrize(("first", "second", "gap"), [(0.0, 1.0, np.nan), ("0", "1", "NA"), (0, 1, None)])
def test_missing_labels_are_left_out(first, second, gap):
    adata = planted.study()
    adata.obs["er"] = [gap] * 3 + [first] * 27 + [second] * 34
    with pytest.warns(CovgenesWarning, match=r"3 sample\(s\) have no value for 'er'"):
        results = covgenes.screen(adata, "er", planted.SETS, full=True, **QUICK)
    assert results.provenance["contrasts"][0]["group_sizes"] == {"0": 27, "1": 34}


def test_a_warning_points_at_the_callers_line():
    with pytest.warns(CovgenesWarning) as caught:
        covgenes.screen(planted.study(sizes=(6, 6)), "group", planted.SETS, **QUICK)
    assert {warning.filename for warning in caught} == {__file__}


@pytest.mark.parametrize("progress", [True, False])
def test_progress_can_be_turned_off(progress, monkeypatch):
    from covgenes._screen import rounds

    streams, run_shard = set(), rounds.run_shard
    monkeypatch.setattr(sys, "stderr", io.StringIO())
    monkeypatch.setattr(
        rounds, "run_shard", lambda *args, **named: streams.add(named["progress"]) or run_shard(*args, **named)
    )
    covgenes.screen(planted.study(), "group", planted.SETS, progress=progress, **QUICK)
    assert streams == {sys.stderr if progress else None}


def test_a_layer_is_tested_in_place_of_x():
    adata = planted.study()
    expected = covgenes.screen(adata, "group", **QUICK)
    adata.layers["log"], adata.X = adata.X, np.zeros(adata.shape)
    assert covgenes.screen(adata, "group", layer="log", **QUICK).equals(expected)
