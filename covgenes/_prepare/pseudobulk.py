"""Gather cells by donor."""

import numpy as np
import pandas as pd
from scipy import sparse

from covgenes._prepare.selection import Selection
from covgenes.errors import InputError


def by_donor(cells: Selection, column: str) -> tuple[Selection, np.ndarray]:
    """Return a row for each donor in each group, or at each value of a trait; and each cell's place among those."""
    keys = [cells.table["group"], cells.named[column], *([cells.table["trait"]] if "trait" in cells.table else [])]
    places = cells.table.groupby(keys).ngroup().to_numpy()
    donors = cells.take(np.unique(places, return_index=True)[1])
    table = donors.table
    table["id"] = table["donor"] = donors.named[column]
    if table["id"].duplicated().any():
        label = table["trait"].astype(str) if "trait" in table else "group " + (table["group"] + 1).astype(str)
        table["id"] += " (" + label + ")"
    return donors, places


def varies_within(cells: pd.Series, places: np.ndarray) -> bool:
    return bool(cells.groupby(places).nunique().max() > 1)


def refuse_varying(cells: Selection, places: np.ndarray, names: list[str], donor: str) -> None:
    for name in names:
        if varies_within(cells.named[name], places):
            raise InputError(f"{name!r} varies within one {donor!r}, so it has no value for that donor as a whole.")


def sums(
    values: np.ndarray | sparse.spmatrix, rows: np.ndarray, places: np.ndarray, why_counts: str | None
) -> np.ndarray:
    """The sum of each donor's rows of the study. A donor at a time, so that the study is never copied whole."""
    totals = []
    for donor in range(places.max() + 1):
        cells = values[rows[places == donor]]
        if why_counts and ((cells.data if sparse.issparse(cells) else cells) < 0).any():  # a sum would hide it
            raise InputError(f"{why_counts}, but there are negative values. Set layer to the one with the raw counts.")
        totals.append(np.ones(cells.shape[0]) @ cells)
    return np.vstack(totals)
