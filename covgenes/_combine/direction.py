"""Whether studies that see a change in a set see the same change.

A p-value for a change in covariance has no sign, so two small ones may stand for opposite changes. Only studies
whose own p-value is small have a say: in the others, the direction is that of noise.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from covgenes._combine.study import Study

LEVEL = 0.05
SET = ["collection", "set_id"]
KEY = [*SET, "method"]
_OPPOSITE = {"gained": "lost", "lost": "gained"}


def reference_of(studies: Sequence[Study]) -> str | None:
    """The group that all the studies' changes are told against."""
    return next((study.reference for study in studies if study.reference), None)


def specific_changes(study: Study, rows: pd.DataFrame, reference: str | None) -> pd.DataFrame:
    """The `specific_change` and `specific_group` of these rows, told against a reference that may not be the study's.

    A gain in normal tissue against tumours is a loss in tumours against normal tissue. A change between two groups
    that are both not the reference cannot be told so, and is left empty.
    """
    change, group = rows["specific_change"], rows["specific_group"]
    if reference and study.reference != reference:
        turned = group == reference
        change = change.map(lambda word: _OPPOSITE.get(word, word)).where(turned, np.nan if study.reference else change)
        group = group.mask(turned, study.reference or np.nan).where(change.notna())
    return pd.DataFrame({"specific_change": change, "specific_group": group}, dtype=object)


def by_coupling(changes: pd.DataFrame, groups: pd.DataFrame, others: pd.DataFrame, pvalues: pd.DataFrame) -> pd.Series:
    """Judge whether the changes in coupling agree, from tables of sets x studies.

    A gain in one group is a loss in the other, so each pair is put in one order.
    """
    groups, others = groups.map(str), others.map(str)
    is_turned = groups < others
    pairs = groups.mask(is_turned, others) + "\t" + others.mask(is_turned, groups)
    return by_specific_change(changes.mask(is_turned, changes.map(_OPPOSITE.get)), pairs, pvalues)["specific_direction"]


def by_specific_change(changes: pd.DataFrame, groups: pd.DataFrame, pvalues: pd.DataFrame) -> pd.DataFrame:
    """Judge whether the set-specific changes agree, from tables of sets x studies."""
    heard = (pvalues <= LEVEL) & changes.notna() & groups.notna()
    rows = zip(changes.to_numpy(), groups.to_numpy(), heard.to_numpy(), strict=True)
    verdicts = [_verdict(Counter(zip(change[own], group[own], strict=True))) for change, group, own in rows]
    columns = ["specific_direction", "specific_change", "specific_group", "specific_n_agreeing"]
    return pd.DataFrame(verdicts, changes.index, columns, dtype=object).astype({"specific_n_agreeing": "Int64"})


def _verdict(said: Counter[tuple[str, str]]) -> tuple[str | None, str | None, str | None, int | None]:
    """A rewiring opposes nothing. Nor do two of them agree, since they need not be the same one."""
    if said.total() < 2:
        return None, None, None, None
    if any((_OPPOSITE.get(change), group) in said for change, group in said):
        return "disagree", None, None, None
    (change, group), count = said.most_common(1)[0]
    if change in _OPPOSITE and 2 * count > said.total():
        return "agree", change, group, count
    return "unclear", None, None, None


def by_variance(more_variable: pd.DataFrame, shares: pd.DataFrame, pvalues: pd.DataFrame, n_groups: int) -> pd.Series:
    """Judge whether the same group varies most, where the changes lie mostly in the variances."""
    heard = more_variable.where((pvalues <= LEVEL) & (shares > 0.5))
    heard = heard[heard.count(axis="columns") > 1]
    verdicts = np.where(heard.nunique(axis="columns") == 1, "agree", "disagree" if n_groups == 2 else "unclear")
    return pd.Series(verdicts, heard.index, dtype=object)
