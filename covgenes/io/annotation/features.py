"""What is known of each feature: its id, the genes that it stands for, and a symbol to show."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from covgenes.errors import warn
from covgenes.io.annotation.gene_columns import UNMAPPED, genes_by_row, holds_symbols, symbol_column
from covgenes.io.annotation.probe_map import ProbeMap, map_features
from covgenes.io.expression.matrix import Matrix, text_frame
from covgenes.io.ids import DATE
from covgenes.io.text.column_names import bare, find_column, names_ids

_DAYS = re.compile(r"3[6-9]\d{3}|4[0-7]\d{3}")  # from 1998 to 2031


def describe_features(matrix: Matrix, path: str, probes: ProbeMap | None, column: str | None) -> pd.DataFrame:
    own = matrix.features
    ids, genes = _fill_blank_ids(own, matrix.rows, path)
    _part_merged_dates(ids, genes, matrix.rows, path)
    symbols = _own_symbols(own)
    column = matrix.gene_column if column is None and not probes else column
    if probes:
        genes, mapped = map_features(probes, ids, column)
        symbols = [symbol or fallback for symbol, fallback in zip(mapped, symbols, strict=True)]
    elif column is not None:
        if own.index.name and own.index.name not in own:  # it may name the ids' own column
            own = own.assign(**{str(own.index.name): own.index})
        name = find_column(column, own.columns, f"the annotation within {path} (no annotation file is given)")
        genes = ["\t".join(dict.fromkeys(genes)) for genes in genes_by_row(own, name)]
    var = text_frame(ids, {"genes": genes, "symbol": symbols})
    var.insert(0, "row", np.asarray(matrix.rows, dtype=np.int64))
    return var


def _fill_blank_ids(features: pd.DataFrame, rows: Sequence[int], path: str) -> tuple[list[str], list[str]]:
    """The ids, and the genes that they name. A feature without an id takes another column's, or its row's number."""
    ids = list(features.index)
    count, spare = Counter(ids), next((features[name] for name in features if names_ids(name)), None)
    # Where there is no other id, NA may be a gene that is listed twice.
    marks = {""} | {mark for mark in UNMAPPED | ({"NA"} if spare is not None else set()) if count[mark] > 1}
    blank = [place for place, id in enumerate(ids) if id in marks]
    others = [""] * len(ids) if spare is None else [cell.removesuffix(".0") for cell in spare]
    count.update(others[place] for place in blank)
    genes = ids.copy()
    for place in blank:
        genes[place] = others[place] if count[others[place]] == 1 and others[place] not in UNMAPPED else ""
        ids[place] = genes[place] or f"(row {rows[place]})"
    if blank:
        source = "their rows" if spare is None else f"the column {spare.name!r} or their rows"
        warn(f"{path}: {len(blank):,} features have no id, and are called after {source}, such as {ids[blank[0]]!r}.")
    return ids, genes


def _part_merged_dates(ids: list[str], genes: list[str], rows: Sequence[int], path: str) -> None:
    """A spreadsheet makes 1-Mar of both MARC1 and MARCH1. Each gets an id of its own, so that none is collapsed."""
    count = Counter(ids)
    # In a cell that is formatted as a number, a date shows as its count of days.
    are_words = 2 * sum(map(str.isdecimal, count)) < len(count)
    dates = {id for id in count if count[id] > 1 and (DATE.fullmatch(id) or (are_words and _DAYS.fullmatch(id)))}
    places = [place for place, id in enumerate(ids) if id in dates]
    if places:
        first = ", ".join(str(rows[place]) for place in places if ids[place] == ids[places[0]])
        warn(
            f"{path}: the feature id {ids[places[0]]!r} is in rows {first}. "
            "A spreadsheet has turned gene symbols into dates, and makes one date of two genes such as MARC1 and "
            f"MARCH1. The {len(places):,} features with a repeated date are kept apart, and are in no gene set. "
            "Restore their symbols from the original file.",
            "matching",
        )
    for place in places:
        ids[place], genes[place] = f"{ids[place]} (row {rows[place]})", ""


def _own_symbols(features: pd.DataFrame) -> list[str]:
    name = symbol_column(features)
    # A GCT file's Description may hold symbols, but as often holds prose, "na" or the id again.
    for other in features.columns:
        if not name and bare(other) == "description" and holds_symbols(features[other]):
            features = features.mask(features.isin(["na"]) | features.eq(features.index, axis="index"), "")
            name = other
    return [" /// ".join(genes) for genes in genes_by_row(features, name)] if name else [""] * len(features)
