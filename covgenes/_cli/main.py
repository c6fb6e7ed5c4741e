"""Choose the command, and turn bad input into a message."""

import argparse
import os
import sys
from collections.abc import Sequence

import covgenes
from covgenes._cli import check, combine, init, run
from covgenes.errors import InputError, print_any_name


def main(argv: Sequence[str] | None = None) -> int:
    print_any_name()
    words = list(sys.argv[1:] if argv is None else argv)
    end = words.index("--") if "--" in words else len(words)
    arguments = _parser().parse_args(words[:end])
    arguments.snakemake = words[end + 1 :]
    try:
        return arguments.command(arguments)
    except InputError as error:
        print(f"covgenes: error: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # the reader has gone, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        print("covgenes: interrupted. The same command carries on from here.", file=sys.stderr)
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="covgenes", description=covgenes.__doc__)
    parser.add_argument("--version", action="version", version=f"covgenes {covgenes.__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for command in (run, check, init, combine):
        command.register(commands)
    return parser
