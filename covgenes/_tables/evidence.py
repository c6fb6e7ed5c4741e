"""One p-value and one q-value for each set, over all the tests that it had."""

import numpy as np
import pandas as pd

from covgenes._core.columns import SET_KEY
from covgenes._core.false_discoveries import benjamini_hochberg
from covgenes._core.record import ContrastRecord


def simes(pvalues: np.ndarray) -> np.ndarray:
    """Join each row's p-values by Simes' rule. NaN stands for a test that the row did not have."""
    ordered, counts = np.sort(pvalues, axis=1), (~np.isnan(pvalues)).sum(axis=1, keepdims=True)
    return np.fmin.reduce(ordered * counts / np.arange(1, pvalues.shape[1] + 1), axis=1, initial=np.nan)


def joint_evidence(gene_sets: pd.DataFrame, record: ContrastRecord) -> pd.DataFrame:
    """Return a row for each tested set of a contrast, the surest first.

    It has the columns of all the set's methods, with the joint `pvalue` and `qvalue`, and each test's own p-value
    under `by_` and its name.
    """
    tested = gene_sets[gene_sets["status"] == "ok"]
    sets = tested.groupby(SET_KEY, sort=False).first()
    tests = tested.pivot(index=SET_KEY, columns="method", values="pvalue").reindex(sets.index)
    # Among cells, spread is the test of coupling again. The set-specific test cannot allow for blocks.
    for name, counts in {"spread": not record.design.of_cells, "specific": record.n_blocks == 1}.items():
        if counts and f"{name}_pvalue" in sets:
            tests[name] = sets[f"{name}_pvalue"]
    pvalues = simes(tests.to_numpy(float))
    sets = sets.assign(pvalue=pvalues, qvalue=benjamini_hochberg(pvalues)).join(tests.add_prefix("by_"))
    return sets.reset_index().sort_values("pvalue", kind="stable", ignore_index=True)
