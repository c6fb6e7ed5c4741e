"""The page of `covgenes combine`, in a browser."""

import cohorts
import numpy as np
import planted
import pytest

from covgenes._cli.main import main
from covgenes.report.combined import MAX_ROWS

N_SETS = 1_000


@pytest.fixture(scope="module")
def combined(tmp_path_factory):
    """Three tables. One set changes alike in all, one in opposite ways, and the last study lacks a third."""
    folder, rng = tmp_path_factory.mktemp("combined"), np.random.default_rng(0)
    for number in range(3):
        pvalues = np.r_[1e-9, 1e-8, 1e-7, rng.uniform(0.06, 1, N_SETS - 3)]
        table = cohorts.table(pvalues, specific_pvalue=pvalues, specific_change="gained", specific_group=planted.MARKUP)
        table = table.assign(
            contrast=f"normal_vs_{planted.MARKUP}", set_name=table["set_id"], statistic=rng.random(N_SETS)
        )
        table.loc[0, "set_name"], table.loc[1, "specific_change"] = planted.MARKUP, "lost" if number else "gained"
        table.drop(index=2 if number == 2 else []).to_csv(folder / f"{number}.csv", index=False)
    names = ["breast", planted.MARKUP, "lung"]
    assert (
        main(["combine", *map(str, sorted(folder.glob("*.csv"))), "--out", str(folder / "out"), "--names", *names]) == 0
    )
    return folder / "out/report.html"


def shown(card):
    return [[cell.strip() for cell in row.split("\t")] for row in card.locator("tbody tr:visible").all_inner_texts()]


def test_sets_against_studies(combined, open_page):
    card = open_page(combined).locator("article").first
    assert "3 of 1,000 gene sets change in at least two studies" in card.inner_text()
    assert card.locator("thead tr").last.locator("th").all_inner_texts()[:3] == ["breast", planted.MARKUP, "lung"]
    alike, opposite, lacking, *_ = shown(card)
    assert (
        alike[:4] == [f"{planted.MARKUP} set0", *["▲ 1.0e-9"] * 3]
        and alike[-1] == f"agree gained in {planted.MARKUP} \N{MULTIPLICATION SIGN}3"
    )
    assert opposite[1:4] == ["▲ 1.0e-8", "▼ 1.0e-8", "▼ 1.0e-8"] and opposite[-1] == "disagree"
    assert lacking[3] == "not tested" and lacking[5] == "3.3e-5"  # 1e-7, the third smallest of 1,000


def test_search_and_more(combined, open_page):
    card = open_page(combined).locator("article").last
    assert len(shown(card)) == 15
    card.get_by_role("button").click()
    assert len(shown(card)) == 60
    card.get_by_role("searchbox").fill("IMG set0")
    assert len(shown(card)) == 1 and not card.get_by_role("button").is_visible()


def test_the_page_is_small_and_fits_a_phone(combined, open_page):
    page = open_page(combined)
    page.set_viewport_size({"width": 375, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert page.locator("article tbody tr").count() == MAX_ROWS and combined.stat().st_size < 500_000
