import re
import shutil
import sys
import tomllib
from pathlib import Path

import command
import planted
import pytest
import yaml

from covgenes._core import layout

SNAKEFILE = layout.bundled("workflow") / "Snakefile"


def dry_run(folder, *words):
    return command.run("snakemake", "--snakefile", SNAKEFILE, "--directory", folder, "--dry-run", *words)


def test_ten_thousand_sets_make_no_more_jobs_than_ten(tmp_path):
    totals = []
    for count in (10, 10_000):
        config = planted.write(
            tmp_path / str(count), planted.study(), {f"s{k}": planted.GENES[:12] for k in range(count)}
        )
        plan = dry_run(tmp_path, "--configfile", command.save(config, tmp_path / "config.yaml"))
        totals.append(re.search(r"^total +(\d+)", plan, re.MULTILINE)[1])
        assert "bcr_abl" not in plan  # the example's settings stay out of a user's run
    assert totals == ["13", "13"]


def test_plain_snakemake_plans_the_example_and_every_job_declares_its_needs(tmp_path):
    plan = dry_run(tmp_path)
    needs = re.findall(r"^(?:local)?rule (\w+):.*?resources: (.*?)$", plan, re.MULTILINE | re.DOTALL)
    assert "bcr_abl" in plan and len(needs) == 13
    assert [rule for rule, text in needs if "mem_mb=" not in text or "runtime=" not in text] == ["all"]


def test_a_copy_deployed_as_a_module_finds_the_examples_data(tmp_path):
    """As snakedeploy leaves it: the config is copied, and nothing else."""
    shutil.copytree(layout.bundled("config"), tmp_path / "config")
    (tmp_path / "Snakefile").write_text(
        f'configfile: "config/config.yaml"\nmodule m:\n    snakefile: {str(SNAKEFILE)!r}\n    config: config\n'
        "use rule * from m\n"
    )
    assert str(layout.PACKAGE / "example/go_bp.gmt.gz") in command.run("snakemake", "--dry-run", cwd=tmp_path)


def test_the_conda_files_ask_for_what_the_package_does():
    root = layout.PACKAGE.parent
    project = tomllib.loads((root / "pyproject.toml").read_text())["project"]
    needs = {need for need in project["dependencies"] if not need.startswith("snakemake")}
    python = "python" + project["requires-python"]
    for_rules, for_all = (
        yaml.safe_load((root / name).read_text())["dependencies"]
        for name in ("workflow/envs/covgenes.yaml", "environment.yml")
    )
    assert {need.replace(" ", "").replace("-base", "") for need in for_rules} == needs | {python}
    assert for_all[0].replace(" ", "") == python


def test_a_checkout_passes_the_lint_with_only_snakemake_installed():
    script = """
import pathlib, sys
from snakemake.cli import main
sys.path[:] = [folder for folder in sys.path if not pathlib.Path(folder, "covgenes/__init__.py").exists()]
sys.modules.update(dict.fromkeys(["anndata", "h5py", "matplotlib", "numba", "numpy", "pandas", "scipy"]))
main(["--lint"])
"""
    command.run(sys.executable, "-c", script, cwd=layout.PACKAGE.parent)


def test_no_kernel_is_left_for_a_shard_to_compile():
    script = """
import gc, numba, numpy as np, covgenes, planted
from covgenes._workflow.precompile import compile_all
import covgenes.screening
def compiled():
    kernels = [each for each in gc.get_objects() if type(each) is numba.core.registry.CPUDispatcher]
    return {(each.__name__, types) for each in kernels if "covgenes" in each.__module__ for types in each.signatures}
compile_all()
before, study = compiled(), planted.study()
sets = planted.SETS | {f"large{k}": planted.GENES[k:] for k in range(30)}
covgenes.screen(study, "group", sets, max_permutations=20_000, rng=1)
print(len(before) > 0, compiled() - before)
"""
    assert command.run(sys.executable, "-c", script, cwd=Path(planted.__file__).parent).strip() == "True set()"


def test_an_output_appears_whole_or_not_at_all(tmp_path):
    path = tmp_path / "table.tsv"
    path.write_text("old")
    with pytest.raises(OSError, match="full"), layout.whole_or_not_at_all(path) as partial:
        partial.write_text("half")
        raise OSError("the disk is full")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
