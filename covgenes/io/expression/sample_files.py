"""A table for each sample, as HTSeq, STAR, featureCounts, salmon, kallisto and RSEM write them."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from covgenes.errors import InputError, examples, warn
from covgenes.io.expression.hints import Hints
from covgenes.io.expression.matrix import Matrix, read_numbers, text_frame
from covgenes.io.expression.sample_columns import is_annotation
from covgenes.io.ids import SUMMARY_ROW, are_row_numbers
from covgenes.io.text.column_names import bare, find_column, names_ids
from covgenes.io.text.delimiters import find_delimiter, first_rows
from covgenes.io.text.lines import Line, first_lines, read_lines, warn_if_cut_short
from covgenes.io.text.numbers import is_missing, is_number
from covgenes.io.text.table import Table, find_table

_COUNT_TITLE = re.compile("numreads|(?:est|expected|raw|read)?counts?")
_STRANDS = ("unstranded", "stranded_first", "stranded_second")  # STAR's three columns, as the GDC calls them
_STRANDED = 0.8  # of the reads on one strand
_TRANSCRIPT_TITLES = ("numreads", "estcounts", "isopct")
_GENCODE_ID = re.compile(r"([^|]+)\|([^|]+)\|(?:[^|]*\|){3}([^|]+)\|.*")  # transcript, gene, three more, symbol


def layout_of(path: Path) -> tuple[int, str] | None:
    """What the files of one pipeline share: their width and first title. None unless it has ids and numbers."""
    try:
        table = _table(path, first_lines(path, 60) or read_lines(path))
        return (len(table.names), table.names[min(table.names)]) if _number_columns(table) else None
    except InputError:
        return None


def read_sample_files(folder: Path, files: Mapping[str, Path], layer: str | None, hints: Hints) -> Matrix:
    paths, parts = list(files.values()), []
    for path in paths:
        hints.check_text(path)
        table = _table(path, lines := read_lines(path))
        warn_if_cut_short(path, lines)
        columns, ids = _value_columns(table, layer), table.column(_id_column(table))
        if path == paths[0]:
            first, first_ids, first_columns = table, ids, columns
            are_transcripts = any(bare(name) in _TRANSCRIPT_TITLES for name in table.names.values())
            hints.check_features(folder, 0 if are_transcripts else len(ids))
            hints.check_values(folder, len(paths), len(ids))
        elif len(columns) != len(first_columns):
            raise InputError(f"{path} does not have the columns of {paths[0]}. Give files from one pipeline.")
        values = read_numbers(table, columns)
        parts.append(values if ids == first_ids else values[_order(ids, first_ids, path, paths[0])])
    chosen = _strand(folder, parts) if len(first_columns) > 1 else 0
    if layer is None and len(first_columns) == 1 and len(_number_columns(first)) > 1:
        warn(f"{folder}: the values are from the column {first.names[first_columns[0]]!r}. To take another, set layer.")
    values = np.stack([part[:, chosen] for part in parts])
    rows = [row.number for row in first.rows]
    features = _features(first, first_ids)
    genes = "gene_id" if are_transcripts and "gene_id" in features else None
    return Matrix(values, text_frame(files), features, rows, gene_column=genes, are_transcripts=are_transcripts)


def _table(path: Path, lines: Sequence[Line]) -> Table:
    """Read a table with a header even if the file has none, and without row numbers and the rows of totals."""
    delimiter = find_delimiter(lines)

    def is_total(line: Line) -> bool:
        return bool(SUMMARY_ROW.fullmatch(line.text.partition(delimiter)[0].strip('" ')))

    # Totals stand at either end, and may have fewer cells than the genes.
    head, tail = lines[:10], lines[10:][-10:]
    is_star = any(line.text.lstrip('"').startswith("N_") and is_total(line) for line in head)
    lines = [line for line in head if not is_total(line)] + [*lines[10:-10]] + [x for x in tail if not is_total(x)]
    if not lines:
        raise InputError(f"{path} holds totals, but no genes. Check the step that wrote it.")
    table = find_table(path, lines)
    # A header may have a number for the sample's id, but then its first cell is a title, or is empty.
    id, *others = table.names.values()
    has_values = any(map(is_number, others)) or all(map(is_missing, others))
    if has_values and id and not is_annotation(id):
        titles = ("id", *_STRANDS) if is_star and len(table.names) == 4 else ["id"]
        names = {at: titles[n] if n < len(titles) else f"column {at + 1}" for n, at in enumerate(table.names)}
        return replace(table, names=names, rows=[table.header, *table.rows])
    return table


def _id_column(table: Table) -> int:
    """The first column that has an id's title, or words. Row numbers and values may stand before it."""
    rows = [table.cells(row, pad=True) for row in first_rows(table.rows)]
    for position, name in table.names.items():
        cells = [cells[position].strip() for cells in rows]
        is_first = position == min(table.names) and not name and not are_row_numbers(cells)
        if any(cells) and (is_first or names_ids(name) or not _are_numbers(cells)):
            return position
    raise InputError(f"{table.path} has no column of feature ids. It begins {table.header.text[:60].strip()!r}.")


