"""Measure the level, power and replication of modules and gene tests, and rewrite those tables in the docs."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from anndata import AnnData
from doc_tables import Row, main
from scipy.stats import false_discovery_control
from simulations import example
from whole_studies.sources import DATA, TUMOURS, has_data

import covgenes
from covgenes._modules.finding import find
from covgenes._prepare.contrast import prepare
from covgenes._resampling.blas import serial_blas
from covgenes._screen.exchangeable_rows import observe
from covgenes.settings import Contrast
from covgenes.stats.coupling.method import coupled

SCREENS, FEATURES, FDR = 40, 2_000, 0.05
COUNTS = covgenes.Preprocessing("counts")
Draw = Callable[[np.random.Generator], AnnData]


class Null(NamedTuple):
    """A way to draw studies whose column `label` has nothing to do with the covariances."""

    draw: Draw
    contrast: dict[str, Any] = {}  # noqa: RUF012  (never changed)
    preprocessing: covgenes.Preprocessing = covgenes.Preprocessing()


@cache
def load(folder: str) -> AnnData:
    return covgenes.load_study(DATA / folder / "expression.tsv.gz", DATA / folder / "samples.tsv")


@cache
def tumours() -> AnnData:
    return load("lung")[load("lung").obs["tissue"] == "tumour"].copy()


@cache
def monocytes() -> AnnData:
    cells = covgenes.load_study(DATA / "kang_donors/cells.h5ad")
    return cells[cells.obs["cell_type"] == "CD14 mono"].copy()


def some_features(study: AnnData, rng: np.random.Generator) -> AnnData:
    return study[:, np.sort(rng.permutation(study.n_vars)[:FEATURES])].copy()


def moved(study: AnnData, columns: np.ndarray, rng: np.random.Generator) -> AnnData:
    """Each of the columns moves every feature's mean, by about its standard deviation."""
    study.X = study.X + columns @ rng.normal(size=(columns.shape[1], study.n_vars)) * study.X.std(axis=0)
    return study


def groups(source: Callable[[], AnnData], sizes: list[int], rng: np.random.Generator) -> AnnData:
    study, labels = source(), np.repeat(range(len(sizes)), sizes)
    study = some_features(study[rng.permutation(study.n_obs)[: sum(sizes)]], rng)
    study.obs = pd.DataFrame({"label": labels.astype(str)}, study.obs_names)
    return moved(study, np.eye(len(sizes))[labels], rng)


def with_batches(rng: np.random.Generator) -> AnnData:
    study = groups(tumours, [30, 50], rng)
    batches = rng.integers(np.where(study.obs["label"] == "0", 2, 4))
    study.obs["batch"] = [f"b{batch}" for batch in batches]
    return moved(study, np.eye(4)[batches], rng)


def with_trait(rng: np.random.Generator) -> AnnData:
    study = groups(tumours, [80], rng)
    study.obs["label"] = trait = rng.lognormal(size=study.n_obs)
    return moved(study, trait[:, None] / trait.std(), rng)


def pairs(rng: np.random.Generator) -> AnnData:
    """Each of 30 subjects has two samples, which share half of their variance."""
    three = groups(tumours, [90], rng)
    study = three[:60].copy()
    study.X = study.X + np.tile(three.X[60:], (2, 1))
    study.obs = study.obs.assign(label=np.repeat(["0", "1"], 30), patient=np.tile(np.arange(30).astype(str), 2))
    return moved(study, np.eye(2).repeat(30, axis=0), rng)


def donors(rng: np.random.Generator) -> AnnData:
    """Each donor's untreated and treated cells, with the two labels swapped in some donors."""
    cells = monocytes()
    cells = cells[:, np.asarray((cells.X > 0).mean(axis=0)).ravel() > 0.1].copy()
    names = cells.obs["donor"].unique()
    is_swapped = cells.obs["donor"].isin(names[rng.random(len(names)) < 0.5])
    cells.obs["label"] = (is_swapped ^ (cells.obs["condition"] == cells.obs["condition"].iloc[0])).astype(str)
    return cells


def nulls() -> dict[str, Null]:
    def b_cells() -> AnnData:
        return example.study()[example.study().obs["lineage"] == "B", example.filtered().var_names]

    def proteins() -> AnnData:
        study = load("proteins_endometrium")
        study = study[study.obs["group"] == "tumour"]
        return study[:, ~np.isnan(study.X).any(axis=0)]

    return {
        "lung tumours, 20 + 20": Null(partial(groups, tumours, [20, 20])),
        "lung tumours, 20 + 80": Null(partial(groups, tumours, [20, 80])),
        "lung tumours, 150 + 150": Null(partial(groups, tumours, [150, 150])),
        "lung tumours, 20 + 30 + 50": Null(partial(groups, tumours, [20, 30, 50])),
        "leukaemia arrays, 20 + 75": Null(partial(groups, b_cells, [20, 75])),
        "proteins, 20 + 75": Null(partial(groups, proteins, [20, 75])),
        "lung tumours, 30 + 50, uneven batches": Null(with_batches, {"covariates": ["batch"]}),
        "lung tumours, 30 pairs": Null(pairs, {"subjects": "patient"}),
        "lung tumours, 80 along a skewed trait": Null(with_trait, {"continuous": True}),
        "monocytes of 8 donors, twice each": Null(donors, {"cells_by": "donor"}, COUNTS),
    }


