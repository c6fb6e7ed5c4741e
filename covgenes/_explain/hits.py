"""Choose the sets to describe, check them, and put the descriptions into tables."""

from concurrent.futures import Executor
from dataclasses import replace

import numpy as np
import pandas as pd
from anndata import AnnData

from covgenes._core.columns import SET_KEY
from covgenes._core.overlap import representatives
from covgenes._explain import filled
from covgenes._explain.descriptions import describe_sets, specific_drivers
from covgenes._explain.sensitivity import checks as sensitivity
from covgenes._explain.suspects import floored_shares, suspects
from covgenes._screen.task import Task
from covgenes._tables.assembly import most_significant_first
from covgenes.methods import METHODS

BEST_FEW = 5


def explain(
    prepared: AnnData, task: Task, table: pd.DataFrame, fdr: float, executor: Executor
) -> dict[str, pd.DataFrame]:
    """Describe the significant sets, or a method's best few where it has none, and the set-specific hits."""
    table = most_significant_first(table)
    tested = table[table["status"] == "ok"]
    significant = tested["qvalue"] <= fdr
    by_method = significant.groupby(tested["method"])
    hits = tested[significant | (~by_method.transform("any") & (by_method.cumcount() < BEST_FEW))]
    specific = table[table["specific_qvalue"] <= fdr].sort_values("specific_pvalue", kind="stable")
    shown = table.loc[hits.index.union(specific.index)]
    if shown.empty:
        return {"gene_sets": table}

    pairing = executor.submit(specific_drivers, prepared, task, specific.drop_duplicates("tested"))
    described, drivers, shares = describe_sets(prepared, task, np.unique(shown["tested"]), executor)
    checks, retested = [], []
    testers = {method.name: replace(task.tester, methods=[method]) for method in task.tester.methods}
    for name, rows in hits.groupby("method"):
        own = pd.DataFrame({"representative": _representatives(task, rows)})
        if tester := testers.get(str(name)):
            own = own.join(sensitivity.by_sample(prepared, task, tester, rows, drivers, executor))
            if task.study_design.tests_new_sets:
                retested.append((tester, rows.assign(is_retested=sensitivity.are_retested(task, rows))))
        elif METHODS[str(name)].is_for_modules:
            own = own.join(suspects(prepared, [task.members[place] for place in rows["tested"]]).set_axis(rows.index))
        checks.append(own)
    table = table.join(shown[["tested"]].join(described, on="tested").drop(columns="tested"))
    table = table.join(pd.concat(checks)) if checks else table
    table = table.join(sensitivity.by_gene(prepared, task, shown, drivers, retested, executor))
    table["specific_representative"] = _representatives(task, specific)
    sets = shown[[*SET_KEY, "tested"]].drop_duplicates()
    parts = {"drivers": drivers, "gene_shares": shares, "specific_drivers": pairing.result()}
    table["leans_on_filled"] = shown["tested"].map(filled.leans(prepared, task.members, [drivers, pairing.result()]))
    return {"gene_sets": table} | {name: sets.merge(part, on="tested") for name, part in parts.items()}


def with_cautions(prepared: AnnData, task: Task, table: pd.DataFrame) -> pd.DataFrame:
    """Mark filled and floored values in the sets that are part of a finding without being a hit of their method."""
    rows = table[table["finding"].notna() & (table["status"] == "ok")]
    if rows.empty:
        return table
    sets, marks = [task.members[place] for place in rows["tested"]], {}
    marks["leans_on_filled"] = filled.leans(prepared, sets, []).set_axis(rows.index).astype(object)
    if "spread_ratio" in rows:
        marks["floored_share"] = pd.Series(floored_shares(prepared, sets), rows.index)[rows["spread_ratio"].notna()]
    known = table.reindex(columns=list(marks))
    return table.assign(
        **{name: np.where(known[name].isna(), own.reindex(table.index), known[name]) for name, own in marks.items()}
    )


def _representatives(task: Task, rows: pd.DataFrame) -> pd.Series:
    """Return the representative of each of these rows, which come best first."""
    found = pd.Series(None, index=rows.index, dtype=object)
    for _, family in rows.groupby("collection"):
        of_modules = task.of_modules[task.collections[family["tested"].iloc[0]]]  # a module may lie within another
        chosen = representatives([task.members[place] for place in family["tested"]], nested=of_modules)
        found[family.index] = family["set_id"].to_numpy()[chosen]
    return found
