"""What the workflow's rules run. Each step reads its input files, asks the pipeline for one stage, and saves that.

Steps import what they need when they run, because a job may start a new Python.
"""

import json
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

from covgenes._core import layout, staleness
from covgenes._export import exports
from covgenes._workflow import left_out, precompile
from covgenes._workflow.memory import Memory
from covgenes.settings import Analysis, Contrast, Preprocessing, Testing, comparisons

if TYPE_CHECKING:
    from covgenes._pipeline import ContrastRun

OF_A_CONTRAST = {"filter", "modules", "split", "test", "adjust"}
BEFORE_TABLES = {"load", *OF_A_CONTRAST}  # the tables are out of date once one of these starts
USE_KERNELS = {"compile", "test", "adjust"}


@dataclass(frozen=True)
class Job:
    input: SimpleNamespace  # paths and lists of paths, by the names that the rule gives them
    output: SimpleNamespace
    folder: Path  # of the run
    threads: int
    warnings: dict[str, str]  # raised so far, with their kinds
    memory: Memory


def load(job: Job, checksums: list[list[str]], **arguments: Any) -> None:
    from covgenes.io import load_study, save_study

    study = job.memory.once("study", arguments, lambda: load_study(**arguments))
    study.uns["origin"] = json.dumps({"checksums": checksums, "warnings": job.warnings, "settings": arguments})
    save_study(study, job.output.study)
    job.output.recorded.touch()


def filter_(job: Job, contrast: dict[str, Any], preprocessing: dict[str, Any]) -> None:
    from covgenes._pipeline import ContrastRun
    from covgenes._workflow.stage_files import origin_of, save_prepared
    from covgenes.io import open_study

    origin = origin_of(job.input.study)
    study = job.memory.once("study", origin["settings"], lambda: open_study(job.input.study))
    origin["settings"] |= {"contrast": contrast, "preprocessing": preprocessing}
    analysis = Analysis(Contrast(**contrast), Preprocessing(**preprocessing), Testing())
    run = ContrastRun(analysis, study, warnings_of_inputs=origin.pop("warnings"))
    prepared = job.memory.once("prepared", origin["settings"], lambda: run.prepared)
    prepared.uns["origin"] = json.dumps(origin)
    save_prepared(prepared, job.output.filtered, job.output.cells)


def modules(job: Job, limits: dict[str, Any], checksums: list[list[str]], **arguments: Any) -> None:
    from covgenes._workflow.stage_files import save_discovery

    run, _ = _resumed(job, Testing(**limits), arguments)
    save_discovery(run.discovery, job.output.found)


def split(job: Job, testing: dict[str, Any], checksums: list[list[str]], **arguments: Any) -> None:
    from covgenes._workflow.resources import workload
    from covgenes._workflow.stage_files import open_discovery, open_family, save_modules, save_plan

    run, origin = _resumed(job, Testing(**testing), arguments)
    settings = origin["settings"] | arguments | {"testing": testing}
    run.discovery, run.family = open_discovery(job.input.found), open_family(job.input.family)
    run.plan = job.memory.once("plan", settings | {"modules": list(map(str, job.input.found))}, lambda: run.plan)
    more = {
        "expected_seconds": job.memory.once(f"forecast of {run.plan.record.name}", settings, run.expected_seconds),
        "checksums": origin["checksums"] + checksums,
        "workload": workload(run.plan.task),
    }
    save_plan(run.plan, more, job.output.task, job.output.sets, job.output.plan)
    save_modules(run.modules, job.output.modules)


def announce(job: Job, names: list[str]) -> None:
    from covgenes._core.record import ContrastRecord
    from covgenes._messages.plan import Planned, plan_text

    paths, reasons = _tested_and_left_out(names, job.input.plans)
    left_out.refuse_if_all(reasons, len(names))
    if os.environ.get(layout.LAUNCHED) != "announced":
        plans = [json.loads(path.read_bytes()) for path in paths]
        planned = [Planned(ContrastRecord.from_json(plan["record"]), plan["expected_seconds"]) for plan in plans]
        print(plan_text(planned, reasons))
    job.output.announced.touch()


def compile_(job: Job) -> None:
    precompile.compile_all()
    job.output.compiled.touch()


