"""Measure the set-specific test, print the tables, and rewrite them in the docs."""

import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from unittest.mock import patch

import numpy as np
import pandas as pd
from doc_tables import Row, main
from scipy.stats import false_discovery_control
from whole_studies import public, trials
from whole_studies.sources import FOLDERS, TUMOURS, Study, has_data, matched, study, tight_sets

from covgenes._modules.finding import find
from covgenes._resampling.design import Design
from covgenes.stats.coupling.samples import Samples
from covgenes.stats.specific import sets as test
from covgenes.stats.specific import specific_test

NULL_SCREENS, SPOILT_SCREENS, PLANTINGS, SPLITS, PANELS = 15, 20, 4, 4, 20
MODULE_SCREENS, WITH_MODULES = 10, ("12, 60", "56, 57", "40 pairs", "trend in 80")
EVERYWHERE_SCREENS, N_GENES, MOST_SAMPLES = 40, 1_500, 200
HALLMARKS = "formats/h.all.v7.0.symbols.gmt"
PROGRAMMES = [("example", [37, 42], 0.8), ("BRCA", [56, 57], 0.6), ("BRCA", [20, 80], 1.0), ("KIRC", [20, 20], 1.5)]
Make = Callable[[Study, np.random.Generator], trials.Trial]
NULLS: list[tuple[str, str, Make]] = [
    *(
        (name, ", ".join(map(str, sizes)), partial(trials.shuffled, sizes=sizes))
        for name, sizes in [
            ("example", [10, 12]),
            ("example", [12, 60]),
            ("example", [37, 42]),
            ("BRCA", [10, 10]),
            ("BRCA", [56, 57]),
            ("BRCA", [10, 25, 40]),
            ("counts", [10, 12]),
            ("counts", [15, 60]),
            ("simulated", [10, 100]),
            ("monocytes", [60, 240]),
        ]
    ),
    ("LUAD", "10 pairs", partial(trials.swapped, pairs=10)),
    ("BRCA", "40 pairs", partial(trials.swapped, pairs=40)),
    ("KIRC", "15 pairs; 5, 30 single", partial(trials.swapped, pairs=15, singles=[5, 30])),
    ("example", "trend in 24", partial(trials.with_trait, n=24)),
    ("BRCA", "trend in 80", partial(trials.with_trait, n=80)),
    ("BRCA", "20 in 2 batches, 20 in 7", partial(trials.with_batches, sizes=[20, 20], n_batches=[2, 7])),
    ("KIRC", "10 in 2 batches, 40 in 5", partial(trials.with_batches, sizes=[10, 40], n_batches=[2, 5])),
]


def _hits(pvalues: pd.Series) -> np.ndarray:
    return false_discovery_control(pvalues) <= 0.05


def _percent(flags: object, digits: int = 0) -> str:
    return f"{100 * np.mean(flags):.{digits}f}"


def _rejected(pvalues: pd.Series) -> str:
    return f"{_percent(pvalues <= 0.05, 1)} / {_percent(pvalues <= 0.001, 2)}"


def _screens(name: str, make: Make, seed: int, count: int) -> Row:
    """The errors in screens of 200 GO sets, and in screens of 100 tight sets. None of the sets has changed."""
    found = []
    for screen in range(count):
        rng = np.random.default_rng([seed, screen])
        sets = study(name).some_sets(rng, 10, 100, 175) + study(name).some_sets(rng, 101, 320, 25)
        table = specific_test(*make(study(name), rng), sets + tight_sets(name))
        found.append(table.assign(screen=screen, kind=np.where(table.index < len(sets), "GO sets", "Tight sets")))
    row: Row = {}
    for kind, rows in pd.concat(found).groupby("kind"):
        reported = rows.groupby("screen")["pvalue"].agg(lambda pvalues: _hits(pvalues).any())
        row[f"{kind}, %"] = _rejected(rows["pvalue"])
        row[f"{kind}: screens with a hit"] = f"{reported.sum()} of {count}"
    return row


def level() -> Iterator[Row]:
    for seed, (name, title, make) in enumerate(NULLS):
        yield {"Study": name, "Design": title} | _screens(name, make, seed, NULL_SCREENS)


def modules() -> Iterator[Row]:
    for seed, (name, title, make) in enumerate(NULLS, 50):
        if title not in WITH_MODULES:
            continue
        screens = []
        for screen in range(MODULE_SCREENS):
            values, design = make(study(name), np.random.default_rng([seed, screen]))
            found, _ = find(Samples([values], design).pooled, np.arange(len(values)), 10, None)
            screens.append(specific_test(values, design, [np.sort(one.members) for one in found])["pvalue"])
        pvalues = pd.concat(screens)
        yield {
            "Study": name,
            "Design": title,
            "Modules tested": len(pvalues),
            "Modules, %": _rejected(pvalues),
            "Screens with a hit": f"{sum(_hits(one).any() for one in screens)} of {len(screens)}",
        }


