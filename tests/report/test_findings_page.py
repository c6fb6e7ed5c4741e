"""A module run's page, used as a reader would."""

import warnings

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from playwright.sync_api import expect

import covgenes
from covgenes.report import write_report

GENES = ["CD4", "CD44", "CD40", *(f"g{number:03}" for number in range(3, 260))]


@pytest.fixture(scope="module")
def results():
    """Twelve modules change, so more than the first screenful. CD4 is in the first, and CD44 and CD40 in others."""
    rng, is_ill = np.random.default_rng(0), np.arange(300) >= 150
    strengths = np.where(is_ill[:, None], np.resize([2.5, 0.6], 12), 1.2)
    values = rng.normal(size=(300, len(GENES)))
    values[:, :144] += np.tile(strengths * rng.normal(size=(300, 12)), 12)
    obs = pd.DataFrame({"group": np.where(is_ill, "ill", "calm")}).rename("s{}".format)
    with warnings.catch_warnings(action="ignore"):
        return covgenes.screen(AnnData(8 + values, obs, pd.DataFrame(index=GENES)), "group", "modules", full=True)


@pytest.fixture(scope="module")
def path(results, tmp_path_factory):
    write_report(results, results.matrices, path := tmp_path_factory.mktemp("findings") / "report.html")
    return path


@pytest.fixture
def page(open_page, path):
    return open_page(path)


def test_a_gene_shows_its_own_test_and_only_its_own_module(page, results):
    page.fill("#search", "cd4")
    expect(page.locator("#gene-tests")).to_contain_text("CD4's own test. Its tie to its partners is closer in ill")
    expect(page.locator("#extent")).to_contain_text("1 of 1")
    page.fill("#search", results.findings["set_id"][0][9:13])
    expect(page.locator("#extent")).to_have_text("No set matches")
    expect(page.locator("#panel")).to_be_hidden()


def test_the_last_finding_has_its_picture_and_its_members(page, results):
    assert len(results.findings) == 12
    page.locator("#findings .unfold").first.click()
    page.locator("#findings table").first.locator("a").last.click()
    expect(page.locator("#panel h2")).to_contain_text("finding 12")
    page.locator("#panel .plot").first.scroll_into_view_if_needed()
    expect(page.locator("#panel .boxlayer .point")).to_have_count(300)
    expect(page.locator("#panel .hm")).to_have_count(3)
    page.get_by_text("Its 12 members").click()
    members = results.modules["feature"][results.modules["set_id"] == results.findings["set_id"].iloc[-1]]
    assert set(page.locator("#panel table .gene:visible").all_inner_texts()) == set(members)
    assert "0% in correlations" not in page.inner_text("#panel")


def test_the_table_and_its_download_have_the_direction_and_interval(page, results):
    with page.expect_download() as saving:
        page.click("#download")
    saved = pd.read_csv(saving.value.path(), sep="\t").merge(results.gene_sets, on="set_id", suffixes=("", "_run"))
    assert list(saved["kind"]) == list(saved["kind_run"]) and set(saved["kind"]) == {"more variable", "less variable"}
    np.testing.assert_allclose(saved["spread_low"], saved["spread_low_run"], rtol=5e-3)
    first = page.locator("#table tbody tr").first.inner_text()
    assert saved["kind"][0] in first and f"({saved['spread_low'][0]:.2f} to" in first


def test_the_plots_fit_a_phone_and_let_it_scroll(open_page, path):
    page = open_page(path)
    page.set_viewport_size({"width": 390, "height": 800})
    page.reload()
    for plot in page.locator("#panel .plot").all():
        plot.scroll_into_view_if_needed()
        expect(plot.locator(".main-svg").first).to_be_visible()
        box = plot.locator(".main-svg").first.bounding_box()
        assert box["x"] + box["width"] <= 390 and plot.evaluate("plot => plot.layout.dragmode") is False
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_the_search_box_comes_first_and_figures_save_under_their_names(page):
    page.keyboard.press("Tab")
    expect(page.locator("#search")).to_be_focused()
    with page.expect_download() as saving:
        page.locator("#findings .overview").get_by_text("Save as SVG").click()
    assert "findings" in saving.value.suggested_filename and "group" in saving.value.suggested_filename
