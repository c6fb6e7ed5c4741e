"""The methods paragraph says what ran, in each design and in each release's folder."""

from pathlib import Path

import numpy as np
import planted
import pytest

import covgenes
from covgenes.report import protocol

RELEASED = Path(__file__).parents[1] / "released"
pytestmark = pytest.mark.filterwarnings("ignore::covgenes.CovgenesWarning")


def paragraph(provenance, *contrasts):
    kept = [entry for entry in provenance["contrasts"] if entry["name"] in contrasts]
    return " ".join(protocol.paragraphs(provenance | {"contrasts": kept}, contrasts))


@pytest.mark.parametrize(
    ("folder", "contrast", "said", "unsaid"),
    [
        ("format_2", "pairs", "weighted Simes rule", "harmonic"),
        ("format_3", "groups", "weighted harmonic mean", "Simes"),
        ("format_3", "trait", "P-values of frobenius came from permuting the trait's ranks", "size factor"),
        ("format_2", "cells", "donors' covariance matrices", "whitening"),
        ("format_3", "cells", "compared no correlation", "whitening"),
    ],
)
def test_an_old_folder_keeps_the_words_that_were_true_of_it(folder, contrast, said, unsaid):
    text = paragraph(covgenes.read_results(RELEASED / folder / "out").provenance, contrast)
    assert said in text and unsaid not in text


@pytest.mark.parametrize(("setting", "said"), [("robust", "median-of-ratios"), ("total", "a sample's total count")])
def test_the_size_factors_are_named(setting, said):
    study = planted.as_study(np.random.default_rng(0).poisson(50.0, (20, 60)), ["A", "B"] * 10)
    counts = covgenes.Preprocessing("counts", size_factors=setting)
    results = covgenes.screen(study, "group", preprocessing=counts, max_permutations=9, full=True, explain=False)
    assert said in paragraph(results.provenance, "group")


def test_a_group_called_highest_third_is_no_trait_and_a_report_needs_no_descriptions(tmp_path):
    study = planted.study()
    study.obs["group"] = study.obs["group"].replace({"A": "all others", "B": "highest third"})
    results = covgenes.screen(study, "group", planted.SETS, max_permutations=500, full=True, explain=False, rng=1)
    page = covgenes.write_results(results, tmp_path).read_text("utf-8").partition('id="plotly"')[0]
    assert "all others and highest third" in page and "along group" not in page and "set0" in page
