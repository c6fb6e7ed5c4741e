"""Make the groups' samples exchangeable. Values are features x samples, one group after another."""

from itertools import pairwise

import numpy as np

from covgenes._resampling.design import Design
from covgenes._resampling.winsorising import MAD_TO_SD

_HUBER = 1.345
_CELLS_AT_ONCE = 30_000  # few enough to stay in the processor's cache
_STEPS = 20  # a fixed count, so that a feature's result does not depend on the features beside it


def split(values: np.ndarray, bounds: np.ndarray) -> list[np.ndarray]:
    return [values[..., start:stop] for start, stop in pairwise(bounds)]


def centre(values: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """Subtract each group's mean. A feature that is constant in a group becomes exactly 0 there."""
    shifted = [group - group[:, :1] for group in split(values, bounds)]
    return np.hstack([group - group.mean(axis=1, keepdims=True) for group in shifted])


def align(values: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """Subtract each group's Huber location.

    The mean would spread an outlier over its whole group, and so give the grouping away. Where the pooled
    MAD is 0 the location stays at the median, which keeps tied values tied.
    """
    if len(values) > (step := max(_CELLS_AT_ONCE // values.shape[1], 1)):
        return np.vstack([align(values[start : start + step], bounds) for start in range(0, len(values), step)])
    groups = [group - np.median(group, axis=1, keepdims=True) for group in split(values, bounds)]
    limit = _huber_limit(np.hstack(groups))
    for group in groups:
        highest = np.repeat(limit, group.shape[1], axis=1)  # NumPy clips far more slowly against a column
        lowest = -highest
        for _ in range(_STEPS):
            group -= np.minimum(np.maximum(group, lowest), highest).mean(axis=1, keepdims=True)
    aligned = np.hstack(groups)
    return aligned - aligned.mean(axis=1, keepdims=True)


def shortfalls(values: np.ndarray, design: Design) -> np.ndarray:
    """How far each group's mean product of two samples is below that between groups: features x groups.

    Alignment leaves the samples of a group slightly anti-correlated. Summed over many features, that lets
    a statistic recognise the true grouping, unless the sum is added back to the group's block of the Gram
    matrix. The observed statistic stays as it is, because it centres each group.
    """
    sizes, starts = design.sizes, design.bounds[:-1]
    if not design.is_of_groups:
        return np.zeros((len(values), len(sizes)))
    sums, squares = np.add.reduceat(values, starts, axis=1), np.add.reduceat(values**2, starts, axis=1)
    products, count = sums.sum(axis=1) ** 2 - (sums**2).sum(axis=1), sizes.sum() ** 2 - (sizes**2).sum()
    if design.is_paired:  # a subject's own samples are alike for another reason
        first, second = np.nonzero(np.triu(design.units[:, None] == design.units, 1))
        products -= 2 * np.einsum("ij,ij->i", values[:, first], values[:, second])
        count -= 2 * len(first)
    return (products / count)[:, None] - (sums**2 - squares) / (sizes * (sizes - 1))


def influences(aligned: np.ndarray, design: Design) -> np.ndarray:
    """Each sample's pull on its group's location. The error of a location is the mean of these pulls."""
    residuals = aligned - np.median(aligned, axis=1, keepdims=True)
    limit = _huber_limit(residuals)
    inside = (np.abs(residuals) <= limit).mean(axis=1, keepdims=True)
    pulls = centre(np.clip(residuals, -limit, limit), design.bounds) / inside
    if not design.is_paired:
        return pulls
    # What a subject's samples share pulls on each group alike, and so is no error between them.
    same = design.units[:, None] == design.units
    others = same.sum(axis=1) - 1
    return (pulls - pulls @ (same * (others > 0) / (others + 1))) * np.sqrt(1 + (others > 0) / np.maximum(others, 1))


def location_errors(pulls: np.ndarray, bounds: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A random location for each group, as large as the error that alignment removed: features x samples.

    This is the remedy for the statistics that `shortfalls` does not mend. The errors of two features should
    be as correlated as the features are. Sample correlations overstate that, so independent noise is
    mixed in, by the share of the mean squared correlation that chance accounts for.
    """
    sizes, (p, n) = np.diff(bounds), pulls.shape
    dof = n - len(sizes)
    lengths = np.linalg.norm(pulls, axis=1, keepdims=True)
    unit = pulls / np.where(lengths > 0, lengths, 1)
    products, n_varying = unit @ unit.T if p < n else unit.T @ unit, np.count_nonzero(lengths)
    mean_square = (np.vdot(products, products) - n_varying) / max(n_varying * (n_varying - 1), 1)
    chance = 1 / max(dof * mean_square, 1)
    signs = 2.0 * rng.integers(2, size=(p + n, len(sizes))) - 1
    errors = np.sqrt(chance) * signs[:p] + np.sqrt(1 - chance) * unit @ signs[p:]
    return np.repeat(lengths * errors / np.sqrt(dof * sizes), sizes, axis=1)


def _huber_limit(residuals: np.ndarray) -> np.ndarray:
    return _HUBER * MAD_TO_SD * np.median(np.abs(residuals), axis=1, keepdims=True)
