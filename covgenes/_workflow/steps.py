"""What the workflow's rules run: each step reads its input files, makes one call, and writes its outputs.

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
from typing import Any

from covgenes._core import layout, staleness
from covgenes._export import exports
from covgenes._workflow import precompile
from covgenes._workflow.workers.memory import Memory
from covgenes.settings import Contrast, Preprocessing, Testing

# The tables are out of date once one of these starts.
BEFORE_TABLES = {"load", "filter", "modules", "split", "test", "adjust"}
USE_KERNELS = {"compile", "test", "adjust"}


@dataclass(frozen=True)
class Job:
    input: SimpleNamespace  # paths and lists of paths, by the names that the rule gives them
    output: SimpleNamespace
    folder: Path  # of the run
    threads: int
    warnings: dict[str, str]  # raised so far, with their kinds; each step passes them on in its output
    memory: Memory


def load(job: Job, checksums: list[list[str]], **arguments: Any) -> None:
    from covgenes.io import load_study, save_study

    study = job.memory.once("study", arguments, lambda: load_study(**arguments))
    study.uns["record"] = json.dumps({"checksums": checksums, "warnings": job.warnings, "settings": arguments})
    save_study(study, job.output.study)
    job.output.recorded.touch()


def filter_(job: Job, contrast: dict[str, Any], preprocessing: dict[str, Any]) -> None:
    from covgenes._prepare.contrast import prepare
    from covgenes.io import open_study, save_study

    study = open_study(job.input.study)
    record = json.loads(study.uns["record"])
    record["settings"] |= {"contrast": contrast, "preprocessing": preprocessing}
    preparing = partial(prepare, study, Contrast(**contrast), Preprocessing(**preprocessing))
    prepared = job.memory.once("prepared", record["settings"], preparing)
    prepared.uns["record"] = json.dumps(record | {"warnings": record["warnings"] | job.warnings})
    save_study(prepared, job.output.filtered)


def modules(job: Job, limits: dict[str, Any], checksums: list[list[str]], **arguments: Any) -> None:
    from covgenes._screen.discovery import discover
    from covgenes.io import open_study, read_collections

    collections = job.memory.once("collections", arguments, lambda: read_collections(**arguments))
    found = discover(open_study(job.input.filtered), collections, **limits, threads=job.threads, progress=sys.stdout)
    _write(job.output.found, {"tables": found, "warnings": job.warnings})


def split(job: Job, testing: dict[str, Any], checksums: list[list[str]], **arguments: Any) -> None:
    from covgenes._screen import splitting
    from covgenes._screen.notes import take_notes
    from covgenes._workflow.resources import workload
    from covgenes.io import open_study, read_collections

    prepared = open_study(job.input.filtered)
    record = json.loads(prepared.uns["record"])
    collections = job.memory.once("collections", arguments, lambda: read_collections(**arguments))
    settings = record["settings"] | arguments | {"testing": testing, "modules": list(map(str, job.input.found))}
    modules = _found(job)[0].get("modules")
    planning = partial(splitting.split, prepared, collections, Testing(**testing), modules)
    plan = job.memory.once("plan", settings, planning)
    notes = take_notes(prepared, collections, plan, record["warnings"] | job.warnings)
    plan.task.save(job.output.task)
    _write(job.output.sets, plan.rows)
    _write(job.output.notes, notes | {"checksums": record["checksums"] + checksums, "workload": workload(plan.task)})


def announce(job: Job) -> None:
    from covgenes._messages.plan import plan_text

    if os.environ.get(layout.LAUNCHED) != "announced":
        print(plan_text([_read(path) for path in job.input.notes]))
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
    import pandas as pd

    from covgenes._explain.explanation import explain
    from covgenes._prepare.contrast import donors_of
    from covgenes._screen import adjustment
    from covgenes._screen.rounds import open_part
    from covgenes._screen.task import Task
    from covgenes.io import open_study

    prepared, rows = open_study(job.input.filtered), pd.DataFrame(_read(job.input.sets))
    task, (discovered, warnings) = Task.open(job.input.task, donors_of(prepared)), _found(job)
    table = adjustment.adjust(prepared, task, rows, map(open_part, job.input.scores), fdr, job.threads, sys.stdout)
    found = explain(prepared, task, table, fdr, job.threads, progress=sys.stdout)
    notes = _read(job.input.notes) | found.notes
    notes["warnings"] |= warnings | job.warnings
    _write(job.output.tables, {"tables": found.tables | discovered, "notes": notes})


def tables(job: Job, config: dict[str, Any]) -> None:
    import pandas as pd

    from covgenes._core.provenance import provenance
    from covgenes._explain.tables import Findings, all_tables
    from covgenes.results import write_table

    parts = [_read(path) for path in job.input.contrasts]
    found = [Findings({name: pd.DataFrame(table) for name, table in part["tables"].items()}) for part in parts]
    by_name = all_tables(found, config["fdr"])
    for name in layout.TABLE_NAMES:
        write_table(by_name[name], getattr(job.output, name))
    _write(job.output.provenance, provenance(config, [part["notes"] for part in parts]), indent=2)
    job.output.current.touch()
    # What showed the earlier tables must not stand beside these.
    (job.folder / layout.REPORT).unlink(missing_ok=True)
    exports.remove(job.folder)
    staleness.unmark(job.folder)


def html_report(job: Job) -> None:
    from covgenes.report import write_report
    from covgenes.results import read_results

    matrices = _matrices(job)
    members = dict(zip(matrices, map(_members, job.input.task, job.input.sets), strict=True))
    write_report(read_results(job.folder), matrices, job.output.report, members=members)
    for warning in job.warnings:
        print(f"Warning: {warning}")


def export(job: Job) -> None:
    from covgenes._export.run import write_exports
    from covgenes.results import read_results

    write_exports(read_results(job.folder), partial(_matrices, job), job.folder)
    job.output.exported.touch()


def _found(job: Job) -> tuple[dict[str, Any], dict[str, str]]:
    """The tables and the warnings of the step `modules`, if the run has it."""
    import pandas as pd

    stored = _read(job.input.found[0]) if job.input.found else {"tables": {}, "warnings": {}}
    return {name: pd.DataFrame(table) for name, table in stored["tables"].items()}, stored["warnings"]


def _matrices(job: Job) -> dict[str, Any]:
    from covgenes.io import open_study

    return {matrix.uns["contrast"]: matrix for matrix in map(open_study, job.input.filtered)}


def _members(task: Path, sets: Path) -> dict[tuple[str, str], Any]:
    """The matrix's columns that each tested set holds."""
    from covgenes._screen.task import Task
    from covgenes.results import members_by_set

    return members_by_set(Task.open(task).members, _read(sets))


def _read(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


def _write(path: Path, content: Any, indent: int | None = None) -> None:
    text = json.dumps(content, indent=indent, default=lambda table: table.to_dict("list"))
    path.write_text(text + "\n", encoding="utf-8")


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
