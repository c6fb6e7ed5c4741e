"""The configs that the benchmark runs."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml
from simulations import example as bundled
from whole_studies.sources import DATA

from timing.clocks import HERE, run_command

LARGEST_SET = 500  # in a cohort
TOY_SIZE = 10  # the largest set of a trial run


def example(toy: bool) -> dict[str, Any]:
    given, resolved = yaml.safe_load(bundled.CONFIG_FILE.read_text("utf-8")), bundled.config().values
    files = {key: resolved[key] for key in ("expression", "samples", "annotation", "gene_sets")}
    return given | files | ({"max_size": TOY_SIZE} if toy else {})


def lung(gene_sets: str, *mutations: str, **design: Any) -> dict[str, Any]:
    contrasts = [{"group_by": name, "select": {"tissue": ["tumour"]}} | design for name in mutations]
    return _cohort("lung", gene_sets) | {"contrasts": contrasts}


def paired_breasts() -> dict[str, Any]:
    return _cohort("tcga_paired/BRCA", "go_bp") | {"contrasts": [{"group_by": "group", "subjects": "patient"}]}


def _cohort(name: str, gene_sets: str) -> dict[str, Any]:
    files = {"expression": DATA / name / "expression.tsv.gz", "samples": DATA / name / "samples.tsv"}
    paths = {key: str(path.resolve()) for key, path in files.items()}
    return paths | {"gene_sets": [gene_sets], "max_size": LARGEST_SET}


def simulated(folder: Path, n: int, p: int, sets: Sequence[np.ndarray], differ: bool = False) -> dict[str, Any]:
    """Two even groups of normal data, with the covariance of the example's probes, plus noise.

    To `differ`, they take the covariances of the example's two groups.
    """
    rng, prepared = np.random.default_rng(1), bundled.filtered()
    groups, values = np.resize(["A", "B"], n), rng.normal(8, 0.2, (n, p))
    for group, source in (("A", "NEG"), ("B", "BCR/ABL")):
        probes = prepared.X[(prepared.obs["group"] == source).to_numpy() | (not differ)]
        probes = (probes - probes.mean(axis=0))[:, np.arange(p) % prepared.n_vars]
        values[groups == group] += rng.normal(size=(sum(groups == group), len(probes))) @ probes / np.sqrt(len(probes))
    samples = pd.DataFrame({"group": groups}, index=[f"s{i}" for i in range(n)])
    matrix = pd.DataFrame(values.T.round(4), [f"g{j}" for j in range(p)], samples.index)
    folder.mkdir()
    paths = {key: str(folder / f"{key}.tsv") for key in ("expression", "samples")}
    matrix.to_csv(paths["expression"], sep="\t", index_label="gene")
    samples.to_csv(paths["samples"], sep="\t", index_label="sample")
    config = paths | {"contrasts": [{"group_by": "group"}]}
    return config | {"gene_sets": [write_sets(folder, [matrix.index[members] for members in sets])]}


def write_sets(folder: Path, sets: Sequence[pd.Index], names: Sequence[str] = ()) -> str:
    lines = ["\t".join([names[k] if names else f"set{k}", "", *genes]) + "\n" for k, genes in enumerate(sets)]
    (folder / "sets.gmt").write_text("".join(lines), "utf-8")
    return str(folder / "sets.gmt")


def warm_up(folder: Path, checkout: Path = HERE) -> None:
    """Compile every kernel, so that no timed run does. These sets overlap enough to share a pass."""
    config = simulated(folder, 24, 400, [np.arange(start, start + 150) for start in range(10)])
    run_command(config | {"max_permutations": 64}, folder / "out", checkout)
