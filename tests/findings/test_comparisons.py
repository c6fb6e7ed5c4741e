"""One list of modules across levels, phenotypes, blocks and cohorts."""

import warnings

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from scipy import stats

import covgenes
from covgenes._findings.interactions import interactions

GENES = [f"g{number:03}" for number in range(100)]
EVERYWHERE, IN_LIVER, ONLY_IN_GUT = GENES[:15], GENES[15:30], GENES[30:45]


def study(seed=0, n=100):
    rng = np.random.default_rng(seed)
    tissue, group = np.repeat(["liver", "gut", "skin"], [2 * n, 2 * n, 2]), np.resize(["calm", "ill"], 4 * n + 2)
    is_ill = group == "ill"
    strengths = np.c_[1 + 1.5 * is_ill, 1 + 2 * (is_ill & (tissue == "liver")), 1.5 * (tissue == "gut")]
    values = rng.normal(size=(len(group), len(GENES)))
    values[:, :45] += (strengths * rng.normal(size=strengths.shape)).repeat(15, axis=1)
    obs = pd.DataFrame({"tissue": tissue, "group": group, "sex": rng.choice(["f", "m"], len(group))})
    return AnnData(8 + values.round(4), obs.rename(f"c{seed}s{{:03}}".format), pd.DataFrame(index=GENES))


def screened(adata, group_by="group", sets="modules", **options):
    with warnings.catch_warnings(action="ignore"):
        return covgenes.screen(adata, group_by, sets, full=True, threads=1, specific=False, rng=1, **options)


@pytest.fixture(scope="module")
def split():
    return screened(study(), split_by="tissue")


def id_of(results, genes):
    return results.modules["set_id"][results.modules["feature"].isin(genes)].mode()[0]


def test_every_level_tests_one_list_and_a_level_that_is_too_small_is_listed(split):
    lists = split.gene_sets.groupby("contrast")["set_id"].agg(frozenset)
    assert len(lists) == 2 and lists.nunique() == 1 and id_of(split, ONLY_IN_GUT) in lists.iloc[0]
    assert "skin" in repr(split)


def test_a_change_is_shared_or_differs(split):
    verdicts = split.interactions.set_index("set_id")["verdict"]
    ids = [id_of(split, genes) for genes in (EVERYWHERE, IN_LIVER, ONLY_IN_GUT)]
    assert list(verdicts[ids]) == ["shared", "differs", "undecided"]
    assert set(split.findings["across_levels"][split.findings["set_id"] == ids[1]]) == {"differs"}


def test_interactions_follow_welchs_t_and_simes_rule():
    def level(effects, errors):
        keys = {"collection": "c", "set_id": "s", "measure": ["coupling", "spread"], "reference": "a", "group": "b"}
        return pd.DataFrame(keys | {"effect": effects, "error": errors, "freedom": 29})

    table = interactions(
        {"x": level([0.1, 0.2], [0.2, 0.1]), "y": level([0.5, 0.7], [0.1, 0.15])}, {"x": ["1"], "y": ["2"]}, 0.05
    )
    coupling, spread = (
        stats.ttest_ind_from_stats(x, x_error * 30**0.5, 30, y, y_error * 30**0.5, 30, equal_var=False).pvalue
        for x, x_error, y, y_error in [(0.1, 0.2, 0.5, 0.1), (0.2, 0.1, 0.7, 0.15)]
    )
    assert table["pvalue"].item() == pytest.approx(min(2 * spread, coupling)) and table["measure"].item() == "spread"


def test_levels_that_share_subjects_are_compared_within_them():
    """The second level repeats the first with a little noise, so their effects differ far less than their errors."""
    first, rng = study()[:200], np.random.default_rng(1)
    values = np.vstack([first.X, first.X + 0.3 * rng.normal(size=first.shape)])
    obs = pd.concat([first.obs.assign(tissue=name, patient=first.obs_names) for name in "ab"], ignore_index=True)
    adata = AnnData(values, obs.rename("s{}".format), first.var)
    changed = (adata.obs["tissue"] == "b") & (adata.obs["group"] == "ill")
    adata.X[changed, :15] = 8 + 1.2 * (adata.X[changed, :15] - 8)
    options = {"sets": {"set": EVERYWHERE}, "methods": ["coupling"], "split_by": "tissue"}
    within, apart = (screened(adata, **options, **more).interactions for more in ({"subjects": "patient"}, {}))
    assert within["pvalue"].item() < 1e-6 and apart["pvalue"].item() > 0.05


def test_a_noisy_batch_is_no_finding_within_blocks():
    adata, rng = study()[200:400].copy(), np.random.default_rng(2)
    is_noisy = (np.arange(200) < 160) == (adata.obs["group"] == "ill")
    adata.obs["batch"] = np.where(is_noisy, "noisy", "quiet")
    adata.X[is_noisy] += 3 * rng.normal(size=(100, len(GENES)))
    options = {"sets": {"set": ONLY_IN_GUT}, "methods": ["coupling"]}
    assert len(screened(adata, **options).findings) == 1
    assert screened(adata, blocks=["batch"], **options).findings.empty
    adata.obs["batch"] = [f"b{row // 4}{row % 2}" if row > 3 else "both" for row in range(200)]
    assert "blocks has no effect" in str(screened(adata, blocks=["batch"], **options).provenance["contrasts"])


def test_cohorts_are_pooled_by_their_precision_and_compared_by_cochrans_q():
    sets = {"everywhere": EVERYWHERE, "liver": IN_LIVER, "gut": ONLY_IN_GUT}
    cohorts = {
        tissue: screened(study(seed), sets=sets, methods=["coupling"], select={"tissue": [tissue]}, groups=groups)
        for seed, (tissue, groups) in enumerate({"liver": ["calm", "ill"], "gut": ["ill", "calm"]}.items())
    }
    table = covgenes.combine_studies(cohorts).set_index("set_id")
    own = [each.gene_sets.set_index("set_id").loc["liver"] for each in cohorts.values()]
    pvalues = []
    for effect, prefix, scale in (("spread_ratio", "spread", np.log), ("coupling_difference", "coupling", float)):
        effects = np.array([scale(row[effect]) for row in own]) * [1, -1]  # the second has the other reference
        errors = np.array([scale(row[f"{prefix}_high"]) - scale(row[f"{prefix}_low"]) for row in own]) / 3.919928
        mean = np.average(effects, weights=errors**-2)
        assert scale(table.loc["liver", f"pooled_{effect}"]) == pytest.approx(mean)
        assert scale(table.loc["liver", f"pooled_{prefix}_high"]) == pytest.approx(
            mean + 1.959964 / np.sqrt(sum(errors**-2))
        )
        pvalues.append(stats.chi2.sf(np.sum(((effects - mean) / errors) ** 2), 1))
    assert table.loc["liver", "heterogeneity_pvalue"] == pytest.approx(min(2 * min(pvalues), max(pvalues)), rel=1e-4)
    assert table.loc["liver", "heterogeneity_qvalue"] < 0.01 < table.loc["everywhere", "heterogeneity_qvalue"]
    assert table.loc["everywhere", "pooled_spread_low"] < 2.5 < table.loc["everywhere", "pooled_spread_high"]
    assert table.loc["gut", "density_z.liver"] < 2 and table.loc["gut", "density_z.gut"] > 10
