"""The page in a headless browser, and its plots as library functions."""

import numpy as np
import pandas as pd
import pytest
from planted import MARKUP
from playwright.sync_api import expect

import covgenes
from covgenes import InputError, plots
from covgenes._core import layout
from covgenes.plots.set_panels import Portrait
from covgenes.report import write_report

expect.set_options(timeout=20_000)


@pytest.fixture
def page(open_page, run):
    return open_page(run / layout.REPORT)


def column(page, heading):
    place = page.locator("#table th").all_inner_texts().index(heading)
    return page.locator(f"#table td:nth-child({place + 1})").all_inner_texts()


def downloaded(page):
    with page.expect_download() as saving:
        page.click("#download")
    return pd.read_csv(saving.value.path(), sep="\t")


def test_it_leads_with_each_contrasts_findings(page, run):
    planted, nothing, three = page.locator("#findings article").all_inner_texts()
    findings = covgenes.read_results(run).findings.set_index("contrast")
    assert f"from {findings.loc[['planted'], 'n_sets'].sum()} of 330 sets" in planted and MARKUP in planted
    assert "No finding" in nothing and "may well be chance" in nothing
    assert "from 330 of 330 sets" in three and "differ throughout" in three


def test_search(page):
    page.fill("#search", "RANDOM31 nothing")
    assert {name.strip() for name in column(page, "Gene set")} < {"random31", *(f"random31{k}" for k in range(10))}
    expect(page.locator("#extent")).to_contain_text("of 11")
    page.check("#only-hits")
    expect(page.locator("#extent")).to_have_text("No set matches")


def test_the_table_is_filtered_by_contrast(page):
    page.select_option("#contrast", label="nothing")
    assert set(downloaded(page)["contrast"]) == {"nothing"}


def test_a_gene_finds_the_sets_that_hold_it(page, run):
    lines = [line.split("\t") for line in (run.parent / "gene_sets.gmt").read_text("utf-8").splitlines()]
    holders = {name for name, _, *members in lines if "g077" in members}
    page.fill("#search", "G077 three")
    expect(page.locator("#table tbody .tag").first).to_be_visible()
    assert "holds g077" in column(page, "Gene set")[0]
    assert set(downloaded(page)["set_id"]) == holders and len(holders) > 10
    page.locator("#genes .gene").first.click()
    assert (
        page.input_value("#search") == covgenes.read_results(run).genes.query("contrast == 'planted'").iloc[0].feature
    )


def test_the_download_holds_the_rows_that_match(page, run):
    page.check("#only-hits")
    page.fill("#search", "planted")
    rows = covgenes.read_results(run).gene_sets.query(
        "contrast == 'planted' and (qvalue <= 0.2 or specific_qvalue <= 0.2)"
    )
    found = downloaded(page).merge(rows, on=["set_id", "method"], how="outer")
    np.testing.assert_allclose(found["pvalue_x"], found["pvalue_y"], rtol=5e-4, equal_nan=False)


def test_the_overviews_open_their_sets(page):
    page.locator("#findings article .overview svg a").first.locator("use").click()
    expect(page.locator("#panel h2")).to_contain_text(MARKUP)
    page.locator("#grid svg a:has(title:text('three:'))").first.click()
    expect(page.locator("#panel h2")).to_contain_text("three")


def test_p_and_q_fit_a_phone(page):
    page.set_viewport_size({"width": 390, "height": 800})
    headings = {cell.inner_text(): cell.bounding_box() for cell in page.locator("#table th:visible").all()}
    assert {"p", "q"} <= set(headings) and all(box["x"] + box["width"] <= 390 for box in headings.values())
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_every_column_of_the_workbook_is_explained(run):
    sheets = pd.read_excel(run / layout.WORKBOOK, sheet_name=None)
    explained = sheets.pop("columns").dropna()
    assert set(sheets) == set(layout.TABLE_NAMES) - {"modules", "gene_tests", "interactions"}
    every = {(name, heading) for name, sheet in sheets.items() for heading in sheet}
    assert every == set(explained[["sheet", "column"]].itertuples(False, None))


