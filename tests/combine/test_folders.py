"""Runs as they lie on disk, and the command."""

import json
import re
import shutil

import cohorts
import numpy as np
import pandas as pd
import planted
import pytest
from pandas.testing import assert_frame_equal

from covgenes import CovgenesWarning, InputError, combine_studies, read_results, screen
from covgenes._cli.main import main
from covgenes._core import layout, staleness

TIGHT = np.full(12, 1.5)


def command(*words):
    return main(["combine", *map(str, words)])


def test_planted_changes(runs):
    rows = combine_studies(runs).set_index("set_id")
    assert {"pvalue.breast", "pvalue.lung"} <= set(rows)
    assert set(rows.index[rows["qvalue"] <= 0.05]) == {"set0", "set1", "set2"}
    assert dict(rows["direction"][rows["qvalue_replicated"] <= 0.05]) == {"set0": "agree", "set1": "disagree"}
    assert list(rows.loc[["set0", "set1"], "pairs_agreeing"]) == [1, 0] and rows.loc["set0", "n_pairs"] == 20
    assert pd.isna(rows.loc["set2", "direction"]) and list(rows["recurring_pairs"].dropna().index) == ["set0"]
    assert re.fullmatch(r"higher in B: (g0(0\d|1[01])(/|, |$)){6}", rows.loc["set0", "recurring_pairs"])


def test_results_in_memory_are_as_good_as_folders():
    results = [cohorts.screened(cohorts.study(seed, [(1, 0, TIGHT)])) for seed in (5, 6)]
    row = combine_studies(results).iloc[0]
    assert [row["set_id"], row["direction"], row["direction_from"]] == ["set0", "agree", "pairs"]


def test_pairs_are_found_by_symbol_on_another_platform(runs, tmp_path):
    adata = cohorts.study(3, [(1, 0, TIGHT)], labels=["control", "case"])
    adata.var["symbol"] = adata.var["genes"] = adata.var_names
    adata.var_names = [f"probe{k}" for k in range(adata.n_vars)][::-1]
    other = cohorts.run(tmp_path / "array", adata)
    row = combine_studies([runs[0], other], rename={"control": "A", "case": "B", "group": "A_vs_B"}).iloc[0]
    assert [row["set_id"], row["n_pairs"], row["pairs_agreeing"]] == ["set0", 20, 1]


def test_a_format_1_folder_with_a_new_one(runs):
    with pytest.warns(CovgenesWarning) as caught:
        rows = combine_studies({"old": cohorts.FORMAT_1, "new": runs[1]})
    assert any("left out" in str(warning.message) and "old: three" in str(warning.message) for warning in caught)
    row = rows.query("set_id == 'set0' and method == 'fisher'").iloc[0]
    assert [row["contrast"], row["n_studies"], row["pvalue.old"], row["direction"]] == ["two", 2, 1 / 151, "agree"]


def test_every_form_of_a_run_gives_the_same_numbers(runs):
    expected = combine_studies(runs)[["set_id", "pvalue", "qvalue_replicated"]]
    for form in (read_results, lambda run: read_results(run).gene_sets, lambda run: run / "results"):
        assert_frame_equal(combine_studies(list(map(form, runs)))[expected.columns], expected)


