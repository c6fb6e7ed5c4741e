"""Where things are: in the installed package, and in a run's folder."""

import glob
import hashlib
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from covgenes._core import columns

PACKAGE = Path(__file__).parents[1]
TABLE_NAMES = tuple(columns.TABLES)
PROVENANCE = "results/provenance.json"
TABLES = [*(f"results/{name}.tsv" for name in TABLE_NAMES), PROVENANCE]
REPORT = "results/report.html"
WORKBOOK, NETWORK, FIGURES = "results/results.xlsx", "results/network.graphml", "results/figures"
MODULES, SCORES = "results/modules.gmt", "results/scores"
PLAN = "plan.json"  # in a contrast's work folder
CURRENT = "work/current"  # removed when the tables go out of date
EXPORTED = "work/exported"
# Snakemake trusts any file of which it has no record. This one is lost with the records, and then all is redone.
RECORDED = ".snakemake/covgenes_recorded"
RESOLVED_CONFIG = "resolved_config.yaml"
LAUNCHED = "COVGENES_LAUNCHED"  # set by `covgenes run`: "announced" if it has printed the plan


def bundled(name: str) -> Path:
    """A folder that is inside a wheel's package, and beside the package in a checkout."""
    inside = PACKAGE / "bundled" / name
    return inside if inside.exists() else PACKAGE.parent / name


def folder_name(contrast: str) -> str:
    """Safe in any path, and different for different names."""
    readable = re.sub(r"[^A-Za-z0-9_]+", "-", contrast)[:40].strip("-") or "contrast"
    return f"{readable}-{hashlib.sha256(contrast.encode()).hexdigest()[:8]}"


def work_of(folder: Path, contrast: str) -> Path:
    return folder / "work/contrasts" / folder_name(contrast)


@contextmanager
def whole_or_not_at_all(path: Path) -> Iterator[Path]:
    """A path to write to, which takes the place of `path` once the writing has succeeded."""
    for left_by_a_kill in path.parent.glob(f".{glob.escape(path.name)}.*.partial"):
        left_by_a_kill.unlink(missing_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def safe_name(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9_]+", "-", name)[:50].strip("-") or "unnamed"


def file_names(contrasts: Iterable[str]) -> dict[str, str]:
    """Name each contrast's files plainly, unless two would then be alike."""
    plain = {contrast: safe_name(contrast) for contrast in contrasts}
    is_unique = len({name.casefold() for name in plain.values()}) == len(plain)
    return plain if is_unique else {contrast: folder_name(contrast) for contrast in plain}