def _are_numbers(cells: Iterable[str]) -> bool:
    cells = [cell for cell in cells if not is_missing(cell)]
    return 2 * sum(map(is_number, cells)) > len(cells)


def _number_columns(table: Table) -> list[int]:
    rows = [table.cells(row, pad=True) for row in first_rows(table.rows)]
    id_column = _id_column(table)
    others = [
        at
        for at, name in table.names.items()
        if at != id_column and (name or at > id_column) and not is_annotation(name)
    ]
    return [at for at in others if _are_numbers(cells[at] for cells in rows)]


def _value_columns(table: Table, layer: str | None) -> list[int]:
    """Return the one column of values, or STAR's three."""
    places = {name: position for position, name in table.labels().items()}
    if layer not in (None, "X"):
        return [places[find_column(str(layer), places, f"{table.path} (layer)")]]
    if set(_STRANDS) <= places.keys():
        return [places[name] for name in _STRANDS]
    numbers = _number_columns(table)
    counts = [at for at in numbers if _COUNT_TITLE.fullmatch(bare(table.names[at]))] or numbers
    if not counts:
        raise InputError(f"{table.path} has no column of values. It begins {table.header.text[:60].strip()!r}.")
    if len(counts) > 1:
        raise InputError(
            f"{table.path} has several columns of numbers: {examples((table.names[at] for at in counts), 12)}. Set "
            "layer to the one with the sample's values (--layer). If the columns are samples, give this file itself."
        )
    return counts


def _order(ids: Sequence[str], wanted: Sequence[str], path: Path, first: Path) -> np.ndarray:
    lacking, extra = Counter(wanted) - Counter(ids), Counter(ids) - Counter(wanted)
    if lacking or extra:
        raise InputError(
            f"{path} and {first} do not list the same features. Only in the first: {examples(extra)}. Only in the "
            f"second: {examples(lacking)}. Check that neither is cut short, and that one annotation made both."
        )
    return np.argsort(ids, kind="stable")[np.argsort(np.argsort(wanted, kind="stable"))]


def _strand(folder: Path, parts: Sequence[np.ndarray]) -> int:
    """Choose the column of STAR's that fits the libraries: a stranded one has most reads in one of the last two."""
    totals = np.array([np.nansum(part, axis=0) for part in parts])[:, 1:]
    is_stranded = totals > _STRANDED * totals.sum(axis=1, keepdims=True)
    chosen = next((1 + strand for strand in (0, 1) if is_stranded[:, strand].all()), 0)
    why = (
        f"every sample has over {_STRANDED:.0%} of its reads on that strand"
        if chosen
        else "the libraries differ in their strands"
        if is_stranded.any()
        else "both strands have many reads"
    )
    warn(
        f"{folder}: the counts are from STAR's column {_STRANDS[chosen]!r}, since {why}. To choose, set layer to one "
        f"of {examples(_STRANDS)} (--layer)."
    )
    return chosen


def _features(table: Table, ids: list[str]) -> pd.DataFrame:
    if all(parts := [_GENCODE_ID.fullmatch(id) for id in ids]):
        transcripts, genes, symbols = zip(*(part.groups() for part in parts if part), strict=True)
        return text_frame(transcripts, {"gene_id": genes, "gene_name": symbols})
    labels, numbers = table.labels(), _number_columns(table)
    first = _id_column(table)
    others = [position for position in table.names if position not in (first, *numbers)]
    columns = {labels[position]: cells for position, cells in table.columns(others).items()}
    return text_frame(ids, columns).rename_axis(table.names[first])
