"""Programs, configs and result folders of every release keep working."""

import importlib
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from released import surface

import covgenes
from covgenes.report import write_report

HERE = Path(__file__).parent
RELEASES = {version: json.loads((HERE / f"{version}.json").read_text()) for version in ("0.1.0", "0.2.0", "0.3.0")}
STUDIES = sorted(HERE.glob("format_*"))
TABLES = [(study, path.stem) for study in STUDIES for path in sorted(study.glob("out/results/*.tsv"))]


def promised(part):
    return [
        pytest.param(key, value, id=f"{version}-{key}")
        for version, all in RELEASES.items()
        for key, value in all[part].items()
    ]


def stored(folder, name):
    return pd.read_csv(folder / "results" / f"{name}.tsv", sep="\t", dtype=str, keep_default_na=False)


@pytest.mark.parametrize(("path", "then"), promised("names"))
def test_a_name_keeps_its_place_and_its_parameters(path, then):
    package, _, name = path.rpartition(".")
    value = getattr(importlib.import_module(package), name)
    now = surface.describe(value)
    assert name in importlib.import_module(package).__all__
    assert "module" not in then or importlib.import_module(then["module"]).__name__ == now["module"]
    assert now.get("keys", [])[: len(then.get("keys", []))] == then.get("keys", [])
    assert set(then.get("bases", [])) <= set(now.get("bases", []))
    old, new = then.get("parameters", []), now.get("parameters", [])
    positional = [parameter for parameter in old if "POSITIONAL" in parameter[1]]
    assert new[: len(positional)] == positional
    assert all(parameter in new for parameter in old)
    assert all(default is not None for *_, default in (parameter for parameter in new if parameter not in old))


@pytest.mark.parametrize(("name", "flags"), promised("flags"))
def test_flags_stay(name, flags):
    assert set(flags) <= set(surface.flags(name))


def test_config_keys_take_what_they_took():
    now = surface.config_keys()
    for key, rule in (item for release in RELEASES.values() for item in release["config"].items()):
        assert set(rule.get("enum", [])) <= set(now[key].get("enum", [])), key
        assert now[key] | {"enum": None} == rule | {"enum": None}, key


@pytest.mark.parametrize(("study", "name"), TABLES, ids=lambda part: getattr(part, "name", part))
def test_a_stored_table_opens_whole(study, name):
    written, opened = stored(study / "out", name), getattr(covgenes.read_results(study / "out"), name)
    assert list(opened.columns[: written.shape[1]]) == list(written.columns)
    for column, cells in written.items():
        assert list(opened[column].isna()) == list(cells == ""), column
        kept, cells = opened[column].dropna(), cells[cells != ""]
        if pd.api.types.is_float_dtype(kept):
            assert list(kept) == list(map(float, cells)), column
        else:
            assert list(map(str, kept)) == list(cells), column


def test_a_stored_matrix_is_the_one_that_was_given():
    given = pd.read_csv(STUDIES[0] / "expression.tsv", sep="\t", index_col=0).T
    np.testing.assert_array_equal(covgenes.read_matrix(STUDIES[0] / "out", "three").X, given)
    assert covgenes.read_matrix(STUDIES[0] / "out", "two").obs["group"].value_counts().to_dict() == {"A": 20, "B": 22}


@pytest.mark.parametrize("study", STUDIES, ids=lambda study: study.name)
def test_a_stored_run_gives_its_report(study, tmp_path):
    results = covgenes.read_results(study / "out")
    matrices = {name: covgenes.read_matrix(study / "out", name) for name in set(results.gene_sets["contrast"])}
    write_report(results, matrices, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "set0" in page and "could not be drawn (" not in page.partition('id="plotly"')[0]
