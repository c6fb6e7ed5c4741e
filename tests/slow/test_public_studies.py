"""Public studies as they are downloaded, each in one command."""

import shlex

import command
import pytest

from covgenes import read_results
from covgenes._core import layout

HALLMARK = "--gene-sets formats/h.all.v7.0.symbols.gmt"
STUDIES = {
    "GSEA's files": (
        "--expression leukemia_gsea/Leukemia_hgu95av2.gct.gz --samples leukemia_gsea/Leukemia.cls "
        f"--annotation leukemia_gsea/Human_AFFY_HG_U95_MSigDB_7_0_final.chip.gz {HALLMARK} "
        "--group-by class --transform log2",
        {"ALL": 24, "AML": 24},
        "below log2_floor",
    ),
    "RNA-seq counts": (
        "--expression rnaseq_montpick/counts.tsv.gz --samples rnaseq_montpick/samples.tsv "
        "--annotation rnaseq_montpick/gene_annotation.tsv.gz --gene-sets go/go_mf.gmt.gz "
        "--group-by population --covariates gender --transform counts",
        {"CEU": 60, "YRI": 69},
        "differ throughout",
    ),
    "a GEO series": (
        "--expression formats/GSE14520-GPL571_series_matrix.txt.gz --annotation formats/GPL96_probe_symbols.tsv.gz "
        f"{HALLMARK} --group-by tissue --groups 'Liver Non-Tumor Tissue' 'Liver Tumor Tissue'",
        {"Liver Non-Tumor Tissue": 19, "Liver Tumor Tissue": 22},
        "Random sets often differ too",
    ),
    "the GEO series by patient": (
        "--expression formats/GSE14520-GPL571_series_matrix.txt.gz --annotation formats/GPL96_probe_symbols.tsv.gz "
        f"{HALLMARK} --group-by tissue --groups 'Liver Non-Tumor Tissue' 'Liver Tumor Tissue' "
        "--subjects individual --subject-pattern '(.*).'",
        {"Liver Non-Tumor Tissue": 19, "Liver Tumor Tissue": 22},
        "19 subjects have samples in several groups",
    ),
    "tumour and normal tissue by patient": (
        f"--expression tcga_paired/BRCA/expression.tsv.gz --samples tcga_paired/BRCA/samples.tsv {HALLMARK} "
        "--group-by group --subjects patient",
        {"normal": 113, "tumour": 113},
        "findings between normal and tumour",
    ),
    "single cells": (
        f"--expression pbmc68k/pbmc68k_reduced.h5ad --layer raw {HALLMARK} "
        "--group-by bulk_labels --groups 'CD14+ Monocyte' 'CD19+ B'",
        {"CD14+ Monocyte": 129, "CD19+ B": 95},
        "not independent replicates",
    ),
}


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_runs_as_it_is(name, real_data, tmp_path):
    flags, sizes, warning = STUDIES[name]
    printed = command.run("covgenes", "run", *shlex.split(flags), "--out", tmp_path, cwd=real_data)
    results = read_results(tmp_path)
    assert results.provenance["contrasts"][0]["group_sizes"] == sizes and warning in printed
    tested = results.gene_sets.query("status == 'ok'")
    assert len(tested) >= 10 and tested["pvalue"].between(0, 1, inclusive="right").all()
    assert "could not be drawn (" not in (tmp_path / layout.REPORT).read_text("utf-8").partition("<script>")[0]
