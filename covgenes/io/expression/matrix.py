"""What every matrix reader returns, and the step from a table's cells to it that they share."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from covgenes.errors import InputError
from covgenes.io.ids import refuse_repeated_samples
from covgenes.io.phenotypes import ColumnType
from covgenes.io.text.numbers import UnreadableNumber, parse_row
from covgenes.io.text.table import Table

Values: TypeAlias = NDArray[np.float64] | sparse.csr_matrix  # samples by features


@dataclass(frozen=True)
class Matrix:
    values: Values | Callable[[], Values]  # or what reads them, where the ids can be had without them
    samples: pd.DataFrame  # text, indexed by id
    features: pd.DataFrame  # text, indexed by id
    rows: Sequence[int]  # where each feature stands in the file
    types: Mapping[str, ColumnType] = field(default_factory=dict)  # of the samples' columns
    gene_column: str | None = None  # of `features`, if the format says that it holds their genes
    are_transcripts: bool = False  # whose values add up to those of their genes
    sample_column: str | None = None  # of `samples`, if these are the cells of several samples
    has_used_pattern: bool = False  # whether sample_pattern chose its files, and so is not for its samples' names

    def read(self) -> Values:
        return self.values() if callable(self.values) else self.values

    def with_features(self, kept: NDArray[np.bool_]) -> "Matrix":
        if kept.all():
            return self
        rows = np.asarray(self.rows)[kept].tolist()
        return replace(self, values=lambda: self.read()[:, kept], features=self.features[kept], rows=rows)


@contextmanager
def repeated_features_allowed() -> Iterator[None]:
    """anndata's advice is to rename them, but they are kept, to be named in an error or collapsed."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Variable names are not unique")
        yield


def text_frame(ids: Iterable[str], columns: Mapping[str, Sequence[str]] | None = None) -> pd.DataFrame:
    return pd.DataFrame(columns, index=pd.Index(list(ids), dtype=object), dtype=object)


def features_in_rows(table: Table, id_column: int, value_columns: Sequence[int]) -> Matrix:
    """The matrix whose samples are `value_columns`. The remaining columns describe the features."""
    ids = _column_ids(table, value_columns)
    refuse_repeated_samples(ids, [position + 1 for position in value_columns], f"{table.path}, columns")
    values, features = _read_body(table, id_column, value_columns)
    features.index.name = table.names[id_column]
    return Matrix(values.T, text_frame(ids), features, [row.number for row in table.rows])


def samples_in_rows(table: Table, id_column: int | None, value_columns: Sequence[int]) -> Matrix:
    """The matrix whose features are `value_columns`. The remaining columns describe the samples."""
    features = text_frame(_column_ids(table, value_columns))
    values, samples = _read_body(table, id_column, value_columns)
    refuse_repeated_samples(samples.index, [row.number for row in table.rows], f"{table.path}, lines")
    return Matrix(values, samples, features, [position + 1 for position in value_columns])


def read_numbers(table: Table, value_columns: Sequence[int]) -> NDArray[np.float64]:
    """The values of these columns, as they lie in the file."""
    if not table.rows or not value_columns:
        raise InputError(f"{table.path} holds no values. It needs a header, then rows of an id and numbers.")
    try:
        values = table.plain_numbers(value_columns)
        if values is None:
            mark, values = table.decimal_mark(value_columns), np.empty((len(table.rows), len(value_columns)))
            for cells, out in zip(table.picked(value_columns), values, strict=True):
                parse_row(cells, mark, out)
    except UnreadableNumber as error:
        place = _place(table, value_columns, error.cell)
        raise InputError(f"{place}: {error.cell!r} {error.reason}.") from None
    return values


def _column_ids(table: Table, positions: Sequence[int]) -> list[str]:
    ids = [table.names[position] for position in positions]
    if "" in ids:
        raise InputError(
            f"{table.path}, line {table.header.number}: column {positions[ids.index('')] + 1} has values but "
            "no name. Name it, or move the names right if they stand one column too far left."
        )
    return ids


def _read_body(
    table: Table, id_column: int | None, value_columns: Sequence[int]
) -> tuple[NDArray[np.float64], pd.DataFrame]:
    """The numbers as they lie in the file, and the other columns as text."""
    values = read_numbers(table, value_columns)
    labels = table.labels()
    texts = table.columns(sorted(labels.keys() - set(value_columns)))
    ids = [f"line {row.number}" for row in table.rows] if id_column is None else texts.pop(id_column)
    return values, text_frame(ids, {labels[position]: column for position, column in texts.items()})


def _place(table: Table, value_columns: Sequence[int], cell: str) -> str:
    for row in table.rows:
        cells = table.cells(row)
        for position in value_columns:
            if cells[position].strip() == cell:
                return f"{table.path}, line {row.number}, column {table.names[position]!r}"
    return str(table.path)
