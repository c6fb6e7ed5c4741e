"""Rewrite all that follows from the declared settings and columns."""

import inspect
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import Field, fields
from itertools import chain
from pathlib import Path

import yaml
from doc_tables import DOCS, markdown

import covgenes
from covgenes import settings
from covgenes._core import columns
from covgenes._core.schema import default_of

ROOT = DOCS.parent
NOTICE = "Written by `make generate` from covgenes/settings.py."


def settings_table(*groups: type) -> str:
    def row(declared: Field) -> dict[str, object]:
        default, page = default_of(declared), declared.metadata["page"]
        shown = "" if default in (None, ()) else f"`{str(default).lower()}`"
        more = f" [More](../docs/{page})." if page else ""
        return {"Key": f"`{declared.name}`", "Default": shown, "Meaning": declared.metadata["description"] + more}

    return markdown([row(declared) for group in groups for declared in fields(group)])


def columns_sections() -> str:
    """A column that means the same in three tables or more is explained once."""
    meanings = {
        table_name: [(name.replace("*", "GROUP"), column.meaning) for name, column in table.columns.items()]
        for table_name, table in columns.TABLES.items()
    }
    common = [entry for entry, count in Counter(chain(*meanings.values())).items() if count >= 3]

    def explained(entries: Iterable[tuple[str, str]]) -> str:
        return markdown(
            [{"Column": f"`{name}`", "Meaning": text.replace("{group}", "`GROUP`")} for name, text in entries]
        )

    sections = [f"## Columns of several tables\n\n{explained(common)}"]
    for table_name, entries in meanings.items():
        shared = ", ".join(f"`{name}`" for name, text in entries if (name, text) in common)
        sections += [f"## {table_name}.tsv", f"It has {shared}, and:", explained(e for e in entries if e not in common)]
    return "\n\n".join(sections)


def screen_options() -> str:
    """Editors and type checkers read the source, so they need the options spelt out there."""
    lines = []
    for name, parameter in inspect.signature(covgenes.screen).parameters.items():
        if parameter.kind == parameter.KEYWORD_ONLY and name != "full":
            text = "Rng" if name == "rng" else inspect.formatannotation(parameter.annotation)
            text = re.sub(r"(?:\w+\.)+", "", text).replace("DataFrame", "pd.DataFrame")
            lines.append(f"    {name}: {text}")
    return "\n".join(lines)


def blocks() -> dict[str, str]:
    """By name, what stands between a line that says `generated: NAME` and one that says `/generated`."""
    files = [
        {"File": f"`{name}.tsv`", "One row for each": table.one_row_for, "Holds": table.summary}
        for name, table in columns.TABLES.items()
    ]
    return {
        "screen-options": screen_options(),
        "later-tables": "\n".join(
            f'    {name}: pd.DataFrame = field(default_factory=lambda: _empty("{name}"))\n    """{table.summary}"""'
            for name, table in columns.TABLES.items()
            if table.since_format > 3  # the places of the earlier fields have been released
        ),
        "tables": markdown(files),
        "columns": columns_sections(),
        "Contrast": settings_table(settings.Contrast, settings.Pairs),
        "Testing": settings_table(settings.Testing, settings.Sharing, settings.Reporting),
    } | {
        group.__name__: settings_table(group)
        for group in (settings.StudyFiles, settings.GeneSetFiles, settings.Preprocessing, settings.Work)
    }


def files() -> Iterator[tuple[Path, str]]:
    """Each generated file, with the text that it should have."""
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema", "description": NOTICE} | settings.schema()
    yield ROOT / "workflow/schemas/config.schema.yaml", yaml.safe_dump(schema, sort_keys=False, width=110)
    for name, table in columns.TABLES.items():
        yield ROOT / f"workflow/report/{name}.rst", table.summary + "\n"
    content, marked = blocks(), r"(?ms)(^[^\n`]*generated: ([\w-]+)[^\n]*\n).*?(^[^\n]*/generated)"
    sources = ROOT / "covgenes/screening.py", ROOT / "covgenes/results.py"
    for path in (*sources, ROOT / "config/README.md", DOCS / "reference/results.md"):
        yield (
            path,
            re.sub(
                marked,
                lambda found: f"{found[1]}{content[found[2]]}".rstrip("\n") + f"\n{found[3]}",
                path.read_text("utf-8"),
            ),
        )


if __name__ == "__main__":
    for path, text in list(files()):
        path.write_text(text, "utf-8")
