"""Time a call, or a whole run of the command."""

import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import yaml

import covgenes
from covgenes._core import layout
from covgenes._core.columns import SET_KEY

HERE = Path(covgenes.__file__).parents[1]

# A child's peak starts at its parent's, so a small Python stands between this one and the run.
_PEAK = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
    "used = resource.getrusage(resource.RUSAGE_CHILDREN); print(used.ru_maxrss, used.ru_utime + used.ru_stime)"
)


@dataclass(frozen=True)
class Run:
    folder: Path
    seconds: float
    peak_mb: float  # of its largest process
    processor_seconds: float

    @cached_property
    def hits(self) -> set[tuple[str, ...]]:
        table = covgenes.read_results(self.folder).gene_sets
        return set(table.loc[table["qvalue"] <= 0.05, SET_KEY].itertuples(index=False))

    @property
    def forecast(self) -> np.ndarray:
        """The least and the most processor time that the command expected."""
        plans = self.folder.glob(f"work/contrasts/*/{layout.PLAN}")
        return np.sum([json.loads(path.read_bytes())["expected_seconds"] for path in plans], axis=0)


def median_seconds(call: Callable[[], object], repeats: int = 5) -> float:
    """After one call that loads the kernels."""
    call()
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        call()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def run_command(config: Mapping[str, Any], folder: Path, checkout: Path = HERE) -> Run:
    """`covgenes run` on two cores, with the package that is in `checkout`."""
    path = folder.with_suffix(".yaml")
    path.write_text(yaml.safe_dump(dict(config)), "utf-8")
    command = [sys.executable, "-m", "covgenes", "run", "--config", path, "--out", folder, "--cores", "2"]
    started = time.perf_counter()
    where = {"cwd": folder.parent, "env": os.environ | {"PYTHONPATH": str(checkout)}}
    done = subprocess.run([sys.executable, "-c", _PEAK, *command], capture_output=True, text=True, **where)
    if done.returncode:
        sys.exit(done.stderr)
    per_mb = 1e6 if sys.platform == "darwin" else 1e6 / 1024
    peak, processor_seconds = map(float, done.stdout.split())
    return Run(folder, time.perf_counter() - started, peak / per_mb, processor_seconds)
