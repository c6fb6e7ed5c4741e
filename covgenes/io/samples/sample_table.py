"""Joining a sample table to a matrix, by id."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from covgenes.errors import InputError, examples, warn
from covgenes.io import geo
from covgenes.io.ids import are_row_numbers
from covgenes.io.phenotypes import as_text
from covgenes.io.samples.affixes import explain_affixes, longest_prefixes
from covgenes.io.samples.rewritten_ids import as_number, certain_pairs, explain_mismatch, loose_ids
from covgenes.io.text.column_names import disputed, names_ids, names_samples
from covgenes.io.text.delimiters import find_delimiter, is_comment, trimmed
from covgenes.io.text.lines import Line
from covgenes.io.text.numbers import is_number
from covgenes.io.text.table import Table, find_table

_LONGEST_PREAMBLE = 60
_SECTION = re.compile(r'"?\[(\w+)\][\s",;]*')


def read_sample_table(path: Path, lines: Sequence[Line]) -> pd.DataFrame:
    if geo.is_series_matrix(lines):
        return geo.series_samples(path, lines)
    lines = _data_section(lines)
    table = find_table(path, lines)
    if start := _later_header(table, lines):
        table = find_table(path, lines[start:], header_first=True)
    return table_samples(table)


def table_samples(table: Table) -> pd.DataFrame:
    if not table.rows or len(table.names) < 2:
        raise InputError(
            f"{table.path} is not a sample table. It needs a header, then a row for each sample with its id and "
            f"phenotypes. It begins {table.header.text[:60].strip()!r}."
        )
    table.warn_of_shifted_cells()
    return table.frame()


def match_samples(
    table: pd.DataFrame, path: Path | str, ids: Sequence[str], matrix_path: Path | str, by_prefix: bool
) -> pd.DataFrame:
    """The table's rows for the matrix's samples, in the matrix's order, and indexed by id."""
    if by_prefix:
        table = _with_matrix_ids(table, path, ids)
    column = _id_column(table, path, ids)
    table = table[table[column] != ""]
    table = _with_respelt_ids(table, column, path, ids)
    listed, present = dict.fromkeys(table[column]), set(ids)
    only_matrix = [id for id in ids if id not in listed]
    only_table = [id for id in listed if id not in present]
    if column in only_matrix:
        raise InputError(
            f"{path} has no header: it begins with the sample {column!r}. Add a line that names the columns."
        )
    sides = (
        f"Only in {matrix_path}: {examples(only_matrix)}. Only in {path}, column {column!r}: {examples(only_table)}."
    )
    if cause := explain_mismatch(only_matrix, only_table):
        raise InputError(f"Sample ids do not match. {sides}{cause} Make the ids the same in both files.")
    remedy = explain_affixes(only_matrix, only_table) if only_matrix and only_table else ""
    if len(only_matrix) == len(ids):
        raise InputError(
            f"No sample id is in both files. {sides}"
            + (remedy or " Check that the files belong together, and that a column of the sample table holds the ids.")
        )
    table = _one_row_each(table[table[column].isin(present)], column, path)
    if only_matrix or only_table:
        warn(f"Only {len(table):,} samples are in both files, and the rest are left out. {sides}{remedy}")
    return table.loc[[id for id in ids if id in listed]]


def _with_respelt_ids(table: pd.DataFrame, column: str, path: Path | str, ids: Sequence[str]) -> pd.DataFrame:
    """The table with the matrix's spelling of the ids that a program has plainly rewritten."""
    # R calls nameless columns X1, X2 and so on, and joining those to row numbers would be joining by position.
    are_places = column == "(column 1)" and are_row_numbers(list(table[column]))
    if are_places or set(ids) <= set(table[column]) or not (pairs := certain_pairs(ids, table[column])):
        return table
    causes = {
        "letter case"
        if own.casefold() == other.casefold()
        else "leading zeros or a decimal point"
        if as_number(own) and "X" not in own + other
        else "what R's make.names changes"
        for other, own in pairs.items()
    }
    shown = ", ".join(f"{other!r} to {own!r}" for other, own in list(pairs.items())[:3])
    warn(
        f"{path}: {len(pairs):,} sample ids are joined to ids of the matrix that differ from them only in "
        f"{' or '.join(sorted(causes))}, such as {shown}."
    )
    return table.assign(**{column: [pairs.get(id, id) for id in table[column]]})


def _data_section(lines: Sequence[Line]) -> Sequence[Line]:
    """A sequencer's sample sheet has sections, such as [Header], and the samples are in the first [Data]."""
    marks = {at: mark[1].lower() for at, line in enumerate(lines) if (mark := _SECTION.fullmatch(line.text))}
    start = next((at for at, mark in marks.items() if mark.endswith("data")), None)
    if start is None:
        return lines
    return lines[start + 1 : min((at for at in marks if at > start), default=None)] or lines


