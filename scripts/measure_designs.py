"""Measure level and power with covariates, subjects, trends and cells, and rewrite the tables in the docs."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from doc_tables import Row, main
from simulations import designs, scenarios
from simulations.designs import Study
from simulations.runs import applicable, rejected
from simulations.tables import by_method, level_cells, percents

from covgenes import METHODS
from covgenes._resampling.design import Design

RUNS, FEW_RUNS = 2000, 500
FEATURES, FEW_FEATURES = 30, 4
NEED_FEW_FEATURES = ("proportionality", "box_m")

BATCHES = {
    "20 in 2 batches, 20 in 7": partial(designs.batches, [20, 20], [2, 7]),
    "8 in 2, 40 in 5": partial(designs.batches, [8, 40], [2, 5]),
    "12 in 2, 12 in 2, 24 in 6": partial(designs.batches, [12, 12, 24], [2, 2, 6]),
}
NUMBERS = {"12 and 30, three numbers": partial(designs.numbers, [12, 30])}
SUBJECTS = {
    "12 pairs": partial(designs.subjects, [(12, "AB")]),
    "Replicates": partial(designs.subjects, [(8, "A"), (4, "AA"), (8, "B"), (8, "BB"), (8, "BBB")]),
    "Mixture": partial(designs.subjects, [(8, "AB"), (2, "ABB"), (4, "A"), (16, "B")]),
    "Mixture, covariates": partial(designs.subjects, [(20, "AB"), (4, "A"), (16, "B")], batch=True),
    "Three groups": partial(designs.subjects, [(10, "ABC"), (4, "AB"), (4, "C")]),
}
EVEN_CELLS = {"A": [60, 150, 90, 200, 120, 70, 180, 100, 80, 160], "B": [140, 60, 190, 90, 110, 170, 70, 130, 100, 80]}
UNEVEN_CELLS = {"A": [300, 100, 200, 150, 250, 300, 150, 200, 100, 220, 180, 90], "B": [20, 30, 60, 25, 40, 100]}
UNEVEN_REAL_CELLS = {"A": [50, 40, 30, 35, 45, 20, 25, 30, 20, 25], "B": [10, 12, 15, 20, 10, 11]}


def _every_method(build: Callable[[int], Study], **changed: object) -> Row:
    study = build(FEATURES)
    names = applicable(Design.of(study.phenotypes["label"].value_counts()))
    if "subjects" in study.settings:
        names = [name for name in names if "subjects" in METHODS[name].designs]
    few = [name for name in names if name in NEED_FEW_FEATURES]
    pvalues = study.pvalues([name for name in names if name not in few], RUNS, **changed)
    return level_cells(pvalues.join(build(FEW_FEATURES).pvalues(few, RUNS, **changed)), 0)


def _default(study: Study) -> str:
    return "fisher" if study.phenotypes["label"].nunique() == 2 else "zheng"


def _ignored(study: Study, name: str, **changed: object) -> object:
    return percents(rejected(study.pvalues([name], FEW_RUNS // 2, **changed), 0.05))[name]


def covariates() -> Iterator[Row]:
    columns = {title: _every_method(build) for title, build in (BATCHES | NUMBERS).items()}
    blocked = {f"{title}; blocks": _every_method(build, blocks=["batch"]) for title, build in BATCHES.items()}
    return by_method(columns | blocked)


def covariates_by_data() -> Iterator[Row]:
    for title, build in (BATCHES | NUMBERS).items():
        name = _default(build(FEATURES))
        cells = {
            f"{kind}, {p}": level_cells(build(p, kind).pvalues([name], RUNS), 0)[name] for kind, p in scenarios.GRID[1:]
        }
        yield {"Design": title, "Ignored": _ignored(build(FEATURES), name, covariates=[])} | cells


def subjects() -> Iterator[Row]:
    yield from by_method({title: _every_method(build) for title, build in SUBJECTS.items()})
    studies = {title: build(FEATURES) for title, build in SUBJECTS.items()}
    own = {title: level_cells(study.pvalues(["specific"], RUNS), 0)["specific"] for title, study in studies.items()}
    yield {"Method": "`specific`"} | own
    ignored = {title: _ignored(study, _default(study), subjects=None) for title, study in studies.items()}
    yield {"Method": "The default, without `subjects`"} | ignored


def _trait(n: int, skewed: bool) -> np.ndarray:
    rng = np.random.default_rng(n)
    return rng.lognormal(size=n) if skewed else rng.random(n)


def trends() -> Iterator[Row]:
    for title, study in {
        "24 samples, even trait": designs.trend(_trait(24, False), FEATURES),
        "24 samples, skewed trait": designs.trend(_trait(24, True), 100),
        "80 samples, skewed trait, uneven batches": designs.trend(_trait(80, True), FEATURES, batch=True),
        "60 samples, doses of 0, 1 and 10": designs.trend(np.repeat([0.0, 1, 10], [30, 20, 10]), FEATURES),
        "60 samples, even trait, t with 5 df": designs.trend(_trait(60, False), 50, "t, 5 df"),
        "60 samples, even trait, log-normal": designs.trend(_trait(60, False), 20, "log-normal"),
        "220 samples, skewed trait, log-normal": designs.trend(_trait(220, True), 20, "log-normal"),
    }.items():
        found = level_cells(study.pvalues(["frobenius", "specific"], RUNS), len(study.phenotypes) // 2)
        split = percents(rejected(_median_split(study).pvalues(["fisher"], FEW_RUNS // 2), 0.05))["fisher"]
        yield {"Design": title} | {f"`{name}`": text for name, text in found.items()} | {"Median split": split}


def _median_split(study: Study) -> Study:
    return Study(
        study.phenotypes.assign(label=study.phenotypes["half"]), study.make, study.settings | {"continuous": False}
    )


def cells() -> Iterator[Row]:
    if designs.monocytes() is None:
        return
    for title, study in {
        "Real cells: 10 donors with 20 to 50 cells, 6 with 10 to 20": designs.real_cells(UNEVEN_REAL_CELLS, 20),
        "Counts: 12 donors with 90 to 300 cells, 6 with 20 to 100": designs.counted_cells(UNEVEN_CELLS, 20),
        "Counts: 10 donors in both groups": designs.counted_cells(EVEN_CELLS, 20, paired=True),
    }.items():
        found = level_cells(study.pvalues(["frobenius", "specific"], RUNS), 0)
        as_samples = study.only(np.arange(len(study.phenotypes)) % (1 + len(study.phenotypes) // 500) == 0)
        ignored = _ignored(as_samples, "li_chen", cells_by=None)
        yield {"Design": title} | {f"`{name}`": text for name, text in found.items()} | {"Cells as samples": ignored}


def design_power() -> Iterator[Row]:
    def found(study: Study, name: str, **changed: object) -> object:
        return percents(rejected(study.pvalues([name], FEW_RUNS, **changed), 0.05))[name]

    def row(design: str, ours: object, instead: str, theirs: object) -> Row:
        return {"Design": design, "Found": ours, "Instead": instead, "Found then": theirs}

    pairs = designs.subjects([(40, "AB")], FEATURES, planted=0.7)
    one_each = pairs.only(((pairs.phenotypes["patient"] % 2 == 0) == (pairs.phenotypes["label"] == "A")).to_numpy())
    yield row("40 pairs", found(pairs, "fisher"), "One sample of each", found(one_each, "fisher", subjects=None))
    twice = designs.subjects([(22, "AA"), (22, "BB")], FEATURES, planted=0.9)
    firsts = twice.only(~twice.phenotypes["patient"].duplicated().to_numpy())
    yield row(
        "22 and 22 subjects, each twice",
        found(twice, "fisher"),
        "One sample of each",
        found(firsts, "fisher", subjects=None),
    )
    rising = designs.trend(_trait(90, False), FEATURES, planted=1.2)
    split = max((found(_median_split(rising), name) for name in ("fisher", "li_chen")), key=int)
    yield row(
        "A trend in 90 samples",
        found(rising, "frobenius"),
        "Median split, by the better of `fisher` and `li_chen`",
        split,
    )
    donors = designs.counted_cells(EVEN_CELLS, 20, planted=0.22)
    yield row("10 and 10 donors' cells", found(donors, "frobenius"), "", "")


TABLES: dict[str, Callable[[], Iterator[Row]]] = {
    "covariates": covariates,
    "covariates-by-data": covariates_by_data,
    "subjects": subjects,
    "trends": trends,
    "cells": cells,
    "design-power": design_power,
}

if __name__ == "__main__":
    main(TABLES, __doc__)
