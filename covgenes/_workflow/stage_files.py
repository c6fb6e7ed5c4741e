"""How the jobs hand a contrast's stages on to one another, as files."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from anndata import AnnData

from covgenes._core.columns import SCORES
from covgenes._core.record import ContrastRecord
from covgenes._pipeline import Discovery, Outcome
from covgenes._prepare.matrix import donors_of
from covgenes._screen.splitting import Split
from covgenes._screen.task import Task
from covgenes._workflow.left_out import reason_in


def save_discovery(discovery: Discovery, path: Path) -> None:
    _write(path, discovery._asdict())


def open_discoveries(own: list[Path], family: list[Path]) -> tuple[Discovery, list[Discovery]]:
    """Return a contrast's discovery, and those of all that share its modules. A run without modules has no file."""
    stored = {path: read(path) for path in {*own, *family} if not reason_in(path)}
    found = {path: Discovery(_tables(each), each["warnings"]) for path, each in stored.items()}
    return found[own[0]] if own else Discovery({}, {}), [found[path] for path in family if path in found]


def save_plan(plan: Split, more: Mapping[str, Any], task: Path, sets: Path, summary: Path) -> None:
    """The summary has the record, and `more` for the jobs that only need to know how much work there is."""
    plan.task.save(task)
    _write(sets, plan.rows)
    _write(summary, {"record": plan.record.as_json(), **more})


def open_plan(prepared: AnnData, task: Path, sets: Path, summary: Path) -> Split:
    record = ContrastRecord.from_json(read(summary)["record"])
    return Split(Task.open(task, donors_of(prepared)), pd.DataFrame(read(sets)), record)


def save_outcome(outcome: Outcome, path: Path) -> None:
    tables = dict(outcome.tables)
    scores = tables.pop(SCORES).to_dict("tight") if SCORES in tables else None  # its rows have names
    _write(path, {"record": outcome.record.as_json(), "tables": tables, SCORES: scores})


def open_outcome(path: Path) -> Outcome:
    stored = read(path)
    scores = {SCORES: pd.DataFrame.from_dict(stored[SCORES], "tight")} if stored[SCORES] else {}
    return Outcome(ContrastRecord.from_json(stored["record"]), _tables(stored) | scores)


def read(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


def _tables(stored: Mapping[str, Any]) -> dict[str, pd.DataFrame]:
    return {name: pd.DataFrame(table) for name, table in stored["tables"].items()}


def _write(path: Path, content: Any) -> None:
    path.write_text(json.dumps(content, default=lambda table: table.to_dict("list")) + "\n", encoding="utf-8")
