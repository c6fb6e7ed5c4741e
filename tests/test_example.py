from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from simulations import example

import covgenes
from covgenes._core import layout
from covgenes._prepare.contrast import prepare
from covgenes._prepare.matrix import record_of

pytestmark = pytest.mark.filterwarnings("ignore::covgenes.CovgenesWarning")


@pytest.fixture(scope="module")
def table():
    methods = ["li_chen", "cai_liu_xia", "fisher"]
    table = covgenes.screen(
        example.filtered(), "group", example.collections(), methods=methods, calibration="asymptotic", explain=False
    )
    return table[table["status"] == "ok"]


def test_it_is_under_8_mb():
    assert sum(path.stat().st_size for path in (layout.PACKAGE / "example").iterdir()) < 8e6


def test_the_fisher_papers_filter_keeps_its_probes(real_data):
    assert sorted(example.filtered().var_names) == sorted(
        (real_data / "all/filtered_probes_2391.txt").read_text().split()
    )


def test_the_zheng_papers_filter_keeps_29():
    recipe = covgenes.Preprocessing(min_cv=0.25, max_cv=1, min_intensity=5, intensity_fraction=0.3)
    prepared = prepare(example.study(), example.config().comparisons()[0].contrast, recipe)
    assert (record_of(prepared).group_sizes, prepared.n_vars) == ({"NEG": 42, "BCR/ABL": 37}, 29)


@pytest.mark.parametrize("method", ["li_chen", "cai_liu_xia"])
def test_every_set_has_the_statistic_of_petests(table, method):
    key = ["collection", "set_id"]
    expected = pd.read_csv(Path(__file__).parent / "reference/all_go_petests.tsv", sep="\t", index_col=key)
    found = table[table["method"] == method].set_index(key)
    assert len(found) == len(expected) == 3997
    np.testing.assert_array_equal(found.loc[expected.index, "n_features"], expected["n_features"])
    np.testing.assert_allclose(found.loc[expected.index, "statistic"], expected[method], rtol=1e-4)


def test_asymptotic_fisher_gives_the_known_counts(table):
    fisher = table[table["method"] == "fisher"]
    assert list((fisher["qvalue"] <= 0.05).groupby(fisher["collection"]).sum()) == [531, 71, 20]
    assert (fisher["pvalue"] == fisher["pvalue_asymptotic"]).all()
