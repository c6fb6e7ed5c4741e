"""Measured levels and powers, as the cells of the manual's tables."""

from collections.abc import Iterator

import pandas as pd
from doc_tables import Row

import covgenes
from simulations.runs import rejected


def level_cells(pvalues: pd.DataFrame, smallest_group: int) -> Row:
    """For each method that applied, its level at 0.05 and 0.01; bold where that is out of bounds."""
    most = (0.08, 0.025) if smallest_group < 30 else (0.065, 0.018)
    cells: Row = {}
    for name, five in rejected(pvalues, 0.05).dropna().items():
        one = rejected(pvalues, 0.01)[name]
        text = f"{100 * five:.1f} / {100 * one:.1f}"
        least = 0 if name == "specific" else 0.025  # it is cautious with replicates
        cells[name] = text if least <= five <= most[0] and one <= most[1] else f"**{text}**"
    return cells


def percents(shares: pd.Series) -> Row:
    return {name: f"{100 * share:.0f}" for name, share in shares.dropna().items()}


def by_method(columns: dict[str, Row]) -> Iterator[Row]:
    for name in covgenes.METHODS:
        if any(name in cells for cells in columns.values()):
            yield {"Method": f"`{name}`"} | {title: cells.get(name, "-") for title, cells in columns.items()}
