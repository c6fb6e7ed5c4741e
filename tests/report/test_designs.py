"""The page and the figures speak rightly of each design, and of the set-specific test."""

import warnings

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from playwright.sync_api import expect

import covgenes
from covgenes._export.figures import write_figures
from covgenes.plots.described_sets import Described
from covgenes.plots.set_panels import Portrait, Views
from covgenes.report import page as page_module
from covgenes.report import write_report

GENES = [f"g{number:03}" for number in range(400)]
SETS = {name: GENES[20 * k : 20 * k + 20] for k, name in enumerate(["GO:0000001", "=R-HSA-22", *"abcdefgh"])}


def screened(labels, strength, spread=1, sets=SETS, columns=None, **options):
    """The first set's genes share a factor as strongly as each sample's `strength` says."""
    rng = np.random.default_rng(0)
    values = rng.normal(size=(len(labels), len(GENES)))
    values[:, :20] += np.c_[strength] * rng.normal(size=(len(labels), 1))
    obs = pd.DataFrame({"label": labels, **(columns or {})}).rename("s{}".format)
    adata = AnnData(8 + values * np.c_[np.broadcast_to(spread, len(labels))], obs, pd.DataFrame(index=GENES))
    with warnings.catch_warnings(action="ignore"):
        return covgenes.screen(adata, "label", sets, max_permutations=499, rng=1, threads=1, full=True, **options)


def open_first_set(page):
    page.locator("#table tbody a").first.click()
    expect(page.locator("#panel h2")).not_to_contain_text("finding")


def halves(size):
    return np.repeat(["calm", "ill"], size), np.repeat([0.0, 1.0], size)


@pytest.fixture
def read(open_page, tmp_path, monkeypatch):
    """Writes every figure too, none of which may fail. These tests read text, so Plotly need not load."""
    monkeypatch.setattr(page_module, "_plotly_js", lambda: "Plotly = { newPlot() {}, purge() {} }")

    def page_of(results):
        with warnings.catch_warnings(action="error", category=covgenes.CovgenesWarning):
            write_figures(results, results.matrices, tmp_path / "figures")
        write_report(results, results.matrices, tmp_path / "report.html")
        text = (tmp_path / "report.html").read_text("utf-8")
        assert "could not be drawn (" not in text.partition("<script>")[0]
        assert "Would any set do" not in text
        return open_page(tmp_path / "report.html")

    return page_of


@pytest.fixture(scope="module")
def paired():
    """Every gene varies more when ill, and one set alone gains coupling."""
    labels, is_ill = halves(30)
    return screened(labels, 1.5 * is_ill, 1 + is_ill, columns={"patient": np.tile(range(30), 2)}, subjects="patient")


def test_the_specific_hit_leads_where_every_set_differs(read, paired, tmp_path):
    page = read(paired)
    findings = page.locator("#findings article").inner_text()
    assert "2 findings between calm and ill, from 10 of 10 sets" in findings
    for part in ("GO:0000001", "the whole genome", "more variable in ill", "ill: 30 subjects", "genome-wide diff"):
        assert part in findings
    open_first_set(page)
    assert "Is it one odd subject?" in page.locator("#panel").inner_text()
    assert all(part in page.locator("#methods").inner_text() for part in ("same patient", "Efron", "30 subjects"))
    page.check("#only-specific")
    expect(page.locator("#extent")).to_contain_text("of 1")
    written = {path.name.removeprefix("label_") for path in (tmp_path / "figures").iterdir()}
    assert {"overview.pdf", "genome_wide.pdf", "hit_1_GO-0000001.pdf"} < written


def test_ids_link_to_their_pages_and_stay_text_in_the_download(read, paired):
    page = read(paired)
    addresses = page.locator("#table a.id").evaluate_all("links => links.map(link => link.href)")
    assert addresses == [
        "https://amigo.geneontology.org/amigo/term/GO:0000001",
        "https://reactome.org/content/detail/R-HSA-22",
    ]
    assert page.locator("#panel h2 a").get_attribute("href") == addresses[0]
    with page.expect_download() as saving:
        page.click("#download")
    assert "\t'=R-HSA-22\t" in saving.value.path().read_text("utf-8")


def test_a_gene_is_found_however_far_it_is_from_its_sets_other_members(open_page, paired, tmp_path):
    columns = {"GO:0000001": range(400), "a": [0, 255, 399], "b": [254, 256], "c": [255]}
    members = {"label": {("gene_sets", set_id): list(own) for set_id, own in columns.items()}}
    write_report(paired, paired.matrices, tmp_path / "report.html", members=members)
    page = open_page(tmp_path / "report.html")
    for gene, holders in {"g255": {"GO:0000001", "a", "c"}, "g256": {"GO:0000001", "b"}, "g25": set()}.items():
        page.fill("#search", gene)
        assert set(page.locator("#table td:first-child > :first-child").all_inner_texts()) == holders


