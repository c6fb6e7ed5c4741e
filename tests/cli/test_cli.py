"""The command and its config, up to the point where Snakemake starts."""

import fcntl
import io
import shutil
import sys
from dataclasses import fields
from pathlib import Path

import command
import planted
import pytest

import covgenes
from covgenes import settings
from covgenes._cli.main import main
from covgenes._core import layout
from covgenes._workflow.config import Config, read_config
from covgenes.settings import schema

FLAGS = ["--expression", "expression.tsv", "--samples", "samples.tsv", "--gene-sets", "gene_sets.gmt"]
FILES = "expression: expression.tsv\nsamples: samples.tsv\ngene_sets: gene_sets.gmt\n"
CONTRAST = "contrasts:\n  - group_by: group\n"


@pytest.fixture(autouse=True)
def _study(tmp_path, monkeypatch):
    planted.write(tmp_path, planted.study(sizes=(30, 34, 8)))
    monkeypatch.chdir(tmp_path)


def test_check_says_what_would_be_tested_and_writes_nothing(capsys):
    assert main(["check", *FLAGS, "--group-by", "GROUP", "--pairwise", "--min-iqr", "1.3", "--out", "out"]) == 0
    printed = capsys.readouterr().out
    for part in (
        "A (30), the reference, against B (34), C (8)",
        "methods: zheng",
        "Contrast GROUP: B vs C",
        "methods: fisher",
        "low_iqr",
        "100% of members matched",
        "Group 'C' has only 8 samples",
        "Work, in processor time",
    ):
        assert part in printed
    assert not Path("out").exists()


def test_a_terminal_that_lacks_a_names_letters_gets_them_escaped(monkeypatch):
    monkeypatch.setattr("sys.stdout", terminal := io.TextIOWrapper(io.BytesIO(), "ascii"))
    assert main(["check", *FLAGS, "--group-by", "group", "--name", "Ménière"]) == 0
    assert rb"M\xe9ni\xe8re" in terminal.buffer.getvalue()


def test_select_and_covariates_are_flags(capsys):
    assert (
        main(
            [
                "check",
                *FLAGS,
                "--group-by",
                "group",
                *["--select", "group", "A", "--select", "group", "B"],
                "--covariates",
                "batch",
            ]
        )
        == 0
    )
    printed = capsys.readouterr().out
    assert "against B (34)\n" in printed and "  covariates: batch (2 categories)" in printed


BAD_CONFIGS = {
    "misspelt key": (FILES + CONTRAST + "min_sise: 3", "Unknown key 'min_sise'. Did you mean 'min_size'?"),
    "misspelt inner key": (FILES + CONTRAST + "    grups: [A, B]", "'grups' in contrasts. Did you mean 'groups'?"),
    "misplaced key": (FILES + CONTRAST + "groups: [A, B]", "groups describes a contrast. Move it"),
    "repeated key": (FILES + CONTRAST + "seed: 1\nseed: 2", "the key 'seed' is given twice"),
    "not a number": (FILES + CONTRAST + "fdr: five", "fdr: 'five' is not of type 'number'"),
    "not finite": (FILES + CONTRAST + "fdr: nan", "fdr: 'nan' is not of type 'number'"),
    "out of range": (FILES + CONTRAST + "fdr: 5", "fdr: 5.0 is greater than"),
    "no contrasts": (FILES, "'contrasts' is a required property"),
    "missing file": (FILES + CONTRAST + "annotation: probes.tsv", "annotation: there is no file"),
    "broken YAML": ("expression: [", "not valid YAML"),
    "empty": ("", "should hold `key: value` lines"),
    "same name": (FILES + CONTRAST + "  - group_by: group", "two are called 'group'"),
    "unknown method": (FILES + CONTRAST + "methods: [zeng]", "Did you mean 'zheng'?"),
    "two groups only": (FILES + CONTRAST + "methods: fisher", "contrast 'group': methods: fisher compares two groups"),
    "no limiting law": (FILES + CONTRAST + "methods: cosine\ncalibration: asymptotic", "cosine has no asymptotic"),
    "pairs of a trait": (FILES + CONTRAST + "    continuous: true\n    pairwise: true", "a continuous trait has none"),
    "weights": (FILES + CONTRAST + "    weights: [1, 2]", "weights must be 3"),
}