def _later_header(table: Table, lines: Sequence[Line]) -> int | None:
    """The place of the true header, where the first wide line belongs to a block of notes above it."""
    is_note = is_comment(table.header)
    if not is_note and any(not name or names_ids(name) for name in table.names.values()):
        return None
    delimiter, first = find_delimiter(lines), sum(line.number <= table.header.number for line in lines[:200])
    rows = {at: trimmed(line.text, delimiter) for at, line in enumerate(lines[:_LONGEST_PREAMBLE])}
    rows = {at: cells for at, cells in rows.items() if at >= first and not is_comment(lines[at])}
    count = Counter(cell for cells in rows.values() for cell in set(cells))
    for place, cells in list(rows.items())[: 1 if is_note else -1]:
        if any(names_samples(cell) and count[cell] == 1 for cell in cells):
            return place
        # Below several commented lines, words that do not come again above a row with digits are a header.
        are_titles = not any(map(str.isdigit, cells[0])) and all(count[cell] == 1 for cell in cells if cell)
        has_digits_below = any(map(str.isdigit, "".join(rows.get(place + 1, ()))))
        if is_note and place > first + 1 and are_titles and has_digits_below and not any(map(is_number, cells)):
            return place
    return None


def _with_matrix_ids(table: pd.DataFrame, path: Path | str, ids: Sequence[str]) -> pd.DataFrame:
    """The table with a first column of the matrix's ids, and a row for each that a row's id begins or extends."""

    def pairs(cells: pd.Series) -> set[tuple[str, str]]:
        shorter = longest_prefixes(ids, cells)
        longer = longest_prefixes(set(cells) - set(shorter.values()), ids)
        return {(cell, id) for id, cell in shorter.items()} | {
            pair for pair in longer.items() if pair[1] not in shorter
        }

    found = {name: pairs(cells) for name, cells in table.items()}
    # Of a patient's column and a sample's, the one that tells more of the matrix's samples apart.
    column = max(found, key=lambda name: min(map(len, map(set, zip(*found[name], strict=True))), default=0))
    ids_of = pd.DataFrame(sorted(found[column]), columns=["cell", "id"]).groupby("cell")["id"].agg(list).to_dict()
    if shared := {cell: ids for cell, ids in ids_of.items() if len(ids) > 1}:
        cell = min(shared)
        warn(
            f"{path}: {len(shared):,} rows each describe several samples, as {cell!r} does {examples(shared[cell])}. "
            f"If those come from one subject, set subjects to {column!r}; or keep one kind of sample in the matrix.",
            "dependence",
        )
    joined = table.copy()
    joined.insert(0, f"{column} (in full)", [ids_of.get(cell, [cell]) for cell in table[column]])
    return joined.explode(joined.columns[0])


def _one_row_each(table: pd.DataFrame, column: str, path: Path | str) -> pd.DataFrame:
    """Join a sample's rows. A column in which they differ is renamed, so that a run that uses it stops."""
    if table[column].is_unique:
        return table.set_index(column)
    ids, cells = table[column], as_text(table.drop(columns=column))
    rows = cells.set_axis(pd.Index(ids)).groupby(level=0, sort=False)
    joined = rows.agg(lambda values: "; ".join(dict.fromkeys(filter(None, values))))
    differs = rows.agg(lambda values: len(set(values) - {""}) > 1)
    names = {}
    for name in differs.columns[differs.any()]:
        id = differs[name].idxmax()
        lines = table.index[ids == id]
        if differs.any().all():
            raise InputError(
                f"{path}, lines {', '.join(map(str, lines[:10]))}: the sample id {id!r} is repeated, and its rows "
                f"disagree on {name!r}. Make them agree, or give each sample an id of its own."
            )
        names[name] = disputed(name, id, lines)
    but = f" They differ in {examples(names)}, which cannot be used." if names else ""
    warn(f"{path}: {ids[ids.duplicated()].nunique():,} samples have several rows, which are read as one.{but}")
    return joined.rename(columns=names)


def _id_column(table: pd.DataFrame, path: Path | str, ids: Sequence[str]) -> str:
    wanted = set(ids)
    exact = {name: len(wanted.intersection(column)) for name, column in table.items()}
    if max(exact.values()) == len(wanted):
        fit = {name: (count, count) for name, count in exact.items()}
    else:
        loose = loose_ids(ids)
        fit = {name: (len(loose & loose_ids(column)), exact[name]) for name, column in table.items()}
    most = max(fit.values())
    if not any(most):  # for the message, a column whose ids the matrix's begin with
        return max(table.columns[:20], key=lambda name: len(longest_prefixes(ids[:100], table[name])))
    best = [name for name in table.columns if fit[name] == most]
    # Joining on unnamed row numbers would be joining by position.
    if len(best) > 1 and best[0] == "(column 1)" and are_row_numbers(list(table[best[0]])):
        del best[0]
    rivals = [name for name in best[1:] if fit[name][1] and not table[name].equals(table[best[0]])]
    if rivals:
        warn(
            f"{path}: the sample ids are taken from the column {best[0]!r}, though they also stand on other "
            f"rows in {examples(rivals)}. If that is the id column, put it first."
        )
    return best[0]