def test(job: Job, number: int, shard: int, n_shards: int) -> None:
    from covgenes._screen import rounds
    from covgenes._screen.task import Task

    task, earlier = Task.open(job.input.task), map(rounds.open_part, job.input.earlier)
    part = rounds.run_shard(task, earlier, number, shard, n_shards, job.threads, sys.stdout)
    rounds.save_part(part, job.output.scores)


def adjust(job: Job, fdr: float) -> None:
    from covgenes._screen.rounds import open_part
    from covgenes._workflow.stage_files import open_discovery, open_modules, open_plan, save_outcome

    run, _ = _resumed(job, Testing())
    run.fdr, run.discovery, run.modules = fdr, open_discovery(job.input.found), open_modules(job.input.modules)
    run.plan = open_plan(run.prepared, job.input.task, job.input.sets, job.input.plan)
    run.permutations = list(map(open_part, job.input.scores))
    save_outcome(run.outcome, job.output.tables)


def tables(job: Job, config: dict[str, Any]) -> None:
    from covgenes._folder import write_scores, write_tables
    from covgenes._pipeline import gather
    from covgenes._workflow.stage_files import open_outcome, read

    names = [analysis.contrast.name for analysis in comparisons(config)]
    paths, reasons = _tested_and_left_out(names, job.input.contrasts)
    checksums = read(paths[0].with_name(layout.PLAN))["checksums"]
    results = gather(list(map(open_outcome, paths)), config, reasons, dict(checksums))
    write_tables(results, lambda file: getattr(job.output, Path(file).stem))
    write_scores(results, job.folder)
    job.output.current.touch()
    # What showed the earlier tables must not stand beside these.
    (job.folder / layout.REPORT).unlink(missing_ok=True)
    exports.remove(job.folder)
    staleness.unmark(job.folder)


def html_report(job: Job) -> None:
    from covgenes._screen.task import Task
    from covgenes.report import write_report
    from covgenes.results import members_by_set, read_results

    matrices, members = _matrices(job), {}
    for contrast in matrices:
        work = layout.work_of(job.folder, contrast)
        members[contrast] = members_by_set(
            Task.open(work / "task.npz").members, json.loads((work / "sets.json").read_bytes())
        )
    write_report(read_results(job.folder), matrices, job.output.report, members=members)
    for warning in job.warnings:
        print(f"Warning: {warning}")


def export(job: Job) -> None:
    from covgenes._export.run import write_exports
    from covgenes.results import read_results

    write_exports(read_results(job.folder), partial(_matrices, job), job.folder)
    job.output.exported.touch()


def _resumed(
    job: Job, testing: Testing, collections: dict[str, Any] | None = None
) -> tuple["ContrastRun", dict[str, Any]]:
    """Return the contrast's run from its filtered matrix on, and the checksums and settings that made that matrix."""
    from covgenes._pipeline import ContrastRun
    from covgenes._workflow.stage_files import open_prepared
    from covgenes.io import read_collections

    prepared = open_prepared(job.input.filtered, job.input.cells)
    origin = json.loads(prepared.uns["origin"])
    contrast, preprocessing = (origin["settings"][part] for part in ("contrast", "preprocessing"))
    analysis = Analysis(Contrast(**contrast), Preprocessing(**preprocessing), testing)
    sets = job.memory.once("collections", collections, lambda: read_collections(**collections)) if collections else []
    run = ContrastRun(analysis, None, sets, dict(job.warnings), threads=job.threads, progress=sys.stdout)
    run.prepared = prepared
    return run, origin


def _tested_and_left_out(names: list[str], paths: list[Path]) -> tuple[list[Path], dict[str, str]]:
    """From a file of each contrast, return the files of those that are tested, and the reasons for the others."""
    reasons = {name: reason for name, path in zip(names, paths, strict=True) if (reason := left_out.reason_in(path))}
    return [path for name, path in zip(names, paths, strict=True) if name not in reasons], reasons


def _matrices(job: Job) -> dict[str, Any]:
    from covgenes._core.provenance import records_of
    from covgenes.results import read_matrix, read_provenance

    return {contrast: read_matrix(job.folder, contrast) for contrast in records_of(read_provenance(job.folder))}


_FUNCTIONS: list[Callable[..., None]] = [
    load,
    filter_,
    modules,
    split,
    announce,
    compile_,
    test,
    adjust,
    tables,
    html_report,
    export,
]
STEPS = {function.__name__.rstrip("_"): function for function in _FUNCTIONS}
