"""Result tables written out here, so that what follows from them is known."""

import numpy as np
import pandas as pd

from covgenes._core.columns import GENE_SETS
from covgenes._tables import assembly as tables
from covgenes.results import Results

SYMBOLS = {"a": "ALPHA", "b": "BETA", "c": "SEPT2", "007": None, "e": "=1+1"}
# Each set's q-value, representative and pairs: two features, z, and the correlations in A and B.
SETS = {
    "GO:0000001": (0.001, "GO:0000001", [("a", "b", 5, 0.1, 0.8), ("a", "c", -3, 0.7, 0.1)]),
    "GO:0000002": (0.002, "GO:0000001", [("a", "b", 5, 0.1, 0.8), ("007", "007", 2, 1, 1)]),
    "R-HSA-3": (0.01, "R-HSA-3", [("a", "b", 5, 0.1, 0.8), ("b", "e", -4, 0.5, -0.6)]),
    "closest": (0.6, "closest", [("c", "e", 9, 0, 0.9)]),
}
NAMES = {"GO:0000001": "NF-κB <b>&amp; $x$", "GO:0000002": "=HYPERLINK(1)", "R-HSA-3": "_x0041_ \x01", "closest": "1e5"}


def results(sets=SETS, specific=None):
    """`specific` gives some sets a set-specific q-value."""
    rows, drivers, shares = [], [], []
    groups = {"group_1": "A", "group_2": "B"}
    for set_id, (q, representative, pairs) in sets.items():
        key = {"contrast": "AB", "collection": "sets", "set_id": set_id}
        members = list(dict.fromkeys(feature for pair in pairs for feature in pair[:2]))
        rows.append(
            key
            | groups
            | {"set_name": NAMES.get(set_id, set_id), "n_features": len(members), "method": "fisher", "status": "ok"}
            | {"pvalue": q / 3, "qvalue": q, "effect_size": 0.2 + q, "representative": representative}
            | {"pvalue_is_bound": q < 0.002, "n_permutations": 999}
        )
        if specific:
            own = specific.get(set_id, 0.9)
            rows[-1] |= {"specific_pvalue": own / 2, "specific_qvalue": own, "specific_change": "lost"}
            rows[-1] |= {"specific_group": "B", "specific_representative": set_id if own < 0.05 else None}
        for rank, (first, second, z, in_a, in_b) in enumerate(pairs, 1):
            names = {"feature_1": first, "feature_2": second, "symbol_1": SYMBOLS[first], "symbol_2": SYMBOLS[second]}
            numbers = {"standardized_difference": float(z), "correlation_A": in_a, "correlation_B": in_b}
            drivers.append(key | {"rank": rank} | names | groups | numbers)
        shares += [key | {"feature": each, "symbol": SYMBOLS[each], "share": 1 / len(members)} for each in members]
    gene_sets = pd.DataFrame(rows)
    gene_sets = gene_sets.assign(
        **{column: np.nan for column in GENE_SETS.types if column not in gene_sets and "specific" not in column}
    )
    features = pd.DataFrame({"contrast": "AB", "feature": list(SYMBOLS), "status": "kept"})
    provenance = {"config": {"fdr": 0.05}, "contrasts": [{"name": "AB", "groups": ["A", "B"]}]}
    summaries = tables.summary(gene_sets, 0.05), tables.set_sizes(gene_sets)
    return Results(gene_sets, *summaries, features, pd.DataFrame(drivers), pd.DataFrame(shares), provenance)
