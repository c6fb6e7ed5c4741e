"""Bring values (samples x features) to a log scale, and notice when they are not on one. Gaps are NaN."""

from collections.abc import Callable

import numpy as np

from covgenes._core.constants import LARGEST_LOG
from covgenes.errors import warn

_OUTLYING = 5  # log2 units between a zero and the values that were measured
_ZEROS_REMEDY = (
    "If 0 means not detected, set zeros_missing to true (--zeros-missing). Those features are then dropped, or "
    "filled if max_missing (--max-missing) allows."
)


def warn_if_not_log(values: np.ndarray) -> None:
    lowest, highest = np.nanmin(values), np.nanmax(values)
    are_counts = lowest >= 0 and _are_whole(values)
    are_small = highest <= LARGEST_LOG or (highest < 1000 and np.nanquantile(values, 0.99) <= LARGEST_LOG)
    if not (lowest == 0 and are_counts):
        _warn_of_outlying_zeros(values, lambda low: low if lowest == 0 and low < LARGEST_LOG else 0)
    if are_small and not (lowest == 0 and highest > 5 and are_counts):
        return
    if are_counts:
        warn("The values look like counts, not log values. Set transform to 'counts' (--transform counts).", "scale")
    else:
        warn(
            f"The values reach {highest:,.0f}, so they do not look like log values. Set transform to "
            "'log2' for intensities, or 'counts' for estimated counts (--transform).",
            "scale",
        )


def log2(values: np.ndarray, floor: float) -> np.ndarray:
    if np.nanmax(values) <= LARGEST_LOG * min(floor, 1):
        warn(f"transform is 'log2', but no value is above {LARGEST_LOG}: they may be log values already.", "scale")
    are_outliers = _warn_of_outlying_zeros(values, lambda low: np.log2(low / floor))
    if (share := (values < floor).mean()) and not are_outliers:
        warn(
            f"{share:.1%} of the values are below log2_floor ({floor:g}), and were raised to it before the log.",
            "scale",
        )
    return np.log2(np.maximum(values, floor))


def _warn_of_outlying_zeros(values: np.ndarray, distance: Callable[[float], float]) -> bool:
    """`distance` says how far a value lies above a zero, once both are on the log scale."""
    are_zero = values == 0
    if not are_zero.any() or np.nanmax(values) <= 0:
        return False
    gap = distance(float(np.quantile(values[values > 0], 0.01)))
    if gap > _OUTLYING:
        warn(
            f"{are_zero.any(axis=0).sum():,} features have zeros, which lie {gap:.0f} log units below the other "
            f"values. Such outliers would decide the tests. {_ZEROS_REMEDY}",
            "scale",
        )
    return gap > _OUTLYING


def _are_whole(values: np.ndarray) -> bool:
    return all(np.array_equal(row, np.rint(row), equal_nan=True) for row in values)
