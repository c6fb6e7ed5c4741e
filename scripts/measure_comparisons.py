"""Measure the test of interactions, the shared list of modules and blocks, and rewrite those tables in the docs."""

from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from doc_tables import Row, main
from measure_findings import PLANTS, QUICK, as_sets, best_match, of_sets, percent, planted
from measure_modules import COUNTS, FDR, FEATURES, Null, groups, moved, some_features, tumours
from whole_studies import public
from whole_studies.sources import has_data

import covgenes

SCREENS = 20


def _at_random(values: Any, n_levels: int, rng: np.random.Generator) -> np.ndarray:
    """Give each distinct value one of `n_levels` labels, equally often."""
    codes = pd.factorize(values)[0]
    return (rng.permutation(codes.max() + 1)[codes] % n_levels).astype(str)


def lung_strata(is_real: bool, n_levels: int, rng: np.random.Generator) -> AnnData:
    study = some_features(tumours()[tumours().obs["TP53"].notna()], rng)
    labels = study.obs["TP53"].to_numpy() if is_real else _at_random(study.obs_names, 2, rng)
    study.obs = pd.DataFrame({"label": labels, "level": _at_random(study.obs_names, n_levels, rng)}, study.obs_names)
    return study


def yeast(label: str | None, level: str | None, rng: np.random.Generator) -> AnnData:
    """Each strain grew on two carbon sources. What is not one of its columns is drawn at random for the strain."""
    study = some_features(public.STUDIES["yeast"].study(), rng)
    for name, column in {"label": label, "level": level}.items():
        study.obs[name] = study.obs[column] if column else _at_random(study.obs["strain"], 2, rng)
    return study


@cache
def _blood(cell_types: tuple[str, ...]) -> AnnData:
    cells = public.STUDIES["blood cells"].study()
    cells = cells[cells.obs["cell_type"].isin(cell_types)]
    return cells[:, np.asarray((cells.X > 0).mean(axis=0)).ravel() > 0.1].copy()


def blood(is_real: bool, rng: np.random.Generator) -> AnnData:
    """For a real change, one cell type is compared with the other, in two random halves of each donor's cells."""
    cells = _blood(tuple(public.STUDIES["blood cells"].study().obs["cell_type"].value_counts().index[:2])).copy()
    at_random = _at_random(cells.obs_names if is_real else cells.obs["donor"], 2, rng)
    cells.obs["label"], cells.obs["level"] = (cells.obs["cell_type"].astype(str), at_random)[:: 1 if is_real else -1]
    return cells


def interactions() -> Iterator[Row]:
    paired, of_cells = {"subjects": "strain"}, {"cells_by": "donor"}
    designs = {
        ("Lung tumours, 2 random strata", "none"): Null(partial(lung_strata, False, 2)),
        ("Lung tumours, 2 random strata", "TP53"): Null(partial(lung_strata, True, 2)),
        ("Lung tumours, 5 random strata", "TP53"): Null(partial(lung_strata, True, 5)),
        ("Yeast, the same strains on 2 sugars", "none"): Null(partial(yeast, None, "carbon"), paired),
        ("Yeast, 2 random strata of strains", "carbon source"): Null(partial(yeast, "carbon", None), paired),
        ("Blood cells, 2 types from the same donors", "none"): Null(partial(blood, False), of_cells, COUNTS),
        ("Blood cells, 2 halves of each donor's", "cell type"): Null(partial(blood, True), of_cells, COUNTS),
    }
    for (title, change), null in designs.items() if has_data() else ():
        rng = np.random.default_rng(0)
        options = QUICK | null.contrast | {"preprocessing": null.preprocessing, "split_by": "level", "specific": False}
        tables = [covgenes.screen(null.draw(rng), "label", "modules", **options).interactions for _ in range(SCREENS)]
        pvalues = pd.concat(table["pvalue"] for table in tables)
        yield {
            "Levels": title,
            "The change in every level": change,
            "Modules tested": f"{len(pvalues):,}",
            "% at 0.05": percent(pvalues <= 0.05),
            "Screens with a hit": sum(table["qvalue"].le(FDR).any() for table in tables),
        }


