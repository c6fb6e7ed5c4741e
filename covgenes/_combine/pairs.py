"""Look up each study's top pairs in the other studies' data, which had no part in choosing them."""

from collections.abc import Iterator, Sequence
from itertools import permutations

import numpy as np
import pandas as pd

from covgenes._combine.direction import KEY, LEVEL, SET
from covgenes._combine.study import Centred, Study

_ENOUGH = 5  # pairs, to compare two studies by
_MOST, _FEW = 0.8, 0.2
_CLEAR = 3  # standard errors; a set has dozens of pairs to try
_N_NAMED = 3


def compare_pairs(studies: Sequence[Study], pvalues: pd.DataFrame) -> pd.DataFrame:
    """Return `direction`, `n_pairs`, `pairs_agreeing` and `recurring_pairs` for each row of `pvalues`."""
    found = list(_look_up(studies, pvalues))
    if not found:
        empty = pd.DataFrame(index=pvalues.index, columns=["n_pairs", "pairs_agreeing", "recurring_pairs", "direction"])
        return empty.astype({"n_pairs": "Int64", "pairs_agreeing": float})
    pairs = pd.concat(found, ignore_index=True)
    counts = pairs.assign(same=pairs["support"] > 0).groupby([*KEY, "between"])["same"].agg(["sum", "size"])
    counts = counts[counts["size"] >= _ENOUGH]
    totals, least = counts.groupby(KEY).sum(), (counts["sum"] / counts["size"]).groupby(KEY).min()
    table = pd.DataFrame({"n_pairs": totals["size"].astype("Int64"), "pairs_agreeing": totals["sum"] / totals["size"]})
    verdicts = np.select([least <= _FEW, table["pairs_agreeing"] >= _MOST], ["disagree", "agree"], "unclear")
    return table.assign(recurring_pairs=_recurring(pairs), direction=verdicts.astype(object)).reindex(pvalues.index)


def _look_up(studies: Sequence[Study], pvalues: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """`support` is the other study's change in the pair, in standard errors; positive where it goes the same way."""
    for (first, source), (second, target) in permutations(enumerate(studies), 2):
        if len(source.drivers) and target.centred:
            heard = pvalues.index[(pvalues[[source.name, target.name]] <= LEVEL).all(axis="columns")]
            pairs = source.drivers.merge(heard.to_frame(index=False), on=SET)
            support = _changes(target.centred, pairs) * np.sign(pairs["standardized_difference"])
            if support.notna().any():
                between = f"{min(first, second)} {max(first, second)}"
                yield pairs.assign(support=support, between=between).dropna(subset="support")


def _changes(study: Centred, pairs: pd.DataFrame) -> np.ndarray:
    """Each pair's covariance in group_2 less that in group_1, over its standard error; NaN if the study lacks it."""
    first, second = (study.find(pairs[f"feature_{k}"], pairs[f"symbol_{k}"]) for k in (1, 2))
    # Two probes of one gene may both lead to one column, whose variance is not their covariance.
    is_found = first.notna() & second.notna() & ((first == second) == (pairs["feature_1"] == pairs["feature_2"]))
    changes = np.full(len(pairs), np.nan)
    for groups, own in pairs[is_found].groupby(["group_1", "group_2"]):
        if set(groups) <= set(study.labels):
            i, j = (places[own.index].to_numpy(int) for places in (first, second))
            before, after = (_covariances(study.values[study.labels == group].to_numpy(), i, j) for group in groups)
            with np.errstate(divide="ignore", invalid="ignore"):
                changes[own.index] = (after[0] - before[0]) / np.sqrt(after[1] + before[1])
    return changes


def _covariances(values: np.ndarray, first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pairs' covariances, and their squared standard errors."""
    n, sums, squares = len(values), np.zeros(len(first)), np.zeros(len(first))
    for row in values:  # all pairs of all samples at once could fill the memory
        products = row[first] * row[second]
        sums += products
        squares += products**2
    return sums / (n - 1), (squares - sums**2 / n) / (n - 1) ** 2


def _recurring(pairs: pd.DataFrame) -> pd.Series:
    """Name each set's best pairs among those that change clearly, and the same way, wherever they were sought."""
    one, other = (
        pairs[f"symbol_{k}"].mask(pairs[f"symbol_{k}"].fillna("") == "", pairs[f"feature_{k}"]) for k in (1, 2)
    )
    pairs = pairs.assign(
        genes=one.where(one < other, other) + "/" + other.where(one < other, one),
        higher=pairs["group_2"].where(pairs["standardized_difference"] > 0, pairs["group_1"]),
    )[one != other]
    weakest = pairs.groupby([*KEY, "higher", "genes"])["support"].min().sort_values(ascending=False, kind="stable")
    best = weakest[weakest > _CLEAR].groupby(KEY).head(_N_NAMED).reset_index()
    named: dict[tuple, dict[str, list[str]]] = {}
    for row in best.itertuples():
        named.setdefault((row.collection, row.set_id, row.method), {}).setdefault(row.higher, []).append(row.genes)
    texts = [
        "; ".join(f"higher in {group}: {', '.join(genes)}" for group, genes in own.items()) for own in named.values()
    ]
    return pd.Series(texts, pd.MultiIndex.from_tuples(list(named), names=KEY), dtype=object)
