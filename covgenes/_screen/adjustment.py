"""One contrast's scores as a table, with Benjamini-Hochberg over all shards."""

from collections.abc import Iterable
from typing import NamedTuple, TextIO

import numpy as np
import pandas as pd
from anndata import AnnData

from covgenes._checks import evidence
from covgenes._checks.table import run_checks
from covgenes._core.columns import SET_KEY
from covgenes._core.progress import stage
from covgenes._prepare.matrix import are_switched_off, record_of
from covgenes._resampling.blas import serial_blas
from covgenes._resampling.sequential import OK, is_estimate
from covgenes._screen import specific
from covgenes._screen.forecast import seconds_for_specific
from covgenes._screen.mean_shift import mean_shifts
from covgenes._screen.rounds import Part, merge
from covgenes._screen.stopping import qvalues, within_collections
from covgenes._screen.task import Task
from covgenes.collection import is_module_id
from covgenes.errors import warn
from covgenes.methods import METHODS
from covgenes.stats.method import NO_BACKGROUND, Method
from covgenes.stats.whole_matrix import SPECIFIC

_FAR_OUT = 1e-9  # an asymptotic p-value: six standard deviations
_OF_PERMUTING = ["pvalue_asymptotic", "n_permutations", "pvalue_error", "pvalue_is_bound", "pvalue_is_estimate"]


class Adjusted(NamedTuple):
    gene_sets: pd.DataFrame  # a row for each input set and method, with `tested`: the set's place in the task
    tables: dict[str, pd.DataFrame]  # of the methods' own, by name
    checks: dict[str, bool]


def adjust(
    prepared: AnnData,
    task: Task,
    rows: pd.DataFrame,
    parts: Iterable[Part],
    fdr: float,
    threads: int,
    progress: TextIO | None = None,
) -> Adjusted:
    """Run the tests that permute nothing, adjust every p-value, and warn of what limits them."""
    own_tables: dict[str, pd.DataFrame] = {}
    scores, has_specific = merge(task, parts), not specific.obstacle(task)
    found = {method.name: _by_permuting(prepared, task, scores, row) for row, method in enumerate(task.tester.methods)}
    for method in {each.name: each for each in [*task.methods, *[SPECIFIC] * has_specific]}.values():
        if method.whole_matrix:
            with stage(progress, f"Testing by {method.name}", lambda: seconds_for_specific(task) / threads):
                found[method.name], its_tables = _by_formula(prepared, task, method, threads)
                own_tables |= its_tables
    of_sets = mean_shifts(prepared.var["squared_shift"].to_numpy(), task.members)
    are_off = are_switched_off(prepared)
    of_sets["switched_off_share"] = [are_off[members].mean() for members in task.members]
    beside = found.get(SPECIFIC.name, pd.DataFrame(columns=["pvalue", "qvalue"], dtype=float))
    of_sets = of_sets.join([beside[["pvalue", "qvalue"]].add_prefix("specific_"), beside.filter(like="specific_")])

    numbers, tables = pd.factorize(rows["collection"])[0], []
    for method in task.methods:
        own = found[method.name].drop(columns=list(of_sets), errors="ignore")
        tables.append(rows[task.takes(method)[numbers]].assign(method=method.name).join(own, on="tested"))
    table = pd.concat(tables, ignore_index=True).assign(contrast=record_of(prepared).name).join(of_sets, on="tested")
    table = table.assign(**{name: np.nan for name in _OF_PERMUTING if name not in table})
    table["status"] = table.pop("outcome").fillna(table["status"])
    table["n_permutations"] = table["n_permutations"].fillna(0).astype(int)
    for mark in ("pvalue_is_bound", "pvalue_is_estimate"):
        table[mark] = table[mark].eq(True)
    _warn_of_limits(table, task, fdr)
    of_modules = table[
        table["method"].map(lambda name: METHODS[name].is_for_modules) & table["set_id"].map(is_module_id)
    ]
    checks = run_checks(evidence.Modules(of_modules["qvalue"].dropna().to_numpy(), fdr)) if len(of_modules) else {}
    keys = table[[*SET_KEY, "tested"]].drop_duplicates()
    return Adjusted(table, {name: keys.join(own, on="tested", how="inner") for name, own in own_tables.items()}, checks)


def _by_permuting(prepared: AnnData, task: Task, scores: np.ndarray, row: int) -> pd.DataFrame:
    """Return one permuting method's results, by the sets' places."""
    method, score, permuted = task.tester.methods[row], scores[row], task.testing.calibration == "permutation"
    results = pd.DataFrame(
        {
            "outcome": score["status"].astype(str),
            "statistic": score["statistic"],
            "pvalue": task.pvalues(score),
            "qvalue": qvalues(task, score[None])[0],
            "pvalue_asymptotic": score["asymptotic"],
            "n_permutations": score["used"],
            "pvalue_error": task.tester.errors(score) if permuted else np.nan,
            "pvalue_is_bound": permuted & (score["status"] == OK) & (score["exceeded"] == 0) & ~is_estimate(score),
            "pvalue_is_estimate": is_estimate(score),
        }
    )
    places = np.flatnonzero(score["status"] == OK)
    if not (method.details and len(places)):
        return results
    batch = task.tester.pool(permuted=False).as_labelled([task.sets[i] for i in places])
    with serial_blas():
        details = method.details(batch, record_of(prepared).groups, list(prepared.var_names))
    return results.join(pd.DataFrame(details, index=places))


def _by_formula(
    prepared: AnnData, task: Task, method: Method, threads: int
) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    """The same for a method that permutes nothing. The set-specific test takes every collection."""
    assert method.whole_matrix
    (obstacle, test, columns), own_tables = method.whole_matrix, {}
    places = np.flatnonzero(task.takes(method)[task.collections] | (method is SPECIFIC))
    results = pd.DataFrame(np.nan, range(len(task.members)), ["statistic", "pvalue"])
    if len(places) and not obstacle(task.observations):
        found = test(task.observations, [task.members[place] for place in places], threads).set_axis(places)
        found, sides = found.dropna(subset="pvalue"), task.study_design.sides(record_of(prepared).groups)
        results = found[list(results)].join(columns(found, sides)).reindex(results.index)
        own_tables = dict(method.tables(found, sides)) if method.tables else {}
    further = [name for name in results if name.endswith("_pvalue")]  # of the method's other tests
    for name, adjusted in zip(further, within_collections(task, results[further].to_numpy(float).T), strict=True):
        results[name.removesuffix("pvalue") + "qvalue"] = adjusted
    results = results.assign(
        outcome=np.where(results["pvalue"].isna(), NO_BACKGROUND, "ok"),
        qvalue=within_collections(task, results["pvalue"].to_numpy(float)[None])[0],
    )
    return results, own_tables


def _warn_of_limits(table: pd.DataFrame, task: Task, fdr: float) -> None:
    """Say where the method or the number of permutations, not the data, decided the result."""
    resolution = task.testing.resolution
    if task.testing.calibration == "asymptotic" and task.tester.methods:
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
