"""Snakemake in a process of its own, which is started early so that it loads while the inputs are checked."""

import atexit
import gc
import io
import os
import re
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from covgenes._workflow import channel, locking

# The package's folder is searched last, for a checkout that is not installed.
_START = f"import sys; sys.path.append(sys.argv[1]); from {__name__} import main; main(int(sys.argv[2]))"
_SECONDS_TO_CANCEL = 5  # on Slurm, Snakemake would then sleep on until its next look at the queue


@dataclass(frozen=True)
class Driver:
    process: subprocess.Popen[bytes]
    _connection: socket.socket

    def go(self, arguments: Sequence[str], environment: Mapping[str, str], lock: int) -> None:
        """Snakemake holds the folder's lock too, until it has cancelled its jobs if this process is killed."""
        with suppress(OSError):  # it could not start, and its messages will say why
            channel.send(self._connection, [arguments, environment], [lock])

    def let_go(self) -> None:
        """Snakemake stops when the connection closes, and its local jobs when no one reads their messages.

        The system closes both when this process dies, however it does.
        """
        assert self.process.stderr
        self._connection.close()
        self.process.stderr.close()


@contextmanager
def waiting_driver() -> Iterator[Driver]:
    ours, theirs = socket.socketpair()
    with theirs:
        command = [sys.executable, "-P", "-c", _START, str(Path(__file__).parents[2]), str(theirs.fileno())]
        process = subprocess.Popen(command, pass_fds=[theirs.fileno()], stderr=subprocess.PIPE)
    driver = Driver(process, ours)
    os.register_at_fork(after_in_child=driver.let_go)  # or a worker would keep the run alive
    with ours, process:
        try:
            yield driver
        finally:
            process.kill()  # if it was never told to go


class _Messages(io.FileIO):
    """Snakemake says that it cancels its jobs before it does, so it must not fail for want of a reader."""

    slurm_run: str | None = None  # the name of all its jobs

    def write(self, data: Any) -> int:
        if said := re.search(rb"SLURM run ID: ([\w-]+)", data):
            self.slurm_run = said[1].decode()
        with suppress(BrokenPipeError):
            return super().write(data)
        return len(data)


def _interrupt(messages: _Messages, *_: Any) -> None:
    signal.signal(signal.SIGINT, lambda *_: None)  # a second would cut the cancelling short
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.alarm(_SECONDS_TO_CANCEL)
    if messages.slurm_run:  # Snakemake overlooks the jobs that it is just submitting or asking about
        atexit.register(partial(subprocess.run, ["scancel", "--name", messages.slurm_run], capture_output=True))
    raise KeyboardInterrupt


def _stop_with(connection: socket.socket, lock: int, main_thread: int) -> None:
    with suppress(OSError):
        connection.recv(1)
    locking.sign(lock)
    signal.pthread_kill(main_thread, signal.SIGINT)


def main(descriptor: int) -> None:
    connection = socket.socket(fileno=descriptor)
    messages = _Messages(2, "w", closefd=False)
    sys.stderr = io.TextIOWrapper(io.BufferedWriter(messages), "utf-8", "backslashreplace", line_buffering=True)
    signal.signal(signal.SIGINT, partial(_interrupt, messages))
    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # a closed terminal ends the command, and so the jobs
    gc.disable()
    from snakemake import cli

    gc.freeze()
    gc.enable()
    (arguments, environment), [lock] = channel.receive(connection)
    threading.Thread(target=_stop_with, args=[connection, lock, threading.get_ident()], daemon=True).start()
    os.environ.update(environment)
    sys.argv = ["snakemake", *arguments]
    try:
        cli.main()
    finally:
        signal.alarm(0)
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):  # the scheduler's, which would hold up the exit for a second
                thread.cancel()
        gc.freeze()
