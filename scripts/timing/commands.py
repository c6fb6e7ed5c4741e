"""Three whole default commands, by this checkout and by an earlier one."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from doc_tables import Row

from timing import studies
from timing.clocks import HERE, run_command


def checkout(name: str, folder: Path) -> Path:
    """The folder of this name, or else this repository's commit, unpacked."""
    if (Path(name) / "covgenes").is_dir():
        return Path(name).resolve()
    archive = subprocess.run(["git", "archive", name], cwd=HERE, capture_output=True)
    if archive.returncode:
        sys.exit(f"--beside: {name} is neither a folder that holds covgenes nor a commit of this repository.")
    folder.mkdir()
    subprocess.run(["tar", "x"], cwd=folder, input=archive.stdout, check=True)
    return folder


def table(folder: Path, toy: bool, beside: str) -> Iterator[Row]:
    checkouts = {"earlier": checkout(beside, folder / "earlier"), "now": HERE}
    for name, path in checkouts.items():
        studies.warm_up(folder / f"warm-{name}", path)
    cases = {
        "24 samples, 30 features, 3 sets": studies.simulated(folder / "tiny", 24, 30, np.split(np.arange(30), 3)),
        "The example": studies.example(toy),
        "B against T cells": studies.example(toy) | {"contrasts": [{"group_by": "lineage"}]},
    }
    for number, (label, config) in enumerate(cases.items()):
        earlier, now = (run_command(config, folder / f"{name}-{number}", path) for name, path in checkouts.items())
        yield {
            "Run": label,
            "Seconds": f"{now.seconds:.1f}",
            "Earlier, seconds": f"{earlier.seconds:.1f}",
            "Share of that": f"{now.seconds / earlier.seconds:.2f}",
            "Hits (earlier)": f"{now.hits:,} ({earlier.hits:,})",
            "Largest process, MB": f"{now.peak_mb:,.0f}",
        }
