"""Do one job, in a process that was forked for it."""

import json
import os
import select
import signal
import socket
import stat
import sys
import threading
import traceback
from contextlib import ExitStack, suppress
from pathlib import Path
from types import SimpleNamespace
from typing import NoReturn

from covgenes._core import layout, staleness
from covgenes._resampling.blas import serial_blas
from covgenes._workflow import channel, failures, left_out
from covgenes._workflow.memory import Memory
from covgenes._workflow.steps import BEFORE_TABLES, OF_A_CONTRAST, STEPS, Job
from covgenes.errors import InputError, TooLittleData, collect_warnings


def work(words: list[str], connection: socket.socket, memory: Memory | None = None) -> NoReturn:
    """`words` are what the job's script was given. It waits at the other end of the connection."""
    status = 1
    try:
        channel.die_on_interrupt()
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        terminal = os.dup(2)
        threading.Thread(target=_end_with, args=[connection, terminal], daemon=True).start()
        status = _logged(*words, terminal=terminal, memory=memory or Memory())
    finally:
        channel.send_status(connection, status)
        os._exit(status)


def _end_with(connection: socket.socket, terminal: int) -> None:
    """A job ends with its script, and with the `covgenes run` that reads its messages."""
    watched = select.poll()
    watched.register(connection, select.POLLIN)
    if layout.LAUNCHED in os.environ and stat.S_ISFIFO(os.fstat(terminal).st_mode):
        watched.register(terminal, select.POLLHUP)
    watched.poll()
    os._exit(1)


def _logged(step: str, threads: str, log: str, files: str, settings: str, *, terminal: int, memory: Memory) -> int:
    sys.stdout, sys.stderr = (open(fd, "w", 1, errors="backslashreplace", closefd=False) for fd in (1, 2))  # noqa: SIM115
    try:
        os.dup2(os.open(log, os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_APPEND, 0o666), 2)
        _perform(step, int(threads), json.loads(settings), json.loads(files), Path(log), memory)
    except Exception as error:
        if not isinstance(error, InputError):
            with suppress(OSError):
                traceback.print_exc()
        channel.report(failures.explain(error, step, log), log, terminal)
        return 1
    return 0


def _perform(step: str, threads: int, settings: dict, files: dict, log: Path, memory: Memory) -> None:
    del settings["version"]  # it is there to make a new release rerun the rules
    folder = next(parent for parent in log.parents if parent.name == "logs").parent  # a module may add a prefix
    if step in BEFORE_TABLES:
        staleness.mark(folder)
    inputs = {name: Path(paths) if isinstance(paths, str) else [*map(Path, paths)] for name, paths in files["input"]}
    with collect_warnings() as warnings, serial_blas(), ExitStack() as stack:
        outputs = {name: stack.enter_context(layout.whole_or_not_at_all(Path(path))) for name, path in files["output"]}
        given = Job(SimpleNamespace(**inputs), SimpleNamespace(**outputs), folder, threads, warnings, memory)
        if step not in OF_A_CONTRAST:
            return STEPS[step](given, **settings)
        try:
            for name in {"filtered", "found", "task"} & inputs.keys():
                _pass_on_left_out(inputs[name])
            STEPS[step](given, **settings)
        except TooLittleData as error:
            left_out.mark(outputs.values(), str(error))


def _pass_on_left_out(paths: Path | list[Path]) -> None:
    for reason in filter(None, map(left_out.reason_in, paths if isinstance(paths, list) else [paths])):
        raise TooLittleData(reason)