def power() -> Iterator[Row]:
    """Three modules change in one of two levels only."""
    kinds = ["more variable", "noisier", "on in a fifth"]
    for size in (50, 125) if has_data() else ():
        rng, hits = np.random.default_rng(0), []
        for _ in range(SCREENS):
            study = groups(tumours, [2 * size] * 2, rng)
            study.obs["level"] = np.resize(["a", "b"], study.n_obs)
            places = rng.permutation(FEATURES)[:60].reshape(3, 20)
            for kind, members in zip(kinds, places, strict=True):
                planted(study, study.obs.eval("label == '1' and level == 'a'").to_numpy(), PLANTS[kind], members, rng)
            found = covgenes.screen(study, "label", "modules", split_by="level", specific=False, **QUICK)
            differing = set(found.interactions.query("qvalue <= @FDR")["set_id"])
            hits.append([best_match(found, study.var_names[members]) in differing for members in places])
        shares = {kind.capitalize(): f"{own:.0%}" for kind, own in zip(kinds, np.mean(hits, axis=0), strict=True)}
        yield {"Samples in each level": f"{size} + {size}", **shares}


def another_phenotype(rng: np.random.Generator) -> AnnData:
    study = groups(tumours, [40, 80], rng)
    is_other = rng.random(study.n_obs) < 0.4
    study.obs["other"] = np.where(is_other, "yes", "no")
    return moved(study, is_other[:, None] / 2, rng)


def noisy_batch(rng: np.random.Generator) -> AnnData:
    """The noisy batch holds a quarter of one group, and three quarters of the other."""
    study = groups(tumours, [60, 60], rng)
    is_noisy = np.r_[np.arange(60) < 15, np.arange(60) < 45]
    study.obs["batch"] = np.where(is_noisy, "noisy", "quiet")
    spreads = study.X[:60].std(axis=0)
    study.X = study.X + is_noisy[:, None] * 0.8 * spreads * rng.normal(size=study.shape)
    return study


def contrasts() -> Iterator[Row]:
    designs: dict[str, tuple[Any, Any, dict[str, Any]]] = {
        "A list shared with a phenotype that moves the means": (another_phenotype, ["label", "other"], {}),
        "A noisy batch, mostly in one group": (noisy_batch, "label", {}),
        "The same, with `blocks`": (noisy_batch, "label", {"blocks": "batch"}),
    }
    for title, (draw, group_by, options) in designs.items() if has_data() else ():
        rng, sets, n_with_finding = np.random.default_rng(0), [], 0
        for _ in range(2 * SCREENS):
            found = covgenes.screen(draw(rng), group_by, "modules", **QUICK, **options)
            name = found.provenance["contrasts"][0]["name"]
            sets.append(found.gene_sets[found.gene_sets["contrast"] == name].dropna(subset="pvalue"))
            n_with_finding += found.findings["contrast"].eq(name).any()
        every = pd.concat(sets)
        yield {
            "Design": title,
            "`coupling`: % at 0.05": percent(every["pvalue"] <= 0.05),
            "`spread`: % at 0.05": percent(every["spread_pvalue"] <= 0.05),
            "Screens with a finding": n_with_finding,
        }


def cohorts_and_columns() -> Iterator[Row]:
    """Cochran's Q between random cohorts that share a real change, and scores against columns of skewed noise."""
    if not has_data():
        return
    rng, pvalues = np.random.default_rng(0), {"heterogeneity_pvalue": list[pd.Series](), "associations.tsv": []}
    for _ in range(SCREENS // 2):
        study = lung_strata(True, 3, rng)
        study.obs[[f"noise {k}" for k in range(10)]] = rng.lognormal(size=(study.n_obs, 10))
        found = covgenes.screen(study, "label", "modules", specific=False, **QUICK)
        pvalues["associations.tsv"].append(found.associations.query("column != 'label'")["pvalue"])
        cohorts = {level: of_sets(study[study.obs["level"] == level], "label", as_sets(found)) for level in "012"}
        combined = covgenes.combine_studies({level: table.reset_index() for level, table in cohorts.items()})
        pvalues["heterogeneity_pvalue"].append(combined["heterogeneity_pvalue"])
    for name, parts in pvalues.items():
        every = pd.concat(parts).dropna()
        yield {"Test": f"`{name}`", "Tests": f"{len(every):,}", "% at 0.05": percent(every <= 0.05)}


TABLES = {
    "comparisons-cohorts": cohorts_and_columns,
    "comparisons-interactions": interactions,
    "comparisons-power": power,
    "comparisons-contrasts": contrasts,
}

if __name__ == "__main__":
    main(TABLES, __doc__)
