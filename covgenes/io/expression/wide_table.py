"""A matrix in a plain table of samples by features, where nothing declares which way it lies."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from covgenes.errors import InputError, warn
from covgenes.io.expression.embedded_phenotypes import find_phenotypes, names_phenotype
from covgenes.io.expression.hints import Hints
from covgenes.io.expression.matrix import Matrix, features_in_rows, samples_in_rows, text_frame
from covgenes.io.expression.sample_columns import sample_columns
from covgenes.io.ids import SUMMARY_ROW, are_row_numbers
from covgenes.io.samples.affixes import id_within, longest_prefixes
from covgenes.io.samples.rewritten_ids import loose_ids
from covgenes.io.text.column_names import bare, folded, names_ids, names_samples
from covgenes.io.text.lines import Line, warn_if_cut_short
from covgenes.io.text.numbers import is_missing, is_number
from covgenes.io.text.table import Table, find_table

_ROWS_TO_JUDGE_BY = 100
_DEFAULT_FLAG = re.compile("isdefault(?:entry)?(?:formodel)?")  # DepMap's, where a cell line has several profiles
_IDS_TO_JUDGE_BY = 20_000


def read_delimited(path: Path, lines: Sequence[Line], hints: Hints) -> Matrix:
    matrix = table_matrix(find_table(path, lines), hints)
    warn_if_cut_short(path, lines)
    return matrix


def table_matrix(table: Table, hints: Hints) -> Matrix:
    if len(table.names) < 2 or not table.rows:
        raise InputError(
            f"{table.path} holds no matrix. It needs a header, then rows of an id and numbers, separated by tabs, "
            f"commas, semicolons or spaces. It begins {table.header.text[:60].strip()!r}."
        )
    # Judging each column of a very wide table is slow, and nearly all of them are features.
    is_far_too_wide = hints.max_features and len(table.names) > 2 * hints.max_features
    if is_far_too_wide and _has_samples_in_rows(table, min(table.names), set(), hints):
        hints.check_features(table.path, len(table.names) - 1)
    text_columns = _text_columns(table)
    table = _without_row_numbers(table, text_columns)
    id_column = _id_column(table, text_columns, hints.listed)
    # Where samples are in rows, a phenotype may stand before their ids.
    spares = sorted(text_columns - {id_column})[:5] if hints.listed else []
    n_distinct = {position: len(set(table.column(position))) for position in spares}
    # A repeated id does not rule a column out, so that the error can name it.
    spares = sorted((at for at in spares if 2 * n_distinct[at] >= len(table.rows)), key=lambda at: -n_distinct[at])
    for position in [id_column, *spares]:
        if _has_samples_in_rows(table, position, text_columns, hints):
            return _read_rows_as_samples(table, position if hints.listed else None, text_columns, hints)
    return _read_columns_as_samples(table, id_column, text_columns, hints)


def _read_rows_as_samples(table: Table, id_column: int | None, text_columns: set[int], hints: Hints) -> Matrix:
    id_column = _own_sample_ids(table, text_columns, hints) if id_column is None else id_column
    table = table if id_column is None else _default_rows(table, id_column)
    others = {position: name for position, name in table.names.items() if position != id_column}
    phenotypes = set(find_phenotypes(table.path, others, text_columns.__contains__, hints, by_look=True))
    phenotypes |= text_columns | _repeated_in(table, others, hints.sample_table)
    features = [position for position in others if position not in phenotypes] or list(others)
    hints.check_features(table.path, len(features))
    return samples_in_rows(table, id_column, features)


def _default_rows(table: Table, id_column: int) -> Table:
    """Keep one row for each sample, if some have several and a column marks the one to use."""
    flag = next((at for at, name in table.names.items() if _DEFAULT_FLAG.fullmatch(bare(name))), None)
    if flag is None or len(set(table.column(id_column))) == len(table.rows):
        return table
    rows = [row for row, cell in zip(table.rows, table.column(flag), strict=True) if cell.lower() in ("yes", "true")]
    if rows:
        warn(
            f"{table.path}: some samples have several rows, so only those with Yes under {table.names[flag]!r} are "
            f"read, and {len(table.rows) - len(rows):,} are left out."
        )
    return replace(table, rows=rows or table.rows)


def _read_columns_as_samples(table: Table, id_column: int, text_columns: set[int], hints: Hints) -> Matrix:
    samples = sample_columns(table, id_column, text_columns, hints)
    ids = {place: id for place, id in enumerate(table.column(id_column)) if not SUMMARY_ROW.fullmatch(id)}

    def cells(place: int) -> list[str]:
        row = table.cells(table.rows[place])
        return [row[position].strip() for position in samples]

    is_mixed = bool(hints.wanted) and not hints.wanted.isdisjoint(map(folded, ids.values()))
    places = find_phenotypes(table.path, ids, lambda place: _are_words(cells(place)), hints, by_look=is_mixed)
    phenotypes, taken = {ids[place]: cells(place) for place in places}, set(places)
    rows = [row for place, row in enumerate(table.rows) if place not in taken]
    hints.check_features(table.path, len(rows))
    matrix = features_in_rows(replace(table, names=table.names | samples, rows=rows), id_column, list(samples))
    return replace(matrix, samples=text_frame(matrix.samples.index, phenotypes or None))


def _repeated_in(table: Table, names: dict[int, str], sample_table: pd.DataFrame | None) -> set[int]:
    """The few columns that the sample table has too, with the same values. A status may share a gene's name."""
    if sample_table is None:
        return set()
    shared = [position for position, name in names.items() if name in sample_table]
    columns = table.columns(shared) if 0 < len(shared) < len(names) / 2 else {}
    return {position for position, cells in columns.items() if set(cells) <= set(sample_table[names[position]])}


