"""Modules find what a biologist knows to be there."""

import anndata
import pytest
from whole_studies.public import STUDIES

import covgenes

pytestmark = pytest.mark.filterwarnings("ignore::covgenes.CovgenesWarning")


@pytest.fixture(scope="module")
def lung(real_data):
    study = covgenes.load_study(real_data / "lung/expression.tsv.gz", real_data / "lung/samples.tsv")
    return study[study.obs["tissue"] == "tumour"]


def members_of(found):
    return found.modules.groupby("set_id")["gene"].agg(set)


def hits_of(study, column, **options):
    found = covgenes.screen(study, column, "modules", full=True, explain=False, specific=False, **options)
    hits = found.gene_sets[found.gene_sets["qvalue"] <= 0.05]
    return hits.assign(members=hits["set_id"].map(members_of(found)))


def test_men_and_women_differ_in_the_y_chromosome(lung):
    findings = covgenes.screen(lung, "sex", "modules", full=True, explain=False).findings
    assert findings["name"][0].startswith("chromosome Y")


def test_tp53_mutants_lose_its_targets_and_differ_in_arms(lung):
    found = covgenes.screen(lung, "TP53", "modules", groups=["wildtype", "mutant"], full=True, explain=False)
    sets = found.gene_sets.assign(members=found.gene_sets["set_id"].map(members_of(found)))
    (targets,) = sets[sets["members"].map({"CDKN1A", "DDB2", "ZMAT3"}.issubset)].itertuples()
    assert "p53" in targets.set_name and targets.coupling_change == "lost" and targets.finding <= 20
    assert found.findings["name"].str.startswith("chromosome").sum() > 10
    assert found.findings["explained_by"][0].startswith("STK11")


@pytest.mark.usefixtures("real_data")
def test_the_amplicon_is_among_the_first_findings_of_her2():
    found = STUDIES["breast, SCAN-B"].screened(explain=False)
    assert any("ERBB2" in members for members in members_of(found)[found.findings["set_id"][:3]])


@pytest.mark.usefixtures("real_data")
def test_plasma_cells_are_among_the_first_findings_of_lupus():
    names = STUDIES["lupus"].screened(explain=False).findings["name"]
    assert len(names) <= 30 and names[:5].str.startswith("plasma cells").any()


def test_interferon_leads_in_monocytes(real_data):
    cells = anndata.read_h5ad(real_data / "kang_donors/cells.h5ad")
    options = {"select": {"cell_type": ["CD14 mono"]}, "preprocessing": covgenes.Preprocessing("counts")}
    assert {"GBP1", "GBP4"} <= hits_of(cells, "condition", cells_by="donor", **options)["members"][0]
