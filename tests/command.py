"""Run covgenes and Snakemake as a user does."""

import os
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import yaml

from covgenes._core import layout

ENVIRONMENT = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}


def run(*words, cwd=None, env=None):
    done = subprocess.run(list(map(str, words)), cwd=cwd, env=ENVIRONMENT | (env or {}), capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def start(*words, env=None, **options):
    """In a process group of its own, so that a test can kill all of it."""
    options["preexec_fn"] = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background shell ignores it
    return subprocess.Popen(list(map(str, words)), env=ENVIRONMENT | (env or {}), start_new_session=True, **options)


def fake_slurm(folder):
    """The environment of a cluster whose jobs wait for ever. Each command adds its arguments to a file NAME.calls."""
    (programs := folder / "slurm").mkdir()
    silent = dict.fromkeys(["scancel", "squeue", "sacct", "sacctmgr", "scontrol"], "")
    for name, answer in (silent | {"sbatch": "$$", "sinfo": "test*"}).items():
        (programs / name).write_text(f'#!/bin/sh\necho "$@" >>"$0.calls"\necho "{answer}"\n')
        (programs / name).chmod(0o755)
    return {"PATH": f"{programs}{os.pathsep}{ENVIRONMENT['PATH']}"}


def save(config, path):
    path.write_text(yaml.safe_dump(config), encoding="utf-8")
    return path


def tables(folder):
    return {name: (folder / "results" / f"{name}.tsv").read_bytes() for name in layout.TABLE_NAMES}


def shard_times(folder, round="*"):
    return {path: path.stat().st_mtime_ns for path in folder.glob(f"work/contrasts/*/scores_{round}_*.npz")}


def wait_for(condition, process):
    deadline = time.monotonic() + 900
    while not (found := condition()):
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.05)
    return found
