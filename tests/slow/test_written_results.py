"""What `write_results` writes is what the command writes."""

import shutil
import subprocess
import sys

import anndata
import numpy as np
import pandas as pd
import pytest

import covgenes
from covgenes._core import layout

pytestmark = pytest.mark.filterwarnings("ignore::covgenes.CovgenesWarning")


def study(seed):
    values = np.random.default_rng(seed).normal(size=(60, 240))
    values[30:, 1:10] += 2 * values[30:, :1]
    obs = pd.DataFrame({"group": ["A"] * 30 + ["B"] * 30}, index=[f"s{seed}_{number}" for number in range(60)])
    return anndata.AnnData(values, obs=obs, var=pd.DataFrame(index=[f"G{number}" for number in range(240)]))


def test_the_folder_is_the_commands(tmp_path):
    def command(words):
        subprocess.run([sys.executable, "-m", "covgenes", *words.split()], cwd=tmp_path, check=True)

    def files(folder):
        return {path.relative_to(tmp_path / folder) for path in (tmp_path / folder / "results").rglob("*")}

    sets = tmp_path / "sets.gmt"
    sets.write_text("".join(f"set{k}\tna\t" + "\t".join(f"G{10 * k + j}" for j in range(10)) + "\n" for k in range(3)))
    study(0).write_h5ad(tmp_path / "study.h5ad")
    command("run --expression study.h5ad --group-by group --gene-sets sets.gmt --out run --cores 1")
    results, other = (covgenes.screen(study(seed), "group", sets, full=True, rng=1, threads=1) for seed in (0, 1))

    covgenes.write_results(other, tmp_path / "other")
    shutil.copytree(tmp_path / "other", tmp_path / "written")  # to be replaced
    (mine := tmp_path / "written/results/figures/mine.txt").write_text("mine")
    covgenes.write_results(results, tmp_path / "written")
    assert files("written") - files("run") == {mine.relative_to(tmp_path / "written")} and files("run") < files(
        "written"
    )
    run, written = (covgenes.read_results(tmp_path / folder) for folder in ("run", "written"))
    for name in layout.TABLE_NAMES:
        pd.testing.assert_frame_equal(getattr(written, name), getattr(run, name))
    pd.testing.assert_frame_equal(results.gene_sets, run.gene_sets)
    assert np.array_equal(*(covgenes.read_matrix(tmp_path / folder, "group").X for folder in ("run", "written")))
    command("combine written other --out both")
