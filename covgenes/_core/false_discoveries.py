"""Benjamini and Hochberg's adjustment. That of scipy.stats takes longer to import than a small study takes to test."""

import numpy as np


def benjamini_hochberg(pvalues: np.ndarray, copies: np.ndarray | None = None) -> np.ndarray:
    """Return the q-values of one family of tests, leaving out those whose p-value is NaN.

    Each test may stand for several `copies` of itself.
    """
    order = np.argsort(pvalues)[: np.count_nonzero(~np.isnan(pvalues))]
    ranks, adjusted = np.cumsum(np.ones(len(order)) if copies is None else copies[order]), np.full(len(pvalues), np.nan)
    adjusted[order] = np.minimum.accumulate((pvalues[order] * (ranks[-1:] / ranks))[::-1])[::-1]
    return adjusted