@pytest.mark.parametrize("case", BAD_CONFIGS)
def test_a_bad_config_stops_before_any_work(case, capsys):
    text, message = BAD_CONFIGS[case]
    Path("config.yaml").write_text(text)
    assert main(["run", "--config", "config.yaml", "--out", "out"]) == 2
    assert message in capsys.readouterr().err and not Path("out").exists()


def test_braces_in_a_path_are_refused(capsys):
    Path("expression.tsv").rename("{1}.tsv")
    assert main(["check", "--expression", "{1}.tsv", "--group-by", "group"]) == 2
    assert "braces" in capsys.readouterr().err


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_configs_ids_stay_text_and_its_paths_are_its_own(encoding):
    Path("inner").mkdir()
    path = Path("inner/config.yaml")
    text = (
        "expression: ../expression.tsv\nannotation:\nmax_permutations: 1e4\n"
        + CONTRAST
        + "    groups: [01, 1, NO, 1e3]"
    )
    path.write_text(text, encoding=encoding, newline="\r\n")
    config = Config.resolve(read_config(path), [path.parent])
    assert config.comparisons()[0].contrast.groups == ["01", "1", "NO", "1e3"]
    assert config.study_files() == [str(Path("expression.tsv").resolve())] and config["max_permutations"] == 10_000
    assert Config.resolve(config.values, [Path("/")]) == config


