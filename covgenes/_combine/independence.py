"""Studies that share samples, subjects or donors would count the same evidence twice."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from covgenes._combine.study import Centred, Study
from covgenes.errors import InputError, examples, warn

_ENOUGH_SETS = 5  # p-values alone, being ratios of small counts, can be the same by chance in fewer
_ENOUGH_FEATURES = 20
_SAME_PROFILE = 0.8
_SAME_SUBJECTS = 5


def check_independent(studies: Sequence[Study]) -> None:
    for one, other in combinations(studies, 2):
        both = f"{one.name} and {other.name}"
        if _has_same_results(one, other):
            raise InputError(
                f"{both} have the same results, so they are one study given twice, which would count its evidence "
                "twice. Leave one out."
            )
        ours, theirs = (study.run and study.run.expression_sha256 for study in (one, other))
        is_one_file = ours is not None and ours == theirs
        if one.centred and other.centred:
            _check_samples(one.centred, other.centred, both, is_one_file)
            if one.centred.subjects is not None or other.centred.subjects is not None:
                _check_subjects(one.centred.units, other.centred.units, both, is_one_file)
        elif is_one_file:
            warn(
                f"{both} come from one expression file. If they share samples or donors, such as their controls, "
                "the combined p-values are too small.",
                "dependence",
            )


def _has_same_results(one: Study, other: Study) -> bool:
    """A statistic does not depend on the seed. The tolerance lets a spreadsheet round it."""
    shared = one.rows.merge(other.rows, on=["collection", "set_id", "method"])
    for column, enough in (("statistic", 2), ("specific_pvalue", _ENOUGH_SETS), ("pvalue", _ENOUGH_SETS)):
        ours, theirs = shared[[f"{column}_x", f"{column}_y"]].dropna().to_numpy().T
        if len(set(ours)) >= enough:
            return np.allclose(ours, theirs, rtol=1e-6, atol=0)
    return False


def _check_samples(one: Centred, other: Centred, both: str, is_one_file: bool) -> None:
    """Ids such as s1 recur in unrelated studies, so the values must agree too."""
    shared, ours, theirs = _in_common(one.values, other.values)
    if len(shared) and (is_one_file or (ours.size and ours.corrwith(theirs, axis="columns").median() > _SAME_PROFILE)):
        _refuse(both, "samples", shared)


def _check_subjects(one: pd.DataFrame, other: pd.DataFrame, both: str, is_one_file: bool) -> None:
    """Other samples or cells of a subject are only a little like it, but more so than those of other subjects."""
    shared, ours, theirs = _in_common(one, other)
    if not len(shared):
        return
    if is_one_file or (ours.size and len(shared) > 2 and _excess_likeness(ours, theirs) > _SAME_SUBJECTS):
        _refuse(both, "subjects or donors", shared)
    warn(
        f"{both} both have subjects or donors called {examples(shared, 3)}. If those are the same people, the "
        "studies are not independent, and the combined p-values are too small.",
        "dependence",
    )


def _in_common(one: pd.DataFrame, other: pd.DataFrame) -> tuple[pd.Index, pd.DataFrame, pd.DataFrame]:
    """The shared rows' ids, and both studies' values there; none if they share too few features to compare."""
    rows, features = one.index.intersection(other.index), one.columns.intersection(other.columns)
    features = features if len(features) >= _ENOUGH_FEATURES else features[:0]
    return rows, one.loc[rows, features], other.loc[rows, features]


def _excess_likeness(ours: pd.DataFrame, theirs: pd.DataFrame) -> float:
    """The likeness of rows with one id, in standard deviations of that under a random pairing."""
    x, y = (np.nan_to_num(((values - values.mean()) / values.std()).to_numpy()) for values in (ours, theirs))
    x, y = (z / np.maximum(np.linalg.norm(z, axis=1, keepdims=True), 1e-12) for z in (x, y))
    likeness = x @ y.T
    is_own = np.eye(len(x), dtype=bool)
    others = likeness[~is_own]
    return float((likeness[is_own].mean() - others.mean()) * np.sqrt(len(x)) / max(others.std(), 1e-12))


def _refuse(both: str, what: str, shared: pd.Index) -> None:
    raise InputError(
        f"{both} share {what} ({examples(shared, 3)}), so they are not independent, and combined p-values would be "
        "too small. Run one of them again without those, or leave it out."
    )
