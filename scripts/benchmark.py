"""Measure speed and memory on two cores, print the tables, and rewrite them in the docs. Run it on an idle machine.

`--beside NAME` gives the earlier checkout for `commands` and `cohort`: a git commit or a folder, by default the last
release. `--all-beside` gives it the cohort's sets of any size too, which may take twenty minutes.
`--toy` tries the script on small inputs, and leaves the docs as they are.
"""

import argparse
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from doc_tables import Row, main
from timing import cells, cohort, commands, scale, speed

RELEASED = "6ed38ea"


def in_scratch(table: Callable[..., Iterator[Row]], *options: object) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        yield from table(Path(folder), *options)


def tables(toy: bool, beside: str, all_beside: bool = False) -> dict[str, Callable[[], Iterator[Row]]]:
    return {
        "commands": partial(in_scratch, commands.table, toy, beside),
        "cohort": partial(in_scratch, cohort.table, toy, beside, all_beside),
        "cohort-modules": partial(in_scratch, cohort.modules),
        "speed": partial(in_scratch, speed.table, toy),
        "scale": partial(in_scratch, scale.table, toy),
        "many-cells": partial(in_scratch, cells.table, toy),
    }


TABLES = tables(False, RELEASED)

if __name__ == "__main__":
    parser = argparse.ArgumentParser(add_help=False)
    parser.add_argument("--beside", default=RELEASED)
    parser.add_argument("--toy", action="store_true")
    parser.add_argument("--all-beside", action="store_true")
    own, rest = parser.parse_known_args()
    sys.argv[1:] = rest + ["--print-only"] * own.toy
    main(tables(own.toy, own.beside, own.all_beside), __doc__)
