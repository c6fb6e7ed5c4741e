"""Result tables as studies come with them: in memory, as a run wrote them, or saved again by a spreadsheet."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from covgenes._combine.effects import MEASURES
from covgenes._core.columns import DRIVERS, FLAG, GENE_SETS, NUMBER, SET_KEY, TEXT
from covgenes.errors import InputError, examples
from covgenes.io.text.column_names import bare
from covgenes.io.text.lines import read_lines
from covgenes.io.text.numbers import UnreadableNumber, find_decimal_mark, is_missing, parse_row
from covgenes.io.text.table import find_table
from covgenes.results import without_apostrophes

GROUP_COLUMNS = ["group_1", "group_2", "more_variable", "specific_group", "coupling_group", "coupling_reference"]
GROUP_COLUMNS += ["spread_group", "spread_reference"]
FLAG_COLUMNS = ["pvalue_is_bound", "pvalue_is_estimate", "hangs_on_one_sample"]
_PROBABILITIES = ["pvalue", "qvalue", "specific_pvalue", "specific_qvalue"]
_USED = [*SET_KEY, "set_name", "method", "status", "specific_change", *GROUP_COLUMNS, *_PROBABILITIES, "statistic"]
_USED += ["n_features", "n_permutations", "effect_size", "variance_share", "coupling_change", "density_z"]
_USED += [column for measure in MEASURES for column in measure.numbers]
# A user's table may lack a count or a flag. The count is then NaN, and the flag false.
_GENE_SETS = {name: TEXT if GENE_SETS.types[name] == TEXT else NUMBER for name in _USED} | dict.fromkeys(
    FLAG_COLUMNS, FLAG
)
_NEEDED = ["collection", "set_id", "method", "pvalue"]
# A spreadsheet writes these in its own language.
_FLAGS = {
    **dict.fromkeys(["true", "t", "1", "1.0", "yes", "wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar"], True),
    **dict.fromkeys(["false", "f", "0", "0.0", "no", "falsch", "faux", "falso", "onwaar"], False),
}
_ROUNDED_TO = 6  # decimals; no test gives a column of p-values that are all this short, with a 0 among them


def read_gene_sets(source: pd.DataFrame | Path, where: str) -> pd.DataFrame:
    """The columns of gene_sets that combining uses, all present and of their types. `where` is for messages."""
    table = _typed(source, _GENE_SETS, _NEEDED, where)
    if table.empty:
        raise InputError(f"{where} has no rows.")
    place = f"{where}, line" if isinstance(source, Path) else f"{where}, row"
    for column in _NEEDED[:3]:
        if len(blank := table.index[table[column].isna()]):
            raise InputError(f"{place} {blank[0]}: {column} is empty. Give the table as the run wrote it.")
    for column in _PROBABILITIES:
        if len(wrong := table[column][(table[column] < 0) | (table[column] > 1)]):
            raise InputError(f"{place} {wrong.index[0]}: {column} is {wrong.iloc[0]:g}, which is not from 0 to 1.")
        known = table[column].dropna()
        if isinstance(source, Path) and column.endswith("pvalue") and _is_rounded_to_zero(known):
            raise InputError(
                f"{place} {known.idxmin()}: {column} has been rounded to 0, as when a spreadsheet saves only the "
                "digits that it shows. Give the table as the run wrote it, or save it with all its digits."
            )
    if len(again := table[table.duplicated([*SET_KEY, "method"])]):
        raise InputError(
            f"{place} {again.index[0]}: {again['set_id'].iloc[0]!r} comes twice with the same contrast, collection "
            "and method. Give each study as a table of its own."
        )
    status = table["status"].where(table["status"].notna(), np.where(table["pvalue"].notna(), "ok", "not_tested"))
    if len(odd := status[(status == "ok") != table["pvalue"].notna()]):
        raise InputError(
            f"{place} {odd.index[0]}: status is {odd.iloc[0]!r}, but a row has a pvalue when its status is 'ok', and "
            "only then. Give the table as the run wrote it."
        )
    return table.assign(status=status).reset_index(drop=True)


def read_drivers(path: Path) -> pd.DataFrame:
    columns = {column: kind for column, kind in DRIVERS.types.items() if column != "rank"}
    return _typed(path, columns, list(columns), str(path)).reset_index(drop=True)


def _is_rounded_to_zero(pvalues: pd.Series) -> bool:
    return bool(pvalues.eq(0).any() and pvalues.eq(pvalues.round(_ROUNDED_TO)).all())


def _typed(source: pd.DataFrame | Path, kinds: Mapping[str, str], needed: list[str], where: str) -> pd.DataFrame:
    if isinstance(source, Path):
        found = find_table(source, read_lines(source))
        cells, delimiter = found.frame(), found.delimiter
    else:
        cells, delimiter = source.reset_index(drop=True), "\t"
    spelling = {bare(column): column for column in kinds}
    given, cells = cells.columns, cells.rename(columns=lambda name: spelling.get(bare(str(name)), name))
    if absent := [column for column in needed if column not in cells]:
        raise InputError(
            f"{where} is not a table of results: it has no column {examples(absent)}. Its columns are "
            f"{examples(given, 8)}. Give a run's folder, its gene_sets.tsv, or what covgenes.screen returned."
        )
    cells = cells.loc[:, cells.columns.isin(list(kinds))]
    if cells.columns.has_duplicates:
        raise InputError(f"{where} has the column {examples(cells.columns[cells.columns.duplicated()])} twice.")
    cells = cells.reindex(columns=list(kinds))
    cells = cells.astype(str).astype(object).where(cells.notna(), "")
    table = _numbers(cells[[column for column in kinds if kinds[column] == NUMBER]], delimiter, where)
    for column, kind in kinds.items():
        if kind == FLAG:
            table[column] = _flags(cells[column], where)
        elif kind == TEXT:
            # R writes NA in an empty cell. An id is never empty, so there NA is the id.
            table[column] = cells[column].mask(cells[column].isin([""] if column in SET_KEY else ["", "NA"]))
    return without_apostrophes(table) if isinstance(source, Path) else table


def _numbers(cells: pd.DataFrame, delimiter: str, where: str) -> pd.DataFrame:
    values = np.empty(cells.shape[::-1])
    try:
        # Counts are passed over, since 2,048 permutations say nothing of the decimal mark.
        fractions = cells.drop(columns=["n_features", "n_permutations"], errors="ignore")
        mark = find_decimal_mark(fractions.itertuples(index=False), delimiter)
        for (name, column), out in zip(cells.items(), values, strict=True):
            texts = column if name in fractions else column.str.replace(r"[.,](?=\d{3}\b)", "", regex=True)
            parse_row(texts.tolist(), mark, out)
    except UnreadableNumber as error:
        column = cells.columns[cells.map(str.strip).eq(error.cell).any()][:1]
        raise InputError(f"{where}, column {examples(column)}: {error.cell!r} {error.reason}.") from None
    return pd.DataFrame(values.T, cells.index, cells.columns)


def _flags(cells: pd.Series, where: str) -> pd.Series:
    meaning = {text: False if is_missing(text) else _FLAGS.get(text.casefold()) for text in cells.unique()}
    if unknown := [text for text, flag in meaning.items() if flag is None]:
        raise InputError(f"{where}, column {cells.name!r}: {unknown[0]!r} is neither TRUE nor FALSE.")
    return cells.map(meaning).astype(bool)
