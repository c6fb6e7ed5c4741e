"""Measure covgenes and its peers in R on the same planted sets, print the tables, and rewrite them in the docs.

A peer that R does not have is left out.
"""

import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData
from doc_tables import Row, main
from scipy.stats import binomtest

import covgenes

N_GENES, SET_SIZE, GROUP_SIZE = 3000, 32, 55  # PEtests warns of sets of 30 or fewer
PERMUTATIONS, ALPHA = 99, 0.05
SCREENS, SETS_OF_A_KIND = 25, 2
NULL_SCREENS, NULL_SETS = 40, 25
OURS = ("fisher", "specific", "coupling", "gsnca")
SCREEN_OPTIONS = {
    "max_permutations": PERMUTATIONS,
    "small_pvalues": "count",
    "specific": False,
    "explain": False,
    "progress": False,
    "threads": 1,
}

# What gives each package's p-value, from the groups x and y and the set's row of settings.
PEERS = {
    "sLED": """{
        spread <- apply(rbind(x, y), 2, sd)
        sLED::sLED(scale(x, FALSE, spread), scale(y, FALSE, spread), adj.beta = set$beta, sumabs.seq = set$sumabs,
                   npermute = permutations, verbose = FALSE)$pVal
    }""",
    "kdca": """with(kdca::kdca(matrix(group), rbind(x, y), type_x = "categorical", perm.its = permutations),
                    pvalues[kernel == "Combined"])""",
    "PEtests": "PEtests::covtest.pe.fisher(x, y)$pval",
    "GSAR": "GSAR::GSNCAtest(t(rbind(x, y)), group, nperm = permutations)",
}
QUICK_PEERS = ("PEtests",)


def _share_a_factor(x: np.ndarray, rng: np.random.Generator, share: float) -> np.ndarray:
    return (1 - share) ** 0.5 * x + share**0.5 * x.std(axis=0) * rng.normal(size=(len(x), 1))


def _add_a_factor(x: np.ndarray, rng: np.random.Generator, strength: float) -> np.ndarray:
    return x + strength * x.std(axis=0) * rng.normal(size=(len(x), 1))


@dataclass(frozen=True)
class Kind:
    """What is done, in one group, to the centred values of a set's first `n_genes` genes."""

    n_genes: int
    change: Callable[[np.ndarray, np.random.Generator], np.ndarray]
    moves_variances: bool = False

    @property
    def sled_settings(self) -> dict[str, float]:
        """Its manual advises a little under the root of the share of changed genes. Beta 0 compares correlations."""
        return {"sumabs": 0.9 * (self.n_genes / SET_SIZE) ** 0.5, "beta": -1 if self.moves_variances else 0}


NO_CHANGE = "No change"
KINDS = {
    NO_CHANGE: Kind(5, lambda x, _: x),
    "Small block": Kind(5, partial(_share_a_factor, share=0.6)),
    "Weak and dense": Kind(SET_SIZE, partial(_share_a_factor, share=0.12)),
    "Programme": Kind(10, partial(_add_a_factor, strength=0.65), moves_variances=True),
    "Two variances": Kind(2, lambda x, _: 1.8 * x, moves_variances=True),
}


@dataclass(frozen=True)
class Trial:
    """Values are samples x genes, group after group. Each set has its columns and the name of its kind."""

    values: np.ndarray
    sets: list[np.ndarray]
    kinds: list[str]


@cache
def _study() -> tuple[np.ndarray, list[np.ndarray]]:
    """The most variable genes of the primary lung tumours, and the GO processes with 32 to 100 of them."""
    lung = covgenes.datasets.lung()
    tumours = lung[lung.obs["tissue"] == "tumour"].to_df()
    tumours = tumours[tumours.var().nlargest(N_GENES).index]
    (processes,) = covgenes.read_collections("go_bp")
    columns = (np.flatnonzero(tumours.columns.isin(one.members)) for one in processes.sets)
    return tumours.to_numpy(), [members for members in columns if SET_SIZE <= len(members) <= 100]


def _trial(kinds: list[str], rng: np.random.Generator) -> Trial:
    """Two random groups of tumours, and a set for each of `kinds`. Sets share no gene, so no change reaches another."""
    tumours, processes = _study()
    values = tumours[rng.choice(len(tumours), 2 * GROUP_SIZE, replace=False)]
    sets, is_free = [], np.ones(N_GENES, bool)
    for name in rng.permutation(kinds):
        free = [left for members in processes if len(left := members[is_free[members]]) >= SET_SIZE]
        members = rng.choice(free[rng.integers(len(free))], SET_SIZE, replace=False)
        is_free[members] = False
        group, changed = np.split(values, 2)[rng.integers(2)], members[: KINDS[name].n_genes]
        means = group[:, changed].mean(axis=0)
        group[:, changed] = means + KINDS[name].change(group[:, changed] - means, rng)
        sets.append((rng.permutation(members), str(name)))
    return Trial(values, [members for members, _ in sets], [name for _, name in sets])


def _ours(method: str, trials: list[Trial]) -> pd.DataFrame:
    def run(trial: Trial, seed: int) -> pd.DataFrame:
        matrix = AnnData(trial.values, obs={"group": np.repeat(["a", "b"], GROUP_SIZE)})
        sets = {f"set {place}": matrix.var_names[members] for place, members in enumerate(trial.sets)}
        started = time.process_time()
        table = covgenes.screen(matrix, "group", sets, methods=[method], rng=seed, **SCREEN_OPTIONS)
        seconds = (time.process_time() - started) / len(sets)
        return table.set_index("set_id").loc[list(sets), ["pvalue"]].assign(seconds=seconds)

    run(trials[0], 0)  # loads the kernels
    return pd.concat([run(trial, seed) for seed, trial in enumerate(trials)], ignore_index=True)


