"""Keep the largest permuted statistics of some tests, and end those tests with an estimate once it can be trusted."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from covgenes._resampling import tail
from covgenes._resampling.statistic import Statistic

FEWEST_PERMUTATIONS = 512  # to which a tail is fitted
COUNT_ON_FROM = 10  # exceedances: counting is then at least halfway to its end
_UNLIKELY = 0.001


def stand_ins(methods: Sequence[Statistic]) -> dict[int, Statistic]:
    """Return, by row, the methods whose tails are fitted in place of those that have a step, or are dear."""
    return {
        row: replace(method, statistic=other, uses_maximum=False)
        for row, method in enumerate(methods)
        if (other := method.without_step or method.tail_statistic)
    }


class Tails:
    """It holds the largest permuted statistics of tests that are laid out as methods x sets.

    `goals` says after how many permutations each may first be estimated.

    `observed` is the statistic whose tail is fitted. Where that `stands_in` for the test's own, its p-value is
    only an upper limit.
    """

    def __init__(self, goals: np.ndarray, observed: np.ndarray, stands_in: np.ndarray, least_pvalue: float) -> None:
        self.goals, self.observed, self.stands_in, self.least_pvalue = goals, observed, stands_in, least_pvalue
        self.watched = np.isfinite(goals) & ~np.isnan(observed)
        self._places = self.watched.cumsum().reshape(goals.shape) - 1
        self._top = np.full((self.watched.sum(), tail.N_TOP), -np.inf)
        self._seen = np.zeros(len(self._top), int)

    def levels(self) -> np.ndarray:
        """What a statistic must pass to be kept."""
        levels = np.full(self.goals.shape, np.inf)
        levels[self.watched] = self._top[:, 0]
        return levels

    def add(self, row: int, indices: np.ndarray, values: np.ndarray) -> None:
        chosen = self.watched[row, indices]
        places, values = self._places[row, indices[chosen]], values[chosen]
        self._seen[places] += (~np.isnan(values)).sum(axis=1)
        both = np.hstack([self._top[places], np.where(np.isnan(values), -np.inf, values)])
        self._top[places] = np.sort(both, axis=1)[:, -tail.N_TOP :]

    def conclude(self, scores: np.ndarray, live: np.ndarray) -> None:
        """Give the live tests that have reached their goal an estimate, or NaN where the tail cannot be trusted."""
        due = live & self.watched & (scores["drawn"] >= self.goals) & (scores["exceeded"] < COUNT_ON_FROM)
        places, exceeded, used = self._places[due], scores["exceeded"][due], scores["used"][due]
        pvalues, errors = tail.estimate(self._top[places], self._seen[places], self.observed[due])
        agrees = (exceeded == 0) | (special.gammainc(exceeded, used * pvalues) > _UNLIKELY)
        helps = ~self.stands_in[due.nonzero()[0]] | (pvalues < (exceeded + 1) / (used + 1))
        scores["estimate"][due] = np.where(agrees & helps, np.maximum(pvalues, self.least_pvalue), np.nan)
        scores["error"][due] = errors
