"""A run's modules as gene sets, for another cohort to test."""

import re
from pathlib import Path

from covgenes.results import Results

_BREAKS = re.compile(r"[\t\r\n]")


def write_modules(results: Results, path: Path) -> None:
    """A module that several contrasts found stands once."""
    members = results.modules.drop_duplicates(["set_id", "gene"])
    rows = ([set_id, own["set_name"].iloc[0], *own["gene"]] for set_id, own in members.groupby("set_id", sort=False))
    lines = ("\t".join(_BREAKS.sub(" ", str(cell)) for cell in row) + "\n" for row in rows)
    path.write_text("".join(lines), encoding="utf-8")