def test_sort_and_turn_the_page(page):
    page.click("#table th:has-text('Features')")
    assert column(page, "Features") == ["10"] * 10
    page.check("#untested")
    assert column(page, "Features") == ["2"] * 4 + ["10"] * 6
    page.click("#next")
    assert column(page, "Features") == ["10"] * 10
    page.click("#table th:has-text('Features')")
    assert column(page, "Features") == ["16"] * 10


def test_a_set_opens_with_its_plots_and_its_names_as_text(page):
    page.fill("#search", "img planted fisher")
    page.click("#table tbody a")
    expect(page.locator("#panel h2")).to_contain_text(MARKUP)
    heatmaps, pairs, _ = page.locator("#panel .plot").all()
    heatmaps.scroll_into_view_if_needed()
    expect(heatmaps.locator(".hm")).to_have_count(3)
    assert MARKUP in heatmaps.locator(".ytick").all_text_contents()
    pairs.scroll_into_view_if_needed()
    expect(pairs.locator(".scatterlayer .point")).to_have_count(6 * 64)
    assert pairs.locator(".legendtext").all_text_contents() == ["A", MARKUP]
    assert page.locator("img").count() == 0


def test_three_groups_get_three_heatmaps_and_a_difference(page):
    page.fill("#search", "three")
    page.locator("#table tbody a").first.click()
    page.locator("#panel .plot").first.scroll_into_view_if_needed()
    expect(page.locator("#panel .hm")).to_have_count(4)


def test_an_untested_set_says_why(page):
    page.fill("#search", "tiny")
    page.locator("#table tbody button").first.click()
    expect(page.locator("#panel")).to_contain_text("This set was not tested")


def test_every_check_is_drawn_and_the_methods_follow_the_run(page):
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    expect(page.locator("#checks .plot.js-plotly-plot")).to_have_count(3 * 5 + 1)
    assert "could not be drawn" not in page.locator("main").inner_text()
    methods = page.locator("#methods").inner_text()
    assert all(part in methods for part in ("2,000", "Schott (2007)", "Benjamini", "whose group was A"))


def test_hundreds_of_hits_can_still_be_mailed(run):
    assert (run / layout.REPORT).stat().st_size < 10e6


def test_a_failed_plot_leaves_a_note_and_the_rest(open_page, run, tmp_path, monkeypatch):
    monkeypatch.setattr(Portrait, "heatmaps", lambda _: 1 / 0)
    matrices = {name: covgenes.read_matrix(run, name) for name in ("planted", "nothing", "three")}
    write_report(covgenes.read_results(run), matrices, tmp_path / "report.html")
    page = open_page(tmp_path / "report.html")
    page.fill("#search", "img planted fisher")
    page.click("#table tbody a")
    expect(page.locator("#panel")).to_contain_text("could not be drawn (ZeroDivisionError")
    assert page.locator("#panel .plot").count() == 2


def test_heatmaps_hold_the_groups_correlations_in_one_order(run):
    matrix, genes = covgenes.read_matrix(run, "nothing"), ["g005", "g050", "g001", "g090"]
    figure = plots.correlation_heatmaps(matrix, genes)
    order = list(figure.layout.yaxis.ticktext)
    x, y = (matrix[matrix.obs["group"] == group].to_df()[order].corr() for group in "xy")
    assert sorted(order) == sorted(genes)
    np.testing.assert_allclose([trace.z for trace in figure.data], [x, y, y - x], atol=1e-12)


def test_pairs_hold_the_samples_values(run):
    matrix = covgenes.read_matrix(run, "nothing")
    first = plots.pair_scatter(matrix, [("g001", "g002")]).data[0]
    np.testing.assert_array_equal(np.c_[first.x, first.y], matrix[matrix.obs["group"] == "x", ["g001", "g002"]].X)


def test_plots_of_the_tables_count_every_row(run):
    results = covgenes.read_results(run)
    sets, features = (table.query("contrast == 'planted'") for table in (results.gene_sets, results.features))
    assert [sum(trace.y) for trace in plots.distributions(sets).data if trace.type == "bar"] == [330] * 4
    assert sum(plots.set_sizes(sets).data[0].y) == 330
    assert sum(plots.filter_counts(features).data[0].x) == 120
    with pytest.raises(InputError, match="one contrast"):
        plots.calibration(results.gene_sets)
    with pytest.raises(InputError, match="no matrix for 'other'"):
        covgenes.read_matrix(run, "other")
