"""The public studies in COVGENES_TEST_DATA as a user would screen them, and their samples of one kind."""

from dataclasses import dataclass, field
from functools import cache
from typing import Any

import anndata
import numpy as np
from anndata import AnnData

from covgenes import Preprocessing, Results, load_study, screen
from covgenes._prepare.contrast import prepare
from covgenes.settings import Contrast
from whole_studies.sources import DATA

COUNTS = Preprocessing("counts")


@dataclass(frozen=True)
class Public:
    folder: str
    group_by: str
    options: dict[str, Any] = field(default_factory=dict)  # of `screen`
    annotation: str | None = None

    def screened(self, gene_sets: Any = "modules", study: AnnData | None = None, **options: Any) -> Results:
        study = self.study() if study is None else study
        group_by = options.pop("group_by", self.group_by)
        return screen(study, group_by, gene_sets, full=True, progress=False, rng=1, **self.options | options)

    def study(self) -> AnnData:
        return _read(self.folder, self.annotation)


@cache
def _read(folder: str, annotation: str | None) -> AnnData:
    path = DATA / folder
    if (path / "cells.h5ad").exists():
        return anndata.read_h5ad(path / "cells.h5ad")
    if folder == "kidney_lung":
        return anndata.concat([_read(f"{folder}/{half}", None) for half in ("first", "second")], merge="first")
    matrix = path / ("counts.tsv.gz" if (path / "counts.tsv.gz").exists() else "expression.tsv.gz")
    return load_study(matrix, path / "samples.tsv", annotation and path / annotation)


_TUMOURS = {"select": {"tissue": ["tumour"]}, "groups": ["wildtype", "mutant"]}
_MONOCYTES = {"select": {"cell_type": ["CD14 mono"]}, "cells_by": "donor", "preprocessing": COUNTS}
STUDIES = {
    "leukaemia": Public("all", "mol.biol", {"groups": ["NEG", "BCR/ABL"]}, "probe_annotation.tsv"),
    "breast, arrays": Public("breast_entrez", "ER", {"groups": ["negative", "positive"]}),
    "breast, SCAN-B": Public("breast_scanb", "her2_status", {"groups": ["negative", "positive"]}),
    "breast, VDX": Public("breast_vdx_subset", "er", {}, "probe_annotation.tsv"),
    "kidney and lung": Public("kidney_lung", "group", {"preprocessing": COUNTS}),
    "lung": Public("lung", "TP53", _TUMOURS),
    "lupus": Public("lupus", "disease", {"covariates": ["batch"]}),
    "mouse liver": Public("mouse_liver", "sex", {}, "annotation.tsv"),
    "spinal fluid": Public("proteins_csf", "group", {"preprocessing": Preprocessing("log2")}),
    "endometrium": Public("proteins_endometrium", "group", {"subjects": "patient"}),
    "cell lines": Public("rnaseq_montpick", "population", {"preprocessing": COUNTS}, "gene_annotation.tsv.gz"),
    "yeast": Public("yeast_cross", "carbon", {"subjects": "strain"}),
    **{name: Public(f"tcga_paired/{name}", "group", {"subjects": "patient"}) for name in ("BRCA", "KIRC", "LUAD")},
    "p53": Public("p53_gsea", "group"),
    "monocytes": Public("kang_donors", "condition", _MONOCYTES),
    "blood cells": Public("onek1k", "sex", _MONOCYTES | {"select": {"cell_type": ["cd4nc"]}}),
}
# Every bulk study's samples of one kind, where it has 60: the study, and the levels that the samples must have.
ONE_KIND: dict[str, tuple[str, dict[str, list[str]]]] = {
    "B-cell leukaemias": ("leukaemia", {"BT": ["B", "B1", "B2", "B3", "B4"]}),
    "breast tumours, arrays": ("breast, arrays", {"ER": ["positive"]}),
    "breast tumours, SCAN-B": ("breast, SCAN-B", {"er_status": ["positive"]}),
    "breast tumours, VDX": ("breast, VDX", {}),
    "kidneys, counts": ("kidney and lung", {"group": ["kidney"]}),
    "lungs, counts": ("kidney and lung", {"group": ["lung"]}),
    "lung tumours": ("lung", {"tissue": ["tumour"]}),
    "blood in lupus": ("lupus", {"disease": ["SLE"]}),
    "livers of female mice": ("mouse liver", {"sex": ["female"]}),
    "livers of male mice": ("mouse liver", {"sex": ["male"]}),
    "spinal fluid": ("spinal fluid", {}),
    "endometrial tumours": ("endometrium", {"group": ["tumour"]}),
    "CEU cell lines, counts": ("cell lines", {"population": ["CEU"]}),
    "YRI cell lines, counts": ("cell lines", {"population": ["YRI"]}),
    "yeast on glucose": ("yeast", {"carbon": ["glucose"]}),
    "yeast on ethanol": ("yeast", {"carbon": ["ethanol"]}),
    **{f"{name}, {kind}": (name, {"group": [kind]}) for name in ("BRCA", "KIRC") for kind in ("tumour", "normal")},
}


def samples_of(kind: str) -> AnnData:
    """Return those samples as their file has them."""
    name, levels = ONE_KIND[kind]
    study = STUDIES[name].study()
    for column, allowed in levels.items():
        study = study[study.obs[column].isin(allowed)]
    return study.copy()


@cache
def values_of(kind: str) -> np.ndarray:
    """Return features x samples, filtered and on a log scale."""
    study = samples_of(kind)
    study.obs["half"] = np.resize(["a", "b"], study.n_obs)
    preprocessing = STUDIES[ONE_KIND[kind][0]].options.get("preprocessing", Preprocessing())
    return np.asarray(prepare(study, Contrast(kind, "half"), preprocessing).X).T
