"""The results of the methods that see the whole matrix, as columns of one contrast's table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from covgenes._screen.rounds import benjamini_hochberg
from covgenes._screen.task import Task
from covgenes.stats.method import NO_BACKGROUND
from covgenes.stats.whole_matrix import SPECIFIC

TURNED_OFF = "The set-specific test is turned off (specific: false)."


def obstacle(task: Task) -> str | None:
    """Why the run has no set-specific results, as a sentence."""
    assert SPECIFIC.whole_matrix
    if not (task.testing.specific or SPECIFIC in task.methods):
        return TURNED_OFF
    if reason := SPECIFIC.whole_matrix.obstacle(task.observations):
        return reason
    if min(map(len, task.members)) > task.observations.n_features // 2:
        return "The set-specific test needs the rest of the genome, but every set holds over half of the kept features."
    return None


def with_specific(table: pd.DataFrame, task: Task, groups: Sequence[str], threads: int) -> pd.DataFrame:
    """Add the set-specific columns to every row, and fill in the rows of that method itself."""
    assert SPECIFIC.whole_matrix
    if obstacle(task):
        return table.assign(specific_pvalue=np.nan, specific_qvalue=np.nan)
    found = SPECIFIC.whole_matrix.test(task.observations, task.members, threads).dropna(subset="pvalue")
    pvalues = found["pvalue"].reindex(range(len(task.members))).to_numpy()
    found["qvalue"] = benjamini_hochberg(task, pvalues[None])[0, found.index]
    found["group"] = np.array(groups, object)[-1 if task.study_design.has_trait else found["group"]]
    table = table.join(found.add_prefix("specific_"), on="tested")
    own = (table["method"] == SPECIFIC.name) & (table["status"] == NO_BACKGROUND) & table["specific_pvalue"].notna()
    for column in ("statistic", "pvalue", "qvalue"):
        table[column] = table[column].mask(own, table[f"specific_{column}"])
    return table.assign(status=table["status"].mask(own, "ok")).drop(columns="specific_statistic")
