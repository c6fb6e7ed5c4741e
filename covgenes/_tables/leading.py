"""The hits in the order in which the genes, the network, the figures and the page present them."""

import numpy as np
import pandas as pd

from covgenes._core.columns import SET_KEY

SPECIFIC, COUPLING = "specific", "coupling"
_OF_SPECIFIC = ("pvalue", "qvalue", "representative")


def seen_by(gene_sets: pd.DataFrame, test: str) -> pd.DataFrame:
    """The sets that a method or the set-specific test tested, best first, with its p, q and representatives."""
    if test != SPECIFIC or "specific_qvalue" not in gene_sets:
        return gene_sets[(gene_sets["method"] == test) & (gene_sets["status"] == "ok")]
    rows = gene_sets[gene_sets["specific_qvalue"].notna()]
    is_own = (rows["method"] == SPECIFIC).to_numpy()
    rows = rows.take(np.argsort(~is_own, kind="stable")).drop_duplicates(SET_KEY)
    own = {column: rows[f"specific_{column}"] for column in _OF_SPECIFIC}
    # As a method, the test has its closest sets described too.
    own["representative"] = own["representative"].mask(rows["method"] == SPECIFIC, rows["representative"])
    return rows.assign(**own, method=SPECIFIC).sort_values(["qvalue", "pvalue"], kind="stable")


def all_hits(gene_sets: pd.DataFrame, fdr: float) -> pd.DataFrame:
    """Each set that any test calls, once, as its best test saw it. Those of coupling lead, then the set-specific."""
    views = (seen_by(gene_sets, COUPLING), seen_by(gene_sets, SPECIFIC), gene_sets)
    parts = [rows[rows["qvalue"] <= fdr] for rows in views]
    hits = pd.concat([part for part in parts if len(part)] or parts[-1:])
    return hits.drop_duplicates(SET_KEY).assign(is_specific=lambda rows: rows["method"] == SPECIFIC)


def hits_or_closest(gene_sets: pd.DataFrame, fdr: float) -> pd.DataFrame:
    """Return one contrast's hits as `all_hits` does, or the few sets that are described where there is none."""
    hits = all_hits(gene_sets, fdr)
    return hits if len(hits) else gene_sets.dropna(subset="group_1").drop_duplicates(SET_KEY).assign(is_specific=False)


def clusters(hits: pd.DataFrame) -> pd.Series:
    """A number for each hit, which those with one representative share."""
    leaders = hits["representative"].where(hits["representative"].notna(), hits["set_id"])
    return hits.groupby([hits["contrast"], hits["collection"], leaders], sort=False).ngroup()


def distinct(hits: pd.DataFrame) -> pd.DataFrame:
    """The best of each cluster, with the number of others that it stands for."""
    numbers = clusters(hits)
    return hits.assign(n_similar=numbers.map(numbers.value_counts()).to_numpy() - 1)[~numbers.duplicated().to_numpy()]
