"""Probe maps: a table, a chip file, a GEO platform or a GTF, which says what genes each feature stands for."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from covgenes.errors import InputError, examples, warn
from covgenes.io import geo
from covgenes.io.annotation.gene_columns import genes_by_row, symbol_column
from covgenes.io.annotation.gtf import is_gtf, read_gtf
from covgenes.io.ids import parts_of, without_version
from covgenes.io.text.column_names import find_column
from covgenes.io.text.lines import first_lines, read_lines
from covgenes.io.text.table import Table, find_table


class ProbeMap(NamedTuple):
    path: Path | str
    rows: pd.DataFrame


def read_probe_map(source: Path | Table, sheet: str | None) -> ProbeMap:
    if isinstance(source, Table):
        return ProbeMap(source.path, source.frame())
    if sheet is None and is_gtf(first_lines(source, 1_000)):
        return ProbeMap(source, read_gtf(source))
    lines = read_lines(source, sheet)
    table = geo.platform_table(source, lines) if geo.is_platform(lines) else find_table(source, lines)
    return ProbeMap(source, table.frame())


def map_features(probe_map: ProbeMap, ids: Sequence[str], column: str | None) -> tuple[list[str], list[str]]:
    """Return each feature's genes in `column`, joined by tabs, and its symbol for display."""
    path, probes = probe_map
    id_column = _id_column(probes, path, ids)
    probes.index = pd.Index(probes[id_column].map(without_version))
    known = set(probes.index)
    keys = [
        [key] if (key := without_version(id)) in known else [*known.intersection(map(without_version, parts_of(id)))]
        for id in ids
    ]
    symbols = symbol_column(probes)
    others = [name for name in probes.columns if name != id_column]
    if column is not None:
        column = find_column(column, probes.columns, str(path))
    elif not (column := symbols or (others[0] if len(others) == 1 else None)):
        raise InputError(
            f"{path} has no column that is recognisably the gene symbol. Set annotation_column to the one "
            f"whose ids the gene sets use: {examples(probes.columns, most=60)}."
        )
    absent = [id for id, found in zip(ids, keys, strict=True) if not found]
    if 2 * len(absent) > len(ids):
        warn(
            f"{path} lacks {len(absent):,} of the {len(ids):,} features, such as {examples(absent[:3])}. "
            "Check that it is complete, and is for the same platform."
        )
    genes = _look_up(probes, column, keys, "\t")
    if not any(genes):
        raise InputError(
            f"{path}: the column {column!r} gives no gene for any of the matrix's features. "
            f"Set annotation_column to another: {examples(others, most=60)}."
        )
    return genes, _look_up(probes, symbols, keys, " /// ") if symbols else [""] * len(ids)


def _id_column(probes: pd.DataFrame, path: Path | str, ids: Sequence[str]) -> str:
    wanted = set(map(without_version, ids)) - {""}
    parts = {without_version(part) for id in ids for part in parts_of(id)}
    cells = {name: set(map(without_version, set(column))) for name, column in probes.items()}
    matches = {name: len(wanted & found) + len(parts & found) / (len(parts) + 1) for name, found in cells.items()}
    best = max(matches, key=matches.__getitem__)
    if not matches[best]:
        raise InputError(
            f"No column of {path} holds any of the matrix's feature ids. The matrix has {examples(ids[:3])}; "
            f"the map's first column has {examples(probes[best].iloc[:3])}. Give the map for this platform, "
            "or no annotation if the matrix already has the gene sets' ids."
        )
    if without_version(best) in wanted:
        raise InputError(f"{path} has no header: it begins with the feature {best!r}. Name its columns.")
    return best


def _look_up(probes: pd.DataFrame, column: str, keys: Sequence[Sequence[str]], separator: str) -> list[str]:
    genes_of: dict[str, list[str]] = defaultdict(list)
    for probe, genes in zip(probes.index, genes_by_row(probes, column), strict=True):
        if probe:
            genes_of[probe] += genes
    return [separator.join(dict.fromkeys(gene for key in sorted(own) for gene in genes_of[key])) for own in keys]
