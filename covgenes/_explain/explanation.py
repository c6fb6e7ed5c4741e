"""From one contrast's adjusted table to all that is said of it."""

from dataclasses import replace
from typing import Any, TextIO

import numpy as np
import pandas as pd
from anndata import AnnData

from covgenes._core.progress import stage
from covgenes._explain import filled, genome_wide, hits
from covgenes._explain.sensitivity import random_sets
from covgenes._prepare.matrix import features_of, phenotypes_of, record_of, units_of
from covgenes._resampling.blas import worker_threads
from covgenes._screen.forecast import seconds_to_describe
from covgenes._screen.task import Task
from covgenes.errors import warn


def explain(
    prepared: AnnData,
    task: Task,
    table: pd.DataFrame,
    fdr: float,
    threads: int,
    describe: bool = True,
    progress: TextIO | None = None,
) -> tuple[dict[str, pd.DataFrame], dict[str, Any] | None]:
    """Return the tables and the genome-wide difference, and warn if random sets differ too."""
    table = table.assign(filled_share=table["tested"].map(filled.filled_shares(prepared, task.members)))
    places = table["tested"][table["qvalue"] <= fdr].unique()
    seconds = seconds_to_describe(task, places) / threads
    with worker_threads(threads) as executor, stage(progress, f"Describing {len(places):,} hits", lambda: seconds):
        tested = table[table["status"] == "ok"]
        surveys = [
            executor.submit(random_sets.throughout, replace(task.tester, methods=[method]), task.observations, own)
            for method in task.tester.methods
            if len(own := tested[tested["method"] == method.name])
        ]
        tables, whole = {"gene_sets": table}, None
        if describe:
            describing = executor.submit(_genome_wide, prepared, task)
            tables = hits.explain(prepared, task, table, fdr, executor)
            whole = describing.result()
        if figures := list(filter(None, (survey.result() for survey in surveys))):
            extent = genome_wide.extent(whole if describe else _genome_wide(prepared, task))
            warn(" ".join([extent, *figures]), "differ_throughout")
    features = features_of(prepared).assign(contrast=record_of(prepared).name)
    return tables | {"features": features.assign(genes=features["genes"].str.replace("\t", " /// "))}, whole


def _genome_wide(prepared: AnnData, task: Task) -> dict[str, Any] | None:
    """Describe the genome-wide difference from one sample of each subject in each group.

    Cells have none, as their donors are the samples.
    """
    if task.study_design.of_cells:
        return None
    table = units_of(prepared)
    subjects = table["subject"].to_numpy() if "subject" in table else np.arange(len(table))
    rows = np.flatnonzero(~table.assign(subject=subjects).duplicated(["group", "subject"]))
    labels, phenotypes = table["group"].to_numpy()[rows], phenotypes_of(prepared).iloc[rows]
    found = genome_wide.describe(prepared.X[rows].T, labels, phenotypes, subjects[rows])
    return found and found | {"samples": rows[found["samples"]].tolist()}