def test_a_second_run_in_one_folder_is_refused(capsys):
    with Path(".covgenes.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        assert main(["run", *FLAGS, "--group-by", "group", "--out", "."]) == 2
    assert "another run is working" in capsys.readouterr().err


def test_init_writes_a_config_that_works_and_overwrites_nothing(capsys):
    samples = Path("samples.tsv")
    samples.write_text(
        samples.read_text().replace("group", "condition").replace("\tA", "\tcontrol").replace("\tB", "\tcase")
    )
    assert main(["init", "."]) == 0 == main(["check", "--config", "config.yaml"])
    Path("config.yaml").write_text("mine")
    assert main(["init", ".", "--example"]) == 2
    assert "exists already" in capsys.readouterr().err and Path("config.yaml").read_text() == "mine"


def test_every_setting_is_in_the_schema_and_every_key_in_the_manual():
    run = schema()["properties"]
    keys = {*run, *run["contrasts"]["items"]["properties"]}
    kinds = (settings.Contrast, settings.Preprocessing, settings.Testing)
    assert {field.name for kind in kinds for field in fields(kind)} <= keys
    manual = (layout.bundled("config") / "README.md").read_text(encoding="utf-8")
    assert [key for key in keys if f"`{key}`" not in manual] == []


@pytest.mark.parametrize("name", ["results/summary.tsv", "results/provenance.json", "resolved_config.yaml"])
def test_someone_elses_file_is_not_overwritten(name, capsys):
    Path("results").mkdir()
    Path(name).write_text('{"versions": {"other": "1"}}')
    assert main(["run", *FLAGS, "--group-by", "group", "--out", "."]) == 2
    assert name in capsys.readouterr().err and "other" in Path(name).read_text() and not Path("work").exists()


def test_a_users_own_table_of_genes_in_an_earlier_releases_folder_is_not_overwritten(capsys):
    shutil.copytree(Path(__file__).parents[1] / "released/format_1/out", "out")
    Path("out/results/genes.tsv").write_text("mine")
    assert main(["run", *FLAGS, "--group-by", "group", "--out", "out"]) == 2
    assert "genes.tsv" in capsys.readouterr().err
    assert "n_sets" in covgenes.read_results("out").genes


@pytest.mark.parametrize("words", [["check"], ["run", "--out", "out"]])
def test_the_warnings_before_an_error_are_printed(words, capsys):
    Path("samples.tsv").write_text(Path("samples.tsv").read_text().replace("s071", "stranger"))
    assert main([*words, *FLAGS, "--group-by", "group", "--min-size", "50"]) == 2
    printed = capsys.readouterr()
    assert printed.out.startswith("Warning: ") and "s071" in printed.out
    assert "No set of gene_sets is left" in printed.err


def test_a_large_study_is_not_read_on_a_login_node(monkeypatch, capsys):
    pytest.importorskip("snakemake_executor_plugin_slurm")
    monkeypatch.setattr("covgenes._cli.run._LOGIN_NODE_MB", 0)
    monkeypatch.setattr("covgenes.io.load_study", lambda **_: pytest.fail("the study was read"))
    assert main(["run", *FLAGS, "--group-by", "group", "--out", "out", "--slurm", "--", "--dry-run"]) == 0
    assert "its first jobs will check it" in capsys.readouterr().out


def test_the_groups_of_a_large_pairwise_study_are_found_by_a_job(monkeypatch, tmp_path):
    pytest.importorskip("snakemake_executor_plugin_slurm")
    monkeypatch.setenv("PATH", command.fake_slurm(tmp_path)["PATH"])
    monkeypatch.setattr("covgenes._cli.run._LOGIN_NODE_MB", 0)
    monkeypatch.setattr("covgenes._workflow.preflight.load_study", lambda **_: pytest.fail("the study was read"))
    monkeypatch.setattr("anndata.read_h5ad", lambda *_: pytest.fail("the matrix was read"))
    Path("samples.tsv").write_text(Path("samples.tsv").read_text() + "unmeasured\tD\tx\n")
    here = ["--executor", "local", "--cores", "1", "--until", "load"]
    assert main(["run", *FLAGS, "--group-by", "group", "--pairwise", "--out", "out", "--slurm", "--", *here]) == 0
    assert read_config(Path("out", layout.RESOLVED_CONFIG))["contrasts"][0]["groups"] == ["A", "B", "C"]


def test_slurm_without_slurm_is_refused(monkeypatch, capsys):
    monkeypatch.setenv("PATH", "")
    assert main(["run", *FLAGS, "--group-by", "group", "--out", "out", "--slurm"]) == 2
    assert "sbatch is not on the PATH" in capsys.readouterr().err and not Path("out").exists()


def test_a_failure_before_any_job_points_to_no_logs(capsys):
    assert main(["run", *FLAGS, "--group-by", "group", "--out", "out", "--", "--no-such-flag"]) == 1
    assert "covgenes: the run failed. " in capsys.readouterr().err


def test_a_run_needs_no_cache_imports_nothing_from_its_folder_and_passes_no_long_argument():
    for name in ("random", "queue", "json", "snakemake", "numpy"):
        Path(f"{name}.py").write_text("raise SystemExit('the working folder was imported')")
    Path("config.yaml").write_text(FILES + CONTRAST + f"    name: {'x' * 2**17}\n")
    words = ["run", "--config", "config.yaml", "--out", ".", "--", "--until", "filter"]
    command.run(sys.executable, "-m", "covgenes", *words, env={"XDG_CACHE_HOME": str(Path("samples.tsv").resolve())})
    assert list(Path().glob("work/contrasts/*/filtered.h5ad")) and Path("work/cache/snakemake").is_dir()


def test_a_users_folder_called_default_is_not_taken_for_a_profile():
    Path("default").mkdir()
    Path("profiles/default").mkdir(parents=True)
    assert main(["run", *FLAGS, "--group-by", "group", "--out", "out", "--", "--dry-run"]) == 0


def test_help_describes_the_common_options_and_names_the_rest(capsys):
    texts = []
    for flag in ("--help", "--help-all"):
        with pytest.raises(SystemExit):
            main(["run", flag])
        texts.append(capsys.readouterr().out)
    assert "--split-by NAME" in texts[0] and "--min-iqr" in texts[0] and "--min-iqr N" not in texts[0]
    assert "--min-iqr N" in texts[1] and "schott" in texts[1]
