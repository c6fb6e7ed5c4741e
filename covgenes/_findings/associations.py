"""Each set's score against each column of the sample table: WGCNA's module-trait relationships."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import linalg
from scipy.special import fdtrc

from covgenes._core.false_discoveries import benjamini_hochberg
from covgenes._findings.columns import Column, of_levels, of_numbers
from covgenes._findings.standardised import Standardised


def associations(seen: Standardised, scores: pd.DataFrame, columns: Sequence[Column]) -> pd.DataFrame:
    """`scores` has the matrix's rows, with the groups' means in. Every other column is fitted within the groups."""
    record, obs, values = seen.record, seen.prepared.obs, scores.to_numpy(float)
    if record.design.has_trait:
        own = of_numbers(record.group_by, obs["trait"].to_numpy(float))
    else:
        own = of_levels(record.group_by, obs["group"], record.groups)
    tests = [_test(values, own, np.zeros(len(values), int), seen.units, seen.labels)]
    tests += [_test(values, column, seen.labels, seen.units, seen.labels) for column in columns]
    parts = [test.assign(set_id=scores.columns) for test in tests if test is not None]
    if not parts:
        return pd.DataFrame()
    table = pd.concat(parts, ignore_index=True)
    return table.assign(qvalue=benjamini_hochberg(table["pvalue"].to_numpy())).sort_values("pvalue", kind="stable")


def _test(
    scores: np.ndarray, column: Column, strata: np.ndarray, subjects: np.ndarray, groups: np.ndarray
) -> pd.DataFrame | None:
    """Fit the column beside the strata's means, by an F test on the scores' ranks, with subjects as the replicates."""
    scores, effects, strata, subjects, groups = (
        each[column.is_known] for each in (scores, column.effects, strata, subjects, groups)
    )
    keys = [pd.factorize(key)[0] for key in (subjects, subjects * (groups.max() + 1) + groups)]
    # Rows that share a subject and a value of the column are one observation, however many they are.
    units = next((key for key in keys if np.allclose(_means(effects, key)[key], effects)), np.arange(len(scores)))
    others = np.eye(strata.max() + 1)[strata]
    scores, effects, others, subjects = (_means(each, units) for each in (scores, effects, others, keys[0][:, None]))
    # Where the column varies within subjects, each is compared with itself.
    blocks = subjects[:, 0].astype(int) if subjects.max() + 1 < len(subjects) else np.zeros(len(subjects), int)

    def within(values: np.ndarray, basis: np.ndarray | None = None) -> np.ndarray:
        values = values - _means(values, blocks)[blocks]
        return values if basis is None else values - basis @ (basis.T @ values)

    nuisance = _basis(within(others))
    effects = within(effects, nuisance)
    basis = _basis(effects)
    rank, freedom = basis.shape[1], len(scores) - blocks.max() - 1 - nuisance.shape[1] - basis.shape[1]
    if not rank or freedom < 2:
        return None
    scores, ranks = within(scores, nuisance), within(pd.DataFrame(within(scores, nuisance)).rank().to_numpy(), nuisance)
    share, of_ranks = (np.square(basis.T @ y).sum(axis=0) / (np.square(y).sum(axis=0) + 1e-30) for y in (scores, ranks))
    pvalues = fdtrc(rank, freedom, of_ranks / np.maximum(1 - of_ranks, 1e-12) * freedom / rank)
    return pd.DataFrame(
        {
            "column": column.name,
            "pvalue": np.maximum(pvalues, np.finfo(float).tiny),
            "explained": np.maximum(1 - (1 - share) * (freedom + rank) / freedom, 0),
            "correlation": np.sign(effects[:, 0] @ scores) * np.sqrt(share) if effects.shape[1] == 1 else np.nan,
            "rises_with": column.rises_with or None,
            "n_units": len(scores),
        }
    )


def _means(values: np.ndarray, units: np.ndarray) -> np.ndarray:
    """Average the rows of each unit. The units are numbered from 0, without gaps."""
    if np.array_equal(units, np.arange(len(units))):
        return values
    return pd.DataFrame(values).groupby(units).mean().to_numpy()


def _basis(columns: np.ndarray) -> np.ndarray:
    vectors, lengths, _ = linalg.svd(columns, full_matrices=False)
    return vectors[:, lengths > 1e-8]
