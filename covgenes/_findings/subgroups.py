"""Does a subgroup carry a finding? That is a description, and no test."""

from typing import NamedTuple

import numpy as np

_SEPARATED = 0.7  # of a score's variance lies between its two clusters; one normal cluster gives 0.64
_FEWEST, _MOST_SHARE = 2, 0.45


class Subgroup(NamedTuple):
    is_member: np.ndarray  # for each row of every group
    is_high: bool


def subgroup(scores: np.ndarray, varied: np.ndarray, calm: np.ndarray) -> Subgroup | None:
    """Find a minority that lies apart in the rows where the score is more `varied`, if it makes half of the change."""
    ordered, n = np.sort(scores[varied]), len(varied)
    counts, sums = np.arange(1, n), (ordered - ordered.mean()).cumsum()[:-1]
    between = sums**2 * n / (counts * (n - counts))
    n_low = int(between.argmax()) + 1
    is_apart = between.max() > (_SEPARATED + 2 / n) * n * ordered.var()
    if not (is_apart and _FEWEST <= min(n_low, n - n_low) <= _MOST_SHARE * n):
        return None
    is_high = n_low > n / 2
    # The calm group may lie at another level altogether, as a Y gene does in women.
    threshold = ordered[n_low - 1 : n_low + 1].mean()
    is_member = (scores > threshold) == is_high
    if is_member[calm].mean() > 0.5:
        is_member[calm] = False
    before, after = (
        np.log((scores[varied[kept[varied]]].std() + 1e-9) / (scores[calm[kept[calm]]].std() + 1e-9))
        for kept in (np.ones(len(scores), bool), ~is_member)
    )
    return Subgroup(is_member, is_high) if after <= before / 2 else None
