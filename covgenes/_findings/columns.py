"""Read the sample table's columns as effects that can be fitted to the scores."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from anndata import AnnData

from covgenes._explain.sample_columns import numbers_of
from covgenes._prepare.matrix import phenotypes_of
from covgenes._prepare.phenotype_columns import holds_categories, without_words_for_missing
from covgenes.errors import collect_warnings

_FEWEST_KNOWN, _MOST_LEVELS = 6, 50


class Column(NamedTuple):
    name: str
    is_known: np.ndarray
    effects: np.ndarray  # rows x effects, 0 where it is unknown; one for a number, and one for each level but the first
    rises_with: str  # the level that a positive correlation speaks for, if there are two


def columns_of(prepared: AnnData) -> list[Column]:
    """Return those that vary, and are no ids."""
    subjects = prepared.obs.get("subject")
    with collect_warnings():  # nobody asked for these columns
        read = [_read(str(name), cells, subjects) for name, cells in phenotypes_of(prepared).items()]
    return [column for column in read if column]


def of_levels(name: str, cells: pd.Series, levels: list[str]) -> Column:
    effects = (cells.to_numpy()[:, None] == np.array(levels[1:], object)).astype(float)
    return Column(name, (cells != "").to_numpy(), effects, levels[1] if len(levels) == 2 else "")


def of_numbers(name: str, numbers: np.ndarray) -> Column:
    is_known = ~np.isnan(numbers)
    return Column(name, is_known, np.nan_to_num((numbers - np.nanmean(numbers)) / np.nanstd(numbers))[:, None], "")


def _read(name: str, cells: pd.Series, subjects: pd.Series | None) -> Column | None:
    cells = without_words_for_missing(cells)
    levels, n_known = sorted(set(cells) - {""}), int((cells != "").sum())
    if (
        len(levels) < 2
        or n_known < _FEWEST_KNOWN
        or (subjects is not None and cells.equals(subjects.astype(cells.dtype)))
    ):
        return None
    if not holds_categories(name, cells, subjects):
        numbers = numbers_of(cells)
        return of_numbers(name, numbers) if len(np.unique(numbers[~np.isnan(numbers)])) > 1 else None
    return of_levels(name, cells, levels) if len(levels) <= min(n_known / 3, _MOST_LEVELS) else None
