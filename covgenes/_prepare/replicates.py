"""Choose among the samples that one subject has under one label."""

import numpy as np
import pandas as pd

MOST_VIEWS = 6


def replicates(samples: pd.DataFrame) -> tuple[pd.DataFrame, np.ndarray]:
    """Return a row for each subject and label, and the sample that stands for it in each view: views x rows."""
    if "subject" not in samples:
        return samples, np.arange(len(samples))[None]
    grouped = samples.reset_index(drop=True).groupby(list(samples.filter(["group", "subject", "trait"])))
    own = [part.index.to_numpy() for _, part in grouped]
    table = samples.iloc[[each[0] for each in own]]
    # A subject whose replicates lie in several blocks can swap only with one that has the same blocks.
    table = table.assign(block=[str(np.unique(samples["block"].to_numpy()[each])) for each in own])
    counts = _alike_in_every_group(np.array([len(each) for each in own]), table["group"].to_numpy())
    views = np.arange(min(counts.max(), MOST_VIEWS))
    return table, np.column_stack([each[views % count] for each, count in zip(own, counts, strict=True)])


def _alike_in_every_group(counts: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """How many replicates of each subject to use. More in one group would steady its statistic, and give it away."""
    used = counts.copy()
    for group in np.unique(groups):
        rows = np.flatnonzero(groups == group)
        rows = rows[np.argsort(counts[rows], kind="stable")]
        shares = (np.arange(len(rows)) + 0.5) / len(rows)
        others = [np.quantile(counts[groups == other], shares, method="inverted_cdf") for other in np.unique(groups)]
        used[rows] = np.min(others, axis=0)
    return used
