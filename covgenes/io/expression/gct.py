"""GCT 1.2 and 1.3: a matrix that declares its size, and in 1.3 describes its samples."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from covgenes.errors import InputError
from covgenes.io.expression.hints import Hints
from covgenes.io.expression.matrix import Matrix, features_in_rows, text_frame
from covgenes.io.text.delimiters import words
from covgenes.io.text.lines import Line
from covgenes.io.text.table import find_table

_VERSION = re.compile(r'[\s"]*#1[.,][23][\s",;]*')
_MISSING_METADATA = "-666"


def is_gct(lines: Sequence[Line]) -> bool:
    return bool(_VERSION.fullmatch(lines[0].text))


def read_gct(path: Path, lines: Sequence[Line], hints: Hints) -> Matrix:
    n_features, n_samples, n_feature_fields, n_sample_fields = _declared_size(path, lines)
    hints.check_features(path, n_features)
    table = find_table(path, lines[2:], header_first=True)
    fields, rows = table.rows[:n_sample_fields], table.rows[n_sample_fields:]
    id_column = min(table.names)
    value_columns = [position for position in table.names if position > id_column + n_feature_fields]
    if (len(rows), len(value_columns)) != (n_features, n_samples):
        raise InputError(
            f"{path}, line {lines[1].number}: it declares {n_features:,} features and {n_samples:,} samples, "
            f"but the file holds {len(rows):,} and {len(value_columns):,}. Download it again if it is cut "
            "short, or correct that line if the table was edited."
        )
    matrix = features_in_rows(replace(table, rows=rows), id_column, value_columns)
    phenotypes = {}
    for field in fields:
        cells = [cell.strip() for cell in table.cells(field, pad=True)]
        name = cells[id_column]
        if not name or name in phenotypes:
            name = f"{name} (line {field.number})".lstrip()
        phenotypes[name] = [cells[position] for position in value_columns]
    samples = text_frame(matrix.samples.index, phenotypes)
    return replace(
        matrix,
        samples=samples.mask(samples == _MISSING_METADATA, ""),
        features=matrix.features.mask(matrix.features == _MISSING_METADATA, ""),
    )


def _declared_size(path: Path, lines: Sequence[Line]) -> list[int]:
    counts = words(lines[1].text) if len(lines) > 2 else []
    if len(counts) not in (2, 4) or not all(re.fullmatch("[0-9]{1,12}", count) for count in counts):
        raise InputError(
            f"{path}: the second line of a GCT file must count its features and samples, and in version 1.3 "
            "their metadata fields, with the table below it. Correct that line, or download the file again."
        )
    n_descriptions = 0 if "3" in lines[0].text else 1  # version 1.2 always has a Description column
    return [*map(int, counts), n_descriptions, 0][:4]
