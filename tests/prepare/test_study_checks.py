"""Each check of the study notices its fault, and is silent without it."""

import numpy as np
import pandas as pd
import planted
import pytest
from scipy.cluster.hierarchy import fcluster, linkage

from covgenes import Preprocessing, screen
from covgenes.errors import collect_warnings

GROUPS = np.repeat(["A", "B"], 30)
COUNTS = Preprocessing("counts")
SETS = {"set": planted.GENES[:12]}


def counts(seed=0, n=60):
    rng = np.random.default_rng(seed)
    logs = rng.normal(5, 0.7, 400) + 0.3 * rng.normal(size=(n, 400))
    logs[:, :200] += 0.3 * rng.normal(size=(n, 10)).repeat(20, axis=1)
    return rng.poisson(np.exp(logs + 0.3 * rng.normal(size=(n, 1)))).astype(float)


def logs():
    values = counts()
    return np.log2(1 + 1e6 * values / values.sum(axis=1, keepdims=True))


def said(study, sets=SETS, **options):
    with collect_warnings() as warnings:
        screen(study, "group", sets, methods=["coupling"], specific=False, explain=False, **options)
    return list(warnings)


def changed(values, place, value):
    values[place] = value
    return values


def study(values, groups=GROUPS, **columns):
    return planted.as_study(values, groups, **columns)


def with_symbols(values, symbols):
    adata = study(values)
    adata.var["symbol"] = [*symbols, *adata.var_names[len(symbols) :]]
    return adata


def cells(column):
    rng = np.random.default_rng(0)
    kinds = rng.integers(2, size=720)
    values = rng.poisson(np.exp(rng.normal(1, 1, (2, 120)))[kinds]).astype(float)
    return study(values, GROUPS.repeat(12), donor=np.repeat(range(12), 60), **{column: np.array(["T", "B"])[kinds]})


def clusters_of(values):
    numbers = fcluster(linkage(values.T, "complete", "correlation"), 14, "maxclust")
    return {f"m{k}": [f"g{j:03}" for j in np.flatnonzero(numbers == k)] for k in set(numbers)}


AGES = np.arange(20, 80)
NOISE = np.random.default_rng(0).normal(8, 1, (60, 200))
OF_CELLS = {"cells_by": "donor", "preprocessing": COUNTS}
Y_GENES = ["RPS4Y1", "DDX3Y", "KDM5D", "UTY", "EIF1AY", "USP9Y"]
FAULTS = {
    "still hold the sequencing depth": (study(np.log2(counts() + 1)), {}),
    "look like proportions": (study(counts() / counts().sum(axis=1, keepdims=True)), {}),
    "library of 's005' looks failed": (study(changed(counts(), 5, counts()[5] // 200)), {"preprocessing": COUNTS}),
    "'s007' lie up to": (study(changed(logs(), 7, logs()[7, ::-1] * 2 - 11)), {}),
    "8 features, such as": (study(changed(counts(), np.s_[45:, :8], 0)), {"preprocessing": COUNTS}),
    "'age' has the value -9,": (study(logs(), age=changed(AGES.copy(), 3, -9)), {"covariates": ["age"]}),
    "'age' has the value 999,": (study(logs(), age=changed(AGES.copy(), 3, 999)), {"covariates": ["age"]}),
    "matrix holds -999 in 1 cell": (study(changed(logs(), (2, 2), -999)), {}),
    "value for value: 'TNF'": (with_symbols(changed(logs(), np.s_[:, :3], logs()[:, :1]), ["TNF"] * 3), {}),
    "several types by 'cell_type'": (cells("cell_type"), OF_CELLS),
    "several types by 'predicted'": (cells("predicted"), OF_CELLS),
    "tighter in 'A'": (study(NOISE), {"sets": clusters_of(NOISE[:30])}),
    "not against 'wildtype'": (study(logs(), np.repeat(["wildtype", "mutant"], 30)), {}),
}
SOUND = {
    "log values": (study(logs()), {}),
    "counts": (study(counts()), {"preprocessing": COUNTS}),
    "the Y chromosome": (with_symbols(changed(counts(), np.s_[45:, :6], 0), Y_GENES), {"preprocessing": COUNTS}),
    "a change that can be -9": (study(logs(), dose=AGES - 50), {"covariates": ["dose"]}),
    "probes of one gene": (with_symbols(logs(), ["TNF"] * 3), {}),
    "one cell type": (cells("cell_type"), OF_CELLS | {"select": {"cell_type": ["T"]}}),
    "cell type as a covariate": (cells("cell_type"), OF_CELLS | {"covariates": ["cell_type"]}),
    "modules from all samples": (study(NOISE), {"sets": clusters_of(NOISE)}),
    "listed groups": (study(logs(), np.repeat(["control", "case"], 30)), {"groups": ["case", "control"]}),
    "ordered groups": (study(logs(), pd.Categorical(["control", "case"] * 30, ["case", "control"], ordered=True)), {}),
}


@pytest.mark.parametrize("words", FAULTS)
def test_a_fault_is_named(words):
    adata, options = FAULTS[words]
    assert sum(words in message for message in said(adata, **options)) == 1


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_study_gets_no_warning(name):
    adata, options = SOUND[name]
    assert said(adata, **options) == []


def test_modules_that_differ_throughout():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(120, 400)) + 1.5 * rng.normal(size=(120, 25)).repeat(16, axis=1)
    assert said(study(values, GROUPS.repeat(2)), "modules") == []
    values[60:] += 1.5 * rng.normal(size=(60, 400))
    (message,) = said(study(values, GROUPS.repeat(2)), "modules")
    assert message.startswith("The groups differ throughout: 25 of the 25 modules")
