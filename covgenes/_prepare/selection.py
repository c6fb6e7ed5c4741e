"""Choose a contrast's samples, and give each its group, block and subject."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from covgenes._core import constants
from covgenes._core.design import THIRDS
from covgenes._prepare.phenotype_columns import (
    as_amounts,
    as_trait,
    holds_categories,
    holds_numbers,
    thirds,
    without_unit,
    without_words_for_missing,
)
from covgenes._resampling.design import Design
from covgenes.errors import InputError, TooLittleData, examples, nearest, warn
from covgenes.io.phenotypes import ColumnType, as_text, declared_types, spelt_as
from covgenes.io.text.column_names import find_column
from covgenes.settings import Contrast

_MOST_LEVELS = 100


@dataclass(frozen=True)
class Selection:
    """A contrast's samples, ordered by group and then by id, so that the files' order changes nothing.

    `table` has each sample's `row` in the study, its `id`, and the numbers of its `group` and `block`; also its
    `subject` and `trait`, where the contrast names them. For a trait, the groups are its thirds.
    """

    table: pd.DataFrame
    groups: list[str]
    named: pd.DataFrame  # the text of the columns that the contrast's settings name
    types: Mapping[str, ColumnType]  # of those that declare one

    def take(self, rows: np.ndarray) -> "Selection":
        table, named = (frame.iloc[rows].reset_index(drop=True) for frame in (self.table, self.named))
        return replace(self, table=table, named=named)

    def covariates(self, contrast: Contrast) -> dict[str, np.ndarray]:
        """Each as samples x columns; several columns stand for categories."""
        found = {}
        for name in contrast.covariates:
            cells, kind = self.named[name], _kind(self.types, name)
            if name not in contrast.numeric and (
                name in (*contrast.categorical, *contrast.blocks)
                or kind == "categories"
                or holds_categories(name, cells, self.table.get("subject"))
            ):
                found[name] = pd.get_dummies(cells).to_numpy(float)
            else:
                found[name] = as_amounts(name, cells, "covariates", kind == "number").to_numpy()[:, None]
        return found


def design_of(table: pd.DataFrame, n_groups: int) -> Design:
    """Return the design of a table like a selection's."""
    sizes = [len(table)] if "trait" in table else np.bincount(table["group"], minlength=n_groups)
    return Design.of(sizes, table["block"], table.get("subject"), table.get("trait"))


def groups_of(adata: AnnData, contrast: Contrast) -> list[str]:
    return choose_samples(adata, contrast).groups


def with_levels(adata: AnnData, entry: Mapping[str, Any]) -> dict[str, Any]:
    """List the levels of a contrast's `split_by` in its `select`, unless they are there."""
    contrast = Contrast.of(entry)
    column = contrast.split_by
    if not column or column in contrast.select:
        return dict(entry)
    if column.casefold() == contrast.group_by.casefold():
        raise InputError(
            f"split_by: {column!r} holds the groups, so each level would have only one. Name another column."
        )
    cells = _column(adata.obs, column, "split_by")
    for name, levels in contrast.select.items():
        cells = cells.where(spelt_as(_column(adata.obs, name, "select"), levels).isin(levels), "")
    levels = sorted(set(cells) - {""})
    if not 1 <= len(levels) <= _MOST_LEVELS:
        raise InputError(
            f"split_by: {column!r} has {len(levels):,} levels among the chosen samples, and 1 to {_MOST_LEVELS} are "
            "allowed. Name a column of categories, or list some of its levels in select."
        )
    return {**entry, "select": {**contrast.select, column: levels}}