def pvalues(null: Null, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Of modules that are found anew, and of the features: the screen's own steps, without names or descriptions."""
    prepared = prepare(null.draw(rng), Contrast("null", "label", **null.contrast), null.preprocessing)
    with serial_blas():
        comparing = coupled(observe(prepared, []))
        modules, partners = find(comparing.pooled, np.arange(prepared.n_vars), 10, None)
        of_modules = comparing.of_sets([np.sort(each.members) for each in modules]).pvalue if modules else np.zeros(0)
        of_features = comparing.of_features(partners.weights()).pvalue
    return of_modules, of_features[~np.isnan(of_features)]


def level() -> Iterator[Row]:
    for title, null in nulls().items() if has_data() else ():
        rng = np.random.default_rng(0)
        row: Row = {"Samples": title}
        screens = [pvalues(null, rng) for _ in range(SCREENS)]
        for name, found in zip(("Modules", "Genes"), zip(*screens, strict=True), strict=True):
            every = np.concatenate(found)
            row |= {"Modules tested": f"{len(every):,}"} if name == "Modules" else {}
            row[f"{name}: % at 0.05 / 0.01"] = " / ".join(f"{100 * (every <= at).mean():.1f}" for at in (0.05, 0.01))
            row[f"{name}: screens with a hit"] = sum((false_discovery_control(each) <= FDR).any() for each in found)
        yield row


def intervals() -> Iterator[Row]:
    """The truth is the difference between all TP53 mutants and all others, from which samples are drawn anew."""
    if not has_data():
        return
    rng = np.random.default_rng(0)
    whole = prepare(tumours(), Contrast("all", "TP53"), covgenes.Preprocessing())
    whole = some_features(whole, rng)
    with serial_blas():
        comparing = coupled(observe(whole, []))
        sets = [np.sort(each.members) for each in find(comparing.pooled, np.arange(whole.n_vars), 10, None).modules]
        truth = comparing.of_sets(sets).difference
        for sizes in ([20, 20], [20, 80], [50, 50], [150, 150]):
            covered = []
            for _ in range(SCREENS):
                rows = [
                    rng.choice(np.flatnonzero(whole.obs["group"] == g), n)
                    for g, n in zip(whole.uns["groups"], sizes, strict=True)
                ]
                found = coupled(observe(whole[np.concatenate(rows)], [])).of_sets(sets)
                covered.append((found.low <= truth) & (truth <= found.high))
            yield {
                "Samples": " + ".join(map(str, sizes)),
                "Sets": len(sets),
                "% covered": f"{100 * np.mean(covered):.1f}",
            }


def power() -> Iterator[Row]:
    """Five sets of 20 random features gain a common factor in both groups, a stronger one in the second."""
    for sizes in ([20, 80], [50, 50], [150, 150]) if has_data() else ():
        row: Row = {"Samples": " + ".join(map(str, sizes))}
        for shares in ((0.0, 0.5), (0.3, 0.6), (0.3, 0.5)):
            rng, modules, genes = np.random.default_rng(0), [], []
            for _ in range(4):
                study = groups(tumours, sizes, rng)
                planted, share = rng.permutation(FEATURES)[:100].reshape(5, 20), np.repeat(shares, sizes)[:, None]
                values = (
                    (study.to_df().groupby(study.obs["label"]).transform(lambda x: (x - x.mean()) / x.std()))
                    .fillna(0)
                    .to_numpy(copy=True)
                )
                for members in planted:
                    values[:, members] *= np.sqrt(1 - share)
                    values[:, members] += np.sqrt(share) * rng.normal(size=(len(values), 1))
                found = covgenes.screen(AnnData(values, study.obs), "label", "modules", **_QUICK)
                hits = found.modules[found.modules["set_id"].isin(_hits(found.gene_sets)["set_id"])]
                for members in planted.astype(str):
                    modules.append(hits["feature"].isin(members).groupby(hits["set_id"]).sum().max() >= 10)
                genes.append(np.isin(planted.astype(str), _hits(found.gene_tests)["feature"]))
            row[f"{shares[0]} to {shares[1]}"] = f"{100 * np.mean(modules):.0f} / {100 * np.mean(genes):.0f}"
        yield row


_QUICK: dict[str, Any] = {"full": True, "explain": False, "specific": False, "threads": 1}


def _hits(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["qvalue"] <= FDR]


def replication() -> Iterator[Row]:
    """A hit is confirmed if other patients show a change in the same direction, with p of 0.05 or less."""
    if not has_data():
        return
    cohorts = [load(f"kidney_lung/{part}") for part in ("first", "second")]
    trials = {"kidney against lung, two cohorts": (cohorts, {"preprocessing": COUNTS})}
    for name in TUMOURS:
        study = load(f"tcga_paired/{name}")
        halves = [study[pd.factorize(study.obs["patient"])[0] % 2 == half] for half in (0, 1)]
        trials[f"{name}, tumour against normal, in halves"] = halves, {"subjects": "patient"}
    for title, ((first, second), settings) in trials.items():
        found = covgenes.screen(first, "group", "modules", **_QUICK, **settings)
        sets = found.modules.groupby("set_id")["gene"].agg(list).to_dict()
        again = covgenes.screen(second, "group", sets, min_size=6, **_QUICK, **settings).gene_sets
        both = found.gene_sets.merge(again, on="set_id", suffixes=("", "_again"))
        is_same = both["coupling_change"] == both["coupling_change_again"]
        is_confirmed, is_hit = is_same & (both["pvalue_again"] <= 0.05), both["qvalue"] <= FDR
        yield {
            "Study": title,
            "Modules": len(both),
            "Hits": is_hit.sum(),
            "Confirmed": f"{is_confirmed[is_hit].sum()} ({is_confirmed[is_hit].mean():.0%})",
            "Of the other modules": f"{is_confirmed[~is_hit].mean():.0%}",
        }


TABLES = {
    "modules-level": level,
    "modules-intervals": intervals,
    "modules-power": power,
    "modules-replication": replication,
}

if __name__ == "__main__":
    main(TABLES, __doc__)
