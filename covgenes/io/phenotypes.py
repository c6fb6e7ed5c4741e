"""Phenotypes as the workflow sees them: text, with "" for every way of writing that a value is missing."""

import json
import re
from collections.abc import Iterable
from typing import Literal, TypedDict

import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import NDArray

from covgenes.io.text.numbers import SPREADSHEET_ERRORS

# Not "None", "null", "Unknown" or "-", which can name a treatment, a genotype or a test's result.
_MISSING = SPREADSHEET_ERRORS | {"NA", "na", "N/A", "n/a", "<NA>", "NaN", "nan", "NaT", ".", "'--", "--", "---"}
_NOT_GIVEN = "not[ _](?:available|applicable|reported|evaluated|collected|provided|recorded|allowed to collect)"
_MISSING_PHRASE = re.compile(
    rf"{_NOT_GIVEN}|missing(?:: .*)?|restricted access|\[(?:{_NOT_GIVEN}|unknown|discrepancy|pending|completed)\]",
    re.IGNORECASE,
)
COLUMN_TYPES = "column_types"  # the key of uns
_SAVED_AS_FLOAT = re.compile(r"-?\d+[.,]0")


def as_text(obs: pd.DataFrame) -> pd.DataFrame:
    """Give every phenotype as trimmed text, with "" where it is missing. Doing so twice changes nothing.

    Parameters
    ----------
    obs
        A row for each sample, with columns of any type. It is not changed.

    Examples
    --------
    >>> as_text(pd.DataFrame({"er": [0, 1, None], "grade": ["2.0", "[Not Available]", "3.0"]})).to_dict("list")
    {'er': ['0', '1', ''], 'grade': ['2', '', '3']}
    """
    columns = {position: _labels(column) for position, (_, column) in enumerate(obs.items())}
    frame = pd.DataFrame(columns, index=obs.index, dtype=object, copy=False)
    return frame.set_axis(pd.Index(map(str, obs.columns), dtype=object), axis="columns")


class ColumnType(TypedDict):
    """What a DataFrame or an h5ad file declares of a phenotype, and its text would lose."""

    kind: Literal["categories", "number"]
    order: list[str]  # of an ordered Categorical's levels


def column_types(frame: pd.DataFrame) -> dict[str, ColumnType]:
    """Return the types of the columns that are Categoricals or floats. Whole numbers and text could be anything."""
    types = {}
    for name, dtype in frame.dtypes.items():
        if isinstance(dtype, pd.CategoricalDtype):
            order = _labels(pd.Series(dtype.categories)).tolist() if dtype.ordered else []
            types[str(name).strip()] = ColumnType(kind="categories", order=order)
        elif dtype.kind == "f":
            types[str(name).strip()] = ColumnType(kind="number", order=[])
    return types


def declared_types(study: AnnData) -> dict[str, ColumnType]:
    """Return the types of its `obs`, and those that `load_study` noted before it made `obs` text."""
    return json.loads(study.uns.get(COLUMN_TYPES, "{}")) | column_types(study.obs)


def spelt_as(cells: pd.Series, levels: Iterable[str]) -> pd.Series:
    """Respell whole numbers as the user's levels spell them, so that `1` and `1.0` each find the other.

    Parameters
    ----------
    cells
        One phenotype, as text.
    levels
        The levels that a setting names.

    Examples
    --------
    >>> list(spelt_as(pd.Series(["0", "1", "2"]), ["0.0", "1"]))
    ['0.0', '1', '2']
    """
    known, wanted = set(cells.unique()), set(levels)
    for level in wanted - known:
        for other in known - wanted:
            if _whole(other) == _whole(level):
                cells = cells.mask(cells == other, level)
    return cells


def cell_texts(values: pd.Series | pd.Index) -> list[str]:
    """Each value as a saved table would have it."""
    codes, texts = _distinct_texts(values)
    return np.array([*texts, ""], dtype=object)[codes].tolist()


def _labels(column: pd.Series) -> NDArray[np.object_]:
    codes, texts = _distinct_texts(column)
    kind = column.cat.categories.dtype if isinstance(column.dtype, pd.CategoricalDtype) else column.dtype
    if not pd.api.types.is_numeric_dtype(kind):
        missing = _MISSING - {"--", "---"} if {"+", "++", "+-"}.intersection(texts) else _MISSING
        texts = ["" if text in missing or _MISSING_PHRASE.fullmatch(text) else text for text in texts]
    # One missing value turns a column of whole numbers into floats, but its groups are still 0 and 1.
    if pd.api.types.is_float_dtype(kind) or all(map(_SAVED_AS_FLOAT.fullmatch, filter(None, texts))):
        texts = list(map(_whole, texts))
    return np.array([*texts, ""], dtype=object)[codes]


def _whole(text: str) -> str:
    return text[:-2] if _SAVED_AS_FLOAT.fullmatch(text) else text


def _distinct_texts(values: pd.Series | pd.Index) -> tuple[NDArray[np.intp], list[str]]:
    """Each value's place among the distinct texts, or -1 if it is missing."""
    codes, distinct = pd.factorize(values)
    return codes, [(value.decode() if isinstance(value, bytes) else str(value)).strip() for value in distinct.array]
