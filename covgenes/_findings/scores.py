"""The samples' scores, with the groups' means left in: WGCNA's eigengenes, in effect."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from covgenes._findings.standardised import Part, Standardised, averaging
from covgenes._prepare.matrix import cell_ids_of, donors_of, values_with_means

_MOST_SCORES = 2_000_000  # cells x sets; beyond that, cells are taken evenly


def score_table(seen: Standardised, parts: Mapping[str, Part]) -> pd.DataFrame:
    """Return samples, or cells, by set id. A gene counts in its standard deviations within groups."""
    weights = averaging(list(parts.values()), seen.z.shape[1]).tocsr()
    genes = np.flatnonzero(np.diff(weights.indptr))
    if seen.record.design.of_cells:
        ids, values = _of_cells(seen, genes, len(parts))
    else:
        ids, values = seen.prepared.obs_names, values_with_means(seen.prepared)[:, genes] / seen.scales[genes]
    scores = values @ weights[genes]
    index = pd.Index(ids, name=seen.record.design.point)
    return pd.DataFrame((scores - scores.mean(axis=0)).round(4), index, list(parts))


def _of_cells(seen: Standardised, genes: np.ndarray, n_sets: int) -> tuple[np.ndarray, np.ndarray]:
    """The cells that the matrix holds are always among those that are taken."""
    donors, ids = donors_of(seen.prepared), cell_ids_of(seen.prepared)
    step = 1 + len(ids) * max(n_sets, len(genes) // 10) // _MOST_SCORES
    is_taken = (np.arange(len(ids)) % step == 0) | pd.Index(ids).isin(seen.prepared.obs_names)
    own = np.split(is_taken, np.cumsum([donor.shape[0] for donor in donors])[:-1])
    parts = [donor.log_values(np.flatnonzero(taken), genes) for donor, taken in zip(donors, own, strict=True)]
    scales = np.sqrt(sum(len(part) * part.var(axis=0) for part in parts) / is_taken.sum())
    return ids[is_taken], np.vstack(parts) / np.where(scales > 0, scales, np.inf)
