"""Is it this set, or would any set do? Each function takes a tester with one method."""

from concurrent.futures import Executor
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from covgenes._resampling.observations import Observations
from covgenes._resampling.sequential import OK, Tester

N_RANDOM = 100
LEVEL = 0.05
_N_SURVEYED, _PERMUTATIONS = 300, 199
_STEP_IN_A_COHORT = 2.5
_LARGEST = 64  # larger random sets cost much, and add nothing to the survey


def percentiles(
    tester: Tester, seen: Observations, hits: list[np.ndarray], observed: np.ndarray, executor: Executor
) -> np.ndarray:
    """Each hit's percentile among random sets of its size; NaN for a set that holds every feature, and for cells."""
    (method,), n_features, sizes = tester.methods, seen.n_features, np.array([len(members) for members in hits])
    if not seen.study_design.tests_new_sets or sizes.min() == n_features:
        return np.full(len(hits), np.nan)
    if method.between_sets:
        tester = replace(tester, methods=[replace(method, statistic=method.between_sets)])
        observed = tester.observe(seen.lines(hits))["statistic"][0]
    rounded = np.array([_round(size, n_features) for size in sizes])
    distinct = np.unique(rounded)
    if tester.design.is_cohort:  # a shuffle's statistic changes smoothly with its size, so a few sizes are enough
        count = int(np.ceil(np.log(distinct[-1] / distinct[0]) / np.log(_STEP_IN_A_COHORT))) + 1
        distinct = np.unique(np.geomspace(distinct[0], distinct[-1], count).round().astype(int))

    def observe(shuffles: np.ndarray) -> np.ndarray:
        sets = [np.sort(shuffle[:size]) for shuffle in shuffles for size in distinct]
        return tester.observe(seen.lines(sets))["statistic"].reshape(len(shuffles), -1)

    random = np.vstack(list(executor.map(observe, np.array_split(_shuffles(tester, n_features, N_RANDOM), 2))))
    random = np.array([np.interp(np.log(rounded), np.log(distinct), statistics) for statistics in random])
    defined = np.where(sizes < n_features, (~np.isnan(random)).sum(axis=0), 0)
    return 100 * (random < observed).sum(axis=0) / np.where(defined, defined, np.nan)


def throughout(tester: Tester, seen: Observations, tested: pd.DataFrame) -> str | None:
    """The figures for a warning, if far too many sets are significant both among the tested and among random ones.

    One strong module in a small matrix reaches many random sets by itself, and a few chosen sets may all differ.
    """
    low = tested["pvalue"] <= LEVEL
    if low.mean() < 3 * LEVEL or special.bdtrc(low.sum() - 1, len(low), LEVEL) > 0.001:
        return None
    share = _share_significant(tester, seen, tested["n_features"].to_numpy(int))
    if not share >= 2 * LEVEL:
        return None
    return (
        f"By {tester.methods[0].name}, p is {LEVEL} or less for {low.mean():.0%} of the "
        f"tested sets, and for {share:.0%} of random sets. A hit need not be special, so look at its "
        "specific_qvalue; and check for a batch effect (covariates, blocks)."
    )


def _share_significant(tester: Tester, seen: Observations, sizes: np.ndarray) -> float:
    """The share of random sets, of sizes spread like these, whose permutation p-value is LEVEL or less."""
    spread = np.quantile(sizes.clip(max=_LARGEST), np.linspace(0, 1, _N_SURVEYED), method="nearest")
    drawn = zip(_shuffles(tester, seen.n_features, _N_SURVEYED), spread, strict=True)
    sets = seen.lines(seen.random[:_N_SURVEYED] or [np.sort(shuffle[:size]) for shuffle, size in drawn])
    scores = tester.observe(sets)
    tested = scores["status"] == OK
    tester.permute(sets, scores, tested, _PERMUTATIONS)
    return float((tester.pvalues(scores)[tested] <= LEVEL).mean()) if tested.any() else np.nan


def _shuffles(tester: Tester, n_features: int, count: int) -> np.ndarray:
    rng = np.random.default_rng([tester.seed, 1])  # no batch of permutations starts at 1
    return np.array([rng.permutation(n_features) for _ in range(count)])


def _round(size: int, n_features: int) -> int:
    """Large sets share their random sets with those of nearly the same size: within 6%."""
    step = 1 << max(0, int(size).bit_length() - 4) if size > 32 else 1
    nearest = round(size / step) * step
    return nearest if nearest < n_features else size
