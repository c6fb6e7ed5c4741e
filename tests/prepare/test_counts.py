"""Size factors, features at a floor, and counting noise that differs between the groups."""

from pathlib import Path

import numpy as np
import pandas as pd
import planted
import pytest

from covgenes import CovgenesWarning, Preprocessing, screen
from covgenes._prepare import counts

pytestmark = pytest.mark.filterwarnings("ignore::covgenes.CovgenesWarning")
GROUPS = np.repeat(["A", "B"], 60)
COUNTS = Preprocessing("counts")


def reads(seed=0, level=80.0, in_b=1.0):
    """Twenty modules of 15 among 600 genes. The groups differ only in that five have `in_b` times the reads in B."""
    rng = np.random.default_rng(seed)
    logs = 0.15 * rng.normal(size=(120, 600))
    logs[:, :300] += 0.3 * rng.normal(size=(120, 20)).repeat(15, axis=1)
    means = level * np.exp(logs + 0.2 * rng.normal(size=(120, 1)))
    means[60:, :75] *= in_b
    return rng.poisson(means).astype(float)


def screened(values, preprocessing=COUNTS, **options):
    study = planted.as_study(values, GROUPS)
    return screen(study, "group", "modules", preprocessing=preprocessing, full=True, explain=False, rng=1, **options)


def n_hits(results):
    tests = results.gene_sets["qvalue"], results.gene_sets["specific_qvalue"], results.gene_tests["qvalue"]
    return sum(int((qvalues <= 0.05).sum()) for qvalues in tests)


def test_size_factors_are_those_of_deseq2():
    table = pd.read_csv(Path(__file__).parents[1] / "reference/size_factors.csv")
    values = table.filter(like="gene").to_numpy(float)
    sizes = counts.robust_sizes(values, values.sum(axis=1, keepdims=True))[:, 0]
    np.testing.assert_allclose(sizes / sizes[0], table["deseq2"] / table["deseq2"][0], rtol=1e-9)


def test_a_sparse_table_has_size_factors_too():
    rng = np.random.default_rng(0)
    depths = rng.lognormal(0, 0.5, (40, 1))
    values = rng.poisson(depths * 200 * (rng.random((40, 300)) < 0.7)).astype(float)
    values[::2, 0] += 1e6
    sizes = counts.robust_sizes(values, values.sum(axis=1, keepdims=True))
    assert np.log(sizes / depths).std() < 0.03


def test_globin_gives_false_hits_only_by_the_total():
    values, rng = reads(level=500), np.random.default_rng(1)
    values[60:, -3:] += (values[60:].sum(axis=1) * rng.uniform(0, 1.5, 60) / 3).round()[:, None]
    with pytest.warns(CovgenesWarning, match=r"'g59\d', 'g59\d', 'g59\d' take \d+% to 60%"):
        robust = screened(values)
    total = screened(values, Preprocessing("counts", size_factors="total"))
    assert (robust.gene_sets["qvalue"] > 0.05).all() and (total.gene_sets["qvalue"] <= 0.05).sum() > 5
    expected = np.log2((values + 0.5) / (values.sum(axis=1, keepdims=True) + 1) * 1e6)
    np.testing.assert_allclose(total.matrices["group"].X, expected)


def test_a_change_of_mean_at_low_counts_is_no_change_of_coupling():
    values = reads(in_b=1 / 8)
    thinned = screened(values)
    assert n_hits(thinned) == 0 and n_hits(screened(values, Preprocessing("counts", thin_counts=False))) > 20
    assert list(np.flatnonzero(thinned.features["low_counts"] == "thinned")) == list(range(75))


def test_genes_that_are_switched_off_in_a_group_stay_a_hit_and_are_marked():
    results = screened(reads(level=400, in_b=1 / 2000))
    hits, genes = (table.query("qvalue <= 0.05") for table in (results.gene_sets, results.gene_tests))
    assert len(hits) >= 4 and (hits["switched_off_share"] > 0.9).all()
    assert (genes["switched_off_share"] == 1).mean() > 0.9


@pytest.mark.parametrize("form", ["log2(CPM + 1)", "prior count", "counts"])
def test_sparse_noise_is_set_aside_and_a_y_chromosome_is_kept(form):
    rng = np.random.default_rng(0)
    in_men = rng.poisson(20 * np.exp(0.5 * rng.normal(size=(120, 1))), (120, 12)) * (GROUPS == "B")[:, None]
    values = np.c_[in_men, rng.poisson(100, (120, 300)), rng.poisson(0.03, (120, 1500))].astype(float)
    shares = 1e6 / values.sum(axis=1, keepdims=True)
    given = {"log2(CPM + 1)": np.log2(values * shares + 1), "prior count": np.log2((values + 0.5) * shares)}
    with pytest.warns(CovgenesWarning, match="set aside as at_floor"):
        results = screened(given.get(form, values), Preprocessing("counts", min_count=0) if form == "counts" else None)
    assert results.features["status"].eq("kept").sum() == 312
    (hit,) = results.gene_sets.query("qvalue <= 0.05")["set_id"]
    assert set(results.modules["feature"][results.modules["set_id"] == hit]) >= set(planted.GENES[:12])
