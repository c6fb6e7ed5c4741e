"""Tell a folder that covgenes wrote from one that holds someone else's files."""

import json
import os
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

from covgenes._core import layout, staleness
from covgenes._core.columns import TABLES
from covgenes._core.provenance import format_of
from covgenes.errors import InputError, examples

_OF_A_RUN = [*layout.TABLES, layout.REPORT, layout.WORKBOOK, layout.NETWORK, layout.RESOLVED_CONFIG]
_OF_A_RUN += ["work/study.h5ad", "work/contrasts", "logs/load.log", "logs/tables.log", "logs/report.log"]


def refuse_to_overwrite(folder: Path, names: Iterable[str], argument: str = "--out") -> None:
    """Stop if any of these paths, which the caller would write and does not know as its own, is in the folder."""
    if taken := [name for name in names if os.path.lexists(folder / name)]:
        raise InputError(
            f"{argument}: {folder} holds {examples(taken)}, which this command did not write and would overwrite. "
            "Choose another folder, or move what is in the way."
        )


def own_provenance(path: Path) -> dict[str, Any]:
    """The file's content if it is a provenance record of covgenes, and otherwise nothing."""
    try:
        record = json.loads(path.read_bytes())
        return record if record["versions"]["covgenes"] else {}
    except (OSError, ValueError, LookupError, TypeError):
        return {}


def check_run_folder(folder: Path, inputs: Collection[str] = (), argument: str = "--out") -> None:
    """A run may replace an earlier run of ours, finished or not, and nothing else."""
    provenance = own_provenance(folder / layout.PROVENANCE)
    if provenance and not staleness.is_marked(folder):  # an older format had fewer tables
        newer = [name for name, table in TABLES.items() if table.since_format > format_of(provenance)]
        refuse_to_overwrite(folder, [f"results/{name}.tsv" for name in newer], argument)
    elif not (
        provenance or os.path.lexists(folder / layout.RECORDED) or _is_own_config(folder / layout.RESOLVED_CONFIG)
    ):
        refuse_to_overwrite(folder, _OF_A_RUN, argument)
    if str((folder / layout.MODULES).resolve()) in inputs:
        raise InputError(f"--out: this run would replace its input {folder / layout.MODULES}. Choose another folder.")


def _is_own_config(path: Path) -> bool:
    try:
        keys = {line.partition(b":")[0] for line in path.read_bytes().splitlines()}
    except OSError:
        return False
    return keys >= {b"expression", b"contrasts", b"max_permutations", b"shards"}