def _text_columns(table: Table) -> set[int]:
    """The columns with more words than numbers, judged by rows from all through the file."""
    rows = [table.cells(row) for row in table.rows[:: 1 + len(table.rows) // _ROWS_TO_JUDGE_BY]]
    return {position for position in table.names if _are_words(cells[position] for cells in rows)}


def _are_words(cells: Iterable[str]) -> bool:
    words = numbers = 0
    for cell in cells:
        if cell.replace(".", "", 1).isdecimal() or is_number(cell):
            numbers += 1
        elif not is_missing(cell):
            words += 1
        if numbers > words + 10:
            break
    return words > numbers


def _without_row_numbers(table: Table, text_columns: set[int]) -> Table:
    first, second, *_ = table.names
    ids_follow = second in text_columns or names_ids(table.names[second])
    if ids_follow and not table.names[first] and are_row_numbers(table.column(first)):
        return replace(table, names={at: name for at, name in table.names.items() if at != first})
    return table


def _id_column(table: Table, text_columns: set[int], listed: Sequence[set[str]]) -> int:
    """The first column, unless that is plainly a sample and the ids stand further right."""
    first, name = next(iter(table.names.items()))
    if not name or first in text_columns or names_ids(name):
        return first
    later = [at for at, title in table.names.items() if names_ids(title)] + sorted(text_columns)
    is_listed = any(loose_ids([name]) <= ids for ids in listed)
    return later[0] if later and (is_listed or any("." in cell for cell in table.column(first))) else first


def _own_sample_ids(table: Table, text_columns: set[int], hints: Hints) -> int | None:
    """With no sample table to join, the rows need no ids."""
    first = min(table.names)
    free = {position: name for position, name in table.names.items() if folded(name) not in hints.wanted}
    titled = [at for at, name in free.items() if names_samples(name) or (at == first and (not name or names_ids(name)))]
    for position in [*titled, *sorted(text_columns.intersection(free))]:
        if len(set(table.column(position))) == len(table.rows):
            return position
    return titled[0] if titled else None


def _has_samples_in_rows(table: Table, id_column: int, text_columns: set[int], hints: Hints) -> bool:
    """The sample table's ids decide, or else the place of the phenotypes."""
    header = _spread([name for position, name in table.names.items() if position != id_column])
    if hints.sample_table is None:
        if hints.wanted.intersection(map(folded, table.names.values())):
            return not hints.wanted <= set(map(folded, table.column(id_column)))
        has_phenotypes = any(names_phenotype(table.names[position]) for position in text_columns - {id_column})
        return has_phenotypes and names_samples(table.names[id_column])

    def share(ids: Sequence[str]) -> float:
        loose = loose_ids(id_within(id, hints.sample_pattern) for id in ids) if hints.sample_pattern else loose_ids(ids)
        shares = [len(loose & column) / max(len(loose), 1) for column in hints.listed]
        # Ages or counts can match a few numeric feature ids by chance.
        return max([shares[0], *(share for share in shares if share >= 0.5)])

    if (in_header := share(header)) >= 0.5:
        return False
    rows = _spread(table.column(id_column))
    if (in_rows := share(rows)) or in_header:
        return in_rows > in_header
    columns = [cells for _, cells in hints.sample_table.iloc[:, :5].items()]
    in_rows, in_header = (
        max(len(longest_prefixes(ids, cells)) + len(longest_prefixes(cells, ids)) for cells in columns) / len(ids)
        for ids in (rows, header)
    )
    return in_rows > max(in_header, 0.5)


def _spread(ids: list[str]) -> list[str]:
    """Take enough of very many ids, from all through them."""
    return ids[:: 1 + len(ids) // _IDS_TO_JUDGE_BY]
