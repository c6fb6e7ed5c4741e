"""Measure level and power with filled gaps, on real protein values, and rewrite the tables in the docs."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from doc_tables import Row, main
from whole_studies.sources import DATA, has_data, matched

import covgenes

RUNS, FEW_RUNS, POWER_RUNS = 16, 10, 6
PROTEINS, SETS = 2000, 100
PLANTED, PLANTED_SIZE, PLANTED_FACTOR = 20, 20, 0.5
MAX_MISSING = 0.5


@dataclass
class Trial:
    """Samples x proteins with no true difference in covariance, and the options of `screen` for their design."""

    values: pd.DataFrame
    samples: pd.DataFrame
    options: dict[str, Any] = field(default_factory=dict)


Rng = np.random.Generator
Draw = Callable[[Rng], Trial]
Gaps = Callable[[Rng, Trial], np.ndarray]


@cache
def _tumours() -> tuple[pd.DataFrame, pd.DataFrame, list[pd.Index]]:
    folder = DATA / "proteins_endometrium"
    matrix, samples = (
        pd.read_csv(folder / name, sep="\t", index_col=0) for name in ("expression.tsv.gz", "samples.tsv")
    )
    samples = samples.loc[samples["group"] == "tumour", ["tmt_plex"]].astype(str)
    sets = [matrix.index[rows] for rows in matched(matrix.index, "go/go_bp.gmt.gz").values()]
    return matrix[samples.index].T, samples, sets


def groups(rng: Rng, sizes: tuple[int, ...] = (47, 48), complete: bool = True) -> Trial:
    """`place` runs from 0 in the first group to 1 in the last."""
    values, samples, _ = _tumours()
    values = values.loc[:, values.notna().all() == complete].sample(PROTEINS, axis="columns", random_state=rng)
    labels = np.repeat(np.arange(len(sizes)), sizes)
    samples = samples.sample(len(labels), random_state=rng).assign(label=labels, place=labels / labels.max())
    return Trial(values.loc[samples.index], samples)


def shifted(rng: Rng) -> Trial:
    """Each protein's mean differs between the groups, by a normal amount as large as its own spread."""
    trial = groups(rng)
    trial.values += np.outer(trial.samples["place"], rng.normal(size=PROTEINS) * trial.values.std())
    return trial


def rescaled(rng: Rng) -> Trial:
    """The second group's spreads are about 0.6 of the first's, each by its own factor. The correlations are equal."""
    trial = groups(rng)
    trial.values *= (0.6 * rng.lognormal(0, 0.4, PROTEINS)) ** trial.samples[["place"]].to_numpy()
    return trial


def plex_as_covariate(rng: Rng) -> Trial:
    trial = groups(rng)
    return Trial(trial.values, trial.samples, {"covariates": ["tmt_plex"], "categorical": ["tmt_plex"]})


def pairs(rng: Rng) -> Trial:
    """Each sample is the sum of two tumours, one of which its subject's other sample shares."""
    trial = groups(rng, (31, 31, 31))
    subjects = np.tile(np.arange(31), 2)
    samples = trial.samples[:62].assign(subject=subjects, place=trial.samples["label"])
    return Trial(trial.values[:62] + trial.values.to_numpy()[62 + subjects], samples, {"subjects": "subject"})


def trait(rng: Rng) -> Trial:
    trial, places = groups(rng), np.linspace(0, 1, 95)
    return Trial(trial.values, trial.samples.assign(label=places, place=places), {"continuous": True})


def at_random(first: float, last: float) -> Gaps:
    return lambda rng, trial: rng.random(trial.values.shape) < first + (last - first) * trial.samples[["place"]].values


def lowest(blur: float) -> Gaps:
    def gaps(rng: Rng, trial: Trial) -> np.ndarray:
        values = trial.values.to_numpy()
        read = values + blur * values.std(axis=0) * rng.normal(size=values.shape)
        return read < np.quantile(read, 0.08, axis=0)

    return gaps


def plexes(rng: Rng, trial: Trial) -> np.ndarray:
    codes = trial.samples["tmt_plex"].factorize()[0]
    return (rng.random((codes.max() + 1, PROTEINS)) < 0.12)[codes]


