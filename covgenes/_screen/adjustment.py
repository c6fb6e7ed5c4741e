"""One contrast's scores as a table, with Benjamini-Hochberg over all shards."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from anndata import AnnData

from covgenes._resampling.batch import Pool
from covgenes._resampling.blas import serial_blas
from covgenes._resampling.sequential import OK, is_estimate
from covgenes._screen.rounds import Part, merge, qvalues
from covgenes._screen.specific import with_specific
from covgenes._screen.task import Task
from covgenes.errors import warn
from covgenes.methods import METHODS

_FAR_OUT = 1e-9  # an asymptotic p-value: six standard deviations


def adjust(
    prepared: AnnData, task: Task, rows: pd.DataFrame, parts: Iterable[Part], fdr: float, threads: int
) -> pd.DataFrame:
    """Adjust, run the methods that see the whole matrix, and warn of what limits the result."""
    table = _score_table(prepared, task, rows, merge(task, parts))
    table = with_specific(table, task, list(prepared.uns["groups"]), threads)
    _warn_of_limits(table, task, fdr)
    return table


def _score_table(prepared: AnnData, task: Task, rows: pd.DataFrame, scores: np.ndarray) -> pd.DataFrame:
    """One row for each input set and method. `tested` still holds each set's place in the task."""
    pvalues, adjusted = task.pvalues(scores), qvalues(task, scores)
    permuted = task.testing.calibration == "permutation"
    tables = []
    for number, method in enumerate(task.tester.methods):
        score, pvalue = scores[number], pvalues[number]
        results = pd.DataFrame(
            {
                "outcome": score["status"].astype(str),
                "statistic": score["statistic"],
                "pvalue": pvalue,
                "qvalue": adjusted[number],
                "pvalue_asymptotic": score["asymptotic"],
                "n_permutations": score["used"],
                "pvalue_error": task.tester.errors(score) if permuted else np.nan,
                "pvalue_is_bound": permuted & (score["status"] == OK) & (score["exceeded"] == 0) & ~is_estimate(score),
                "pvalue_is_estimate": is_estimate(score),
            }
        )
        places = np.flatnonzero(score["status"] == OK)
        if method.details and len(places):
            batch = Pool(task.values, task.design, permuted=False).as_labelled([task.sets[i] for i in places])
            with serial_blas():
                details = method.details(batch, list(prepared.uns["groups"]), list(prepared.var_names))
            results = results.join(pd.DataFrame(details, index=places))
        table = rows.assign(contrast=prepared.uns["contrast"], method=method.name).join(results, on="tested")
        table["status"] = table.pop("outcome").fillna(table["status"])
        table["n_permutations"] = table["n_permutations"].fillna(0).astype(int)
        for mark in ("pvalue_is_bound", "pvalue_is_estimate"):
            table[mark] = table[mark].eq(True)
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def _warn_of_limits(table: pd.DataFrame, task: Task, fdr: float) -> None:
    """Say where the method or the number of permutations, not the data, decided the result."""
    resolution = task.testing.resolution
    if task.testing.calibration == "asymptotic" and not all(method.whole_matrix for method in task.methods):
        warn(
            "These are the papers' asymptotic p-values, which are far too small on correlated genes and small "
            "groups. Set calibration to 'permutation' before you report a hit.",
            "asymptotic",
        )
    elif fdr < resolution:
        warn(f"fdr is {fdr:g}, but permutation stops refining a q-value once it is below {resolution:g}.", "setting")
    for (collection, method), rows in table[table["tested"] >= 0].groupby(["collection", "method"]):
        tested = rows[rows["status"] == "ok"]
        if tested.empty and not METHODS[method].whole_matrix:
            warn(f"{method} could test no set of {collection}: {', '.join(sorted(set(rows['status'])))}.", "untested")
        is_vague = tested["pvalue_is_estimate"] & (tested["pvalue_error"] > tested["pvalue"])
        held_up = (tested["pvalue_is_bound"] | is_vague) & (tested["qvalue"] > max(fdr, resolution))
        if held_up.any():
            enough = max(len(tested) / fdr, 2 * task.testing.max_permutations)
            warn(
                f"The permutation cap limits discovery: {held_up.sum():,} set(s) of {collection} are too extreme "
                f"by {method} for the permutations to measure, yet are not significant. Raise max_permutations from "
                f"{task.testing.max_permutations:,} to {enough:,.0f} or more.",
                "permutation_cap",
            )
    if task.testing.calibration == "permutation" and "zheng_dense" not in set(table["method"]):
        _warn_of_screen(table[table["method"] == "zheng"], fdr)


def _warn_of_screen(rows: pd.DataFrame, fdr: float) -> None:
    """Zheng's screen fires in some permutations, and those outrank every distance where it did not."""
    if "screen_fired" not in rows:
        return
    held_up = rows["screen_fired"].eq(False) & (rows["pvalue_asymptotic"] < _FAR_OUT) & (rows["qvalue"] > fdr)
    if held_up.any():
        warn(
            f"zheng may be missing differences that are spread over many pairs: {held_up.sum():,} set(s) have a very "
            "large distance, but as its screen did not fire, their p-values cannot go below the share of "
            "permutations in which it does. Add zheng_dense to methods.",
            "method_limit",
        )
