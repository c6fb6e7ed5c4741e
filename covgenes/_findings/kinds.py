"""What kind of change a set shows, in the one vocabulary of the findings."""

from typing import Any, NamedTuple

import numpy as np

from covgenes._core.kinds import LESS_VARIABLE, MORE_VARIABLE, NOISIER, QUIETER, REWIRED
from covgenes._findings.parts import Changed
from covgenes._findings.standardised import Standardised
from covgenes.stats.coupling._spread import LEAST_RELIABILITY

_LEVEL = 0.05
_TINY = 1e-12


class Change(NamedTuple):
    kind: str
    reference: str
    group: str
    spread_ratio: float


def shared_and_own(covariances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the variance that signed members share, and their own, from matrices in the last two axes."""
    k = covariances.shape[-1]
    of_score, of_member = covariances.mean(axis=(-2, -1)), np.einsum("...ii", covariances) / k
    own = (of_member - of_score) * k / max(k - 1, 1)
    return np.maximum(of_score - own / k, LEAST_RELIABILITY * of_score) + _TINY, np.maximum(own, 0) + _TINY


def of_module(row: Any) -> Change:
    """Coupling is shared variance over all variance, so it changes with the programme's spread or the genes' noise."""
    spread, noise = np.log(row.spread_ratio), np.nan_to_num(np.log(row.noise_ratio))
    by_spread, by_coupling = row.spread_pvalue <= _LEVEL, row.by_coupling <= _LEVEL
    if (
        by_coupling
        and not by_spread
        and (row.coupling_group, row.coupling_reference) != (row.spread_group, row.spread_reference)
    ):
        kind = QUIETER if row.coupling_difference > 0 else NOISIER
        return Change(kind, row.coupling_reference, row.coupling_group, np.nan)
    is_noise = by_coupling and noise * row.coupling_difference < 0 and (abs(noise) > abs(spread) or not by_spread)
    if is_noise and abs(noise) > abs(spread) / 2:
        kind = NOISIER if noise > 0 else QUIETER
    elif by_spread or (by_coupling and spread * row.coupling_difference > 0):
        kind = MORE_VARIABLE if spread > 0 else LESS_VARIABLE
    else:
        kind = REWIRED
    return Change(kind, row.spread_reference, row.spread_group, row.spread_ratio)


def of_listed(seen: Standardised, changed: Changed, is_rewired: bool) -> Change:
    turned = seen.turned(changed.part)
    before, after = (shared_and_own(np.atleast_2d(np.cov(turned[seen.rows[name]].T))) for name in changed.pair)
    spread, noise = np.log(np.divide(after, before)) / 2
    if changed.is_reversed or is_rewired:
        return Change(REWIRED, *changed.pair, np.nan)
    if seen.record.design.tests_variances and abs(noise) > abs(spread) and noise * spread < 0:
        return Change(NOISIER if noise > 0 else QUIETER, *changed.pair, np.exp(spread))
    return Change(MORE_VARIABLE if spread > 0 else LESS_VARIABLE, *changed.pair, np.exp(spread))