NONE, EVEN, UNEVEN = at_random(0, 0), at_random(0.1, 0.1), at_random(0.02, 0.2)
TWO_GROUPS: dict[str, tuple[Draw, Gaps]] = {
    "None": (groups, NONE),
    "10% at random": (groups, EVEN),
    "2% against 20%": (groups, UNEVEN),
    "The lowest 8%": (groups, lowest(0)),
    "The lowest 8%, where the means differ": (shifted, lowest(0)),
    "Mostly the lowest 8%, where the means differ": (shifted, lowest(0.5)),
    "12% of the plexes": (groups, plexes),
    "The study's own, in proteins that all have some": (lambda rng: groups(rng, complete=False), NONE),
}
OTHER_DESIGNS: dict[str, tuple[Draw, Gaps]] = {
    "12 against 12; 2% against 20%": (lambda rng: groups(rng, (12, 12)), UNEVEN),
    "Three groups; 2%, 11% and 20%": (lambda rng: groups(rng, (31, 32, 32)), UNEVEN),
    "Plex as a covariate; 12% of the plexes": (plex_as_covariate, plexes),
    "31 pairs; 2% against 20%": (pairs, UNEVEN),
    "A trait; 2% rising to 20%": (trait, UNEVEN),
    "47 against 48, with unequal variances; 2% against 20%": (rescaled, UNEVEN),
    "47 against 48; 2% against 40%": (groups, at_random(0.02, 0.4)),
}


def _screen(trial: Trial, gaps: np.ndarray, sets: Any, rng: Rng, **options: Any) -> covgenes.Results:
    adata = AnnData(trial.values.mask(gaps), trial.samples.drop(columns="place"))
    fixed = {"max_missing": MAX_MISSING, "max_permutations": 199, "explain": False, "progress": False, "threads": 1}
    return covgenes.screen(adata, "label", sets, rng=rng, full=True, **fixed | trial.options | options)


def _share(pvalues: pd.Series) -> str:
    count = pvalues.count()
    return f"{100 * (pvalues <= 0.05).sum() / count:.1f} ({count:,})" if count else "-"


def _pvalues(draw: Draw, make_gaps: Gaps, rng: Rng) -> dict[str, pd.Series]:
    trial = draw(rng)
    gaps, present = make_gaps(rng, trial), set(trial.values.columns)
    fitting = [own for members in _tumours()[2] if 10 <= len(own := present.intersection(members)) <= 100]
    sets = {str(place): sorted(fitting[place]) for place in rng.permutation(len(fitting))[:SETS]}
    results = _screen(trial, gaps, [sets, "modules"], rng)
    listed, modules = (results.gene_sets.query(f"collection {test} 'modules'") for test in ("!=", "=="))
    return {
        "Default method": listed["pvalue"][: 0 if draw is rescaled else None],  # for it, that is a true difference
        "`specific`": listed["specific_pvalue"],
        "Modules, `coupling`": modules.loc[modules["method"] == "coupling", "pvalue"],
        "Modules, `specific`": modules["specific_pvalue"],
        "Gene test": results.gene_tests["pvalue"],
    }


def _levels(scenarios: dict[str, tuple[Draw, Gaps]], heading: str, n_runs: int) -> Iterator[Row]:
    for title, scenario in scenarios.items() if has_data() else ():
        runs = [_pvalues(*scenario, np.random.default_rng(number)) for number in range(n_runs)]
        yield {heading: title} | {test: _share(pd.concat(run[test] for run in runs)) for test in runs[0]}


def power() -> Iterator[Row]:
    """Half of the proteins have the gaps. In the second group, each planted set's proteins gain a common factor."""
    for title in ("10% at random", "2% against 20%", "The lowest 8%", "12% of the plexes") if has_data() else ():
        found: dict[str, list[pd.DataFrame]] = {"No gaps": [], "Filled": [], "Dropped": []}
        for rng in map(np.random.default_rng, range(POWER_RUNS)):
            trial, planted = groups(rng), np.s_[: PLANTED * PLANTED_SIZE]
            factors = rng.normal(size=(95, PLANTED)).repeat(PLANTED_SIZE, axis=1) * trial.samples[["place"]].values
            trial.values.iloc[:, planted] += PLANTED_FACTOR * factors * trial.values.std().to_numpy()[planted]
            sets = dict(enumerate(trial.values.columns[planted].to_numpy().reshape(PLANTED, -1)))
            gaps = TWO_GROUPS[title][1](rng, trial) & (rng.random(PROTEINS) < 0.5)
            for way, own, limit in (("No gaps", gaps & False, 0), ("Filled", gaps, MAX_MISSING), ("Dropped", gaps, 0)):
                found[way].append(_screen(trial, own, sets, rng, max_missing=limit, min_size=2).gene_sets)
        yield {"Gaps": title} | {
            way: " / ".join(f"{100 * (pd.concat(runs)[p] <= 0.05).mean():.0f}" for p in ("pvalue", "specific_pvalue"))
            for way, runs in found.items()
        }


TABLES: dict[str, Callable[[], Iterator[Row]]] = {
    "missing-level": lambda: _levels(TWO_GROUPS, "Gaps", RUNS),
    "missing-designs": lambda: _levels(OTHER_DESIGNS, "Design and gaps", FEW_RUNS),
    "missing-power": power,
}

if __name__ == "__main__":
    main(TABLES, __doc__)
