"""Notice samples that are not independent, when the contrast does not say whose they are."""

import re

import numpy as np
import pandas as pd

from covgenes._checks.evidence import Samples
from covgenes._core import constants
from covgenes.errors import examples

_BARCODE = "[ACGT]{12,}"
_SUBJECT_COLUMN = re.compile(
    r"(.*[\W_])?(patient|subject|donor|individual|participant|case|person|animal|mouse|pid|pt|pair)"
    r"[\W_]?(submitter_id|identifier|id|no|nr|num|number|barcode|code|name)?(:ch1)?",
    re.IGNORECASE,
)
_FEATURES = range(30, 1000)  # with fewer, profiles are alike by chance; more add only time
_NEIGHBOUR = 6  # a subject may have this many samples, and still be noticed


def look_like_cells(ids: pd.Series) -> bool:
    return bool(ids.str.contains(_BARCODE).all())


def dependent_samples(samples: Samples) -> str | None:
    contrast, table = samples.contrast, samples.table
    if contrast.subjects:
        if table["subject"].duplicated().any():
            return None
        hint = _hidden_pairs(contrast.subjects, table["subject"], samples.groups)
        return f"subjects: no value of {contrast.subjects!r} recurs, so the samples count as independent.{hint}"
    if contrast.sum_by and table["donor"].duplicated().any():
        return (
            f"Some {contrast.sum_by!r} values are in several groups, but the tests assume independent samples. "
            f"Set subjects to {contrast.sum_by!r} as well."
        )
    if not contrast.sum_by and look_like_cells(table["id"]):
        return (
            "The samples look like single cells. Cells of one donor are not independent replicates, so the "
            "p-values speak of these cells only, not of the population. Set cells_by to the donor column, for "
            "covariance among each donor's cells. Or set sum_by to it, for covariance between donors."
        )
    return _repeats(samples) if len(table) <= constants.MAX_SAMPLES else None


def _repeats(samples: Samples) -> str | None:
    contrast, phenotypes, groups = samples.contrast, samples.phenotypes, samples.groups
    for name, cells in phenotypes.drop(columns=contrast.group_by, errors="ignore").items():
        if _names_subjects(str(name), cells, groups, name in contrast.blocks):
            repeated = cells[(cells != "") & cells.duplicated()].unique()
            return (
                f"{len(repeated):,} value(s) of {name!r} recur, such as {examples(repeated, 3)}. If those samples "
                f"come from one subject they are not independent, and the p-values are wrong. Set subjects to "
                f"{name!r} (--subjects)."
            )
    for name, cells in phenotypes.items():
        if _SUBJECT_COLUMN.fullmatch(str(name)) and (hint := _hidden_pairs(str(name), cells, groups)):
            return f"The samples look paired, but subjects is not set.{hint}"
    first, second = _twins(samples.values, groups)
    if not len(first):
        return None
    ids = samples.table["id"].to_numpy()
    return (
        f"{len(first):,} samples have a near-duplicate, such as {ids[first[0]]!r} and {ids[second[0]]!r}. "
        "Repeats of one subject make the p-values far too small. Add a column that names each sample's "
        "subject, and set subjects to it (--subjects)."
    )


def _hidden_pairs(name: str, cells: pd.Series, groups: np.ndarray) -> str:
    """Advice, if ids like P7A and P7B pair most samples across the groups."""
    stems = cells.str[:-1].where(cells.str.fullmatch(r".*\d[\W_]?[A-Za-z]"), "")
    if not _names_subjects("", stems, groups, is_block=False):
        return ""
    pair = cells[stems == stems[(stems != "") & stems.duplicated()].iloc[0]]
    return (
        f" Values of {name!r} such as {examples(pair, 2)} differ only in their last letter. If they are one subject, "
        f"set subjects to {name!r} and subject_pattern to '(.*).' (--subjects, --subject-pattern)."
    )


def _names_subjects(name: str, cells: pd.Series, groups: np.ndarray, is_block: bool) -> bool:
    """Tell whether a column names subjects, by its name or because it pairs most samples across the groups.

    Blocks take care of pairs.
    """
    known = pd.DataFrame({"subject": cells.to_numpy(), "group": groups})[cells.to_numpy() != ""]
    recurs, n_values = known.duplicated("subject", keep=False), known["subject"].nunique()
    if known.duplicated().any():
        return n_values >= 3 and bool(_SUBJECT_COLUMN.fullmatch(name))
    is_named = recurs.any() and bool(_SUBJECT_COLUMN.fullmatch(name))
    return not is_block and (is_named or (n_values >= 8 and recurs.sum() >= 0.8 * len(cells)))


def _twins(values: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The samples that lie far closer to one other than to the next few, and those others."""
    if values.shape[1] < _FEATURES.start or len(values) <= _NEIGHBOUR:
        return np.zeros(0, int), np.zeros(0, int)
    some = pd.DataFrame(values[:, :: 1 + values.shape[1] // _FEATURES.stop])
    centred = (some - some.groupby(groups).transform("mean")).to_numpy()
    profiles = centred / np.maximum(centred.std(axis=0), 1e-12)
    profiles /= np.maximum(np.linalg.norm(profiles, axis=1, keepdims=True), 1e-12)
    unlike = 1 - profiles @ profiles.T
    np.fill_diagonal(unlike, np.inf)
    nearest, next_few = unlike.min(axis=1), np.partition(unlike, _NEIGHBOUR - 1, axis=1)[:, _NEIGHBOUR - 1]
    first = np.flatnonzero(nearest < 0.25 * np.minimum(next_few, 1))
    return first, unlike[first].argmin(axis=1)
