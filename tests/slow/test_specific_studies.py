"""The set-specific test on public studies whose groups differ throughout."""

import measure_specific
import numpy as np
import pytest
from scipy.stats import false_discovery_control

import covgenes


def screened(real_data, folder, **options):
    study = covgenes.load_study(real_data / folder / "expression.tsv.gz", real_data / folder / "samples.tsv")
    hallmarks = covgenes.read_collections([real_data / "formats/h.all.v7.0.symbols.gmt"])
    rng = np.random.default_rng(0)
    random = {f"random {k}": list(rng.choice(study.var_names, 40, replace=False)) for k in range(200)}
    return [
        covgenes.screen(study, "group", sets, methods=["specific"], explain=False, threads=1, **options)
        for sets in (hallmarks, random)
    ]


@pytest.mark.filterwarnings("ignore::covgenes.CovgenesWarning")
@pytest.mark.parametrize(
    ("folder", "options", "first"),
    [
        ("kang_cd14", {}, {"INTERFERON_ALPHA_RESPONSE", "INTERFERON_GAMMA_RESPONSE"}),
        ("tcga_paired/BRCA", {"subjects": "patient"}, {"EPITHELIAL_MESENCHYMAL_TRANSITION"}),
    ],
)
def test_known_biology_leads_and_random_sets_do_not(real_data, folder, options, first):
    hallmarks, random = screened(real_data, folder, **options)
    best = hallmarks.nsmallest(len(first), "specific_pvalue")
    assert set(best["set_id"].str.removeprefix("HALLMARK_")) == first
    assert best["specific_qvalue"].max() < 1e-4
    assert (random["specific_pvalue"] <= 0.05).mean() <= 0.1


@pytest.mark.filterwarnings("ignore::covgenes.CovgenesWarning")
def test_kidneys_dealt_at_random_seldom_have_a_hit(real_data):
    """Cortex and medulla give large, tight modules. Scaling each group alone gave a third of these a hit."""
    screens = [measure_specific.modules_screen("kidneys, counts", screen) for screen in range(30)]
    assert sum(false_discovery_control(pvalues).min() <= 0.05 for pvalues in screens) <= 5
