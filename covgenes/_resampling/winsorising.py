"""Clip outliers. Arrays are features x rows."""

import numpy as np

CLIP = 2.5  # robust standard deviations
MAD_TO_SD = 1.4826


def winsorised(x: np.ndarray) -> np.ndarray:
    """Return each feature less its median, clipped at CLIP robust standard deviations.

    The robust one is held to at least half of the plain one, or a feature that is mostly tied would be wiped out.
    """
    x = x - _median(x)
    limit = CLIP * np.maximum(MAD_TO_SD * _median(np.abs(x)), x.std(axis=1, keepdims=True) / 2)
    return np.clip(x, -limit, limit)


def _median(x: np.ndarray) -> np.ndarray:
    """NumPy sorts several times faster than it finds a median."""
    return np.sort(x, axis=1)[:, [(x.shape[1] - 1) // 2, x.shape[1] // 2]].mean(axis=1, keepdims=True)
