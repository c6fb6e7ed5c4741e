"""A table with a row for each sample and feature, as Olink exports it and as tidyr and pandas make it."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from covgenes.errors import InputError, examples, warn
from covgenes.io.expression import _olink
from covgenes.io.expression.hints import Hints
from covgenes.io.expression.matrix import Matrix, read_numbers
from covgenes.io.ids import SUMMARY_ROW
from covgenes.io.samples.rewritten_ids import loose_ids
from covgenes.io.text.column_names import bare, find_column, folded, names_samples
from covgenes.io.text.numbers import is_missing, is_number
from covgenes.io.text.table import Table

_WIDEST = 100
_ROWS_TO_JUDGE_BY = 5_000
_ROWS_AT_ONCE = 100_000
_SAMPLE_TITLE = re.compile("samples?(?:id|name)?|run|r?filename")
# From the best to name a feature by, to the worst.
_FEATURE_TITLES = [
    re.compile(pattern)
    for pattern in (
        "assay",
        "olinkid|seqid|(?:pg)?proteingroups?",
        "(?:gene|feature|protein|probe|transcript|metabolite|compound|analyte|target|marker|ensembl(?:gene)?)(?:id)?s?",
        "(?:pg|gene|hgnc|feature|protein|metabolite|compound)?(?:symbol|name|gene)s?|uniprot(?:id)?",
    )
]
_VALUE_TITLES = [
    re.compile(pattern)
    for pattern in (
        "npx",
        "(?:log2?|raw|read|norm|normali[sz]ed|gene|pg)?"
        "(?:value|count|expr|expression|abundance|intensity|intensities|quantity|maxlfq|signal|[tc]pm|[fr]pkm)s?"
        "|quantifiedvalue|concentration|level",
    )
]


def may_be_long(table: Table, hints: Hints) -> bool:
    """Tell by a few of its rows whether a table may be a long one."""
    return bool(_sample_candidates(table, hints))


def read_long_table(table: Table, layer: str | None, hints: Hints) -> Matrix | None:
    """Read a long table, or return None unless the samples' ids recur, each time with another feature."""
    if not (candidates := _sample_candidates(table, hints)):
        return None
    cells = _categories(table)
    count = {name: len(column.cat.categories) for name, column in cells.items()}
    recurring = [name for name in cells if 1 < count[name] <= len(cells) / 1.5]
    if not (sample := next((name for name in candidates if name in recurring), None)):
        return None
    numbers = [name for name in cells if name != sample and _holds_numbers(cells[name])]
    others = [name for name in recurring if name != sample and not _is_fixed_by(cells[name], cells[sample])]
    features = _titled(others, _FEATURE_TITLES)
    is_plainly_long = bool(features)
    # Without a telling title, the features are words that come once for each sample, and there are many of them.
    features = features or [
        name
        for name in others
        if name not in numbers and count[name] > 2 and not cells.duplicated([sample, name]).any()
    ]
    values = [name for name in numbers if name not in features]
    values = [
        name for name in values if not any(_is_fixed_by(cells[name], cells[by]) for by in (sample, *features[:1]))
    ]
    values = [name for name in values if count[name] < len(cells) or bare(name) != "column1"]  # row numbers
    if features and not set(numbers) - set(features) and layer is None:
        raise InputError(
            f"{table.path} has a row for each {sample!r} and {features[0]!r}, but no column of numbers. "
            f"Its columns are {examples(cells.columns, 20)}. Check the step that wrote it."
        )
    if not features or not (is_plainly_long or layer or len(values) == 1):
        return None
    value = _value_column(table, cells, values, layer)
    position = next(at for at, label in table.labels().items() if label == value)
    rows = cells.drop(columns=value).assign(**{value: read_numbers(table, [position])[:, 0]})
    rows.index = pd.Index([row.number for row in table.rows])
    if is_olink := "olinkid" in map(bare, cells):
        rows = _olink.without_controls(rows, sample, table.path, hints)
    matrix = _pivot(
        rows, sample, _feature_column(rows, sample, features, value, table.path, hints), value, table, hints
    )
    warn(
        f"{table.path} is read as a long table, with the samples in {sample!r}, the features in "
        f"{matrix.features.index.name!r} and the values in {value!r}. To take other values, set layer."
    )
    return _olink.with_genes(matrix, table.path) if is_olink else matrix


