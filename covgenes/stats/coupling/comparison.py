"""From each side's estimate and its jackknife variance to a p-value, a difference and its interval."""

from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from covgenes._moves import old_attributes
from covgenes.stats.coupling.sides import Sides

LEVEL = 0.05
_TINY = 1e-300


class Estimates(NamedTuple):
    """Estimates are on a scale where their variance depends little on their size. Items are sets or features."""

    values: np.ndarray  # items x sides
    covariances: np.ndarray  # items x sides x sides
    null_variances: np.ndarray  # items x sides: what the variances would be if the sides were all alike
    deviations: np.ndarray | None = None  # items x sides x subjects, whose products sum to the covariances


class Differences(NamedTuple):
    """Each array has a row for each item.

    Of several sides, `pair` has the two that differ most surely, and the rest is about those.
    """

    levels: np.ndarray  # items x sides
    pair: np.ndarray  # items x 2
    difference: np.ndarray  # the second less the first
    low: np.ndarray
    high: np.ndarray
    statistic: np.ndarray
    pvalue: np.ndarray

    def table(self) -> pd.DataFrame:
        """The levels are under the sides' numbers, and the pair under `first` and `second`."""
        columns = self._asdict()
        levels, (first, second) = columns.pop("levels"), columns.pop("pair").T
        return pd.DataFrame(levels).assign(**columns, first=first, second=second)


class Measure(NamedTuple):
    """The estimates of one quantity for some sets, and what turns their scale into the one that is reported."""

    estimates: Estimates
    natural: Callable[[np.ndarray], np.ndarray]


def compare(estimates: Estimates, sides: Sides, natural: Callable[[np.ndarray], np.ndarray]) -> Differences:
    """Welch's t for each pair of sides, and Simes' rule over the pairs.

    `natural` turns items x columns from the estimates' scale into the one that is reported.
    """
    pairs = np.array(list(combinations(range(len(sides.weights)), 2)))
    changes, errors, freedom = np.stack([_welch(estimates, sides, pair) for pair in pairs], axis=2)
    statistics = changes / errors
    pvalues = np.maximum(2 * stdtr(freedom, -np.abs(statistics)), np.finfo(float).tiny)
    pvalue = (np.sort(pvalues) * len(pairs) / np.arange(1, len(pairs) + 1)).min(axis=1)

    items, best = np.arange(len(pvalue)), pvalues.argmin(axis=1)
    chosen = items[:, None], pairs[best]
    values, errors = estimates.values[chosen], np.sqrt(estimates.covariances.diagonal(axis1=1, axis2=2)[chosen])
    correlation = estimates.covariances[items, *pairs[best].T] / np.maximum(errors.prod(axis=1), _TINY)
    # The pair was picked for its difference, so the interval is one that holds for all pairs at once.
    margins = errors * stdtrit(freedom[items, best], 1 - LEVEL / 2 / len(pairs))[:, None]
    levels = natural(values)
    below, above = levels - natural(values - margins), natural(values + margins) - levels

    def reach(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Zou's (2007) margin for a difference, from the margins of its two terms."""
        return np.sqrt(np.maximum(first**2 + second**2 - 2 * correlation * first * second, 0))

    difference = levels[:, 1] - levels[:, 0]
    low, high = difference - reach(above[:, 0], below[:, 1]), difference + reach(below[:, 0], above[:, 1])
    return Differences(
        natural(estimates.values), pairs[best], difference, low, high, abs(statistics[items, best]), pvalue
    )


def effects(estimates: Estimates, sides: Sides) -> pd.DataFrame:
    """Return each later side's change from the first, on the estimates' scale, with a row for each item and `side`."""
    assert estimates.deviations is not None
    parts = []
    for side in range(1, len(sides.weights)):
        change, error, freedom = _welch(estimates, sides, np.array([0, side]))
        part = {"side": side, "effect": change, "error": error, "freedom": freedom}
        part["level"] = estimates.values[:, [0, side]].mean(axis=1)
        part["deviations"] = list(estimates.deviations[:, side] - estimates.deviations[:, 0])
        parts.append(pd.DataFrame(part))
    return pd.concat(parts)


def _welch(estimates: Estimates, sides: Sides, pair: np.ndarray) -> np.ndarray:
    """Return the changes, their standard errors, and their degrees of freedom by Satterthwaite's rule.

    A small group that happens to lack a module's few extreme samples has both a low coupling and a low variance
    of its own. So the variance is raised to the null one where that is larger.
    """
    first, second = pair
    variances = estimates.covariances[:, pair, pair]
    apart = np.maximum(variances.sum(axis=1), 1e-12)
    unshared = np.maximum(1 - 2 * estimates.covariances[:, first, second] / apart, 1e-12)
    variance = unshared * np.maximum(apart, estimates.null_variances[:, pair].sum(axis=1))

    n = sides.counts[pair, None]
    parts = sides.shares[pair] ** 2 * sides.effective_size[pair, None] * np.sqrt(n / (n - 1))  # of a side's variance
    mix = (variances + 1e-12) / (variances + 1e-12).sum(axis=1, keepdims=True)
    freedom = 1 / ((mix @ (parts @ parts.T)) * mix).sum(axis=1)
    return np.array([estimates.values[:, second] - estimates.values[:, first], np.sqrt(variance), freedom])


__getattr__ = old_attributes(__name__)
