import json
import os
import sys
import time
from pathlib import Path

# A checkout has the package beside the workflow. That is enough to lint it, which the Snakemake catalog does.
sys.path.append(str(Path(str(workflow.current_basedir)).parents[1]))

import covgenes
from covgenes._export import exports
from covgenes._core import layout
from covgenes._workflow import failures, resources
from covgenes._core.checksums import checksums
from covgenes._workflow.config import Config, read_config
from covgenes._workflow.workers import job_script
from covgenes.errors import InputError
from snakemake.exceptions import WorkflowError
from snakemake.settings.types import DeploymentMethod


def with_example_data(value):
    """The example's config names its data as a checkout has it. A wheel or a deployed copy has it in the package."""
    if isinstance(value, list):
        return [*map(with_example_data, value)]
    if isinstance(value, str) and value.startswith("../covgenes/example/"):
        return str(layout.PACKAGE / value.removeprefix("../covgenes/"))
    return value


def resolve_config():
    # Not `configfile:`, which would merge the example's settings into every user's own.
    is_example = not {"expression", "contrasts"} & set(config)
    example = layout.bundled("config") / "config.yaml"
    given = read_config(example) | dict(config) if is_example else dict(config)
    given = {key: with_example_data(value) for key, value in given.items()}
    sources = [example] if is_example else workflow.configfiles
    try:
        resolved = Config.resolve(given, [Path.cwd(), *(Path(path).parent for path in sources)])
        resolved.study_files()  # a folder that holds no matrix is an error of the config's, and not of a rule's
        return resolved
    except InputError as error:
        raise WorkflowError(str(error)) from None


CONFIG = resolve_config()
CONTRASTS = {layout.folder_name(job.contrast.name): job for job in CONFIG.comparisons()}
TABLES = layout.TABLES
REPORT = layout.REPORT
FOUND = "work/contrasts/{contrast}/modules.json"
STARTED = time.time()
# printf is the shell's own, so the limit on an argument's length does not hold for it.
STEP = "printf '%s\\n' {params.command[files]:q} {params.settings:q} | {params.command[script]:q} {threads} {log:q}"


wildcard_constraints:
    contrast=r"[\w-]+",
    round=r"\d+",
    shard=r"\d+",


def command(step):
    """The step's script, and the rule's files by their names. Under conda, the Python is the rule's own.

    Snakemake reruns nothing for a param that is made from `input` or `output`, so the environment may move.
    """
    in_conda = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
    python = "python" if in_conda else sys.executable
    return lambda wildcards, input, output: {
        "script": [python, "-P", job_script.__file__, step],
        "files": json.dumps({"input": list(input.items()), "output": list(output.items())}),
    }


def settings(choose=lambda wildcards: {}):
    """A rule is rerun when these change, so each is given only the settings that it uses."""
    return lambda wildcards: json.dumps({"version": covgenes.__version__} | choose(wildcards))


def contents(files):
    return {"checksums": checksums(files)}


def shard_scores(contrast, n_rounds):
    return expand(
        "work/contrasts/{contrast}/scores_{round}_{shard}.npz",
        contrast=contrast,
        round=range(n_rounds),
        shard=range(CONFIG["shards"]),
    )


def earlier_rounds(wildcards):
    return shard_scores(wildcards.contrast, int(wildcards.round))


def all_rounds(wildcards):
    return shard_scores(wildcards.contrast, len(CONTRASTS[wildcards.contrast].testing.caps))


def family_modules(wildcards):
    """The modules of every contrast that shares one list with this one."""
    family = CONTRASTS[wildcards.contrast].family
    kin = [name for name, analysis in CONTRASTS.items() if family is not None and analysis.family == family]
    return expand(FOUND, contrast=kin) if CONFIG.finds_modules else []


def threads_to_split(wildcards):
    """With cells, the step multiplies the genes of each donor."""
    return CONFIG["threads"] if CONTRASTS[wildcards.contrast].contrast.cells_by else 1


def each_contrast(name):
    return expand("work/contrasts/{contrast}/{name}", contrast=CONTRASTS, name=name)


def print_findings():
    # `covgenes run` prints them itself, even when nothing was left to do.
    if layout.LAUNCHED not in os.environ and all(map(os.path.exists, TABLES)):
        from covgenes._messages.findings import findings

        print(findings(Path.cwd()), *(f"Warning: {problem}" for problem in exports.problems(Path.cwd())), sep="\n")


def print_causes():
    if layout.LAUNCHED not in os.environ:
        print(failures.summary(failures.in_logs(Path.cwd(), STARTED)), end="", file=sys.stderr)