SAVED = {
    "csv": lambda table, path: table.to_csv(path, index=False, encoding="utf-8-sig", lineterminator="\r\n"),
    "german": lambda table, path: table.assign(
        pvalue_is_bound=table["pvalue_is_bound"].map({True: "WAHR", False: "FALSCH"})
    ).to_csv(path, sep=";", decimal=",", index=False, float_format="%.15G"),
    "unicode text": lambda table, path: table.to_csv(path, sep="\t", index=False, encoding="utf-16"),
    "R": lambda table, path: table.to_csv(path, na_rep="NA", quoting=2),
    "workbook": lambda table, path: table.to_excel(path, index=False),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_table_saved_again(form, runs, tmp_path):
    table, path = read_results(runs[0]).gene_sets, tmp_path / ("saved.xlsx" if form == "workbook" else "saved.csv")
    SAVED[form](table, path)
    assert_frame_equal(combine_studies({"a": path, "b": runs[1]}), combine_studies({"a": table, "b": runs[1]}))


def test_pvalues_that_a_spreadsheet_rounded_to_zero(runs, tmp_path):
    read_results(runs[0]).gene_sets.to_csv(tmp_path / "shown.csv", index=False, float_format="%.2f")
    with pytest.raises(InputError, match="line 2: pvalue has been rounded to 0"):
        combine_studies([tmp_path / "shown.csv", runs[1]])


def _keep_hits(folder):
    table = folder / "results/gene_sets.tsv"
    table.write_text("".join(table.read_text().splitlines(keepends=True)[:3]))


SPOILT = {
    "finished run": lambda folder: (folder / layout.PROVENANCE).unlink(),
    "out of date": staleness.mark,
    "has not finished": lambda folder: (folder / layout.RESOLVED_CONFIG).write_text(
        (folder / layout.RESOLVED_CONFIG).read_text().replace("min_size: 10", "min_size: 5")
    ),
    "Combining needs them all": _keep_hits,
}


@pytest.mark.parametrize("message", SPOILT)
def test_a_spoilt_run(message, runs, tmp_path):
    SPOILT[message](shutil.copytree(cohorts.FORMAT_1, tmp_path / "run"))
    with pytest.raises(InputError, match=message):
        combine_studies([tmp_path / "run", runs[0]])


def test_the_same_run_under_another_path(runs, tmp_path):
    for same in (runs[0] / "../out", runs[0] / "results/gene_sets.tsv", shutil.copytree(runs[0], tmp_path / "copy")):
        with pytest.raises(InputError, match="given twice"):
            combine_studies([runs[0], same])


def test_shared_controls(runs, tmp_path):
    """The ids s000 and so on are in every study here. Only in this one do they stand for the same samples."""
    adata = cohorts.study(4, [])
    adata.X[:40] = cohorts.study(1, []).X[:40]
    adata.obs_names = [*adata.obs_names[:40], *(f"new{k}" for k in range(40))]
    with pytest.raises(InputError, match="share samples"):
        combine_studies([runs[0], cohorts.run(tmp_path, adata, ["A", "B"])])


def test_contrasts_that_their_users_gave_one_name(tmp_path):
    folders = [
        cohorts.run(tmp_path / labels, cohorts.study(seed, [(1, 0, TIGHT)], labels), name="disease")
        for seed, labels in enumerate(["AB", "XY"])
    ]
    with pytest.warns(CovgenesWarning, match="directions cannot be compared.*--rename X A --rename Y B"):
        row = combine_studies(folders).iloc[0]
    assert row["n_studies"] == 2 and row["direction"] not in ("agree", "disagree")


def test_the_command_writes_what_the_function_returns(runs, tmp_path, capsys):
    for names in (["x", "y"], ["one", "two"]):  # the second time, over its own files
        assert command(*runs, "--out", tmp_path, "--names", *names) == 0
    assert "Of the 10 sets that two or more studies tested, 2 change in at least two" in capsys.readouterr().out
    written, expected = (
        pd.read_csv(tmp_path / "combined.tsv", sep="\t"),
        combine_studies(dict(zip(names, runs, strict=True))),
    )
    assert list(written) == list(expected)
    np.testing.assert_allclose(written["qvalue_replicated"], expected["qvalue_replicated"])
    assert json.loads((tmp_path / "provenance.json").read_text())["contrasts"] == {
        "A_vs_B": {"one": "A_vs_B", "two": "B_vs_A"}
    }


def test_the_command_leaves_other_files_alone(runs, tmp_path, capsys):
    (tmp_path / "report.html").write_text("mine")
    for out in (tmp_path, tmp_path / "report.html", runs[0], runs[0] / "results"):
        before = sorted(out.rglob("*"))
        assert command(*runs, "--out", out) == 2 and "--out" in capsys.readouterr().err
        assert sorted(out.rglob("*")) == before
    assert (tmp_path / "report.html").read_text() == "mine"


def test_a_refusal_leaves_no_folder(runs, tmp_path):
    assert command(runs[0], runs[0], "--out", tmp_path / "new") == 2 and not (tmp_path / "new").exists()


def test_other_samples_of_the_same_subjects_are_refused():
    halves = [cohorts.study(seed, []) for seed in (1, 2)]
    of_subjects = np.random.default_rng(3).normal(size=halves[0].shape)
    for number, half in enumerate(halves):
        half.X += of_subjects
        half.obs["patient"] = half.obs_names
        half.obs_names = half.obs_names + f"_{number}"
    options = {"subjects": "patient", "max_permutations": 20, "specific": False, "full": True}
    with pytest.warns(CovgenesWarning, match="no value of 'patient' recurs"):
        runs = [screen(half, "group", planted.SETS, **options) for half in halves]
    with pytest.raises(InputError, match="share subjects or donors"):
        combine_studies(runs)
