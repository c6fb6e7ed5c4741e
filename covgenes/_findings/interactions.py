"""Test whether a set's change differs between the levels of `split_by`."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import stdtr

from covgenes._core.false_discoveries import benjamini_hochberg
from covgenes._core.kinds import DIFFERS, SHARED, UNDECIDED
from covgenes._tables.evidence import simes

_SET = ["collection", "set_id"]
_EFFECT = [*_SET, "measure", "reference", "group"]
_LEVEL = 0.05


def interactions(effects: Mapping[str, pd.DataFrame], units: Mapping[str, list[str]], fdr: float) -> pd.DataFrame:
    """Compare every two levels' signed effects by Welch's t, and join a set's p-values by Simes' rule.

    `effects` and the names of the independent `units` are by level. Levels that share units have correlated effects.
    """
    effects = {level: own.set_index(_EFFECT) for level, own in effects.items()}
    pairs = [
        _compared(effects[first], effects[second], units[first], units[second]).assign(level_1=first, level_2=second)
        for first, second in combinations(effects, 2)
    ]
    if not (pairs := [pair for pair in pairs if len(pair)]):
        return pd.DataFrame()
    tests = pd.concat(pairs).reset_index().sort_values("pvalue", kind="stable")
    by_set = tests.assign(place=tests.groupby(_SET).cumcount()).pivot(index=_SET, columns="place", values="pvalue")
    table = tests.drop_duplicates(_SET).set_index(_SET).drop(columns=["reference", "group"]).reindex(by_set.index)
    table["pvalue"] = simes(by_set.to_numpy())
    table["qvalue"] = benjamini_hochberg(table["pvalue"].to_numpy())
    every = pd.concat(effects, names=["of"]).reset_index()
    table["n_levels"] = every.groupby(_SET)["of"].nunique()
    changed = every[2 * stdtr(every["freedom"], -(every["effect"] / every["error"]).abs()) <= _LEVEL]
    agreeing = changed.assign(rises=changed["effect"] > 0).groupby([*_EFFECT, "rises"]).size().groupby(_SET).max()
    is_shared = (agreeing.reindex(table.index) >= 2) & (table["pvalue"] > _LEVEL)
    table["verdict"] = np.select([table["qvalue"] <= fdr, is_shared], [DIFFERS, SHARED], UNDECIDED)
    return table.reset_index().sort_values("pvalue", kind="stable")


def _compared(first: pd.DataFrame, second: pd.DataFrame, ours: list[str], theirs: list[str]) -> pd.DataFrame:
    first, second = first.align(second, join="inner", axis="index")
    variances = first["error"] ** 2, second["error"] ** 2
    variance = variances[0] + variances[1]
    freedom = variance**2 / (variances[0] ** 2 / first["freedom"] + variances[1] ** 2 / second["freedom"])
    shared, here, there = np.intersect1d(ours, theirs, return_indices=True)
    if len(shared) and len(first):  # leaving a shared unit out moves both effects
        x, y = (np.array(own["deviations"].tolist()) for own in (first, second))
        lengths = np.linalg.norm(x, axis=1) * np.linalg.norm(y, axis=1)
        correlation = (x[:, here] * y[:, there]).sum(axis=1) / np.maximum(lengths, 1e-300)
        variance = np.maximum(variance - 2 * correlation * first["error"] * second["error"], 1e-12)
        freedom = np.minimum(freedom, len({*ours, *theirs}) - 2 + np.finfo(float).eps)
    statistic = (second["effect"] - first["effect"]) / np.sqrt(variance)
    pvalues = np.maximum(2 * stdtr(freedom, -statistic.abs()), np.finfo(float).tiny)
    return pd.DataFrame({"pvalue": pvalues, "effect_1": first["effect"], "effect_2": second["effect"]})
