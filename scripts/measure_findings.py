"""Measure the level, power and replication of findings, and rewrite those tables in the docs."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from doc_tables import Row, main
from measure_modules import COUNTS, FEATURES, Null, groups, nulls, some_features, tumours
from whole_studies import public
from whole_studies.sources import has_data

import covgenes

SCREENS = 40
QUICK: dict[str, Any] = {"full": True, "explain": False, "threads": 1, "progress": False, "rng": 1}


def percent(flags: Any) -> str:
    return f"{100 * np.mean(flags):.1f}"


def kidney_counts(rng: np.random.Generator) -> AnnData:
    study = public.samples_of("kidneys, counts")
    study = some_features(study[rng.permutation(study.n_obs)[:70]], rng)
    study.obs = pd.DataFrame({"label": np.repeat(["0", "1"], [20, 50])}, study.obs_names)
    return study


def noisier(rng: np.random.Generator) -> AnnData:
    study = groups(tumours, [50, 50], rng)
    study.X[50:] += 0.6 * study.X[50:].std(axis=0) * rng.normal(size=study.X[50:].shape)
    return study


def level() -> Iterator[Row]:
    designs = nulls() | {
        "kidneys, counts, 20 + 50": Null(kidney_counts, {}, COUNTS),
        "lung tumours, 50 + 50, one group noisier (a real change, but not in spread)": Null(noisier),
    }
    for title, null in designs.items() if has_data() else ():
        rng = np.random.default_rng(0)
        options = QUICK | null.contrast | {"preprocessing": null.preprocessing}
        screens = [covgenes.screen(null.draw(rng), "label", "modules", **options) for _ in range(SCREENS)]
        pvalues = pd.concat(found.gene_sets["spread_pvalue"] for found in screens).dropna()
        yield {
            "Samples": title,
            "Modules tested": f"{len(pvalues):,}",
            "`spread`: % at 0.05 / 0.01": f"{percent(pvalues <= 0.05)} / {percent(pvalues <= 0.01)}",
            "Screens with a finding": sum(len(found.findings) > 0 for found in screens),
        }


def as_sets(found: covgenes.Results, column: str = "feature") -> dict[str, list[str]]:
    return found.modules.groupby("set_id")[column].agg(list).to_dict()


def of_sets(study: AnnData, group_by: str, sets: Any, **options: Any) -> pd.DataFrame:
    options = QUICK | {"methods": ["coupling"], "specific": False, "min_size": 5} | options
    return covgenes.screen(study, group_by, sets, **options).gene_sets.set_index("set_id")


def intervals() -> Iterator[Row]:
    """The truth is the ratio between all TP53 mutants and all others, from which samples are drawn anew."""
    if not has_data():
        return
    rng, order = np.random.default_rng(0), {"groups": ["wildtype", "mutant"]}
    whole = some_features(tumours(), rng)
    sets = as_sets(covgenes.screen(whole, "TP53", "modules", specific=False, **QUICK))
    truth = of_sets(whole, "TP53", sets, **order)["spread_ratio"]
    for sizes in ([20, 20], [20, 80], [50, 50], [150, 150]):
        covered = []
        for _ in range(SCREENS):
            pools = (np.flatnonzero(whole.obs["TP53"] == name) for name in order["groups"])
            rows = np.concatenate([rng.choice(pool, n) for pool, n in zip(pools, sizes, strict=True)])
            drawn = AnnData(whole.X[rows], {"TP53": whole.obs["TP53"].to_numpy()[rows]}, whole.var)
            found = of_sets(drawn, "TP53", sets, **order).reindex(truth.index)
            covered.append(truth.between(found["spread_low"], found["spread_high"]))
        yield {"Samples": " + ".join(map(str, sizes)), "Sets": len(sets), "% covered": percent(covered)}


Plant = Callable[[np.ndarray, np.ndarray, np.random.Generator], np.ndarray]  # (programme, noise) in the second group
PLANTS: dict[str, Plant] = {
    "more variable": lambda shared, noise, _: 1.8 * shared + noise,
    "less variable": lambda shared, noise, _: shared / 1.8 + noise,
    "noisier": lambda shared, noise, _: shared + 1.6 * noise,
    "quieter": lambda shared, noise, _: shared + noise / 1.6,
    "rewired": lambda shared, noise, rng: (
        np.where(np.arange(20) < 10, shared, rng.permutation(shared)) + noise  # it falls into two halves
    ),
    "on in a fifth": lambda shared, noise, rng: shared + 5 * (rng.random(shared.shape) < 0.2) + noise,
}


def planted(
    study: AnnData, is_changed: np.ndarray, plant: Plant, members: np.ndarray, rng: np.random.Generator
) -> None:
    """Make 20 genes a module. Their real values, each in an order of its own, are its noise."""
    noise = study.X[:, members]
    for label in study.obs["label"].unique():
        noise[study.obs["label"] == label] -= noise[study.obs["label"] == label].mean(axis=0)
    noise, shared = rng.permuted(noise / (noise.std(axis=0) + 1e-9), axis=0), rng.normal(size=(study.n_obs, 1))
    study.X[:, members] = 8 + np.where(is_changed[:, None], plant(shared, noise, rng), shared + noise)


def best_match(found: covgenes.Results, features: pd.Index) -> str | None:
    """Return the module that holds at least eight of the features, and the most."""
    shared = found.modules["feature"].isin(features).groupby(found.modules["set_id"]).sum()
    return str(shared.idxmax()) if shared.max() >= 8 else None


def power() -> Iterator[Row]:
    """Each screen has one planted module of each kind."""
    for sizes in ([20, 80], [50, 50], [150, 150]) if has_data() else ():
        rng, said = np.random.default_rng(0), {kind: list[Any]() for kind in PLANTS}
        for _ in range(SCREENS // 2):
            study = groups(tumours, sizes, rng)
            places = dict(zip(PLANTS, rng.permutation(FEATURES)[: 20 * len(PLANTS)].reshape(-1, 20), strict=True))
            for kind, members in places.items():
                planted(study, (study.obs["label"] == "1").to_numpy(), PLANTS[kind], members, rng)
            found = covgenes.screen(study, "label", "modules", groups=["0", "1"], **QUICK)
            kinds = found.gene_sets.set_index("set_id")["kind"].dropna()
            subgroups = set(found.findings.dropna(subset="subgroup")["set_id"])
            for kind, members in places.items():
                module = best_match(found, study.var_names[members])
                is_subgroup = kind == "on in a fifth" and module in subgroups
                said[kind].append(kind if is_subgroup else kinds.get(module))
        yield {"Samples": " + ".join(map(str, sizes))} | {
            kind.capitalize(): f"{100 * pd.notna(own).mean():.0f} / {100 * pd.Series(own).eq(kind).mean():.0f}"
            for kind, own in said.items()
        }


def confirmed() -> Iterator[Row]:
    """A finding is confirmed if its surest test has p of 0.05 or less in the other half, in the same direction."""
    trials = {"lung": "TP53", "lupus": "disease", "breast, SCAN-B": "er_status", "BRCA": "group"}
    for name, column in trials.items() if has_data() else ():
        source = public.STUDIES[name]
        study, options = source.study(), source.options | ({"groups": None} if column == "er_status" else {})
        units = pd.factorize(study.obs.get(options.get("subjects"), study.obs_names))[0]
        is_first = np.random.default_rng(0).permutation(units.max() + 1)[units] % 2 == 0
        found = covgenes.screen(study[is_first], column, "modules", **QUICK | options)
        options |= {"groups": found.provenance["contrasts"][0]["groups"]}
        first = found.gene_sets.set_index("set_id")
        again = of_sets(study[~is_first], column, as_sets(found, "gene"), **options).reindex(first.index)
        by_spread = (again["spread_pvalue"] <= 0.05) & ((again["spread_ratio"] > 1) == (first["spread_ratio"] > 1))
        by_coupling = (again["pvalue"] <= 0.05) & (again["coupling_change"] == first["coupling_change"])
        is_confirmed = by_spread.where(first["spread_pvalue"] < first["pvalue"], by_coupling)
        leaders = is_confirmed[found.findings["set_id"]]
        yield {
            "Study": f"{name}, by {column}",
            "Samples in a half": sum(found.provenance["contrasts"][0]["group_sizes"].values()),
            "Findings": len(leaders),
            "Confirmed": f"{leaders.sum()} ({leaders.mean():.0%})" if len(leaders) else "",
            "Of the modules in no finding": f"{is_confirmed[first['finding'].isna()].mean():.0%}",
        }


TABLES = {
    "findings-level": level,
    "findings-intervals": intervals,
    "findings-power": power,
    "findings-confirmed": confirmed,
}

if __name__ == "__main__":
    main(TABLES, __doc__)
