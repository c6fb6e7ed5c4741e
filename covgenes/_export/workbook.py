"""The result tables as one workbook, with a sheet that explains their columns."""

from pathlib import Path

import pandas as pd

from covgenes._core.columns import TABLES
from covgenes._export.spreadsheet import write_sheets
from covgenes.results import Results, genes_of

MOST_DETAILS = 50_000  # rows; more would be most of the file, and of the time to write it
_DETAILS = "gene_shares", "ties", "associations"
_LAST_FORMAT_BEFORE_FINDINGS = 3


def write_workbook(results: Results, path: Path) -> None:
    tables = {name: getattr(results, name) for name in TABLES} | {"genes": genes_of(results)}
    tables = {name: table for name, table in tables.items() if len(table) or not TABLES[name].is_optional}
    too_long = {name: len(tables.pop(name)) for name in _DETAILS if len(tables.get(name, ())) > MOST_DETAILS}
    notes = [(name, None, f"Left out for its {count:,} rows; see {name}.tsv.") for name, count in too_long.items()]
    columns = [(name, column, _meaning(name, column)) for name, table in tables.items() for column in table]
    # The sheets of earlier releases keep their places, so the newer ones follow that of the columns.
    sheets = {
        name: table for name, table in tables.items() if TABLES[name].since_format <= _LAST_FORMAT_BEFORE_FINDINGS
    }
    sheets["columns"] = pd.DataFrame(columns + notes, columns=["sheet", "column", "meaning"])
    write_sheets(sheets | tables, path, opens="findings")


def _meaning(table: str, column: str) -> str | None:
    text = TABLES[table].meaning(column)
    return text and text.replace("`", "")
