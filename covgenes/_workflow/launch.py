"""Drive the packaged workflow in a run's folder."""

import os
import re
import selectors
import shutil
import signal
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from importlib.util import find_spec
from pathlib import Path

import yaml

from covgenes._core import layout, staleness
from covgenes._export import exports
from covgenes._workflow import failures, locking
from covgenes._workflow.channel import ERROR
from covgenes._workflow.config import Config
from covgenes._workflow.driver import Driver
from covgenes._workflow.workers.fork_server import ForkServer, warm_up
from covgenes.errors import InputError

STUDY = "work/study.h5ad"  # what the rule `load` makes
_CHATTER = re.compile(
    r"\s*$|\[\w+ \w+ +\d+ [\d:]+ \d+\]$|Select jobs|Execute \d|Finished jobid|Using |Assuming |Building DAG"
    r"|RuleException:$|CalledProcessError in file|Command 'set -euo pipefail|Exiting because a job execution failed"
    r"|Elapsed time|Provided |Rules claiming|Conda environments|Complete log|Job stats|job +count$|-[- ]+$|\w+ +\d+$"
)
_SECONDS_BETWEEN_REAPINGS = 0.2
_SNAKEMAKES_CACHE = "snakemake/snakemake/source-cache/snakemake-runtime-cache"
_CACHE_BYTES = 2**19  # enough for the workflow's files and Matplotlib's list of fonts


def local_arguments(cores: int | None) -> list[str]:
    return ["--cores", str(cores or "all")]


