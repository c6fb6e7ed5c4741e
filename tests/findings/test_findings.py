"""Findings on planted truth, and each statistic against its formula."""

import warnings

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from scipy import stats

import covgenes
from covgenes.stats.coupling.method import coupling

N, GENES = 120, [f"g{number:03}" for number in range(320)]
IS_ILL = np.arange(2 * N) >= N
PLANTED = {
    name: GENES[20 * place : 20 * place + 20]
    for place, name in enumerate(["wider", "narrower", "noisier", "mutated", "steady", "outliers"])
}


def study():
    rng = np.random.default_rng(0)
    noise, programmes = rng.normal(size=(2 * N, len(GENES))), rng.normal(size=(2 * N, len(PLANTED)))
    has_mutation = IS_ILL & (np.arange(2 * N) % 5 == 0)
    programmes[IS_ILL, :2] *= [2.2, 0.45]
    noise[IS_ILL, 40:60] *= 2.2
    programmes[:, 3] += 8 * has_mutation
    programmes[-3:, 5] = [25, -25, 25]
    noise[:, :120] += 1.5 * programmes.repeat(20, axis=1)
    obs = {"group": np.where(IS_ILL, "ill", "calm"), "mutation": np.where(has_mutation, "yes", "no")}
    obs |= {"age": programmes[:, 4] + rng.normal(size=2 * N)}
    return AnnData(8 + noise, pd.DataFrame(obs).rename("s{:03}".format), pd.DataFrame(index=GENES))


def screened(sets="modules", **options):
    with warnings.catch_warnings(action="ignore"):
        return covgenes.screen(study(), "group", sets, full=True, threads=1, rng=1, **options)


@pytest.fixture(scope="module")
def found():
    return screened()


def id_of(results, name):
    return results.modules["set_id"][results.modules["feature"].isin(PLANTED[name])].mode()[0]


def finding(results, name):
    return results.findings.set_index("set_id").loc[id_of(results, name)]


def standardised(name):
    values = study().to_df()[PLANTED[name]]
    centred = values - values.groupby(IS_ILL).transform("mean")
    return centred / centred.std(ddof=0)


def test_each_kind_of_change_is_told_by_its_name(found):
    kinds = {name: finding(found, name)["kind"] for name in ("wider", "narrower", "noisier")}
    assert kinds == {"wider": "more variable", "narrower": "less variable", "noisier": "noisier"}
    assert id_of(found, "steady") not in set(found.findings["set_id"])
    assert set(found.findings["group"]) == {"ill"} and found.findings["pvalue"].is_monotonic_increasing


