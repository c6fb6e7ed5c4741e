"""Let a local run's jobs start as forks of `covgenes run`, which has the libraries, kernels and inputs in memory.

Snakemake still plans, starts and watches each job, and each job is still a process of its own. Where there is no
server, as under plain Snakemake or on a cluster, the same step runs in a fresh interpreter.
"""

import gc
import os
import secrets
import socket
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from typing import Any

from covgenes._core import shipped
from covgenes._workflow import channel, precompile
from covgenes._workflow.memory import Memory
from covgenes._workflow.steps import USE_KERNELS
from covgenes._workflow.workers.worker import work


class ForkServer:
    """Its owner calls `accept` when the listener is readable, and `reap` now and then."""

    def __init__(self, listener: socket.socket, name: str, memory: Memory) -> None:
        self.listener, self.environment = listener, {channel.SERVER: name}
        self._memory = memory
        self._workers: dict[int, socket.socket] = {}

    def accept(self) -> None:
        connection, _ = self.listener.accept()
        try:
            channel.check_peer(connection)
            request, streams = channel.receive(connection)
        except (OSError, ValueError):  # not our job, or one that was cancelled as it began
            return connection.close()
        step, _, log, *_ = request["words"]
        if step in USE_KERNELS:
            warm_up()
        if step == "modules":
            _load_names()
        gc.freeze()  # or the worker's collector would copy every page that it shares
        try:
            if not (worker := os.fork()):
                self._become_worker(request, streams, connection)
            self._workers[worker] = connection
        except OSError as error:
            channel.report(f"The {step} step could not start: {error.strerror}.", log, streams[1])
            connection.close()
        for stream in streams:
            os.close(stream)
        if step not in ("load", "compile", "filter", "split"):
            self._memory.forget("study", "collections", "prepared", "plan")  # the forecasts are small
        if step == "adjust":
            _load_figures()  # while that job works
        return None

    def _become_worker(self, request: dict[str, Any], streams: list[int], connection: socket.socket) -> None:
        try:
            for other in (self.listener, *self._workers.values()):
                other.close()
            for number, stream in enumerate(streams, 1):
                os.dup2(stream, number)
            os.chdir(request["directory"])
            os.environ.update(request["environment"])
            work(request["words"], connection, self._memory)
        finally:
            os._exit(1)

    def reap(self, wait: bool = False) -> None:
        """Pass on how each ended worker ended, since one that was killed could not."""
        for worker in list(self._workers):
            ended, status = os.waitpid(worker, 0 if wait else os.WNOHANG)
            if ended:
                with self._workers.pop(worker) as connection:
                    channel.send_status(connection, os.waitstatus_to_exitcode(status))

    def close(self) -> None:
        """End the workers that are left, and refuse new ones."""
        self.listener.close()
        for connection in self._workers.values():
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)
        self.reap(wait=True)


@contextmanager
def serving(memory: Memory) -> Iterator[ForkServer | None]:
    """Yield a server; or None if no socket can be made, and off Linux, where a fork may not be safe."""
    with ExitStack() as stack:
        server = None
        with suppress(OSError):
            if sys.platform == "linux":
                name = f"covgenes-{secrets.token_hex(8)}"
                listener = stack.enter_context(socket.socket(socket.AF_UNIX))
                listener.bind(channel.address(name))
                listener.listen(socket.SOMAXCONN)
                server = ForkServer(listener, name, memory)
                stack.callback(server.close)
        yield server


@cache
def warm_up() -> None:
    """Load what most workers need, so that none has to."""
    with suppress(Exception):  # the job that meets the same fault will report it
        import covgenes._pipeline  # noqa: F401

        precompile.compile_all()


def _load_names() -> None:
    """Read the collections that name modules once, for all contrasts."""
    with suppress(Exception):
        import scipy.stats  # noqa: F401

        from covgenes._screen.annotation import built_in

        for name in shipped.NAMES:
            built_in(name)


def _load_figures() -> None:
    with suppress(Exception):
        import covgenes._export.run
        import covgenes.report  # noqa: F401
