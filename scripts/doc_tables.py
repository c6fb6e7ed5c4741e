"""Tables that scripts measure, and the places in the docs that show them."""

import argparse
import re
import time
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

from covgenes import CovgenesWarning

Row = dict[str, object]
DOCS = Path(__file__).parents[1] / "docs"
GRIDS = DOCS / "validation/grids"  # tables that are too large to read in a page, which sums them up


def markdown(rows: Sequence[Row]) -> str:
    columns = list(dict.fromkeys(column for row in rows for column in row))
    lines = [columns, ["---"] * len(columns), *([str(row.get(c, "")) for c in columns] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def tab_separated(table: str) -> str:
    """Turn a table of `markdown` into plain text, in which a bold cell ends with an exclamation mark."""
    header, _, *rows = re.sub(r"\*\*(.+?)\*\*", r"\1!", table).replace("`", "").splitlines()
    return "".join("\t".join(cell.strip() for cell in row[1:-1].split("|")) + "\n" for row in (header, *rows))


def publish(name: str, table: str) -> None:
    """Rewrite the grid of this name, or else what stands between the two comments that bear it, in any page."""
    if (grid := GRIDS / f"{name}.tsv").is_file():
        grid.write_text(tab_separated(table), "utf-8")
    for page in DOCS.rglob("*.md"):
        old = page.read_text("utf-8")
        new = re.sub(rf"(?s)(<!-- {name} -->\n).*?(<!-- /{name} -->)", lambda m: f"{m[1]}{table}\n{m[2]}", old)
        if new != old:
            page.write_text(new, "utf-8")


def main(tables: Mapping[str, Callable[[], Iterable[Row]]], description: str | None) -> None:
    """The command of a script that measures these tables."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(tables)}; by default all")
    parser.add_argument("--print-only", action="store_true", help="leave the docs as they are")
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - set(tables):
        parser.error(f"no such table: {', '.join(sorted(unknown))}. Choose from {', '.join(tables)}.")

    warnings.simplefilter("ignore", CovgenesWarning)  # several settings break a test's assumptions on purpose
    for name in arguments.tables or tables:
        started = time.perf_counter()
        if not (rows := list(tables[name]())):
            print(f"{name}: skipped, as COVGENES_TEST_DATA names no folder that holds its data\n")
            continue
        print(f"{name} ({time.perf_counter() - started:.0f} seconds)\n{markdown(rows)}\n", flush=True)
        if not arguments.print_only:
            publish(name, markdown(rows))
