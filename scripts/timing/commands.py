"""Whole commands, by this checkout and perhaps by an earlier one."""

import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from doc_tables import Row
from whole_studies.sources import has_data

from timing import cells, studies
from timing.clocks import HERE, Run, run_command

MUTATIONS = "TP53", "KEAP1", "STK11", "KRAS", "EGFR"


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


def cases(folder: Path, toy: bool) -> Iterator[tuple[str, dict[str, Any]]]:
    yield "24 samples, 30 features, 3 sets", studies.simulated(folder / "tiny", 24, 30, np.split(np.arange(30), 3))
    yield "The example", studies.example(toy)
    if has_data() and not toy:
        yield "Lung by TP53, `modules`", studies.lung("modules", "TP53")
        yield "The same for five mutations", studies.lung("modules", *MUTATIONS) | {"shared_modules": True}
        yield "Lung by TP53 (237 and 276), `go_bp`", studies.lung("go_bp", "TP53")
        yield "Lung by KEAP1 (97 and 416), `go_bp`", studies.lung("go_bp", "KEAP1")
        yield "Lung by EGFR (75 and 438), `go_bp`", studies.lung("go_bp", "EGFR")
        yield "Lung by TP53 in blocks of sex, `go_bp`", studies.lung("go_bp", "TP53", blocks=["sex"])
        yield "113 breast tumours and their normal tissue, `go_bp`", studies.paired_breasts()
    n_cells = 8_000 if toy else 1_000_000
    yield f"{n_cells:,} cells, `modules`", cells.study(folder / "cells", n_cells)


def table(folder: Path, toy: bool, beside: str | None) -> Iterator[Row]:
    earlier = checkout(beside, folder / "earlier") if beside else None
    for number, path in enumerate(filter(None, (HERE, earlier))):
        studies.warm_up(folder / f"warm-{number}", path)
    for label, config in cases(folder, toy):
        run = run_command(config, folder / "now")
        least, most = run.forecast
        yield {
            "Run": label,
            "Seconds": f"{run.seconds:.0f}",
            "Largest process, MB": f"{run.peak_mb:,.0f}",
            "Processor seconds": f"{run.processor_seconds:.0f}",
            "Forecast of those": " to ".join(dict.fromkeys([f"{least:.0f}", f"{most:.0f}"])),
            "Hits": f"{len(run.hits):,}",
        }
        if earlier:
            known = {key: value for key, value in config.items() if key != "shared_modules"}  # 0.3.0 has no such key
            print(f"{label}: {_compared(run, run_command(known, folder / 'then', earlier))}", flush=True)
            shutil.rmtree(folder / "then")
        shutil.rmtree(run.folder)


def _compared(now: Run, then: Run) -> str:
    return (
        f"{now.seconds:.1f} s against {then.seconds:.1f} s ({now.seconds / then.seconds:.2f}); "
        f"{now.peak_mb:,.0f} MB against {then.peak_mb:,.0f} MB; "
        f"{len(now.hits):,} hits against {len(then.hits):,}, of which {len(now.hits & then.hits):,} are shared"
    )
