"""The workflow and `screen` are one pipeline, and a contrast with too little data does not stop the others."""

import subprocess

import command
import numpy as np
import planted
import pytest

import covgenes
from covgenes._core import layout

pytestmark = pytest.mark.filterwarnings("ignore::covgenes.CovgenesWarning")
CONTRASTS = [
    {"group_by": "group"},
    {"name": "few", "group_by": "group", "select": {"site": ["small"]}},
    {"name": "noise", "group_by": "batch", "select": {"group": ["A"]}},
]


def study():
    adata = planted.study(sizes=(40, 44))
    adata.obs["site"] = np.where(np.arange(84) % 20 == 0, "small", "large")
    return adata


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pipeline")
    config = planted.write(folder, study()) | {"contrasts": CONTRASTS, "gene_sets": ["modules"]}
    config |= {"methods": ["coupling", "fisher"], "max_permutations": 600}
    printed = command.run("covgenes", "run", "--config", command.save(config, folder / "c.yaml"), "--out", folder / "o")
    return config, folder / "o", printed


def test_the_workflow_and_screen_give_the_same_tables(run):
    options = {"methods": ["coupling", "fisher"], "max_permutations": 600, "rng": 1}
    expected, written = (
        covgenes.screen(study(), "group", "modules", full=True, **options),
        covgenes.read_results(run[1]),
    )
    for name in layout.TABLE_NAMES:
        ours, theirs = (getattr(each, name).replace("", None).to_csv() for each in (written, expected))
        assert ours == theirs, name
    assert written.provenance["contrasts"] == expected.provenance["contrasts"]


def test_contrasts_with_too_few_samples_or_no_module_are_left_out_by_name(run):
    _, out, printed = run
    reasons = covgenes.read_results(out).provenance["left_out"]
    assert "needs at least 4" in reasons["few"] and "No module was found" in reasons["noise"]
    for name in reasons:
        assert f"Warning ({name}): this contrast is left out" in printed
        assert f"The contrast {name} is left out" in (out / layout.REPORT).read_text("utf-8")


def test_a_run_whose_every_contrast_is_left_out_fails_in_words_and_keeps_the_tables(run):
    config, out, _ = run
    before, path = command.tables(out), command.save(config | {"contrasts": CONTRASTS[2:]}, out.parent / "none.yaml")
    words = ["covgenes", "run", "--config", path, "--out", out]
    done = subprocess.run(words, env=command.ENVIRONMENT, capture_output=True, text=True)
    assert done.returncode == 1 and "contrast 'noise': No module was found" in done.stderr
    assert "CalledProcessError" not in done.stderr and command.tables(out) == before
