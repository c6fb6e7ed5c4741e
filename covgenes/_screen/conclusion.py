"""From what all the shards found to one contrast's tables."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from covgenes._explain import background, genome_wide, hits
from covgenes._output.tables import Tables
from covgenes._prepare.contrast import phenotypes_of, units_of
from covgenes._resampling.blas import worker_threads
from covgenes._screen import rounds
from covgenes._screen.adjustment import score_table, warn_of_limits
from covgenes._screen.specific import with_specific
from covgenes._screen.task import Task
from covgenes.errors import warn


def conclude(
    prepared: AnnData,
    task: Task,
    rows: pd.DataFrame,
    parts: Iterable[rounds.Part],
    fdr: float,
    threads: int,
    explain: bool = True,
) -> Tables:
    """Adjust, run the methods that see the whole matrix, warn of what limits the result, and describe the hits."""
    table = score_table(prepared, task, rows, rounds.merge(task, parts))
    table = with_specific(table, task, list(prepared.uns["groups"]), threads)
    warn_of_limits(table, task, fdr)
    with worker_threads(threads) as executor:
        tested = table[table["status"] == "ok"]
        surveys = [
            executor.submit(background.throughout, replace(task.tester, methods=[method]), task.observations, own)
            for method in task.tester.methods
            if not method.whole_matrix and len(own := tested[tested["method"] == method.name])
        ]
        tables = Tables(table)
        if explain:
            describing = executor.submit(_genome_wide, prepared)
            tables = hits.explain(prepared, task, table, fdr, executor)
            tables = replace(tables, notes={"genome_wide": describing.result()})
        if figures := list(filter(None, (survey.result() for survey in surveys))):
            extent = genome_wide.extent(tables.notes["genome_wide"] if explain else _genome_wide(prepared))
            warn(" ".join([extent, *figures]), "differ_throughout")
    return tables


def _genome_wide(prepared: AnnData) -> dict[str, Any] | None:
    """From one sample of each subject in each group. Cells have none, as their donors are the samples."""
    if "donors" in prepared.uns:
        return None
    table = units_of(prepared)
    subjects = table["subject"].to_numpy() if "subject" in table else np.arange(len(table))
    rows = np.flatnonzero(~table.assign(subject=subjects).duplicated(["group", "subject"]))
    labels, phenotypes = table["group"].to_numpy()[rows], phenotypes_of(prepared).iloc[rows]
    found = genome_wide.describe(prepared.X[rows].T, labels, phenotypes, subjects[rows])
    return found and found | {"samples": rows[found["samples"]].tolist()}
