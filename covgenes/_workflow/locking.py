"""One run at a time in a folder. Unlike Snakemake's own lock, this goes when its holder is killed."""

import fcntl
import os
import socket
from contextlib import suppress
from pathlib import Path

from covgenes.errors import InputError

FILE = ".covgenes.lock"


def hold(lock: int, folder: Path) -> bool:
    """False where the file system has no such locks, as on some clusters."""
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        holder = os.pread(lock, 200, 0).decode(errors="replace").strip()
        raise InputError(
            f"--out: another run is working in {folder}{holder and f' ({holder})'}. "
            "Wait for it, end it, or choose another folder."
        ) from None
    except OSError:
        return False
    sign(lock)
    return True


def sign(lock: int) -> None:
    with suppress(OSError):
        os.ftruncate(lock, 0)
        os.pwrite(lock, f"process {os.getpid()} on {socket.gethostname()}\n".encode(), 0)
