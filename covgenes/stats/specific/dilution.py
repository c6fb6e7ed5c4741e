"""Noise in one group weakens all its correlations alike. This measures by how much, so that it can be undone."""

import numpy as np

MOST_FEATURES = 4000
N_PAIRS = 300
SURE = 6.0  # standard errors
WIDEST = 2.0


def tight_pairs(local: np.ndarray, strata: np.ndarray, subjects: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """Return each half of the subjects' rows, and the pairs of features (2 x pairs) that are tightest in the other.

    Parameters
    ----------
    local
        Features x rows, without genome-wide structure, so that the pairs stand for many modules.
    strata, subjects
        The stratum and the subject of each row, as codes from 0.
    """
    step = -(-len(local) // MOST_FEATURES)
    first = np.unique(subjects, return_index=True)[1]
    half = (np.argsort(np.lexsort((first, strata[first]))) % 2)[subjects]
    evenly = local[::step] * (np.bincount(strata) ** -0.5).astype(local.dtype)[strata]
    found = []
    for side in (0, 1):
        x = evenly[:, half != side]
        x /= np.maximum(np.linalg.norm(x, axis=1, keepdims=True), 1e-30)
        probes = np.arange(0, len(x), 2)
        correlations = x[probes] @ x.T
        correlations[probes // 2, probes] = 0
        best = np.argsort(-correlations.max(axis=1), kind="stable")[:N_PAIRS]
        found.append((half == side, step * np.array([probes[best], correlations[best].argmax(axis=1)])))
    return found


def undiluted(x: np.ndarray, strata: np.ndarray, pairs: list[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    """The rows, scaled so that the genome's tight pairs covary equally in every stratum.

    Parameters
    ----------
    x
        Features x rows.
    strata
        The stratum of each row, as codes from 0.
    pairs
        From `tight_pairs`.
    """
    products = np.empty((pairs[0][1].shape[1], x.shape[1]))
    for rows, (first, second) in pairs:
        products[:, rows] = (x[first] * x[second])[:, rows]
    covariances = products @ np.eye(strata.max() + 1)[strata] / np.bincount(strata)
    strength = covariances.mean(axis=0)
    if strength.min() <= 0:
        return x
    # Pairs that are not clearly coupled in every stratum were gained or lost, not diluted.
    clearness = strength * len(products) ** 0.5 / np.maximum(covariances.std(axis=0), 1e-30)
    exponent = min(clearness.min() / SURE, 1) ** 2 / 2
    factors = np.clip((np.exp(np.log(strength).mean()) / strength) ** exponent, 1 / WIDEST, WIDEST)
    return x * factors.astype(x.dtype)[strata]
