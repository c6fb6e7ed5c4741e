"""Check hits against single samples, single genes and random sets."""

from concurrent.futures import Executor

import numpy as np
import pandas as pd
from anndata import AnnData

from covgenes._explain.drivers import N_DRIVERS
from covgenes._explain.sensitivity import influence, one_gene, random_sets
from covgenes._prepare.matrix import gene_names
from covgenes._resampling.sequential import Tester
from covgenes._screen.task import Task
from covgenes.methods import METHODS

_GENES_TRIED = 3
_FEW_PERMUTATIONS = 4_096
_RETESTED_IN_A_COHORT, _LARGEST_RETESTED = 100, 500


def _leading_pairs(prepared: AnnData, task: Task, rows: pd.DataFrame, drivers: pd.DataFrame) -> np.ndarray | None:
    """Return the top pairs, as sets x ranks x 2 features.

    In a cohort, the strongest pair without any one sample is among a set's drivers.
    """
    if not (task.tester.takes_shortcuts and len(task.design.sizes) == 2 and task.observations.n_views == 1):
        return None
    places = pd.Index(rows["tested"].unique())
    own = drivers[drivers["tested"].isin(places)]
    pairs = np.array([np.full((N_DRIVERS, 2), task.members[place][0]) for place in places])  # a set may have fewer
    features = [prepared.var_names.get_indexer(own[f"feature_{end}"]) for end in (1, 2)]
    pairs[places.get_indexer(own["tested"]), own["rank"] - 1] = np.transpose(features)
    return pairs[places.get_indexer(rows["tested"])]


def are_retested(task: Task, rows: pd.DataFrame) -> np.ndarray:
    """Tell which of one method's hits, best first, are permuted again without a sample and without a gene."""
    if not (task.tester.takes_shortcuts and METHODS[rows["method"].iloc[0]].asymptotic):
        return np.ones(len(rows), bool)
    return (np.arange(len(rows)) < _RETESTED_IN_A_COHORT) & (rows["n_features"].to_numpy() <= _LARGEST_RETESTED)


def _scaled(task: Task, rows: pd.DataFrame, weakened: np.ndarray) -> np.ndarray:
    sets, method = [task.members[place] for place in rows["tested"]], METHODS[rows["method"].iloc[0]]
    before, after = (method.pvalues(each, sets, task.design.sizes) for each in (rows["statistic"].to_numpy(), weakened))
    return influence.scaled_pvalues(rows["pvalue"].to_numpy(), before, after)


def by_sample(
    prepared: AnnData, task: Task, tester: Tester, rows: pd.DataFrame, drivers: pd.DataFrame, executor: Executor
) -> pd.DataFrame:
    """Check one method's hits, best first, against single samples and random sets."""
    sets = [task.sets[place] for place in rows["tested"]]
    samples, lowest = influence.most_influential(tester, sets, executor, _leading_pairs(prepared, task, rows, drivers))
    without = _scaled(task, rows, lowest)
    # Where thousands of sets differ, or one is very large, checking them must not cost more than finding them.
    stops_early = (rows["pvalue_is_estimate"] & (rows["n_permutations"] <= _FEW_PERMUTATIONS)).to_numpy()
    is_retested = are_retested(task, rows)

    def retest(sample: int) -> None:
        places = np.flatnonzero((samples == sample) & is_retested)
        chosen = [sets[place] for place in places]
        without[places] = influence.pvalues_without(
            tester, chosen, sample, lowest[places], task.testing.calibration, stops_early[places]
        )

    list(executor.map(retest, np.unique(samples[(samples >= 0) & is_retested])))
    members = [task.members[place] for place in rows["tested"]]
    return pd.DataFrame(
        {
            "influential_sample": np.where(samples >= 0, np.array(task.observations.names, object)[samples], None),
            "statistic_without": lowest,
            "pvalue_without": without,
            "hangs_on_one_sample": (rows["pvalue"] <= influence.LEVEL) & (without > influence.LEVEL),
            "random_percentile": random_sets.percentiles(
                tester, task.observations, members, rows["statistic"].to_numpy(), executor
            ),
        },
        index=rows.index,
    )


def by_gene(
    prepared: AnnData,
    task: Task,
    shown: pd.DataFrame,
    drivers: pd.DataFrame,
    retested: list[tuple[Tester, pd.DataFrame]],
    executor: Executor,
) -> pd.DataFrame:
    """Each described set's leading gene; and for the rows that can be tested again, the result without it."""
    genes = gene_names(prepared.var)
    shares = one_gene.shares_of_top_pairs(genes, drivers)
    candidates = one_gene.leading(shares, _GENES_TRIED)
    shown = shown[shown["tested"].isin(candidates.index)]

    def retest(tester: Tester, rows: pd.DataFrame) -> tuple[list[str], np.ndarray]:
        sets, is_retested = [task.members[place] for place in rows["tested"]], rows["is_retested"].to_numpy()
        own = [
            each if all_of else each[:1] for each, all_of in zip(candidates[rows["tested"]], is_retested, strict=True)
        ]
        weakest = one_gene.leave_one_gene_out(tester, task.observations, sets, genes.to_numpy(), own)
        is_left = np.isfinite(statistics := weakest["statistic"].to_numpy())
        pvalues = np.where(is_left, _scaled(task, rows, np.where(is_left, statistics, np.nan)), 1)
        if rests := task.observations.lines(list(weakest["rest"][is_left & is_retested])):
            pvalues[is_left & is_retested] = influence.rough_pvalues(tester, rests, task.testing.calibration)
        return list(weakest["gene"]), pvalues

    found = pd.DataFrame({"influential_gene": shown["tested"].map(candidates.str[0]), "pvalue_without_gene": np.nan})
    halves = [(tester, rows[rows.index.isin(shown.index)][start::2]) for tester, rows in retested for start in (0, 1)]
    running = [(rows.index, executor.submit(retest, tester, rows)) for tester, rows in halves if len(rows)]
    for index, future in running:
        found.loc[index, "influential_gene"], found.loc[index, "pvalue_without_gene"] = future.result()
    without = found["pvalue_without_gene"]
    return found.assign(
        influential_gene_share=shares[list(zip(shown["tested"], found["influential_gene"], strict=True))].to_numpy(),
        hangs_on_one_gene=((shown["pvalue"] <= influence.LEVEL) & (without > influence.LEVEL)).where(without.notna()),
    )