def choose_samples(adata: AnnData, contrast: Contrast) -> Selection:
    _check_settings(contrast)
    chosen = pd.Series(True, index=range(adata.n_obs))
    for name, levels in contrast.select.items():
        cells = spelt_as(_column(adata.obs, name, "select"), levels)
        _check_levels(levels, cells, f"select: {name}")
        _warn_of_lookalikes(levels, cells, name)
        chosen &= cells.isin(levels)
    if not chosen.any():
        raise TooLittleData("select: no sample meets all of its conditions.")
    labels = spelt_as(_column(adata.obs, contrast.group_by, "group_by"), contrast.groups)
    types = _types(adata, contrast)
    if contrast.continuous:
        labels = without_words_for_missing(without_unit(labels, is_amount=True))
    else:
        order = types[contrast.group_by]["order"] if contrast.group_by in types else []
        try:
            groups = _groups(labels[chosen], contrast, order)
        except InputError as error:  # a group that only the selection lacks is no slip of the user's
            is_in_study = set(contrast.groups) <= set(labels) and labels[labels != ""].nunique() > 1
            is_lacking = labels[chosen & (labels != "")].nunique() < 2 or not set(contrast.groups) <= set(
                labels[chosen]
            )
            raise TooLittleData(str(error)) if is_in_study and is_lacking else error from None
        chosen &= labels.isin([*groups, ""])

    ids = pd.Series(adata.obs.index.astype(str))
    if ids.duplicated().any():
        raise InputError(f"Sample ids are repeated: {examples(ids[ids.duplicated()])}. Give each its own.")
    settings = {"covariates": contrast.covariates, "blocks": contrast.blocks}
    settings |= {setting: [getattr(contrast, setting)] for setting in ("sum_by", "subjects", "cells_by")}
    named = {name: _column(adata.obs, name, setting) for setting, names in settings.items() for name in names if name}
    for name in named:
        if name in contrast.covariates:
            named[name] = without_words_for_missing(without_unit(named[name], name in contrast.numeric))
        if name not in contrast.covariates or not holds_numbers(named[name]):
            _warn_of_lookalikes(named[name][chosen].unique(), named[name][chosen], name)
    for name, cells in {contrast.group_by: labels, **named}.items():
        if (blank := chosen & (cells == "")).equals(chosen):
            fault = TooLittleData if (cells != "").any() else InputError
            raise fault(f"None of the chosen samples has a value for {name!r}. Name another column.")
        if blank.any():
            warn(
                f"{blank.sum()} sample(s) have no value for {name!r} and are left out: {examples(sorted(ids[blank]))}.",
                "samples",
            )
            chosen &= ~blank

    table, texts = pd.DataFrame({"row": ids.index, "id": ids})[chosen], pd.DataFrame(named, index=ids.index)[chosen]
    table["block"] = texts.groupby(list(contrast.blocks)).ngroup() if contrast.blocks else 0
    if subject := contrast.subjects or contrast.cells_by:
        table["subject"] = _subjects(texts[subject], contrast.subject_pattern)
    if contrast.continuous:
        table["trait"] = as_trait(contrast.group_by, labels[chosen], _kind(types, contrast.group_by) == "number")
        table["group"], groups = _thirds(table, texts[contrast.sum_by] if contrast.sum_by else table.get("subject"))
    else:
        table["group"] = labels[chosen].map({group: k for k, group in enumerate(groups)}).astype(int)
    order = table.reset_index(drop=True).sort_values(["group", "id"]).index.to_numpy()
    return Selection(table, groups, texts, types).take(order)


def _check_settings(contrast: Contrast) -> None:
    if contrast.cells_by and contrast.sum_by:
        raise InputError(
            "cells_by compares covariance among each donor's cells, and sum_by between the donors' sums. Set one."
        )
    if contrast.subject_pattern and not contrast.subjects:
        raise InputError("subject_pattern needs subjects, the column in which to look for it.")
    if contrast.continuous and contrast.groups:
        raise InputError("groups cannot be named when continuous is set. To leave samples out, use select.")
    for setting in ("categorical", "numeric"):
        if strays := [name for name in getattr(contrast, setting) if name not in contrast.covariates]:
            raise InputError(f"{setting} says how to read a covariate, so name {examples(strays)} in covariates too.")
    if both := set(contrast.categorical) & set(contrast.numeric):
        raise InputError(f"categorical and numeric both name {examples(sorted(both))}. Keep it in one of them.")


