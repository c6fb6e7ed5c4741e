"""A rerun that is killed or stopped: what it says, and what it leaves."""

import errno
import json
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import command
import numpy as np
import planted
import pytest

import covgenes
from covgenes._core import layout, staleness
from covgenes._workflow import failures, locking
from covgenes._workflow.workers import job_script

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="processes are found through /proc")


def processes_of(session):
    """Those that are alive, each with where its stderr goes."""
    found = {}
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if os.getsid(int(folder.name)) == session:
                found[int(folder.name)] = (folder / "fd/2").readlink().name
    return found


def left_of(session):
    """The processes that have not ended after ample time. The slow run's job would take far longer."""
    deadline = time.monotonic() + 30
    while processes_of(session) and time.monotonic() < deadline:
        time.sleep(0.05)
    return processes_of(session)


def start_slow_run(folder, *options):
    """The run, and the worker of its first round, which would take minutes."""
    values = np.random.default_rng(0).normal(size=(24, 12_000))
    values[12:] *= 3
    planted.as_study(values, np.repeat(["A", "B"], 12)).write_h5ad(folder / "slow.h5ad")
    words = ["covgenes", "run", "--expression", "slow.h5ad", "--group-by", "group", "--out", "out", "--cores", 1]
    (folder / "tmp").mkdir()
    temporary = {"TMPDIR": str(folder / "tmp"), "XDG_CACHE_HOME": str(folder / "cache")}
    process = command.start(*words, *options, env=temporary, cwd=folder, stderr=subprocess.PIPE, text=True)
    testing = lambda: [pid for pid, log in processes_of(process.pid).items() if log == "test_0_0.log"]  # noqa: E731
    return process, command.wait_for(testing, process)[0]


@linux_only
def test_a_killed_job_is_named_and_the_earlier_results_are_marked_until_a_run_finishes(tmp_path):
    config = command.save(planted.write(tmp_path, planted.study()) | {"max_permutations": 300}, tmp_path / "c.yaml")
    out = tmp_path / "out"
    command.run("covgenes", "run", "--config", config, "--out", out)
    before = command.tables(out)

    process, worker = start_slow_run(tmp_path)
    os.kill(worker, signal.SIGKILL)
    *_, advice, cause = process.communicate()[1].splitlines()
    assert process.returncode == 1 and "out of date" in advice and "test step was killed" in cause and "memory" in cause
    assert command.tables(out) == before and (out / staleness.MARK).exists()
    assert "out of date" in (out / layout.REPORT).read_text("utf-8")[-500:]
    with pytest.warns(covgenes.CovgenesWarning, match="out of date"):
        assert covgenes.read_results(out).out_of_date
        with pytest.raises(covgenes.InputError, match="unfinished rerun has replaced"):
            covgenes.read_matrix(out, "group")

    command.run("covgenes", "run", "--config", config, "--out", out)
    assert command.tables(out) == before and not covgenes.read_results(out).out_of_date
    assert staleness.EXPLANATION not in (out / layout.REPORT).read_text("utf-8")


@linux_only
@pytest.mark.parametrize(("send", "number"), [(os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM)])
def test_a_stopped_run_leaves_no_process(tmp_path, send, number):
    process, _ = start_slow_run(tmp_path)
    send(process.pid, number)
    messages = process.communicate()[1]
    assert process.returncode == 130 and "Traceback" not in messages
    assert processes_of(process.pid) == {} and not list(tmp_path.rglob("scores_*"))


@linux_only
@pytest.mark.parametrize("options", [[], ["--no-warm-workers"]])
def test_nothing_outlives_a_killed_command(tmp_path, options):
    process, worker = start_slow_run(tmp_path, *options)
    assert (b"job_script.py" in Path(f"/proc/{worker}/cmdline").read_bytes()) == bool(options)
    with (tmp_path / "out" / locking.FILE).open() as lock:
        with pytest.raises(covgenes.InputError, match=f"process {process.pid} on "):
            locking.hold(lock.fileno(), tmp_path)
        process.kill()
        process.wait()
        assert left_of(process.pid) == {} and locking.hold(lock.fileno(), tmp_path)
    assert not list(tmp_path.rglob("scores_*")) and not list((tmp_path / "tmp").iterdir())
    assert not list(tmp_path.glob("cache/**/*.smk"))


@linux_only
def test_a_killed_command_cancels_its_slurm_jobs(tmp_path):
    pytest.importorskip("snakemake_executor_plugin_slurm")
    config = command.save(planted.write(tmp_path, planted.study()), tmp_path / "c.yaml")
    words = ["covgenes", "run", "--config", config, "--out", tmp_path / "out", "--slurm"]
    process = command.start(*words, env=command.fake_slurm(tmp_path))
    calls = tmp_path / "slurm/sbatch.calls"
    submitted = command.wait_for(lambda: calls.exists() and calls.read_text(), process)
    process.kill()
    process.wait()
    assert left_of(process.pid) == {}
    [name] = set(re.findall(r"--job-name[ =](\S+)", calls.read_text()))
    assert f"--name {name}" in (tmp_path / "slurm/scancel.calls").read_text()
    assert "export PYTHONSAFEPATH=1 &&" in submitted


def run_load(folder, before=""):
    settings = {"version": "", "checksums": [], "expression": "x.tsv"}
    files = {"input": [], "output": [["study", "study.h5ad"], ["recorded", "recorded"]]}
    (folder / "logs").mkdir()
    words = [sys.executable, "-P", job_script.__file__, "load", "1", "logs/load.log"]
    given = f"{json.dumps(files)}\n{json.dumps(settings)}\n"
    shell = ["sh", "-c", before + 'exec "$@"', "sh"]
    done = subprocess.run([*shell, *words], input=given, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 1 and "Traceback" not in done.stderr
    assert {path.name for path in folder.iterdir()} == {"x.tsv", "logs"}
    return done.stderr


def test_a_failed_step_names_the_cause_and_leaves_no_output(tmp_path):
    (tmp_path / "x.tsv").write_text("gene\ta\tb\ng1\t1\toops\ng2\t1\t2\n")
    assert "oops" in run_load(tmp_path) and "oops" in failures.in_logs(tmp_path, since=0)[0]
    assert failures.in_logs(tmp_path, since=2**40) == []


def test_a_step_that_can_write_nothing_not_even_its_log_still_names_the_cause(tmp_path):
    (tmp_path / "x.tsv").write_text("gene\ta\tb\ng1\t1\t3\ng2\t1\t2\n")
    assert "file too large" in run_load(tmp_path, "ulimit -f 0; ")


@pytest.mark.parametrize(
    ("error", "cause"),
    [
        (OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)), "disk is full"),
        (OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), "/home/me/it's"), "at /home/me/it's."),
        (OSError(errno.EDQUOT, os.strerror(errno.EDQUOT)), "quota"),
        (MemoryError("Unable to allocate 8 GiB"), "out of memory"),
        (KeyError("x"), "KeyError: 'x'."),
    ],
)
def test_an_error_is_put_into_words(error, cause):
    assert cause in failures.explain(error, "test", "a.log")


def test_only_logs_that_exist_are_named(tmp_path):
    line, log = "    log: a.log (check log file(s) for error details)", tmp_path / "a.log"
    assert failures.names_missing_logs(line, tmp_path)
    log.write_text("Traceback")
    assert not failures.names_missing_logs(line, tmp_path)
    assert f"details are in {log}" in failures.explain(KeyError("x"), "test", str(log))
