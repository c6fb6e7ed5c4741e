"""Simulated counts of single cells."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

N_DONORS, N_GENES = 43, 1000
N_PROGRAMMES, PROGRAMME_SIZE = 25, 20


def study(folder: Path, n_cells: int) -> dict[str, Any]:
    """Return the config of counts of which a third are not 0. In half of the donors, one programme varies more."""
    rng, genes = np.random.default_rng(1), pd.Index([f"g{j}" for j in range(N_GENES)])
    rates, donors, parts = rng.lognormal(-1.2, 0.9, N_GENES), np.arange(n_cells) * N_DONORS // n_cells, []
    for donor, count in enumerate(np.bincount(donors)):
        means = np.outer(rng.lognormal(0, 0.3, count), rates * rng.lognormal(0, 0.2, N_GENES))
        spreads = np.r_[0.5 + 0.3 * (donor % 2), np.full(N_PROGRAMMES - 1, 0.5)]
        activities = rng.lognormal(0, spreads, (count, N_PROGRAMMES))
        means[:, : N_PROGRAMMES * PROGRAMME_SIZE] *= activities.repeat(PROGRAMME_SIZE, axis=1)
        parts.append(sparse.csr_matrix(rng.poisson(means), dtype=np.float32))
    cells = pd.DataFrame({"donor": donors, "group": donors % 2}, np.arange(n_cells).astype(str))
    folder.mkdir()
    AnnData(sparse.vstack(parts), cells, pd.DataFrame(index=genes)).write_h5ad(folder / "cells.h5ad")
    return {
        "expression": str(folder / "cells.h5ad"),
        "gene_sets": ["modules"],
        "transform": "counts",
        "contrasts": [{"group_by": "group", "cells_by": "donor"}],
    }
