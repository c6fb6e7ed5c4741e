"""A loose set has no single score. It is merged and described by the part of it that changes."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from covgenes._explain import effects
from covgenes._explain.drivers import Drivers, find_drivers
from covgenes._findings.standardised import Part, Standardised

_CLEAR = 0.3  # a correlation that reaches this with both signs has been reversed


class Changed(NamedTuple):
    part: Part
    pair: tuple[str, str]  # the groups that differ most
    is_reversed: bool


def changed_parts(seen: Standardised, sets: Sequence[np.ndarray]) -> list[Changed]:
    """Return, for each set, the features of its strongest pairs."""
    design = seen.record.design
    sides = design.sides(seen.record.groups)
    groups = {side: seen.z[seen.rows[side]].astype(float) for side in sides}
    pairs = list(combinations(sides, 2))
    found = [find_drivers(groups[x], groups[y], list(sets), design.tests_variances) for x, y in pairs] if sets else []
    changed = []
    for members, tops in zip(sets, zip(*found, strict=True), strict=True):
        best = int(np.argmax([np.square(top.differences).sum() for top in tops]))
        changed.append(_changed(seen, members, tops[best], pairs[best]))
    return changed


def _changed(seen: Standardised, members: np.ndarray, top: Drivers, pair: tuple[str, str]) -> Changed:
    if not len(top.differences):
        return Changed(seen.part(members), pair, False)
    is_strong = top.differences**2 >= top.differences[0] ** 2 / 2
    first, second = members[top.first[is_strong]], members[top.second[is_strong]]
    features = np.unique([first, second])
    groups = [seen.z[np.ix_(seen.rows[name], features)] for name in pair]
    ends = np.searchsorted(features, first), np.searchsorted(features, second)
    before, after = (np.nan_to_num(effects.correlations(group, *ends)) for group in groups)
    is_reversed = (before * after < 0) & (np.minimum(abs(before), abs(after)) >= _CLEAR)
    # The signs are those of the group in which the part moves together.
    strengths = [np.square(group.T @ group / len(group)).sum() for group in groups]
    return Changed(
        seen.part(features, rows=seen.rows[pair[int(np.argmax(strengths))]]), pair, is_reversed.mean() >= 0.5
    )
