"""How the jobs hand a contrast's stages on to one another, as files."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from anndata import AnnData

from covgenes._core.record import ContrastRecord
from covgenes._pipeline import Discovery, Outcome
from covgenes._prepare.matrix import donors_of
from covgenes._screen.splitting import Split
from covgenes._screen.task import Task


def save_discovery(discovery: Discovery, path: Path) -> None:
    _write(path, discovery._asdict())


def open_discovery(paths: list[Path]) -> Discovery:
    """There is no such file in a run without modules."""
    stored = read(paths[0]) if paths else {"tables": {}, "warnings": {}}
    return Discovery(_tables(stored), stored["warnings"])


def save_plan(plan: Split, more: Mapping[str, Any], task: Path, sets: Path, summary: Path) -> None:
    """The summary has the record, and `more` for the jobs that only need to know how much work there is."""
    plan.task.save(task)
    _write(sets, plan.rows)
    _write(summary, {"record": plan.record.as_json(), **more})


def open_plan(prepared: AnnData, task: Path, sets: Path, summary: Path) -> Split:
    record = ContrastRecord.from_json(read(summary)["record"])
    return Split(Task.open(task, donors_of(prepared)), pd.DataFrame(read(sets)), record)


def save_outcome(outcome: Outcome, path: Path) -> None:
    _write(path, {"record": outcome.record.as_json(), "tables": outcome.tables})


def open_outcome(path: Path) -> Outcome:
    stored = read(path)
    return Outcome(ContrastRecord.from_json(stored["record"]), _tables(stored))


def read(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


def _tables(stored: Mapping[str, Any]) -> dict[str, pd.DataFrame]:
    return {name: pd.DataFrame(table) for name, table in stored["tables"].items()}


def _write(path: Path, content: Any) -> None:
    path.write_text(json.dumps(content, default=lambda table: table.to_dict("list")) + "\n", encoding="utf-8")
