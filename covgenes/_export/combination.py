"""The folder that `covgenes combine` writes."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import covgenes
from covgenes._combine.combination import Combination
from covgenes._combine.sources import Source, table_of
from covgenes._core import layout
from covgenes._core.checksums import checksums
from covgenes._export.ownership import own_provenance, refuse_to_overwrite
from covgenes.errors import InputError
from covgenes.results import write_table

TABLE, REPORT, PROVENANCE = "combined.tsv", "report.html", "provenance.json"
_KIND = "combination"


def check_folder(folder: Path) -> None:
    """A combination may replace an earlier one, and nothing else."""
    if own_provenance(folder / layout.PROVENANCE):
        raise InputError(f"--out: {folder} is a run's folder. Give the combination a folder of its own.")
    if own_provenance(folder / PROVENANCE).get("kind") != _KIND:
        refuse_to_overwrite(folder, [TABLE, REPORT, PROVENANCE])


def provenance(
    combination: Combination,
    sources: Mapping[str, Source],
    rename: Mapping[str, str],
    fdr: float,
    warnings: Mapping[str, str],
) -> dict[str, Any]:
    paths = {name: Path(str(source)).resolve() for name, source in sources.items()}
    tables = [str(table_of(path)) for path in paths.values()]
    return {
        "kind": _KIND,
        "format": 1,
        "versions": {"covgenes": covgenes.__version__},
        "studies": {name: str(path) for name, path in paths.items()},
        "input_sha256": dict(checksums(tables)),
        "rename": rename,
        "fdr": fdr,
        "contrasts": {
            contrast: {study.name: study.run.record.name if study.run else study.contrast for study in studies}
            for contrast, studies in combination.studies.items()
        },
        "warnings": list(warnings),
        "warning_kinds": list(warnings.values()),
    }


def write(combination: Combination, record: Mapping[str, Any], page: str, folder: Path) -> None:
    """No file is replaced until all are written. The provenance then goes first, as it marks the folder as ours."""
    whole = layout.whole_or_not_at_all
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with whole(folder / REPORT) as report, whole(folder / TABLE) as table, whole(folder / PROVENANCE) as notes:
            report.write_text(page, encoding="utf-8")
            write_table(combination.table, table)
            notes.write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")
    except OSError as error:
        raise InputError(f"--out: cannot write to {folder}: {error.strerror}.") from None
