"""How a job's script, the server and a worker reach one another. It imports only the standard library."""

import json
import os
import signal
import socket
import struct
import sys
import zlib
from collections.abc import Sequence
from contextlib import suppress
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
