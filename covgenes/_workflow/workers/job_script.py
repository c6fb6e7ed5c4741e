"""The script that every rule runs: ``job_script.py STEP THREADS LOG``.

The rule's files and settings come as two lines of JSON on standard input, since an argument holds only 128 KiB.

It has a worker do the step, and waits, so that someone is left to say why if the worker is killed. The worker is a
fork of `covgenes run` where that is at hand, and otherwise of this script. No library is imported
here, so that the script starts at once, and in an environment that lacks covgenes.
"""

import os
import signal
import socket
import sys
from contextlib import suppress
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any


def _in_server(words: list[str]) -> int | None:
    from covgenes._workflow.channel import SERVER, address, check_peer, send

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
    from covgenes._workflow.workers.worker import work

    work(words, theirs)


def _import_package() -> None:
    """The package that holds this file, without the libraries beside it: a rule's environment has its own."""
    spec: Any = spec_from_file_location("covgenes", Path(__file__).parents[2] / "__init__.py")
    sys.modules["covgenes"] = module_from_spec(spec)
    spec.loader.exec_module(sys.modules["covgenes"])


def main(words: list[str]) -> int:
    _import_package()
    from covgenes._workflow.channel import die_on_interrupt, report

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
