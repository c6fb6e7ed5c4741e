"""Each tutorial runs, prints what its page shows, and draws its page's pictures."""

import re

import pytest
import tutorials

from covgenes import read_results


def leukaemia(folder, printed):
    results = read_results(folder / "out")
    top_pairs = results.drivers.query("rank == 1").merge(results.gene_sets.query("qvalue <= 0.05"), on="set_id")
    assert top_pairs.value_counts(["symbol_1", "symbol_2"]).head(3).sum() >= len(top_pairs) / 2
    three_groups = read_results(folder / "three_groups").provenance["contrasts"][0]
    assert list(three_groups["group_sizes"].values()) == [42, 37, 10]


def lung(folder, printed):
    assert "no value for 'TP53'" in printed


def proteins(folder, printed):
    results = read_results(folder / "endometrium")
    assert not results.gene_sets.query("qvalue <= 0.05 or specific_qvalue <= 0.05")["leans_on_filled"].any()
    members = results.modules["feature"][results.modules["set_id"] == results.gene_sets["set_id"].iloc[0]]
    assert members.str.fullmatch(r"CCT\dA?|TCP1").sum() == 8
    whole = results.findings.set_index("name").loc["the whole genome"]
    assert (whole["kind"], whole["n_sets"], round(whole["spread_ratio"], 1)) == ("more variable", 105, 1.5)


def single_cells(folder, printed):
    assert "only 8 donors" in printed


CLAIMS = {"leukaemia": leukaemia, "lung": lung, "proteins": proteins, "single-cells": single_cells}


@pytest.mark.parametrize("name", tutorials.PAGES)
def test_a_tutorial(name, tmp_path):
    if tutorials.lacks_data(name):
        pytest.skip("COVGENES_TEST_DATA is not set")
    printed = " ".join(tutorials.follow(name, tmp_path).split())

    shown = [" ".join(line.split()) for block in tutorials.blocks(name, "text") for line in block.splitlines()]
    assert shown and [line for line in shown if line != "..." and line not in printed] == []
    pictures = re.findall(r"images/([\w-]+\.png)", tutorials.PAGES[name].read_text("utf-8"))
    assert sorted(pictures) == sorted(path.name for path in tmp_path.glob("*.png"))
    CLAIMS[name](tmp_path, printed)
