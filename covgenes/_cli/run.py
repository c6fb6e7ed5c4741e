"""`covgenes run`: launch the workflow, and print its findings."""

import argparse
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from covgenes._cli import flags
from covgenes._cli.check import checked
from covgenes._core import layout, staleness
from covgenes._core.cores import available_cores
from covgenes._export import exports
from covgenes._export.ownership import check_run_folder
from covgenes._workflow import failures, resources
from covgenes._workflow.config import Config
from covgenes._workflow.driver import waiting_driver
from covgenes._workflow.memory import Memory

_LOGIN_NODE_MB = 500  # a study that takes more to read is left to the cluster's jobs


def register(commands: Any) -> None:
    summary = "screen the gene sets; arguments after -- go to Snakemake"
    parser = flags.add_parser(commands, "run", summary, needs_out=True)
    parser.add_argument(
        "--no-warm-workers",
        dest="warm_workers",
        action="store_false",
        help="start a new Python for each job: slower, and the first thing to try if a run hangs or crashes",
    )
    parser.set_defaults(command=_run)


def _run(arguments: argparse.Namespace) -> int:
    out, extra, memory, started = arguments.out, arguments.snakemake, Memory(), time.time()
    config = flags.config_from(arguments)
    check_run_folder(out, config.gene_set_files())
    with ExitStack() as stack:
        driver = stack.enter_context(waiting_driver())  # first, so that it loads beside what follows
        from covgenes._resampling.blas import serial_blas
        from covgenes._workflow import launch, preflight
        from covgenes._workflow.workers.fork_server import serving
        from covgenes.io.store import open_phenotypes

        dry, cores = launch.is_dry_run(extra), arguments.cores
        options = (launch.slurm_arguments(cores, dry) if arguments.slurm else launch.local_arguments(cores)) + extra
        stack.enter_context(serial_blas())  # OpenMP hangs in the fork of a process that has used its threads
        unchecked = arguments.slurm and _is_for_the_cluster(config)
        if unchecked:
            print("The study is large, so its first jobs will check it, and not this node.", flush=True)
        else:
            config = checked(config, memory, 1 if arguments.slurm else cores or available_cores())
        if not arguments.slurm:
            options = launch.side_by_side(config, cores or available_cores()) + options
        if any(map(preflight.lacks_levels, config["contrasts"])):
            print("The first job reads it alone, to find the levels of the pairwise and split contrasts.", flush=True)
            whole = preflight.without_unknown_levels(config)
            causes = launch.launch(driver, None, whole, out, options, brief=not extra, announce=False, only_load=True)
            if causes is not None or dry:
                return _status(out, causes, started)
            config = preflight.with_all_levels(config, open_phenotypes(out / launch.STUDY))
            driver = stack.enter_context(waiting_driver())
        server = stack.enter_context(serving(memory)) if arguments.warm_workers and not arguments.slurm else None
        if not server:
            memory.forget()
        causes = launch.launch(driver, server, config, out, options, brief=not extra, announce=unchecked)
    if causes is None and not dry and all((out / name).exists() for name in layout.TABLES):
        _print_findings(out)
    return _status(out, causes, started)


def _is_for_the_cluster(config: Config) -> bool:
    from covgenes._workflow import preflight

    preflight.check_methods(config)
    preflight.without_unknown_levels(config).comparisons()
    return resources.mb_to_read(config.study_files(), config.values.get("layer")) > _LOGIN_NODE_MB


def _status(out: Path, causes: list[str] | None, started: float) -> int:
    """The exit status; after a failure, its causes are printed."""
    if causes is None:
        return 0
    logs = f"; see {out / 'logs'}" if failures.logs_since(out, started) else ""
    earlier = f"The files in {out / 'results'} are out of date, and marked so. " if staleness.is_marked(out) else ""
    print(f"covgenes: the run failed{logs}. {earlier}The same command resumes it.", file=sys.stderr)
    print(failures.summary(causes), end="", file=sys.stderr)
    return 1


def _print_findings(out: Path) -> None:
    from covgenes._messages.findings import findings

    if staleness.is_marked(out):  # Snakemake was asked for only a part of the workflow
        print(f"Warning: {staleness.EXPLANATION}")
        return
    print(findings(out))
    for problem in exports.problems(out):
        print(f"Warning: {problem}")
