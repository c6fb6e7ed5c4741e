"""A folder that an earlier release wrote runs again in place."""

import shutil

import command
import pandas as pd
import pytest
from released.test_released import STUDIES, TABLES, stored

import covgenes


@pytest.mark.parametrize("study", STUDIES, ids=lambda study: study.name)
def test_a_stored_run_reruns_in_its_folder_to_the_same_results(study, tmp_path):
    shutil.copytree(study, tmp_path, dirs_exist_ok=True)
    command.run("covgenes", "run", "--config", "config.yaml", "--out", "out", "--cores", 1, cwd=tmp_path)
    before, after = (covgenes.read_results(folder / "out") for folder in (study, tmp_path))
    assert after.provenance["versions"]["covgenes"] == covgenes.__version__
    assert set(before.provenance) <= set(after.provenance)
    assert set(before.provenance["contrasts"][0]) <= set(after.provenance["contrasts"][0])
    for name in (name for own, name in TABLES if own == study):
        columns = list(stored(study / "out", name).columns)
        assert list(stored(tmp_path / "out", name).columns[: len(columns)]) == columns
        now, then = (getattr(results, name)[columns] for results in (after, before))
        # The set-specific p-values moved in 0.3.0. The hits and everything that describes them did not.
        moved = now.columns.intersection(["specific_pvalue", "specific_qvalue"])
        pd.testing.assert_frame_equal(now.drop(columns=moved), then.drop(columns=moved))
        pd.testing.assert_frame_equal(now[moved] <= 0.05, then[moved] <= 0.05)
