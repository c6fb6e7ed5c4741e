"""Merge the hits that tell one story."""

from collections.abc import Sequence

import numpy as np

from covgenes._findings.standardised import Part, Standardised
from covgenes.stats.coupling.pooling import unit_length

ALIKE = 0.5  # the correlation, within groups, from which two programmes go together
_LEAST_RELIABILITY = 0.7  # so that a few noisy genes are not merged with everything


def leaders(seen: Standardised, parts: Sequence[Part]) -> np.ndarray:
    """Return the place of each hit's leader: the surest one whose score its own follows. The surest comes first.

    The correlations are corrected for the noise in the scores, by Spearman's formula.
    """
    scores, sizes = seen.scores(parts), np.array([len(part.members) for part in parts])
    alphas = (1 - 1 / np.maximum(sizes * scores.var(axis=0), 1e-9)) * sizes / np.maximum(sizes - 1, 1)
    reliabilities = np.where(sizes > 1, alphas.clip(_LEAST_RELIABILITY, 1), 1)
    rows, chosen = unit_length(scores.T) / np.sqrt(reliabilities)[:, None], np.full(len(parts), -1)
    for place in range(len(rows)):
        if chosen[place] < 0:
            chosen[(chosen < 0) & (np.abs(rows @ rows[place]) >= ALIKE)] = place
            chosen[place] = place
    return chosen
