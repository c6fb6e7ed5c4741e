"""Findings for a run that is older than they are, from its tables alone."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from covgenes._core.columns import SET_KEY
from covgenes._core.kinds import LESS_VARIABLE, MORE_VARIABLE, NOISIER, QUIETER, REWIRED
from covgenes._core.record import ContrastRecord
from covgenes._tables import leading
from covgenes._tables.assembly import joined

_OF_COUPLING = {"gained": QUIETER, "lost": NOISIER, "rewired": REWIRED}
_ABSENT = ["coupling_change", "coupling_group", "coupling_reference", "specific_change", "specific_group"]


def old_findings(gene_sets: pd.DataFrame, records: Iterable[ContrastRecord], fdr: float) -> pd.DataFrame:
    """Each of its distinct hits is a finding, with the q-value of the test that found it. There were no scores."""
    parts = []
    for record in records:
        hits = leading.distinct(leading.all_hits(gene_sets[gene_sets["contrast"] == record.name], fdr))
        hits = hits.sort_values(["qvalue", "pvalue"], kind="stable").reindex(columns=hits.columns.union(_ABSENT))
        by_correlation = hits["coupling_change"].where(~hits["is_specific"], hits["specific_change"]).map(_OF_COUPLING)
        by_variance = np.where(hits["more_variable"] == hits["group_2"], MORE_VARIABLE, LESS_VARIABLE)
        others = np.where(hits["variance_share"] > 0.5, by_variance, REWIRED)
        group = hits["coupling_group"].where(~hits["is_specific"], hits["specific_group"])
        parts.append(
            hits[[*SET_KEY, "pvalue", "qvalue"]].assign(
                finding=np.arange(1, len(hits) + 1),
                name=hits["set_name"].where(hits["set_name"].notna(), hits["set_id"]),
                n_sets=hits["n_similar"] + 1,
                kind=by_correlation.astype(object).where(by_correlation.notna(), others),
                group=group.where(group.notna(), hits["group_2"]),
                reference=hits["coupling_reference"].where(hits["coupling_reference"].notna(), record.groups[0]),
            )
        )
    return joined([{"findings": part} for part in parts], "findings")
