"""The test of many sets in one matrix: its two parts, their combination, and the direction of each change."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtr

from covgenes._resampling.blas import serial_blas, worker_threads
from covgenes._resampling.design import Design, codes
from covgenes.errors import InputError
from covgenes.stats.specific._common_scale import on_common_scale
from covgenes.stats.specific.background import among_random, has_background, random_sets
from covgenes.stats.specific.distance import DistanceScorer, Scores
from covgenes.stats.specific.ustatistic import contrasts, tail
from covgenes.stats.specific.views import both_views, uncorrelated

LEAST_FEATURES = 200
LEAST_GROUP = 6
PARTS = np.array(["local", "stands out"])
SHARES = np.array([[0.75], [0.25]])  # of the level; the local part finds most changes
BOTH_BELOW = 0.01
_LEAST_FREEDOM, _ROWS_PER_FREEDOM = 40, 4
SETS_AT_ONCE = 8
VALUES_AT_ONCE = 2**18  # so that a lot stays in the processor's cache


def obstacle(values: np.ndarray, design: Design) -> str | None:
    """Why the test cannot run on this matrix, as a sentence; None if it can.

    Parameters
    ----------
    values
        The whole filtered matrix: features x rows, group after group.
    design
        The groups' sizes, and the rows' subjects or trait.
    """
    n_features = int((np.ptp(values, axis=1) > 0).sum())
    if n_features < LEAST_FEATURES:
        return (
            f"The set-specific test needs at least {LEAST_FEATURES} features that vary, to stand for the rest of "
            f"the genome, and {n_features} were kept."
        )
    if design.trait is not None and (fewest := np.bincount(_strata(design), minlength=2).min()) < LEAST_GROUP:
        return (
            f"The set-specific test needs {LEAST_GROUP} samples at each end of the trait's range, "
            f"and one end has {fewest}."
        )
    if design.is_paired and (n_subjects := design.units.max() + 1) < LEAST_GROUP:
        return f"The set-specific test needs {LEAST_GROUP} subjects, and there are {n_subjects}."
    if design.sizes.min() < LEAST_GROUP:
        return f"The set-specific test needs {LEAST_GROUP} samples in each group, and one has {design.sizes.min()}."
    return None


def specific_test(values: np.ndarray, design: Design, sets: Sequence[np.ndarray], threads: int = 1) -> pd.DataFrame:
    """Test whether each set's coupling changes more than the rest of the genome's.

    Parameters
    ----------
    values
        The whole filtered matrix: features x rows, group after group. Covariates are already removed.
    design
        The groups' sizes, and the rows' subjects or trait. A subject has at most one row in each group.
        Blocks play no part, as nothing is relabelled.
    sets
        The features of each set, as sorted indices.
    threads
        How many sets to score at once. The results do not depend on it.

    Returns
    -------
    pandas.DataFrame
        A row for each set: `statistic`, `pvalue`, `part` ("local", "stands out" or "both"), `change` ("gained",
        "lost" or "rewired") and `group`, the group that changed most from group 0. For a trend, `change` is with
        the rising trait and `group` is 0. A set without a background has NaN, "" and -1.
    """
    if reason := obstacle(values, design):
        raise InputError(reason)
    table = pd.DataFrame(
        {"statistic": np.nan, "pvalue": np.nan, "part": "", "change": "", "group": -1}, index=range(len(sets))
    )
    tested = np.flatnonzero(has_background(np.array([len(members) for members in sets]), len(values)))
    if not len(tested):
        return table

    with serial_blas(), worker_threads(threads) as pool:
        scaled = on_common_scale(values, design.labels, _strata(design), pool)
        rows, kept = uncorrelated(scaled, design.labels, design.units)
        strata, design = codes(_strata(design)[kept]), design.take(kept)
        comparison = DistanceScorer(contrasts(design), strata, design.units)
        chosen = [sets[i] for i in tested.tolist()]
        random = random_sets(np.array([len(members) for members in chosen]), len(values))
        views = both_views(rows, strata, design.units)
        parts = [_part(comparison.scaled(view), len(kept), chosen, random, pool) for view in views]
    z, pvalues, products = (np.stack(found) for found in zip(*parts, strict=True))

    weighted, larger = pvalues / SHARES, pvalues.max(axis=0)
    best = weighted.argmin(axis=0), np.arange(len(tested))
    ends = np.arange(len(design.sizes)) if design.trait is None else [0, -1]
    change, group = changes(products[best][:, ends][:, :, ends])
    table.loc[tested, "statistic"] = z[best]
    table.loc[tested, "pvalue"] = 1 / (1 / weighted).sum(axis=0)  # their weighted harmonic mean
    table.loc[tested, "part"] = np.where(larger <= BOTH_BELOW, "both", PARTS[best[0]])
    table.loc[tested, "change"] = change
    table.loc[tested, "group"] = group if design.trait is None else 0
    return table


def _strata(design: Design) -> np.ndarray:
    """The rows that are scaled together: a group, or a third of a trait's range, or a half if thirds are too small."""
    if design.trait is None:
        return design.labels
    thirds = codes(np.digitize(design.trait / len(design.trait), [-1 / 6, 1 / 6]))
    return thirds if thirds.max() and np.bincount(thirds).min() >= LEAST_GROUP else 1 * (design.trait > 0)


def _part(
    scores: Callable[[list[np.ndarray]], Scores],
    n_rows: int,
    sets: list[np.ndarray],
    random: dict[int, list],
    pool: Executor,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A set must differ, and differ more than random sets do: its p-value is the larger of the two."""

    def score(many: list[np.ndarray]) -> Scores:
        lots = _lots(many, n_rows)
        found = pool.map(scores, ([many[i] for i in lot] for lot in lots))
        places = np.argsort(np.concatenate(lots))
        return Scores(*(np.concatenate(column)[places] for column in zip(*found, strict=True)))

    z, skewness, products = score(sets)
    sizes = np.array([len(members) for members in sets])
    standing = among_random(z, sizes, list(random), [score(drawn).z for drawn in random.values()])
    return z, np.maximum(_as_students(tail(z, skewness), n_rows), standing), products


def _as_students(pvalues: np.ndarray, n_rows: int) -> np.ndarray:
    """A standard error from fourth powers rests on a few of the rows, so the score's tail is taken as Student's."""
    return stdtr(max(_LEAST_FREEDOM, n_rows / _ROWS_PER_FREEDOM), ndtri(pvalues))


def _lots(sets: list[np.ndarray], n_rows: int) -> list[np.ndarray]:
    """The sets' places, in lots of one size."""
    sizes, lots = np.array([len(members) for members in sets]), []
    for size in np.unique(sizes):
        alike = np.flatnonzero(sizes == size)
        step = np.clip(VALUES_AT_ONCE // (n_rows * size), 1, SETS_AT_ONCE)
        lots += np.split(alike, range(step, len(alike), step))
    return lots


def changes(products: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return how the group that lies farthest from group 0 differs from it in each set, and which group that is.

    Parameters
    ----------
    products
        Sets x groups x groups: the inner products of the groups' off-diagonal covariances.
    """
    strength = products.diagonal(axis1=1, axis2=2)
    distance = strength + strength[:, :1] - 2 * products[:, 0]
    group = 1 + distance[:, 1:].argmax(axis=1)
    chosen = np.arange(len(group)), group
    gain = strength[chosen] - strength[:, 0]
    # Two unrelated patterns count as rewired while neither is twice as strong as the other.
    return np.where(np.abs(gain) <= distance[chosen] / 3, "rewired", np.where(gain > 0, "gained", "lost")), group
