"""The shipped lung study is small, and still shows what the whole one does."""

import pytest

import covgenes
from covgenes._core.shipped import STUDIES

pytestmark = pytest.mark.filterwarnings("ignore::covgenes.CovgenesWarning")


@pytest.fixture(scope="module")
def lung():
    return covgenes.datasets.lung()


def hits_of(study, column, **options):
    table = covgenes.screen(study, column, "modules", explain=False, specific=False, **options)
    return table[table["qvalue"] <= 0.05]


def test_it_is_small(lung):
    assert sum(path.stat().st_size for path in STUDIES["lung"].iterdir()) <= 4e6
    assert lung.shape == (576, 14_628) and lung.obs["TP53"].value_counts().tolist() == [276, 237]


def test_men_and_women_differ_in_the_y_chromosome(lung):
    assert hits_of(lung, "sex")["set_name"][0].startswith("chromosome Y")


def test_tp53_mutants_lose_its_targets_and_differ_in_arms(lung):
    hits = hits_of(lung, "TP53", groups=["wildtype", "mutant"])
    assert hits["coupling_change"][hits["set_name"].str.contains("p53")].tolist() == ["lost"]
    assert hits["set_name"].str.startswith("chromosome").sum() > 10
