"""GEO's series matrices and platform tables: a table between two markers, below lines of metadata."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from covgenes.errors import InputError, examples
from covgenes.io.expression.hints import Hints
from covgenes.io.expression.matrix import Matrix, features_in_rows
from covgenes.io.text.delimiters import find_delimiter, trimmed
from covgenes.io.text.lines import Line
from covgenes.io.text.table import Table, find_table

_ACCESSION = "geo_accession"
_SAMPLE_FIELD = re.compile(r"!Sample_(title|source_name|description|characteristics)(?:_ch(\d))?", re.I)


def is_series_matrix(lines: Sequence[Line]) -> bool:
    return any(_begins(line, "!series_") or _begins(line, "!sample_") for line in lines[:5])


def is_platform(lines: Sequence[Line]) -> bool:
    marks = ("^platform", "^annotation", "^database", "!platform_")
    return any(_begins(line, mark) for line in lines[:5] for mark in marks)


def platform_table(path: Path, lines: Sequence[Line]) -> Table:
    if sum(_begins(line, "!platform_table_begin") for line in lines) > 1:
        raise InputError(f"{path} describes several platforms. Give the GPL file of the matrix's platform.")
    return _marked_table(path, lines, "!platform_table")


def read_series_matrix(path: Path, lines: Sequence[Line], hints: Hints) -> Matrix:
    table = _marked_table(path, lines, "!series_matrix_table")
    if not table.rows:
        raise InputError(
            f"{path} describes its samples but holds no expression values, as is usual for an RNA-seq "
            "series. Give the counts from the series' supplementary files at GEO as the expression matrix, "
            "and this file as the sample table."
        )
    hints.check_features(path, len(table.rows))
    id_column, *value_columns = table.names
    matrix = features_in_rows(table, id_column, value_columns)
    described = series_samples(path, lines).set_index(_ACCESSION)
    if unknown := [id for id in matrix.samples.index if id not in described.index]:
        raise InputError(f"{path}: the line !Sample_geo_accession lacks {examples(unknown)}. Download the file again.")
    return replace(matrix, samples=described.loc[matrix.samples.index])


def series_samples(path: Path, lines: Sequence[Line]) -> pd.DataFrame:
    """A sample table, read by key: a sample that lacks one characteristic has its others a row higher."""
    fields = [line for line in lines if _begins(line, "!sample_")]
    listing = [line for line in fields if _begins(line, "!sample_geo_accession")]
    if not listing:
        raise InputError(f"{path} has no line !Sample_geo_accession. Give GEO's series matrix file, in full.")
    delimiter = find_delimiter(listing)
    accessions = trimmed(listing[0].text, delimiter)[1:]
    spelling: dict[str, str] = {}
    found: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for line in fields:
        label, *cells = _cells(line, delimiter)
        if field := _SAMPLE_FIELD.fullmatch(label):
            for accession, cell in zip(accessions, cells, strict=False):
                key, value = _key_and_value(field, cell)
                if value:
                    found[spelling.setdefault(key.casefold(), key)][accession].append(value)
    ids = list(dict.fromkeys(filter(None, accessions)))
    phenotypes = {key: ["; ".join(values[id]) for id in ids] for key, values in found.items()}
    return pd.DataFrame({_ACCESSION: ids, **phenotypes}, range(1, len(ids) + 1), dtype=object)


def _cells(line: Line, delimiter: str) -> list[str]:
    """GEO puts quotes around each cell, and does not escape those within it. A spreadsheet doubles them."""
    if delimiter != "\t":
        return trimmed(line.text, delimiter)
    cells = [cell.strip() for cell in line.text.split("\t")]
    cells = [cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell for cell in cells]
    return [(cell if '"' in cell.replace('""', "") else cell.replace('""', '"')).strip() for cell in cells]


def _key_and_value(field: re.Match[str], cell: str) -> tuple[str, str]:
    key, value, channel = field[1].lower(), cell, field[2]
    if key == "characteristics" and ":" in cell[1:]:
        key, value = (part.strip() for part in cell.split(":", 1))
    return key if channel in (None, "1") else f"{key}_ch{channel}", value


def _begins(line: Line, mark: str) -> bool:
    return line.text[:40].lstrip('" \t').lower().startswith(mark)


def _marked_table(path: Path, lines: Sequence[Line], marker: str) -> Table:
    def position_of(mark: str) -> int:
        for position, line in enumerate(lines):
            if _begins(line, mark):
                return position
        raise InputError(f"{path} has no line {mark}, so it is cut short or has no table. Download it in full.")

    inside = lines[position_of(marker + "_begin") + 1 : position_of(marker + "_end")]
    if not inside:
        raise InputError(f"{path} has nothing after {marker}_begin. Look for the data in GEO's other files.")
    return find_table(path, inside, header_first=True)