def modules_screen(kind: str, screen: int) -> pd.Series:
    """Even groups take turns with groups of one to three."""
    rng, values = np.random.default_rng([76, screen]), public.values_of(kind)
    n = min(values.shape[1], MOST_SAMPLES)
    values = values[rng.permutation(len(values))[:N_GENES]][:, rng.permutation(values.shape[1])[:n]]
    design = Design.of([n // (2, 4)[screen % 2], n - n // (2, 4)[screen % 2]])
    found, _ = find(Samples([values], design).pooled, np.arange(len(values)), 10, None)
    return specific_test(values, design, [np.sort(one.members) for one in found])["pvalue"]


def everywhere() -> Iterator[Row]:
    for kind in public.ONE_KIND:
        screens = [modules_screen(kind, screen) for screen in range(EVERYWHERE_SCREENS)]
        pvalues = pd.concat(screens)
        yield {
            "Samples": kind,
            "Modules tested": f"{len(pvalues):,}",
            "Modules, %": _rejected(pvalues),
            "Screens with a hit": f"{sum(_hits(one).any() for one in screens)} of {len(screens)}",
        }


def spoilt() -> Iterator[Row]:
    for seed, kind in enumerate(trials.SPOILS, 100):
        for name, sizes in (("example", [40, 39]), ("BRCA", [56, 57]), ("KIRC", [20, 45])):
            errors = _screens(name, partial(trials.spoilt, sizes=sizes, kind=kind), seed, SPOILT_SCREENS)
            yield {"Spoilt by": kind, "Study": f"{name}, {sizes[0]} and {sizes[1]}"} | errors


def programmes() -> Iterator[Row]:
    for name, sizes, strength in PROGRAMMES:
        row: Row = {"Study": f"{name}, {sizes[0]} and {sizes[1]}", "Strength": strength}
        for least, most in ((10, 19), (20, 100)):
            pvalues = np.concatenate(
                [specific_test(*trial)["pvalue"] for trial in _programmes(name, sizes, strength, least, most)]
            )
            row[f"Sets of {least} to {most}, %"] = f"{_percent(pvalues <= 0.05)} / {_percent(pvalues <= 0.001)}"
        yield row


def _programmes(name: str, sizes: list[int], strength: float, least: int, most: int) -> Iterator[tuple]:
    for run in range(2 * PLANTINGS):
        rng = np.random.default_rng([250, run])
        sets = study(name).some_sets(rng, least, most, trials.N_PLANTED)
        yield *trials.switched_on(study(name), rng, sizes, sets, strength), sets


def planted() -> Iterator[Row]:
    for name in (*TUMOURS, "counts"):
        row: Row = {"Study": name}
        for change in ("gained", "lost"):
            top, hit, named = [], [], []
            for run in range(2 * PLANTINGS):
                group = run % 2
                values, sets = trials.planted(study(name), np.random.default_rng([200, run]), change, group)
                table = specific_test(values, study(name).design, sets)
                true = table.assign(hit=_hits(table["pvalue"]))[: trials.N_PLANTED]
                top += list(table["pvalue"].nsmallest(trials.N_PLANTED).index < trials.N_PLANTED)
                hit += list(true["hit"])
                named += list(true["change"][true["hit"]] == (change if group else _opposite(change)))
            row[f"Coupling {change}"] = " / ".join(map(_percent, (top, hit, named)))
        yield row


def _opposite(change: str) -> str:
    return "lost" if change == "gained" else "gained"


def studies() -> Iterator[Row]:
    for name in FOLDERS:
        one, rng = study(name), np.random.default_rng(300)
        order = one.genes.argsort()  # as a run has them, so that its background sets are drawn
        hallmarks = matched(one.genes[order], HALLMARKS)
        random = [np.sort(rng.choice(len(one.values), 40, replace=False)) for _ in range(500)]
        table = specific_test(one.values[order], one.design, [*hallmarks.values(), *random])
        real = table[: len(hallmarks)].set_axis(list(hallmarks))
        hits = real[_hits(real["pvalue"])].sort_values("pvalue")
        yield {
            "Study": name,
            "Hits": f"{len(hits)} of {len(real)}",
            "The first two": "; ".join(
                f"{title.removeprefix('HALLMARK_').replace('_', ' ').lower()} ({change})"
                for title, change in hits["change"][:2].items()
            ),
            "Random sets with p ≤ 0.05, %": _percent(table["pvalue"][len(real) :] <= 0.05, 1),
        }


def halves() -> Iterator[Row]:
    whole, rng = study("BRCA"), np.random.default_rng(400)
    for title, sets in (
        ("Hallmarks", list(matched(whole.genes, HALLMARKS).values())),
        ("1,000 GO processes", whole.some_sets(rng, 10, 500, 1000)),
    ):
        found = []
        for _ in range(SPLITS):
            side = (rng.permutation(whole.design.sizes[0]) % 2)[whole.design.units]
            parts = [whole.take(np.flatnonzero(side == k)) for k in (0, 1)]
            tables = [specific_test(part.values, part.design, sets) for part in parts]
            for one, other in (tables, tables[::-1]):
                found.append(pd.DataFrame({"hit": _hits(one["pvalue"]), "confirmed": other["pvalue"] <= 0.05}))
        pooled = pd.concat(found)
        yield {
            "Sets": title,
            "Hits in a half": f"{pooled['hit'].sum() / len(found):.0f}",
            "Hits confirmed, %": _percent(pooled["confirmed"][pooled["hit"]]),
            "All sets confirmed, %": _percent(pooled["confirmed"]),
        }


def _panel(whole: Study, rng: np.random.Generator, p: int) -> Study:
    """A matrix of p features, filled with real sets of 10 to 25, which are its sets."""
    sets = whole.some_sets(rng, 10, 25, len(whole.sets))
    features = pd.Index(pd.unique(np.concatenate(sets))[:p])
    inside = (features.get_indexer(members) for members in sets)
    return Study(whole.values[features], whole.design, [np.sort(rows) for rows in inside if rows.min() >= 0][:100])


def limits() -> Iterator[Row]:
    """Small matrices, on both sides of the bounds at which the test refuses to run."""
    for p, n in ((50, 40), (100, 40), (200, 40), (500, 40), (2000, 40), (2000, 4), (2000, 6), (2000, 10), (2000, 20)):
        found: dict[str, list[float]] = {}
        for run in range(PANELS):
            rng = np.random.default_rng([500, run])
            panel = _panel(study("BRCA"), rng, p)
            changed, design = trials.shuffled(panel, rng, [n, n])
            largest = max(panel.sets, key=len)
            trials.couple(changed[:, n:], largest, rng)
            with patch.multiple(test, LEAST_FEATURES=0, LEAST_GROUP=0):
                for title, values, sets in (
                    ("Shuffled", trials.shuffled(panel, rng, [n, n])[0], panel.sets),
                    ("Batch", trials.spoilt(panel, rng, [n, n], "batch")[0], panel.sets),
                    ("Noise", trials.spoilt(panel, rng, [n, n], "noise")[0], panel.sets),
                    ("Planted", changed, [largest]),
                ):
                    found.setdefault(title, []).extend(specific_test(values, design, sets)["pvalue"])
        yield {"Features": f"{p:,}", "Group size": n} | {
            f"{title}, %": _percent(np.array(pvalues) <= 0.05, 0 if title == "Planted" else 1)
            for title, pvalues in found.items()
        }


def cost() -> Iterator[Row]:
    example, rng = study("example"), np.random.default_rng(600)
    for n, p, sets in ((79, 2391, example.sets), (790, 2391, example.sets), (79, 50_000, [np.arange(24_000)])):
        values = example.values if (p, n) == example.values.shape else rng.normal(size=(p, n))
        run = partial(specific_test, values, Design.of([n // 2, n - n // 2]), sets)
        started = time.process_time()
        run()
        seconds = time.process_time() - started
        tracemalloc.start()
        run()
        yield {
            "Samples": n,
            "Features": f"{p:,}",
            "Sets": f"{len(sets):,}" if len(sets) > 1 else f"one of {len(sets[0]):,}",
            "Core-seconds": f"{seconds:.1f}",
            "Added memory, MB": round(tracemalloc.get_traced_memory()[1] / 1e6),
        }
        tracemalloc.stop()


def _given_data(table: Callable[[], Iterator[Row]]) -> Callable[[], Iterator[Row]]:
    return lambda: table() if has_data() else iter(())


TABLES = {
    **{
        f"specific-{table.__name__}": _given_data(table)
        for table in (level, modules, everywhere, spoilt, programmes, planted, studies, halves, limits)
    },
    "specific-cost": cost,
}

if __name__ == "__main__":
    main(TABLES, __doc__)