def _types(adata: AnnData, contrast: Contrast) -> dict[str, ColumnType]:
    """Return the declared types by the contrast's names for the columns, which may differ in letter case."""
    declared, columns = declared_types(adata), list(map(str, adata.obs.columns))
    found = {name: find_column(name, columns, "the samples' phenotypes (covariates)") for name in contrast.covariates}
    found[contrast.group_by] = find_column(contrast.group_by, columns, "the samples' phenotypes (group_by)")
    return {name: declared[column.strip()] for name, column in found.items() if column.strip() in declared}


def _kind(types: Mapping[str, ColumnType], name: str) -> str | None:
    return types[name]["kind"] if name in types else None


def _column(obs: pd.DataFrame, name: str, setting: str) -> pd.Series:
    by_name = {str(name): name for name in obs.columns}
    if not by_name:
        raise InputError(
            f"{setting}: the samples have no phenotypes. Give a sample table (samples); "
            "a matrix with samples in rows needs one too."
        )
    found = by_name[find_column(name, by_name, f"the samples' phenotypes ({setting})")]
    return as_text(obs[[found]]).iloc[:, 0].reset_index(drop=True)


def _subjects(cells: pd.Series, pattern: str | None) -> pd.Series:
    if not pattern:
        return cells
    try:
        compiled = re.compile(pattern)
    except re.error as error:
        raise InputError(f"subject_pattern: {pattern!r} is not a regular expression: {error}.") from None
    found = cells.map(lambda text: ((match := compiled.search(text)) and match[min(compiled.groups, 1)]) or "")
    if (found == "").any():
        raise InputError(f"subject_pattern: {pattern!r} finds nothing in {examples(cells[found == ''])}.")
    return found


def _groups(labels: pd.Series, contrast: Contrast, order: Sequence[str]) -> list[str]:
    present = set(labels) - {""}
    groups = list(contrast.groups or dict.fromkeys(level for level in [*order, *sorted(present)] if level in present))
    _check_levels(groups, labels, f"groups: among the chosen samples, {contrast.group_by}")
    _warn_of_lookalikes(groups, labels, contrast.group_by)
    is_too_fine = len(groups) > constants.MAX_GROUPS or (
        len(groups) > 8 and labels[labels != ""].value_counts().min() < 4
    )
    if is_too_fine and not contrast.groups and holds_numbers(pd.Series(groups)):
        raise InputError(
            f"group_by: {contrast.group_by!r} holds {len(groups)} different numbers, too many to be groups. "
            "To test for a trend along them, set continuous to true (--continuous). Or name the groups."
        )
    if len(set(groups)) < len(groups) or not 2 <= len(groups) <= constants.MAX_GROUPS:
        raise InputError(
            f"groups: 2 to {constants.MAX_GROUPS} different levels of {contrast.group_by!r} are needed, not "
            f"{examples(groups)}. Check group_by, or name the groups."
        )
    return groups


def _thirds(table: pd.DataFrame, subjects: pd.Series | None) -> tuple[np.ndarray, list[str]]:
    """Each sample's group, and the groups. A subject counts once at each value, however many samples it has."""
    units = table.groupby([table["id"] if subjects is None else subjects, "trait"])
    present, groups = np.unique(thirds(units["trait"].first().to_numpy())[units.ngroup()], return_inverse=True)
    return groups, [THIRDS[place] for place in present]


def _check_levels(levels: Sequence[str], cells: pd.Series, where: str) -> None:
    known = sorted(set(cells) - {""})
    for level in levels:
        if level not in known:
            raise InputError(
                f"{where} has no level {level!r}.{nearest(level, known)} Its levels are {examples(known, most=40)}."
            )


def _warn_of_lookalikes(groups: Sequence[str], labels: pd.Series, column: str) -> None:
    spellings = defaultdict(list)
    for level in sorted(set(labels)):
        spellings["".join(level.casefold().split()).removesuffix(".0")].append(level)
    for alike in [each for each in spellings.values() if len(each) > 1 and set(each) & set(groups)][:3]:
        warn(
            f"{column} has the levels {examples(alike)}, which count as different. If they are one, spell them alike.",
            "samples",
        )
