"""Put the cause of a failed job into words."""

import errno
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from covgenes._workflow.channel import ERROR
from covgenes.errors import InputError

_MORE = "give Snakemake --set-resources RULE:"
# What the system, HDF5 or Slurm says, and what that means.
_SIGNS = {
    os.strerror(errno.ENOSPC): "The disk is full (no space left on device){where}. Free some space.",
    os.strerror(errno.EDQUOT): "Your disk quota is used up{where}. Free some space.",
    os.strerror(errno.EFBIG): "A file is larger than the system allows (file too large){where}. See `ulimit -f`.",
    "'OUT_OF_MEMORY'": f"Slurm killed a job for lack of memory. To ask for more, {_MORE}mem_mb=N.",
    "'TIMEOUT'": f"Slurm ended a job at its time limit. Raise shards, or {_MORE}runtime=MINUTES.",
    "'CANCELLED'": "A job was cancelled in Slurm.",
    "'NODE_FAIL'": "A job's node failed.",
}
_PATH = re.compile(r"""(?:\[Errno \d+\] [\w ]+: |name = )(['"])(.+?)\1""")  # as Python and HDF5 name it


def explain(error: Exception, step: str, log: str) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return f"The {step} step ran out of memory. {error} Give it more, use fewer cores, or test fewer features."
    # HDF5 fails again as it closes its file, which hides the first error.
    known = in_line(f"{error} {error.__context__}", Path.cwd())
    details = f" (details are in {Path(log).absolute()})" if _has_text(Path(log)) else ""
    return known or f"The {step} step failed with {type(error).__name__}: {error}{details}."


def in_line(line: str, folder: Path) -> str | None:
    """The cause that a line of a log or of Snakemake's messages gives, if any. `folder` is the run's."""
    if line.startswith(ERROR):
        return line.removeprefix(ERROR).strip()
    if refusal := re.search(r"sbatch: error: (.*)", line):
        return f"Slurm refused a job: {refusal[1].strip()}"
    named = _PATH.search(line)
    where = f" at {folder / named[2] if named else folder}"
    return next((meaning.format(where=where) for sign, meaning in _SIGNS.items() if sign in line), None)


def names_missing_logs(line: str, folder: Path) -> bool:
    """Snakemake points to a failed job's logs even if the job never started."""
    named = re.match(r"\s*log: (.*) \(check log file", line)
    return named is not None and not any(_has_text(folder / log) for log in named[1].split(", "))


def _has_text(log: Path) -> bool:
    with suppress(OSError):
        return log.stat().st_size > 0
    return False


def logs_since(folder: Path, since: float) -> list[Path]:
    written = []
    for log in sorted((folder / "logs").rglob("*.log")):
        with suppress(OSError):
            written += [log] if _has_text(log) and log.stat().st_mtime >= since else []
    return written


def in_logs(folder: Path, since: float) -> list[str]:
    """What the jobs that failed after this time wrote. On a cluster, their messages reach no terminal."""
    causes = []
    for log in logs_since(folder, since):
        with suppress(OSError):
            causes += [line for line in log.read_text("utf-8", "replace").splitlines() if line.startswith(ERROR)]
    return [cause.removeprefix(ERROR) for cause in causes]


def summary(causes: Iterable[str]) -> str:
    return "".join(f"{ERROR}{cause}\n" for cause in dict.fromkeys(causes))