def test_a_specific_hits_heatmaps_and_genes_hold_what_the_test_saw(paired):
    described, (matrix,) = Described(paired), paired.matrices.values()
    row = next(described.leading("label").itertuples())
    heatmaps, _ = Portrait(described, Views(matrix), row).heatmaps()
    for pair in paired.specific_drivers.itertuples():
        place = heatmaps.labels.index(pair.feature_1), heatmaps.labels.index(pair.feature_2)
        assert heatmaps.matrices["ill"][place] == pytest.approx(pair.correlation_ill, abs=1e-6)
    first = paired.genes.iloc[0]
    plain = matrix[matrix.obs["group"] == "ill"].to_df().corr().loc[first.feature, first.partner]
    assert first.seen_as == "local" and first.correlation_ill in list(paired.specific_drivers["correlation_ill"])
    assert abs(first.correlation_ill - plain) > 0.01


def test_it_says_so_when_no_hit_is_special(read):
    labels, is_ill = halves(30)
    page = read(screened(labels, 0 * is_ill, 1 + is_ill))
    assert "1 finding" in page.locator(".lead").first.inner_text()
    assert page.locator("#findings table a").all_inner_texts() == ["the whole genome"]
    open_first_set(page)
    assert page.locator("#panel h3").first.inner_text() == "Variances in each group"


def test_it_says_why_the_specific_test_did_not_run(read):
    page = read(screened(*halves(30), specific=False))
    assert "The set-specific test is turned off" in page.locator("#findings").inner_text()
    assert "Efron" not in page.locator("#methods").inner_text()
    assert "Specific q" not in page.locator("#table th").all_inner_texts()


def test_a_trend_is_along_its_trait(read):
    trait = np.linspace(0, 1, 90)
    page = read(screened(trait, 2 * trait**2, continuous=True))
    assert "along label" in page.locator(".lead").first.inner_text()
    open_first_set(page)
    assert "Between the lowest third and highest third" in page.locator("#panel").inner_text()
    assert "permuting the trait's ranks" in page.locator("#methods").inner_text()


def test_cells_are_drawn_and_donors_are_counted(read):
    page = read(screened(*halves(350), columns={"donor": np.arange(700) // 50}, cells_by="donor"))
    assert "ill: 7 donors" in page.locator("#findings").inner_text()
    open_first_set(page)
    panel = page.locator("#panel").inner_text()
    assert all(part in panel for part in ("A point is a cell", "At most 300 points", "Is it one odd donor?"))
    assert "do not vary" not in panel and "Variances in each group" not in panel


@pytest.mark.parametrize(
    ("options", "opening"),
    [
        ({"methods": ["specific"]}, "1 finding between calm and ill, from 1 of 10 sets"),
        ({"sets": None}, "1 finding between calm and ill, from 1 of 1 set"),
    ],
)
def test_other_runs_open_with_their_own_finding(read, options, opening):
    labels, is_ill = halves(30)
    assert read(screened(labels, 2 * is_ill, **options)).locator(".lead").first.inner_text().startswith(opening)


def test_results_without_descriptions_are_refused():
    with pytest.raises(covgenes.InputError, match="explain=True"):
        covgenes.plots.hit_map(screened(*halves(10), explain=False))


def test_the_sets_plots_give_way_to_the_limit_on_size(read, paired, tmp_path, monkeypatch):
    write_report(paired, paired.matrices, tmp_path / "whole.html")
    limit = (tmp_path / "whole.html").stat().st_size - 1000
    monkeypatch.setattr(page_module, "MAX_BYTES", limit)
    page = read(paired)
    assert (tmp_path / "report.html").stat().st_size <= limit
    page.locator("#table tbody tr").first.click()
    expect(page.locator("#panel .plot")).to_have_count(3)
    page.evaluate("location.hash = 'set-10'")
    expect(page.locator("#panel")).to_contain_text("only the findings and the best listed sets have plots")


def test_modules_lead_with_their_intervals_and_hub_genes(read):
    labels, strength = halves(60)
    page = read(screened(labels, 0.6 + 1.4 * strength, sets="modules"))
    expect(page.locator(".lead").first).to_contain_text("1 finding between calm and ill, from 1 of 1 module")
    expect(page.locator("#findings")).to_contain_text("Difference in mean correlation")
    page.locator("#findings table a").first.click()
    for part in ("Does coupling differ?", "95% interval", "Does spread differ?", "Its 20 members"):
        expect(page.locator("#panel")).to_contain_text(part)
    expect(page.locator("#methods")).to_contain_text("covgenes' own method")
    expect(page.locator("#methods")).not_to_contain_text("permuting")


def test_coupling_among_cells_is_not_called_a_correlation(read):
    labels, is_ill = halves(300)
    donors = {"donor": np.arange(600) // 50}
    page = read(screened(labels, 0.6 + 1.4 * is_ill, sets="modules", columns=donors, cells_by="donor"))
    findings, methods = page.inner_text("#findings"), page.inner_text("#methods")
    assert "mean covariance of relative rates" in findings and "mean correlation" not in findings.lower()
    assert "no permutation p-value" in findings and "Fisher's scale" not in methods
