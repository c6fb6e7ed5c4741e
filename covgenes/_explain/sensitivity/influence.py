"""Does a result hang on one sample, or one subject? Each function takes a tester with one method."""

from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from covgenes._explain.sensitivity import leave_one_out
from covgenes._resampling.sequential import Tester
from covgenes.stats import frobenius

LEVEL = 0.05
_PERMUTATIONS = 511  # enough to tell which side of LEVEL a p-value is on
_FIRST_LOOK = 64  # enough too, if none of them is as extreme as the data
_CELLS_AT_ONCE = 1_000_000  # sets x units x groups^2
_FEWEST_SLICES = 4


def most_influential(
    tester: Tester, sets: list[np.ndarray], executor: Executor, leading: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return each set's unit whose removal lowers the statistic most (or -1), and the statistic then."""
    design, (method,) = tester.design, tester.methods
    if design.is_of_groups:
        pool = tester.pool(permuted=True)
        cells = len(sets) * len(design.labels) * len(design.sizes) ** 2
        slices = np.array_split(np.arange(len(sets)), min(len(sets), _FEWEST_SLICES + cells // _CELLS_AT_ONCE))

        def weakest(part: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            pairs = None if leading is None else leading[part]
            return leave_one_out.weakest(pool, [sets[place] for place in part], method, pairs)

        units, lowest = map(np.concatenate, zip(*executor.map(weakest, slices), strict=True))
    elif method.statistic is frobenius.FROBENIUS.statistic:
        units, lowest = leave_one_out.least(frobenius.without_each(tester.pool(permuted=True), sets))
    else:
        each = executor.map(lambda unit: _statistics_without(tester, sets, unit), range(design.units.max() + 1))
        units, lowest = leave_one_out.least(np.column_stack(list(each)))
    return np.where(np.isnan(lowest), -1, units), lowest


def pvalues_without(
    tester: Tester, sets: list[np.ndarray], unit: int, lowest: np.ndarray, calibration: str, stops_early: np.ndarray
) -> np.ndarray:
    """The sets' p-values once the unit is left out, which leaves them the statistics `lowest`.

    A set that `stops_early` is spared the rest of the permutations if a first few leave no doubt.
    """
    if calibration == "asymptotic":
        sizes = tester.design.take(np.flatnonzero(tester.design.units != unit)).sizes
        return tester.methods[0].pvalues(lowest, sets, sizes)
    return rough_pvalues(*_without(tester, sets, unit), calibration, stops_early)


def scaled_pvalues(pvalues: np.ndarray, before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Approximate the p-values of statistics whose asymptotic ones rise from `before` to `after`, with no permutation.

    On correlated genes the true tail is exponential where the limiting one is normal, hence the root.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        return pvalues ** np.sqrt(np.minimum(np.log(after) / np.log(before), 1))


def rough_pvalues(
    tester: Tester, sets: list[np.ndarray], calibration: str, stops_early: np.ndarray | None = None
) -> np.ndarray:
    """Precise enough to tell which side of LEVEL they are on."""
    scores = tester.observe(sets)
    if calibration == "asymptotic":
        return scores["asymptotic"][0]
    stops_early = np.ones(len(sets), bool) if stops_early is None else stops_early
    tester.permute(sets, scores, stops_early[None], _FIRST_LOOK)
    tester.permute(sets, scores, ~stops_early | (scores["exceeded"] > 0), _PERMUTATIONS)
    return tester.pvalues(scores)[0]


def _statistics_without(tester: Tester, sets: list[np.ndarray], unit: int) -> np.ndarray:
    reduced, sets = _without(tester, sets, unit)
    return reduced.observe(sets)["statistic"][0]


def _without(tester: Tester, sets: list[np.ndarray], unit: int) -> tuple[Tester, list[np.ndarray]]:
    """A tester of only these sets' features and the other units, and the sets' places in it."""
    rest, union = np.flatnonzero(tester.design.units != unit), np.unique(np.concatenate(sets))
    reduced = replace(tester, values=tester.values[np.ix_(union, rest)], design=tester.design.take(rest), pools={})
    return reduced, [np.searchsorted(union, members) for members in sets]