def _sample_candidates(table: Table, hints: Hints) -> list[str]:
    """The columns that hold the sample table's ids, most ids first, and then those with a title for samples."""
    if not 2 <= len(table.names) <= _WIDEST or len(table.rows) < 4:
        return []
    labels, listed = table.labels(), {}
    if hints.id_columns:
        some = replace(table, rows=table.rows[:: 1 + len(table.rows) // _ROWS_TO_JUDGE_BY][:_ROWS_TO_JUDGE_BY])
        for position, cells in some.columns(list(labels)).items():
            ids = loose_ids(list(dict.fromkeys(cells))[:50])
            n_listed = max(len(ids & known) for known in hints.id_columns)
            is_a_value = not _SAMPLE_TITLE.fullmatch(bare(labels[position])) and n_listed < len(ids) * 0.8
            if n_listed and not (is_a_value and all(map(is_number, cells[:20]))):
                listed[labels[position]] = n_listed
    titled = [name for name in labels.values() if _SAMPLE_TITLE.fullmatch(bare(name))]
    titled += [name for name in labels.values() if names_samples(name)]
    return list(dict.fromkeys([*sorted(listed, key=lambda name: (name not in titled[:1], -listed[name])), *titled]))


def _categories(table: Table) -> pd.DataFrame:
    """Every column, with each distinct text held once."""
    labels = table.labels()
    known: dict[int, dict[str, int]] = {position: {} for position in labels}
    codes = np.empty((len(labels), len(table.rows)), np.int32)
    for start in range(0, len(table.rows), _ROWS_AT_ONCE):
        part = replace(table, rows=table.rows[start : start + _ROWS_AT_ONCE]).columns(list(labels))
        for out, seen, cells in zip(codes, known.values(), part.values(), strict=True):
            out[start : start + len(cells)] = [seen.setdefault(cell, len(seen)) for cell in cells]
    columns = zip(labels.values(), codes, known.values(), strict=True)
    return pd.DataFrame(
        {name: pd.Categorical.from_codes(own, pd.Index([*seen], object)) for name, own, seen in columns}
    )


def _holds_numbers(column: pd.Series) -> bool:
    cells = [cell for cell in column.cat.categories[:200] if not is_missing(cell)]
    return 2 * sum(map(is_number, cells)) > len(cells)


def _is_fixed_by(column: pd.Series, key: pd.Series) -> bool:
    codes, keys = column.cat.codes.to_numpy(), key.cat.codes.to_numpy()
    last = np.zeros(len(key.cat.categories), codes.dtype)
    last[keys] = codes
    return bool((last[keys] == codes).all())


def _titled(names: Sequence[str], titles: Sequence[re.Pattern[str]]) -> list[str]:
    return list(dict.fromkeys(name for title in titles for name in names if title.fullmatch(bare(name))))


def _value_column(table: Table, cells: pd.DataFrame, numbers: list[str], layer: str | None) -> str:
    if layer not in (None, "X"):
        return find_column(str(layer), cells.columns, f"{table.path} (layer)")
    found = _titled(list(cells), _VALUE_TITLES[:1]) or _titled(numbers, _VALUE_TITLES) or numbers
    if len(found) != 1:
        raise InputError(
            f"{table.path} has a row for each sample and feature, but which column holds the values cannot be told. "
            f"Set layer to one of {examples(found or cells.columns, 20)} (--layer)."
        )
    return found[0]


def _feature_column(rows: pd.DataFrame, sample: str, names: list[str], value: str, path: object, hints: Hints) -> str:
    """The first column that leaves one value for each sample and feature. Samples that are not listed have no say."""
    listed = [id for id in rows[sample].cat.categories if hints.lists(id)]
    rows = rows[rows[sample].isin(listed)] if listed else rows
    clashes = {}
    for name in names:
        distinct = rows.drop_duplicates([sample, name, value])
        clashes[name] = distinct[distinct.duplicated([sample, name], keep=False)]
        if clashes[name].empty:
            return name
    name = min(clashes, key=lambda name: len(clashes[name]))
    id, feature = clashes[name][[sample, name]].iloc[0]
    clash = clashes[name][(clashes[name][sample] == id) & (clashes[name][name] == feature)]
    differing = [other for other in clash if other != value and clash[other].nunique() > 1]
    raise InputError(
        f"{path}, lines {', '.join(map(str, clash.index[:10]))}: the sample {id!r} has several values for {feature!r}"
        + (f", in rows that differ in {examples(differing)}" if differing else "")
        + ". Keep one row for each sample and feature, or give each repeat of a sample an id of its own."
    )


def _pivot(rows: pd.DataFrame, sample: str, feature: str, value: str, table: Table, hints: Hints) -> Matrix:
    rows = rows[~(rows[sample].str.fullmatch(SUMMARY_ROW))]
    for name in (sample, feature):
        if (blank := rows[name] == "").any():
            raise InputError(f"{table.path}, line {blank.idxmax()}: {name!r} is empty. Fill it in, or remove the row.")
    (down, ids), (across, names) = pd.factorize(rows[sample]), pd.factorize(rows[feature])
    hints.check_features(table.path, len(names))
    hints.check_values(table.path, len(ids), len(names))
    values, is_given = np.full((len(ids), len(names)), np.nan), np.zeros((len(ids), len(names)), bool)
    values[down, across], is_given[down, across] = rows[value], True
    if not is_given.all():
        warn(
            f"{table.path}: {(~is_given).sum():,} of the {is_given.size:,} pairs of a sample and a feature have no "
            "row, and are taken as missing. If they are zeros, add those rows."
        )

    def described(key: str, others: Sequence[str]) -> pd.DataFrame:
        fixed = [name for name in others if _is_fixed_by(rows[name], rows[key])]
        return rows.drop_duplicates(key)[[key, *fixed]].astype(object).set_index(key)

    others = [name for name in rows if name not in (sample, feature, value)]
    samples = described(sample, others).rename_axis(None)
    if varying := [name for name in others if folded(name) in hints.wanted and name not in samples]:
        raise InputError(f"{table.path}: {varying[0]!r} differs between the rows of one sample. Make them agree.")
    features = described(feature, [name for name in others if name not in samples])
    return Matrix(values, samples, features, list(rows.drop_duplicates(feature).index))
