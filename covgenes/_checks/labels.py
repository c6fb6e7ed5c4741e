"""Checks of the sample table."""

import re

import numpy as np
import pandas as pd

from covgenes._checks.evidence import Cells, Labels
from covgenes.errors import examples
from covgenes.stats.specific.views import leading_axes

_CONTROL = re.compile(
    r"(healthy[ _-]?)?(controls?|ctrl|ctl)|wild[ _-]?type|wt|normal|healthy|untreated|unstim(ulated)?|vehicle|mock"
    r"|baseline|sham|placebo|dmso",
    re.IGNORECASE,
)
_CELL_TYPES = re.compile(r"cell[\W_]?(type|ontology)|cluster|leiden|louvain|annotation|subclass", re.IGNORECASE)
CODES_FOR_UNKNOWN = (-9, -99, -999, -9999, 999, 9999)
_MOST_TYPES, _LEAST_OTHER_TYPES = 100, 0.05  # the second is a share of the cells
_LEAST_EXPLAINED = 0.4  # of a leading axis of the cells, for a column whose name says nothing
_MOST_GENES = 1_000


def reference_is_not_the_control(labels: Labels) -> str | None:
    reference, *others = labels.groups
    controls = list(filter(_CONTROL.fullmatch, others))
    if labels.contrast.groups or labels.has_declared_order or _CONTROL.fullmatch(reference) or not controls:
        return None
    return (
        f"The reference is {reference!r}, because it comes first in the alphabet, so a gain or a loss is told against "
        f"it and not against {controls[0]!r}. To turn that round, list {controls[0]!r} first in groups (--groups)."
    )


def code_for_unknown(labels: Labels) -> str | None:
    """A code is negative among amounts that never are, or lies further from the rest than they lie apart."""
    contrast = labels.contrast
    used = {name.casefold() for name in (contrast.group_by, *contrast.covariates)}
    for name, cells in labels.phenotypes.items():
        if str(name).casefold() not in used:
            continue
        numbers = pd.to_numeric(pd.Series(cells.unique()), errors="coerce").dropna()
        codes, rest = numbers[numbers.isin(CODES_FOR_UNKNOWN)], numbers[~numbers.isin(CODES_FOR_UNKNOWN)]
        for code in codes if len(rest) else ():
            if code < 0 <= rest.min() or (rest - code).abs().min() > rest.max() - rest.min():
                return (
                    f"{name!r} has the value {code:g}, which looks like a code for unknown but is used as it stands. "
                    "If it is one, empty those cells of the sample table; their samples are then left out."
                )
    return None


def several_cell_types(cells: Cells) -> str | None:
    """A column of types is known by its name, or by how much of the cells' leading axes it explains."""
    contrast, table = cells.contrast, cells.phenotypes
    allowed_for = {name.casefold() for name in contrast.covariates}
    design = allowed_for | {name.casefold() for name in (contrast.group_by, contrast.cells_by or "")}
    named = [name for name in table if _CELL_TYPES.search(str(name))]
    if any(str(name).casefold() in allowed_for or table[name].nunique() == 1 for name in named):
        return None
    some = cells.residuals[:, :: 1 + cells.residuals.shape[1] // _MOST_GENES]
    axes = pd.DataFrame(leading_axes(some.T, 3)[1]) if some.any() else pd.DataFrame(index=range(len(some)))
    for name in sorted(table, key=lambda name: name not in named):
        shares = table[name].value_counts(normalize=True)
        if str(name).casefold() in design or len(shares) > _MOST_TYPES or 1 - shares.iloc[0] < _LEAST_OTHER_TYPES:
            continue
        explained = np.square(axes.groupby(table[name].to_numpy()).transform("mean")).sum()
        if name in named or (explained >= _LEAST_EXPLAINED).any():
            return (
                f"The cells are of several types by {name!r}: {examples(shares.index, 3)}. A change in the types' "
                f"shares would pass for a change in covariance. Choose one type with select (--select), or name "
                f"{name!r} in covariates (--covariates)."
            )
    return None
