"""Put the figures and exports among the results. None of them may cost the tables, or a file of the user's."""

import json
import os
import shutil
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from covgenes._core import layout
from covgenes.errors import collect_warnings, warn

_RECORD = "results/.exports.json"  # the files that are ours to remove, and what went wrong
_DRAFTS = "results/.exports.partial"


def write(folder: Path, writers: Mapping[str, Callable[[Path], object]]) -> None:
    """Each writer is given a path at which to make the file or folder of its name, such as ``results/figures``."""
    drafts, earlier = folder / _DRAFTS, set(_record(folder).get("files", ()))
    shutil.rmtree(drafts, ignore_errors=True)
    (drafts / "results").mkdir(parents=True)
    files = []
    with collect_warnings() as problems:
        for name, writer in writers.items():
            try:
                writer(drafts / name)
            except Exception as error:
                warn(f"{name} could not be written ({type(error).__name__}: {error}). The tables are whole.", "output")
                continue
            for draft in filter(Path.is_file, [drafts / name, *sorted((drafts / name).rglob("*"))]):
                file = str(draft.relative_to(drafts))
                if os.path.lexists(folder / file) and file not in earlier:
                    warn(f"{file} is not of this run, and was left alone. Move it, and run again.", "output")
                else:
                    files.append(file)
    _remove_files(folder, earlier.difference(files))
    with layout.whole_or_not_at_all(folder / _RECORD) as record:
        record.write_text(json.dumps({"files": files, "problems": list(problems)}), encoding="utf-8")
    for file in files:
        (folder / file).parent.mkdir(parents=True, exist_ok=True)
        (drafts / file).replace(folder / file)
    shutil.rmtree(drafts)


def remove(folder: Path) -> None:
    """Remove what an earlier run exported, and nothing that the user has put beside it."""
    _remove_files(folder, _record(folder).get("files", ()))
    (folder / _RECORD).unlink(missing_ok=True)
    shutil.rmtree(folder / _DRAFTS, ignore_errors=True)


def _remove_files(folder: Path, files: Iterable[str]) -> None:
    for file in files:
        if file.startswith("results/") and ".." not in Path(file).parts:
            (folder / file).unlink(missing_ok=True)
            with suppress(OSError):
                if Path(file).parent != Path("results"):
                    (folder / file).parent.rmdir()


def problems(folder: Path) -> list[str]:
    """Why some exports are missing from a finished run."""
    record = _record(folder)
    if not record or not all((folder / file).exists() for file in record["files"]):
        return ["The figures and exports are not complete; see logs/exports.log. The tables are whole."]
    return record["problems"]


def retry_if_incomplete(folder: Path) -> None:
    if problems(folder):
        (folder / layout.EXPORTED).unlink(missing_ok=True)


def _record(folder: Path) -> dict[str, Any]:
    try:
        return json.loads((folder / _RECORD).read_bytes())
    except (OSError, ValueError):
        return {}