def _peer(package: str, trials: list[Trial]) -> pd.DataFrame:
    program = f"""
        invisible(loadNamespace("{package}"))
        set.seed(1)
        sets <- read.csv("sets.csv")
        values <- as.matrix(read.table("values.txt"))
        permutations <- {PERMUTATIONS}
        group <- rep(1:2, each = {GROUP_SIZE})
        for (i in seq_len(nrow(sets))) {{
            both <- values[(i - 1) * length(group) + seq_along(group), ]
            x <- both[group == 1, ]; y <- both[group == 2, ]; set <- sets[i, ]
            spent <- system.time(pvalue <- {PEERS[package]}, gcFirst = FALSE)
            sets[i, c("pvalue", "seconds")] <- c(pvalue, spent[["user.self"]] + spent[["sys.self"]])
        }}
        write.csv(sets[c("pvalue", "seconds")], "found.csv", row.names = FALSE)
    """
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        np.savetxt(folder / "values.txt", np.vstack([one.values[:, members] for one in trials for members in one.sets]))
        settings = pd.DataFrame(KINDS[kind].sled_settings for one in trials for kind in one.kinds)
        settings.to_csv(folder / "sets.csv", index=False)
        subprocess.run(["Rscript", "-"], input=program, cwd=folder, stdout=subprocess.DEVNULL, text=True, check=True)
        return pd.read_csv(folder / "found.csv")


@cache
def _version(package: str) -> str:
    """Empty if R lacks the package."""
    if not shutil.which("Rscript"):
        return ""
    program = f'if (requireNamespace("{package}", quietly = TRUE)) cat(format(packageVersion("{package}")))'
    return subprocess.run(["Rscript", "-e", program], stdout=subprocess.PIPE, text=True, check=True).stdout.strip()


def _measured(trials: list[Trial], peers: tuple[str, ...]) -> pd.DataFrame:
    """A row for each tool and set."""
    found = {f"`{method}`": _ours(method, trials) for method in OURS}
    found |= {package: _peer(package, trials) for package in peers if _version(package)}
    kinds = [kind for trial in trials for kind in trial.kinds]
    table = pd.concat({tool: rows.assign(kind=kinds) for tool, rows in found.items()}, names=["tool", "set"])
    if table["pvalue"].isna().any():
        raise RuntimeError(f"Some sets have no p-value:\n{table[table['pvalue'].isna()]}")
    return table.reset_index()


@cache
def _planted() -> pd.DataFrame:
    trials = [_trial(list(KINDS) * SETS_OF_A_KIND, np.random.default_rng([1, screen])) for screen in range(SCREENS)]
    return _measured(trials, tuple(PEERS))


def _unchanged() -> pd.DataFrame:
    trials = [_trial([NO_CHANGE] * NULL_SETS, np.random.default_rng([2, screen])) for screen in range(NULL_SCREENS)]
    return _measured(trials, QUICK_PEERS)


def _found() -> pd.DataFrame:
    """Whether each tool, in the columns, finds each set."""
    rows = _planted()
    return rows.pivot(index=["kind", "set"], columns="tool", values="pvalue")[rows["tool"].unique()] <= ALPHA


def power() -> Iterator[Row]:
    for tool, found in _found().items():
        yield {"Test": tool} | {f"{kind}, %": f"{100 * found[kind].mean():.0f}" for kind in KINDS}


def pairs() -> Iterator[Row]:
    """The two tests of a default run against the best peer, by McNemar's exact test."""
    found = _found()
    if not (peers := [package for package in PEERS if package in found]):
        return
    for kind in (kind for kind in KINDS if kind != NO_CHANGE):
        sets = found.loc[kind]
        best = sets[peers].mean().idxmax()
        row: Row = {"Change": kind, "Best peer": best}
        for tool in ("`fisher`", "`specific`"):
            ours, theirs = (sets[tool] & ~sets[best]).sum(), (sets[best] & ~sets[tool]).sum()
            pvalue = binomtest(ours, ours + theirs).pvalue if ours + theirs else 1
            row[f"{tool} alone : peer alone"] = (
                f"{ours} : {theirs} (p {'< 0.001' if pvalue < 0.001 else f'= {pvalue:.2g}'})"
            )
        yield row


def level() -> Iterator[Row]:
    """The sets of a screen share their samples, so the standard error is that between screens."""
    for tool, rows in _unchanged().groupby("tool", sort=False):
        row: Row = {"Test": tool}
        for alpha in (ALPHA, 0.01):
            screens = 100 * (rows["pvalue"] <= alpha).groupby(rows["set"] // NULL_SETS).mean()
            row[f"p ≤ {alpha}, %"] = f"{screens.mean():.1f} ± {screens.sem():.1f}"
        yield row


def cost() -> Iterator[Row]:
    for tool, seconds in _planted().groupby("tool", sort=False)["seconds"]:
        version = _version(str(tool)) if tool in PEERS else covgenes.__version__
        yield {"Test": tool, "Version": version, "Milliseconds a set": f"{1000 * seconds.mean():,.0f}"}


TABLES = {f"peers-{table.__name__}": table for table in (power, pairs, level, cost)}

if __name__ == "__main__":
    main(TABLES, __doc__)
