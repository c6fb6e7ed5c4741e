"""Restandardisation: where a set's score lies among those of random sets of its size."""

from collections.abc import Sequence

import numpy as np

from covgenes.stats.specific.ustatistic import tail

SEED = 0
GRID = np.array([2, *(5 * 2 ** np.arange(16))])
MOST_DRAWS, FEWEST_DRAWS = 200, 40
FEATURES_DRAWN = 32_000  # at one size; large sets cost more and vary less, so fewer are drawn
LEAST_SKEWNESS = 0.2


def has_background(sizes: np.ndarray, n_features: int) -> np.ndarray:
    """Tell which sets hold a pair of features, and leave at least as many others to be compared with.

    Parameters
    ----------
    sizes
        The number of features in each set.
    n_features
        The number in the whole matrix.
    """
    return (sizes >= 2) & (sizes <= n_features // 2)


def random_sets(sizes: np.ndarray, n_features: int) -> dict[int, list[np.ndarray]]:
    """Random sets at the sizes of a fixed grid that lie next to the given ones, by rising size.

    Those of one size depend on `n_features` alone, so no set's p-value depends on the other sets.

    Parameters
    ----------
    sizes
        The number of features in each set. Every set must have a background.
    n_features
        The number of features to draw from.
    """
    grid = np.unique(np.minimum(GRID, n_features // 2))
    needed = grid[np.union1d(np.searchsorted(grid, sizes), np.searchsorted(grid, sizes, side="right") - 1)]
    drawn = {}
    for size in needed.tolist():
        rng = np.random.default_rng([SEED, size])
        count = np.clip(FEATURES_DRAWN // size, FEWEST_DRAWS, MOST_DRAWS)
        drawn[size] = [np.sort(rng.choice(n_features, size, replace=False)) for _ in range(count)]
    return drawn


def among_random(z: np.ndarray, sizes: np.ndarray, grid: Sequence[int], random_z: Sequence[np.ndarray]) -> np.ndarray:
    """Each set's p-value among random sets of its size.

    Parameters
    ----------
    z
        Each set's standardised statistic.
    sizes
        The number of features in each set.
    grid
        The sizes of the random sets, rising.
    random_z
        For each of those sizes, the random sets' standardised statistics.
    """
    laws = np.array([_law(np.asarray(scores)) for scores in random_z])
    count, mean, spread, skewness = (np.interp(np.log(sizes), np.log(grid), column) for column in laws.T)
    t = (z - mean) / (spread * np.sqrt(1 + 1 / count))
    # The spread is an estimate, so t is Student's; this is its normal equivalent.
    deviate = np.sign(t) * np.sqrt((count - 1.5) * np.log1p(t**2 / (count - 1)))
    return tail(deviate, np.maximum(skewness, LEAST_SKEWNESS))


def _law(z: np.ndarray) -> tuple[int, float, float, float]:
    spread = max(z.std(ddof=1), 1e-6)
    return len(z), z.mean(), spread, np.mean(((z - z.mean()) / spread) ** 3)
