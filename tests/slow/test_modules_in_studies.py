"""Modules find what a biologist knows to be there."""

import anndata
import pytest

import covgenes

pytestmark = pytest.mark.filterwarnings("ignore::covgenes.CovgenesWarning")


@pytest.fixture(scope="module")
def lung(real_data):
    study = covgenes.load_study(real_data / "lung/expression.tsv.gz", real_data / "lung/samples.tsv")
    return study[study.obs["tissue"] == "tumour"]


def hits_of(study, column, **options):
    found = covgenes.screen(study, column, "modules", full=True, explain=False, specific=False, **options)
    hits = found.gene_sets[found.gene_sets["qvalue"] <= 0.05]
    return hits.assign(members=hits["set_id"].map(found.modules.groupby("set_id")["feature"].agg(set)))


def test_men_and_women_differ_in_the_y_chromosome(lung):
    hits = hits_of(lung, "sex")
    assert hits["set_name"][0].startswith("chromosome Y") and len(hits) <= 3


def test_tp53_mutants_lose_its_targets_and_differ_in_arms(lung):
    hits = hits_of(lung, "TP53", groups=["wildtype", "mutant"])
    (targets,) = hits[hits["members"].map({"CDKN1A", "DDB2", "ZMAT3"}.issubset)].itertuples()
    assert "p53" in targets.set_name and targets.coupling_change == "lost"
    assert hits["set_name"].str.startswith("chromosome").sum() > 10


def test_interferon_leads_in_monocytes(real_data):
    cells = anndata.read_h5ad(real_data / "kang_donors/cells.h5ad")
    options = {"select": {"cell_type": ["CD14 mono"]}, "preprocessing": covgenes.Preprocessing("counts")}
    assert {"GBP1", "GBP4"} <= hits_of(cells, "condition", cells_by="donor", **options)["members"][0]
