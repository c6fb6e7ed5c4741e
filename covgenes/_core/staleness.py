"""Mark a folder's results as out of date, from the start of a rerun until its tables replace them."""

from contextlib import suppress
from pathlib import Path

from covgenes._core import layout

MARK = "results/OUT_OF_DATE.txt"
EXPLANATION = (
    "These results are out of date: a later run in this folder, with other inputs or settings, has not finished. "
    "They still agree with results/provenance.json. Run the command again to replace them."
)
_BANNER = (
    '<p role="alert" style="position:fixed;inset:auto 0 0;z-index:9999;margin:0;padding:1em;'
    f'background:#a40000;color:#fff;font:bold 1rem sans-serif">{EXPLANATION}</p>\n'
)


def mark(folder: Path) -> None:
    (folder / layout.CURRENT).unlink(missing_ok=True)  # so the tables are written again, whatever the next run is
    if not any((folder / name).exists() for name in (*layout.TABLES, layout.REPORT)):
        return
    try:
        note = (folder / MARK).open("x", encoding="utf-8")
    except FileExistsError:
        return
    with suppress(OSError), note:  # on a full disk, the file's name has to do
        note.write(EXPLANATION + "\n")
        if (folder / layout.REPORT).exists():
            with (folder / layout.REPORT).open("a", encoding="utf-8") as page:
                page.write(_BANNER)


def unmark(folder: Path) -> None:
    (folder / MARK).unlink(missing_ok=True)


def is_marked(folder: Path) -> bool:
    return (folder / MARK).exists()