def test_spread_follows_its_formula_and_ignores_the_genes_own_noise(found):
    def spread(z):
        score, k = z.mean(axis=1), z.shape[1]
        alpha = k / (k - 1) * (1 - z.var().sum() / z.sum(axis=1).var())
        return (score - np.sort(score)[N // 2 - 1]).abs().mean() * np.sqrt(alpha)

    sets = found.gene_sets.set_index("set_id")
    for name, truth in {"wider": 2.2, "noisier": 1}.items():
        z, row = standardised(name), sets.loc[id_of(found, name)]
        assert row["spread_ratio"] == pytest.approx(spread(z[IS_ILL]) / spread(z[~IS_ILL]), rel=1e-5)
        assert row["spread_low"] < truth < row["spread_high"]


def test_the_interval_of_spread_is_as_wide_as_its_scatter():
    rng = np.random.default_rng(0)
    trials = [
        coupling(*(rng.normal(size=(n, 10)) + scale * rng.standard_t(8, (n, 1)) for n, scale in ((30, 1), (70, 1.5))))
        for _ in range(300)
    ]
    n_covered = sum(trial.details["spread_low"] < 1.5 < trial.details["spread_high"] for trial in trials)
    assert stats.binomtest(int(n_covered), 300, 0.95).pvalue > 0.001


def test_one_qvalue_is_simes_then_benjamini_hochberg(found):
    sets = found.gene_sets.set_index("set_id")
    ordered = np.sort(sets[["pvalue", "spread_pvalue", "specific_pvalue"]].to_numpy(float))
    qvalues = pd.Series(stats.false_discovery_control((ordered * 3 / [1, 2, 3]).min(axis=1)), sets.index)
    np.testing.assert_allclose(found.findings["qvalue"], qvalues[found.findings["set_id"]])
    assert found.findings["n_sets"].sum() == (qvalues <= 0.05).sum()


def test_scores_ties_and_associations_follow_their_formulas(found):
    z, set_id, values = standardised("steady"), id_of(found, "steady"), study().to_df()[PLANTED["steady"]]
    shown = ((values - values.mean()) / (values - values.groupby(IS_ILL).transform("mean")).std(ddof=0)).mean(axis=1)
    np.testing.assert_allclose(found.scores["group"][set_id], shown, atol=1e-4)
    ties = found.ties[found.ties["set_id"] == set_id].set_index("feature")
    gene, others = z[IS_ILL].iloc[:, 0], z[IS_ILL].iloc[:, 1:].mean(axis=1)
    assert ties.loc[gene.name, "tie_ill"] == pytest.approx(gene.corr(others), abs=1e-4) and ties["is_stable"].all()
    age = study().obs["age"]
    row = found.associations.set_index(["set_id", "column"]).loc[set_id, "age"]
    expected = z.mean(axis=1).corr(age - age.groupby(IS_ILL).transform("mean"))
    assert row["correlation"] == pytest.approx(expected, abs=1e-3) and row["qvalue"] < 1e-6


def test_a_subgroup_and_its_cause_are_named(found):
    row, obs = finding(found, "mutated"), study().obs
    assert "mutation (" in row["explained_by"] and row["subgroup"].startswith("high in 24 of 120 in ill")
    members = found.subgroups["sample"][found.subgroups["finding"] == row["finding"]]
    assert set(members) == set(obs.index[obs["mutation"] == "yes"])
    assert pd.isna(finding(found, "wider")["explained_by"]) and pd.isna(finding(found, "wider")["subgroup"])


def test_sets_that_tell_one_story_are_one_finding_and_a_users_modules_get_it_all():
    halves = {"first": PLANTED["wider"][:10], "second": PLANTED["wider"][10:], "other": PLANTED["narrower"]}
    results = screened(halves, methods=["coupling"], specific=False)
    numbers = results.gene_sets.set_index("set_id")["finding"]
    assert numbers["first"] == numbers["second"] != numbers["other"] and len(results.findings) == 2
    assert set(results.scores["group"]) >= set(halves) and set(results.ties["set_id"]) == set(halves)
    assert "other" in covgenes.plots.finding_figure(results, int(numbers["other"])).svg()


def test_the_stored_folder_gives_the_findings_back_and_the_workbook_opens_on_them(found, tmp_path):
    import openpyxl

    covgenes.write_results(found, tmp_path)
    stored = covgenes.read_results(tmp_path)
    assert list(stored.findings["name"]) == list(found.findings["name"])
    np.testing.assert_allclose(*(each.scores["group"][id_of(found, "wider")] for each in (stored, found)), atol=1e-3)
    book = openpyxl.load_workbook(tmp_path / "results/results.xlsx", read_only=True)
    assert book.active.title == "findings" and book.sheetnames[0] != "findings"


def test_a_finding_of_spread_alone_is_marked_if_it_leans_on_filled_values():
    adata, rng = study(), np.random.default_rng(1)
    adata.X[IS_ILL, 80:100] = 8 + 2 * (adata.X[IS_ILL, 80:100] - 8)  # its correlations stay as they are
    adata.X[:N, 80:100][rng.random((N, 20)) < 0.15] = np.nan
    with warnings.catch_warnings(action="ignore"):
        options = {"methods": ["coupling"], "specific": False, "max_missing": 0.4}
        sets = covgenes.screen(adata, "group", PLANTED, **options).set_index("set_id")
    assert sets.loc["steady", "spread_qvalue"] < 0.01 and sets.loc["steady", "leans_on_filled"]
