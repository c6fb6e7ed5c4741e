"""Many independent data sets, tested at once as if they were the gene sets of one screen."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

import covgenes
from covgenes._resampling.design import Design
from covgenes._resampling.sequential import OK, Tester
from covgenes.methods import METHODS
from simulations import example

Draw = Callable[[np.random.Generator, int, int], np.ndarray]  # gives samples x features
_RUNS_AT_ONCE = 250  # these share their permutations; the next lot has others
_CAP = 499


@cache
def _b_cell_probes() -> np.ndarray:
    """The example's filtered probes, on all 95 B-cell samples."""
    study = example.study()
    return np.asarray(study[study.obs["lineage"] == "B", example.filtered().var_names].X)


def example_probes(rng: np.random.Generator, n: int, p: int) -> np.ndarray:
    values = _b_cell_probes()
    return values[np.ix_(rng.permutation(len(values))[:n], rng.choice(values.shape[1], p, replace=False))]


DATA: dict[str, Draw] = {
    "example probes": example_probes,
    "normal": lambda rng, n, p: rng.normal(size=(n, p)),
    "t, 5 df": lambda rng, n, p: rng.standard_t(5, size=(n, p)),
    "log-normal": lambda rng, n, p: rng.lognormal(size=(n, p)),
}


def shifted(data: np.ndarray, design: Design, rng: np.random.Generator) -> np.ndarray:
    """Give every group its own means."""
    return data + rng.normal(scale=2, size=(len(design.sizes), data.shape[1]))[design.labels]


def applicable(design: Design) -> list[str]:
    """Those that are permuted, less frobenius, which for groups of samples is zheng_dense."""
    names = [name for name, method in METHODS.items() if len(design.sizes) == 2 or not method.two_groups_only]
    return [name for name in names if name != "frobenius" and not METHODS[name].whole_matrix]


def pvalues(
    make: Callable[[np.random.Generator], np.ndarray],
    design: Design,
    names: Sequence[str],
    runs: int,
    seed: int,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Permutation and asymptotic p-values, runs x methods; NaN where a method did not apply."""
    rng = np.random.default_rng(seed)
    permuted, asymptotic = [], []
    for start in range(0, runs, _RUNS_AT_ONCE):
        count = min(_RUNS_AT_ONCE, runs - start)
        values = np.vstack([make(rng).T for _ in range(count)])
        sets = list(np.arange(len(values)).reshape(count, -1))
        tester = Tester(values, design, [METHODS[name] for name in names], int(rng.integers(2**32)), 20)
        scores = tester.observe(sets)
        tester.permute(sets, scores, scores["status"] == OK, _CAP)
        permuted.append(tester.pvalues(scores).T)
        asymptotic.append(scores["asymptotic"].T)
    return pd.DataFrame(np.vstack(permuted), columns=names), pd.DataFrame(np.vstack(asymptotic), columns=names)


def screened(
    make: Callable[[np.random.Generator], np.ndarray],
    phenotypes: pd.DataFrame,
    names: Sequence[str],
    runs: int,
    seed: int,
    **settings: Any,
) -> pd.DataFrame:
    """P-values, runs x methods, by the whole of `covgenes.screen` on the column `label`."""
    rng, lots = np.random.default_rng(seed), []
    for start in range(0, runs, _RUNS_AT_ONCE):
        studies = [make(rng) for _ in range(min(_RUNS_AT_ONCE, runs - start))]
        adata = AnnData(np.hstack(studies), phenotypes.set_axis([f"s{i:05}" for i in range(len(phenotypes))]))
        sets = dict(enumerate(adata.var_names.to_numpy().reshape(len(studies), -1), start))
        fixed = {"min_size": 2, "max_permutations": _CAP, "specific": False, "explain": False, "threads": 1}
        lots.append(covgenes.screen(adata, "label", sets, methods=names, rng=rng, **fixed, **settings))
    return pd.concat(lots).pivot(index="set_id", columns="method", values="pvalue")[list(names)]


def rejected(table: pd.DataFrame, level: float) -> pd.Series:
    """The share of rejections among the runs in which each method applied."""
    return (table <= level).sum() / table.notna().sum()
