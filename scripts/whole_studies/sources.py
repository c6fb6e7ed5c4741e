"""The studies that trials are drawn from. All but the example and the simulated one need COVGENES_TEST_DATA."""

import os
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from simulations import example

from covgenes import read_collections
from covgenes._resampling.design import Design

DATA = Path(os.environ.get("COVGENES_TEST_DATA", ""))
TUMOURS = ("BRCA", "KIRC", "LUAD")
FOLDERS = {name: f"tcga_paired/{name}" for name in TUMOURS} | {"monocytes": "kang_cd14", "p53": "p53_gsea"}


@dataclass(frozen=True)
class Study:
    """Values are features x samples, group after group; with pairs, both groups list the subjects in one order."""

    values: np.ndarray
    design: Design
    sets: list[np.ndarray]
    genes: pd.Index | None = None

    def take(self, samples: np.ndarray) -> "Study":
        return replace(self, values=self.values[:, samples], design=self.design.take(samples))

    def some_sets(self, rng: np.random.Generator, least: int, most: int, count: int = 300) -> list[np.ndarray]:
        fitting = [members for members in self.sets if least <= len(members) <= most]
        return [fitting[i] for i in rng.permutation(len(fitting))[:count]]


def has_data() -> bool:
    return (DATA / "tcga_paired").is_dir()


def matched(genes: pd.Index, file: str) -> dict[str, np.ndarray]:
    """The file's sets that have at least ten of these genes."""
    rows = {gene: row for row, gene in enumerate(genes)}
    (collection,) = read_collections([DATA / file])
    found = {one.id: sorted({rows[gene] for gene in one.members if gene in rows}) for one in collection.sets}
    return {name: np.array(members) for name, members in found.items() if len(members) >= 10}


@cache
def study(name: str) -> Study:
    if name == "simulated":
        return _simulated()
    if name == "example":
        prepared = example.filtered()
        sizes = prepared.obs["group"].value_counts(sort=False)
        return Study(np.asarray(prepared.X).T, Design.of(sizes), example.tested_sets())
    matrix, samples = _counts() if name == "counts" else _read(FOLDERS[name], "expression.tsv.gz")
    samples = samples.sort_values([column for column in ("group", "patient") if column in samples], kind="stable")
    design = Design.of(samples["group"].value_counts().sort_index(), subjects=samples.get("patient"))
    sets = list(matched(matrix.index, "go/go_bp.gmt.gz").values())
    return Study(matrix[samples.index].to_numpy(), design, sets, matrix.index)


@cache
def tight_sets(name: str, count: int = 100) -> list[np.ndarray]:
    """Features with their 5 to 49 nearest neighbours, from the tightest down. No set holds a later one's centre."""
    one, rng = study(name), np.random.default_rng(0)
    groups = np.split(one.values, one.design.sizes.cumsum()[:-1], axis=1)
    x = np.hstack([group - group.mean(axis=1, keepdims=True) for group in groups]).astype(np.float32)
    x /= np.maximum(np.linalg.norm(x, axis=1, keepdims=True), 1e-12)
    ties = np.abs(x @ x.T)
    sets, is_free = [], np.ones(len(x), bool)
    for centre in np.argsort(-np.partition(ties, -6)[:, -6]):
        if is_free[centre] and len(sets) < count:
            sets.append(np.sort(np.argsort(-ties[centre])[: round(6 * (50 / 6) ** rng.random())]))
            is_free[sets[-1]] = False
    return sets


def _read(folder: str, file: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    matrix, samples = (pd.read_csv(DATA / folder / name, sep="\t", index_col=0) for name in (file, "samples.tsv"))
    return matrix, samples


def _counts() -> tuple[pd.DataFrame, pd.DataFrame]:
    """Log counts per million, filtered so lightly that many genes are mostly zero."""
    counts, samples = _read("rnaseq_montpick", "counts.tsv.gz")
    symbols = pd.read_csv(DATA / "rnaseq_montpick/gene_annotation.tsv.gz", sep="\t", index_col=0)["symbol"]
    logs = np.log2(1 + 1e6 * counts / counts.sum())[(counts > 0).mean(axis=1) >= 0.25]
    return logs.rename(index=symbols.dropna().to_dict()), samples.rename(columns={"population": "group"})


def _simulated() -> Study:
    """Student's t with 5 degrees of freedom: five factors, 60 modules of 25, and sets that are runs of features."""
    rng, p, n = np.random.default_rng(0), 3000, 400
    values = rng.standard_t(5, (p, n)) + 0.3 * rng.normal(size=(p, 5)) @ rng.standard_t(5, (5, n))
    values[:1500] += rng.random((1500, 1)) * rng.standard_t(5, (60, n)).repeat(25, axis=0)
    sizes = np.geomspace(10, 500, 2000).astype(int)
    return Study(values, Design.of([n // 2] * 2), [np.arange(size) + rng.integers(p - size) for size in sizes])