def side_by_side(config: Config, cores: int) -> list[str]:
    """Much of finding modules and of describing hits keeps to one core, so on one machine the contrasts share them."""
    threads = min(-(-cores // len(config.comparisons())), config["threads"])
    return ["--set-threads", f"modules={threads}", f"adjust={threads}"]


def slurm_arguments(cores_per_job: int | None, dry: bool) -> list[str]:
    if not dry and not shutil.which("sbatch"):
        raise InputError(
            "--slurm needs Slurm, but its command sbatch is not on the PATH. "
            "Run this on the cluster's login node, or leave out --slurm to run on this machine."
        )
    if not find_spec("snakemake_executor_plugin_slurm"):
        raise InputError("--slurm needs Snakemake's Slurm plugin: pip install snakemake-executor-plugin-slurm")
    profile = ["--profile", str(layout.bundled("profiles") / "slurm")]
    return [*profile, "--max-threads", str(cores_per_job)] if cores_per_job else profile


def is_dry_run(arguments: Sequence[str]) -> bool:
    return any(re.fullmatch(r"--dry-?run|-[pqFk]*n[pqFk]*", word) for word in arguments)


def launch(
    driver: Driver,
    server: ForkServer | None,
    config: Config,
    folder: Path,
    arguments: Sequence[str],
    *,
    brief: bool,
    announce: bool,
    only_load: bool = False,
) -> list[str] | None:
    """Run the workflow. Return None if it succeeded, and otherwise the known causes of its failure.

    With `brief`, Snakemake shows progress and errors but not its routine. With `announce`, the workflow says what
    it will test. With `only_load` it stops once the study is read, and its config is not kept as the run's.
    """
    started, dry = time.time(), is_dry_run(arguments)
    is_trial = dry or only_load
    with ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            lock = stack.enter_context((folder / locking.FILE).open("a+"))
            options = ["--nolock"] if locking.hold(lock.fileno(), folder) else []
            resolved = folder.resolve() / (".dry_run.yaml" if is_trial else layout.RESOLVED_CONFIG)
            text = yaml.safe_dump(config.values, sort_keys=False)
            if not is_trial:
                exports.retry_if_incomplete(folder)
                if _outdates_results(config, text, folder):
                    staleness.mark(folder)
            with layout.whole_or_not_at_all(resolved) as partial:
                partial.write_text(text, encoding="utf-8")
        except OSError as error:
            raise InputError(f"--out: cannot write to {folder}: {error.strerror}.") from None
        _find_a_cache(resolved.parent / "work/cache")
        environment = dict(os.environ) | {layout.LAUNCHED: "unannounced" if announce else "announced"}
        environment["PYTHONSAFEPATH"] = "1"  # a cluster's jobs start as `python -m snakemake`, in the user's folder
        options += ["--quiet", "rules", "host"] if brief else []
        workflow = layout.bundled("workflow")
        options += ["--configfile", str(resolved), "--snakefile", str(workflow / "Snakefile")]
        # Unless it is named, Snakemake takes any `default` or `profiles/default` of the user's for this profile.
        options += ["--workflow-profile", str(workflow / "profiles/default")]
        options += ["--directory", str(resolved.parent), *arguments]
        targets = [STUDY] if only_load else []
        driver.go(targets + options, environment | (server.environment if server else {}), lock.fileno())
        expect_work = not dry and not (folder / layout.CURRENT).exists()
        causes = _follow(driver, server, resolved.parent, brief, expect_work)
        if driver.process.returncode < 0:
            causes.append(f"Snakemake was ended by a signal: {signal.strsignal(-driver.process.returncode)}.")
        return causes + failures.in_logs(folder, started) if driver.process.returncode else None


def _find_a_cache(fallback: Path) -> None:
    """Snakemake, Matplotlib and a read-only install's kernels need one, and the user's may be full or read-only."""
    try:
        usual = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / _SNAKEMAKES_CACHE
        usual.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=usual) as trial:
            trial.write(bytes(_CACHE_BYTES))
    except (OSError, RuntimeError):  # RuntimeError: the user has no home
        os.environ["XDG_CACHE_HOME"] = str(fallback)
        os.environ.setdefault("MPLCONFIGDIR", str(fallback / "matplotlib"))


def _outdates_results(config: Config, text: str, folder: Path) -> bool:
    """The steps mark the results too, but on a cluster the first of them may wait for hours."""
    try:
        written = (folder / layout.PROVENANCE).stat().st_mtime
        changed = max(Path(file).stat().st_mtime for file in config.study_files() + config.gene_set_files())
        return written < changed <= time.time() or (folder / layout.RESOLVED_CONFIG).read_text("utf-8") != text
    except FileNotFoundError:
        return False


def _follow(driver: Driver, server: ForkServer | None, folder: Path, brief: bool, expect_work: bool) -> list[str]:
    """Show Snakemake's messages until it ends, and return the causes of failure among them."""
    causes: list[str] = []
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        if server and expect_work:
            warm_up()  # while Snakemake plans
        for line in _lines(driver, server):
            causes += filter(None, [failures.in_line(line, folder)])
            is_noise = (brief and _CHATTER.match(line)) or failures.names_missing_logs(line, folder)
            if not line.startswith(ERROR) and not is_noise:
                print(line, file=sys.stderr, flush=True)
        driver.process.wait()
    except (KeyboardInterrupt, OSError):  # OSError: such as a terminal that has gone
        driver.let_go()
        if server:
            server.close()
        driver.process.wait()
        raise
    finally:
        signal.signal(signal.SIGTERM, previous)
    return causes


def _lines(driver: Driver, server: ForkServer | None) -> Iterator[str]:
    """Serve the jobs between lines. One thread does both, because a process with several cannot safely fork."""
    assert driver.process.stderr
    messages, rest = driver.process.stderr.fileno(), b""
    with selectors.DefaultSelector() as selector:
        for source in (messages, server.listener) if server else (messages,):
            selector.register(source, selectors.EVENT_READ)
        while True:
            ready = [key.fileobj for key, _ in selector.select(_SECONDS_BETWEEN_REAPINGS)]
            if server:
                server.reap()
                if server.listener in ready:
                    server.accept()
            if messages in ready and (chunk := os.read(messages, 2**16)):
                *lines, rest = (rest + chunk).split(b"\n")
                yield from (line.decode(errors="replace") for line in lines)
            elif messages in ready or (driver.process.poll() is not None and not ready):
                yield from [rest.decode(errors="replace")] if rest else []
                return
