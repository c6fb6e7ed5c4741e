"""Time the R packages that do the same jobs, where R has them. Loading the data is not counted."""

import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path

import numpy as np

_ABSENT = 3


def petests(x: np.ndarray, y: np.ndarray, sets: Sequence[np.ndarray], folder: Path) -> float | None:
    lines = [" ".join(map(str, members + 1)) + "\n" for members in sets]
    (folder / "sets.txt").write_text("".join(lines), "utf-8")
    setup = 'sets <- lapply(strsplit(readLines("sets.txt"), " "), as.integer)'
    return _seconds("PEtests", setup, "for (s in sets) PEtests::covtest.pe.fisher(x[, s], y[, s])", x, y, folder)


def gsar(x: np.ndarray, y: np.ndarray, permutations: int, folder: Path) -> float | None:
    setup = "both <- t(rbind(x, y)); group <- rep(1:2, c(nrow(x), nrow(y)))"
    return _seconds("GSAR", setup, f"GSAR::GSNCAtest(both, group, nperm = {permutations})", x, y, folder)


def wgcna(values: np.ndarray, folder: Path) -> tuple[float, np.ndarray] | None:
    """With its defaults. Also each feature's module, or 0."""
    setup = "suppressMessages(library(WGCNA))"
    work = "write(blockwiseModules(x, numericLabels = TRUE, nThreads = 2)$colors, 'found.txt', 1)"
    seconds = _seconds("WGCNA", setup, work, values, values[:2], folder)
    return None if seconds is None else (seconds, np.loadtxt(folder / "found.txt", int))


def _seconds(package: str, setup: str, work: str, x: np.ndarray, y: np.ndarray, folder: Path) -> float | None:
    if not shutil.which("Rscript"):
        return None
    np.savetxt(folder / "x.txt", x)
    np.savetxt(folder / "y.txt", y)
    program = f"""
        if (!requireNamespace("{package}", quietly = TRUE)) quit(status = {_ABSENT})
        x <- as.matrix(read.table("x.txt")); y <- as.matrix(read.table("y.txt"))
        {setup}
        seconds <- system.time({work})[["elapsed"]]
        cat("", seconds, sep = "\\n")
    """
    done = subprocess.run(["Rscript", "-"], input=program, cwd=folder, stdout=subprocess.PIPE, text=True)
    if done.returncode == _ABSENT:
        return None
    done.check_returncode()
    return float(done.stdout.split()[-1])
