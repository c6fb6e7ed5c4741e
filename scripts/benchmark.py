"""Measure speed and memory on two cores, print the tables, and rewrite them in the docs. Run it on an idle machine.

`--beside NAME` also runs each of `commands` with an earlier checkout, a git commit or a folder, and prints how they
compare. `--toy` tries the script on small inputs, and leaves the docs as they are.
"""

import argparse
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from doc_tables import Row, main
from timing import commands, scale, speed


def in_scratch(table: Callable[..., Iterator[Row]], *options: object) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        yield from table(Path(folder), *options)


def tables(toy: bool = False, beside: str | None = None) -> dict[str, Callable[[], Iterator[Row]]]:
    return {
        "commands": partial(in_scratch, commands.table, toy, beside),
        "speed": partial(in_scratch, speed.table, toy),
        "scale": partial(in_scratch, scale.table, toy),
    }


TABLES = tables()

if __name__ == "__main__":
    parser = argparse.ArgumentParser(add_help=False)
    parser.add_argument("--beside")
    parser.add_argument("--toy", action="store_true")
    own, rest = parser.parse_known_args()
    sys.argv[1:] = rest + ["--print-only"] * own.toy
    main(tables(own.toy, own.beside), __doc__)
