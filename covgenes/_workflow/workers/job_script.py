"""The script that every rule runs: ``job_script.py STEP THREADS LOG``.

The rule's files and settings come as two lines of JSON on standard input, since an argument holds only 128 KiB.

It has a worker do the step, and waits, so that someone is left to say why if the worker is killed. The worker is a
fork of `covgenes run` where that is at hand, and otherwise of this script. Only the standard library is imported
here, so that the script starts at once, and in an environment that lacks covgenes.
"""

import json
import os
import signal
import socket
import struct
import sys
import zlib
from collections.abc import Sequence
from contextlib import suppress
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any

SERVER = "COVGENES_SERVER"  # the variable that names the server's socket
ERROR = "covgenes: error: "


def address(name: str) -> str:
    """It differs in a cluster's job and in a rule's conda environment, which therefore find no server.

    It is in Linux's abstract namespace, so a killed run leaves no file.
    """
    return f"\0{name}-{os.getsid(0)}-{zlib.crc32(os.fsencode(sys.prefix)):x}"


def check_peer(connection: socket.socket) -> None:
    """An abstract address has no permissions, so each end makes sure that the other is the same user."""
    credentials = struct.Struct("iII")
    _, user, _ = credentials.unpack(connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, credentials.size))
    if user != os.geteuid():
        raise PermissionError("the other end of the socket is another user's")


def send(connection: socket.socket, message: Any, descriptors: Sequence[int]) -> None:
    socket.send_fds(connection, [b"!"], descriptors)
    connection.sendall(json.dumps(message).encode() + b"\n")


def receive(connection: socket.socket) -> tuple[Any, list[int]]:
    """What `send` sent; a ValueError if the sender went away."""
    descriptors = socket.recv_fds(connection, 1, 2)[1]
    with connection.makefile("rb") as stream:
        return json.loads(stream.readline()), descriptors


def send_status(connection: socket.socket, status: int) -> None:
    with suppress(OSError):
        connection.sendall(status.to_bytes(2, signed=True))


def report(cause: str, log: str, terminal: int) -> None:
    """To the terminal first: the log may be on the disk that is full."""
    line = f"{ERROR}{' '.join(cause.split())}\n".encode(errors="backslashreplace")
    with suppress(OSError):
        os.write(terminal, line)
    with suppress(OSError), Path(log).open("ab") as file:
        file.write(line)


def die_on_interrupt() -> None:
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)


def _in_server(words: list[str]) -> int | None:
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(address(os.environ[SERVER]))
            check_peer(connection)
            send(connection, {"words": words, "directory": str(Path.cwd()), "environment": dict(os.environ)}, [1, 2])
        except (KeyError, OSError):
            return None
        with suppress(OSError):
            if status := connection.recv(2):
                return int.from_bytes(status, signed=True)
        return 1


def _in_child(words: list[str]) -> int:
    ours, theirs = socket.socketpair()
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    ours.close()
    _import_package()
    from covgenes._workflow.workers.worker import work

    work(words, theirs)


def _import_package() -> None:
    """The package that holds this file, without the libraries beside it: a rule's environment has its own."""
    spec: Any = spec_from_file_location("covgenes", Path(__file__).parents[2] / "__init__.py")
    sys.modules["covgenes"] = module_from_spec(spec)
    spec.loader.exec_module(sys.modules["covgenes"])


def main(words: list[str]) -> int:
    die_on_interrupt()
    status = _in_server(words)
    status = _in_child(words) if status is None else status
    step, _, log, *_ = words
    if status == -signal.SIGKILL:
        remedy = "Give it more memory, use fewer cores, or test fewer features."
        report(f"The {step} step was killed (SIGKILL), most likely for lack of memory. {remedy}", log, 2)
    elif status < 0 and status != -signal.SIGINT:
        report(f"The {step} step was ended by a signal: {signal.strsignal(-status)}.", log, 2)
    return int(status != 0)


if __name__ == "__main__":
    sys.exit(main([*sys.argv[1:], *map(bytes.decode, sys.stdin.buffer)]))
