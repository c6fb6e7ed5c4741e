"""How the jobs hand a contrast's stages on to one another, as files."""

import base64
import json
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd
from anndata import AnnData
from anndata.io import read_elem, write_elem

from covgenes._core.columns import SCORES
from covgenes._core.record import ContrastRecord
from covgenes._pipeline import Discovery, Outcome
from covgenes._prepare.cells import Donor
from covgenes._prepare.matrix import donors_of, give_donors, record_of, take_donors, units_of
from covgenes._screen.splitting import Split
from covgenes._screen.task import Task
from covgenes._workflow.left_out import reason_in
from covgenes.io import open_study, save_study


def save_prepared(prepared: AnnData, matrix: Path, cells: Path) -> None:
    """The cells have a file of their own, which only the tests read. It is written a donor at a time."""
    donors, ids = take_donors(prepared)
    save_study(prepared, matrix)
    with h5py.File(cells, "w") as file:
        write_elem(file, "ids", ids)
        for number, donor in enumerate(donors):
            write_elem(file, f"values_{number}", donor.read())
            write_elem(file, f"donor_{number}", {name: part for name, part in vars(donor).items() if name != "read"})


def open_prepared(matrix: Path, cells: Path) -> AnnData:
    prepared = open_study(matrix)
    if record_of(prepared).design.of_cells:
        donors = [
            Donor(partial(_element, cells, f"values_{number}"), **_element(cells, f"donor_{number}"))
            for number in range(len(units_of(prepared)))
        ]
        give_donors(prepared, donors, _element(cells, "ids"))
    return prepared


def origin_of(study: Path) -> dict[str, Any]:
    """Return the checksums, warnings and settings that the study was read with."""
    return json.loads(_element(study, "uns/origin"))


def save_discovery(discovery: Discovery, path: Path) -> None:
    _write(path, discovery._asdict())


def open_discovery(found: list[Path]) -> Discovery:
    """A run without modules has no file."""
    if not found:
        return Discovery({}, {})
    stored = read(found[0])
    return Discovery(_tables(stored), stored["warnings"])


def open_family(found: list[Path]) -> list[pd.DataFrame]:
    """Return the modules of those contrasts that are not left out."""
    return [pd.DataFrame(read(path)["tables"]["modules"]) for path in found if not reason_in(path)]


def save_modules(modules: pd.DataFrame | None, path: Path) -> None:
    _write(path, modules)


def open_modules(path: Path) -> pd.DataFrame | None:
    stored = read(path)
    return None if stored is None else pd.DataFrame(stored)


def save_plan(plan: Split, more: Mapping[str, Any], task: Path, sets: Path, summary: Path) -> None:
    """The summary has the record, and `more` for the jobs that only need to know how much work there is."""
    plan.task.save(task)
    _write(sets, plan.rows)
    _write(summary, {"record": plan.record.as_json(), **more})


def open_plan(prepared: AnnData, task: Path, sets: Path, summary: Path) -> Split:
    record = ContrastRecord.from_json(read(summary)["record"])
    return Split(Task.open(task, donors_of(prepared)), pd.DataFrame(read(sets)), record)


def save_outcome(outcome: Outcome, path: Path) -> None:
    tables, scores = dict(outcome.tables), None
    if SCORES in tables:  # its rows have names, and it is the largest by far
        table = tables.pop(SCORES)
        values = base64.b64encode(table.to_numpy("<f8").tobytes()).decode()
        scores = {"ids": list(table.index), "point": table.index.name, "sets": list(table), "values": values}
    _write(path, {"record": outcome.record.as_json(), "tables": tables, SCORES: scores})


def open_outcome(path: Path) -> Outcome:
    stored = read(path)
    tables = _tables(stored)
    if scores := stored[SCORES]:
        values = np.frombuffer(base64.b64decode(scores["values"]), "<f8").reshape(len(scores["ids"]), -1)
        tables[SCORES] = pd.DataFrame(values, pd.Index(scores["ids"], name=scores["point"]), scores["sets"])
    return Outcome(ContrastRecord.from_json(stored["record"]), tables)


def read(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


def _tables(stored: Mapping[str, Any]) -> dict[str, pd.DataFrame]:
    return {name: pd.DataFrame(table) for name, table in stored["tables"].items()}


def _element(path: Path, name: str) -> Any:
    with h5py.File(path, "r", locking=False) as file:
        return read_elem(file[name])


def _write(path: Path, content: Any) -> None:
    path.write_text(json.dumps(content, default=_plain) + "\n", encoding="utf-8")


def _plain(value: pd.DataFrame | np.generic) -> Any:
    if isinstance(value, pd.DataFrame):
        return {name: column.tolist() for name, column in value.items()}
    return None if value is pd.NA else value.item()
