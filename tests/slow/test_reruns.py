import hashlib
import os
import signal
import sys
import zipfile
from pathlib import Path

import command
import pandas as pd
import planted
import pytest

import covgenes
from covgenes._core import layout

HOSTILE = "=1+1 '$(touch pwned)' {x} </script>"
SETS = planted.SETS | {HOSTILE: planted.SETS["set0"], "007": planted.GENES[:2]}
SNAKEFILE = layout.bundled("workflow") / "Snakefile"


def study():
    adata = planted.study(sizes=(30, 34, 20))
    adata.obs["group"] = adata.obs["group"].map({"A": "01", "B": "1", "C": 'c "; touch pwned #'})
    return adata


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    """A run that was killed after its first shard, and then resumed."""
    folder = tmp_path_factory.mktemp("runs") / 'it\'s a "study"'
    config = planted.write(folder, study(), SETS) | {
        "max_permutations": 3000,
        "methods": ["fisher", "zheng"],
        "shards": 2,
    }
    config["contrasts"] = [{"name": HOSTILE, "group_by": "group", "groups": ["01", "1"]}]
    out = folder / "out put"
    words = ["covgenes", "run", "--config", command.save(config, folder / "config.yaml"), "--out", out, "--cores", 2]
    process = command.start(*words)
    command.wait_for(lambda: list(out.glob("logs/*/test_1_*.log")), process)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    finished = command.shard_times(out, round=0)
    assert not (out / layout.TABLES[0]).exists()
    return config, out, finished, command.run(*words)


def test_a_killed_run_resumes_without_redoing_its_shards(first):
    _, out, finished, _ = first
    assert len(finished) == 2 and finished.items() <= command.shard_times(out).items()


def test_it_ends_by_saying_what_it_found(first):
    _, out, _, printed = first
    plan, _, findings = printed.partition("Work, in processor time")
    for part in ("01 (30), the reference, against 1 (34)", "1 too_small"):
        assert part in plan and part not in findings
    assert f"\n1  {HOSTILE}" in findings and str(out / layout.REPORT) in findings


def test_the_other_results(first):
    config, out, *_ = first
    results = covgenes.read_results(out)
    hits = (results.gene_sets["qvalue"] <= 0.05).groupby(results.gene_sets["method"]).sum()
    assert results.summary[["n_sets", "n_tested", "n_significant"]].to_numpy().tolist() == [[12, 11, n] for n in hits]
    assert results.set_sizes[["n_sets", "q1", "median", "q3"]].to_numpy().tolist() == [[11, 12, 12, 12]]
    assert list(results.features["feature"]) == planted.GENES
    digest = hashlib.sha256(Path(config["expression"]).read_bytes()).hexdigest()
    assert results.provenance["input_sha256"][config["expression"]] == digest
    assert results.provenance["contrasts"][0]["group_sizes"] == {"01": 30, "1": 34}


def test_every_export_is_written(first):
    _, out, _, printed = first
    for name in (layout.WORKBOOK, layout.NETWORK, f"{layout.FIGURES}/captions.txt"):
        assert (out / name).stat().st_size
    assert list((out / layout.FIGURES).glob("*.pdf")) and "could not be" not in printed
    assert covgenes.read_results(out).genes["feature"][0] in SETS["set0"]


def test_names_reach_neither_a_shell_nor_a_spreadsheet(first):
    out = first[1]
    assert not list(out.parents[1].rglob("pwned"))
    for content in command.tables(out).values():
        assert b"'=1+1" in content or len(content.splitlines()) == 1  # a header alone
        assert b"\t=" not in content and b"\n=" not in content


def test_as_a_module_with_other_shards_and_cores_it_gives_the_same_bytes(first, tmp_path):
    config, out, *_ = first
    command.save(config | {"shards": 1}, tmp_path / "config.yaml")
    (tmp_path / "Snakefile").write_text(
        f'configfile: "config.yaml"\nmodule covgenes:\n    snakefile: {str(SNAKEFILE)!r}\n    config: config\n'
        "use rule * from covgenes\n"
    )
    command.run("snakemake", "--cores", 1, cwd=tmp_path)
    assert command.tables(tmp_path) == command.tables(out)
    command.run("snakemake", "--report", "all.zip", cwd=tmp_path)
    shown = {Path(name).name for name in zipfile.ZipFile(tmp_path / "all.zip").namelist()}
    assert {"gene_sets.tsv", "drivers.tsv", "summary.tsv"} <= shown


def test_a_moved_environment_reruns_nothing(first, tmp_path):
    out = first[1]
    (tmp_path / "moved").symlink_to(sys.prefix)
    python = tmp_path / "moved" / Path(sys.executable).relative_to(sys.prefix)
    words = ["--snakefile", SNAKEFILE, "--directory", out, "--configfile", out / layout.RESOLVED_CONFIG, "--dry-run"]
    assert str(python) in command.run(python, "-m", "snakemake", *words, "--forcerun", "export", "--printshellcmds")
    assert "Nothing to be done" in command.run(python, "-m", "snakemake", *words)


def test_a_new_fdr_and_a_new_contrast_rerun_no_finished_test(first, tmp_path):
    config, out, *_ = first
    before = command.shard_times(out)
    added = {"name": "all", "group_by": "group", "methods": ["schott"]}
    changed = config | {"fdr": 0.2, "contrasts": [*config["contrasts"], added]}
    command.run("covgenes", "run", "--config", command.save(changed, tmp_path / "config.yaml"), "--out", out)
    assert before.items() < command.shard_times(out).items()
    results = covgenes.read_results(out)
    assert set(results.summary["level"]) == {0.2} and set(results.summary["contrast"]) == {HOSTILE, "all"}

    # A change to the first contrast's own steps is seen beside a change to the other contrast.
    changed |= {"shards": 1, "contrasts": [*config["contrasts"], added | {"name": "again"}]}
    command.run("covgenes", "run", "--config", command.save(changed, tmp_path / "config.yaml"), "--out", out)
    renamed = results.gene_sets.replace({"contrast": {"all": "again"}})
    pd.testing.assert_frame_equal(covgenes.read_results(out).gene_sets, renamed, check_exact=True)


def test_the_whole_matrix_is_tested_again_when_an_older_file_takes_its_place(tmp_path):
    files = planted.write(tmp_path, planted.study())
    words = ["covgenes", "run", "--expression", files["expression"], "--samples", files["samples"], "--out", tmp_path]
    words += ["--group-by", "group", "--max-permutations", 500]
    for seed in (0, 1):
        planted.write(tmp_path, planted.study(seed))
        for name in ("expression", "samples"):
            os.utime(files[name], (0, 0))
        command.run(*words)
        expected = covgenes.screen(planted.study(seed), "group", max_permutations=500, rng=1)
        pd.testing.assert_frame_equal(covgenes.read_results(tmp_path).gene_sets, expected)
    assert "all kept features were tested as one set" in (tmp_path / layout.REPORT).read_text("utf-8")

    resolved = (tmp_path / layout.RESOLVED_CONFIG).read_bytes()
    assert "rule test" in command.run(*words, "--seed", 7, "--", "--dry-run")
    assert (tmp_path / layout.RESOLVED_CONFIG).read_bytes() == resolved
