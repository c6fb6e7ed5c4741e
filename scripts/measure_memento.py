"""Run memento and `coupling` on the same gene pairs in donors' cells, and rewrite that table in the docs.

It needs `pip install memento-de`.
"""

import time
from collections.abc import Iterator
from importlib.util import find_spec

import numpy as np
import pandas as pd
from anndata import AnnData
from doc_tables import Row, main
from scipy import sparse
from whole_studies import public
from whole_studies.sources import has_data

import covgenes

SCREENS, N_PAIRS, N_PLANTED = 20, 15, 5
N_BOOTSTRAPS, CAPTURE_RATE = 1_000, 0.07
Pairs = list[tuple[str, str]]


def trial(rng: np.random.Generator) -> tuple[AnnData, Pairs]:
    """A planted pair's counts are thinned in every cell: by one share in the second group, and by two in the first."""
    cells = public.STUDIES["blood cells"].study()
    cells = cells[cells.obs["cell_type"] == "cd4nc"]
    counts, donors = cells.X.toarray().astype(int), pd.factorize(cells.obs["donor"])[0]
    labels = rng.permutation(donors.max() + 1)[donors] % 2
    columns = rng.permutation(np.argsort(-counts.mean(axis=0))[: 2 * N_PAIRS]).reshape(-1, 2)
    for pair in columns[:N_PLANTED]:
        shares = rng.uniform(0, 1, (len(counts), 2))
        counts[:, pair] = rng.binomial(counts[:, pair], np.where(labels[:, None], shares[:, :1], shares))
    obs = pd.DataFrame({"label": labels, "donor": donors.astype(str)}, cells.obs_names)
    study = AnnData(sparse.csr_matrix(counts.astype(float)), obs, cells.var[[]])
    return study, [tuple(cells.var_names[pair]) for pair in columns]


def by_coupling(study: AnnData, pairs: Pairs) -> pd.Series:
    sets = {" ".join(pair): list(pair) for pair in pairs}
    options = {"methods": ["coupling"], "min_size": 2, "specific": False, "explain": False, "threads": 1}
    found = covgenes.screen(study, "label", sets, cells_by="donor", preprocessing=public.COUNTS, **options)
    return found.set_index("set_id")["pvalue"]


def by_memento(study: AnnData, pairs: Pairs) -> pd.Series:
    """The steps of its `binary_test_2d`, with the donors resampled too, as its eQTL test has them."""
    import memento

    study.obs["capture_rate"] = CAPTURE_RATE
    memento.setup_memento(study, q_column="capture_rate")
    memento.create_groups(study, label_columns=["label", "donor"])
    memento.compute_1d_moments(study)
    memento.compute_2d_moments(study, [pair for pair in pairs if set(pair) <= set(study.var_names)])
    labels = memento.get_groups(study)[["label"]]
    memento.ht_2d_moments(study, labels, num_boot=N_BOOTSTRAPS, verbose=0, resample_rep=True)
    found = memento.get_2d_ht_result(study)
    return found["corr_pval"].set_axis(found["gene_1"] + " " + found["gene_2"])


def cells() -> Iterator[Row]:
    tools = {"`coupling`": by_coupling, "memento": by_memento}
    for name, test in tools.items() if has_data() and find_spec("memento") else ():
        pvalues, seconds = [], 0.0
        for seed in range(SCREENS):
            study, pairs = trial(np.random.default_rng(seed))
            started = time.process_time()
            pvalues.append(test(study, pairs).reindex(map(" ".join, pairs)))
            seconds += time.process_time() - started
        called = np.where(np.isfinite(pvalues), np.array(pvalues) <= 0.05, np.nan)
        yield {
            "Test": name,
            "Pairs tested": np.isfinite(pvalues).sum(),
            "Unchanged, % at 0.05": f"{100 * np.nanmean(called[:, N_PLANTED:]):.1f}",
            "Planted, % at 0.05": f"{100 * np.nanmean(called[:, :N_PLANTED]):.0f}",
            "Seconds a screen": f"{seconds / SCREENS:.1f}",
        }


TABLES = {"peers-cells": cells}

if __name__ == "__main__":
    main(TABLES, __doc__)
