"""genes.tsv against counts made by eye, and the workbook and the network against independent readers."""

import made_up
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest

from covgenes._export import spreadsheet, workbook
from covgenes._export.network import write_network
from covgenes._export.workbook import write_workbook
from covgenes._tables.genes import changes, gene_table

NO_HIT = {"closest": made_up.SETS["closest"]}


def genes_of(results):
    return gene_table(results.gene_sets, results.drivers, 0.05).set_index("feature")


def test_a_pair_counts_once_however_many_hits_hold_it():
    genes = genes_of(made_up.results())
    assert genes["strength"].to_dict() == {"b": 25 + 16, "a": 25 + 9, "e": 16, "c": 9, "007": 4}
    assert list(genes.index) == ["b", "a", "e", "c", "007"]
    counts = genes.loc["a", ["n_sets", "n_distinct_sets", "n_sets_led", "n_partners", "partners", "best_set_id"]]
    assert list(counts) == [3, 2, 3, 2, "BETA, SEPT2", "GO:0000001"]
    assert list(genes.loc["c", ["partner", "change", "correlation_A", "correlation_B"]]) == ["a", "lost", 0.7, 0.1]
    assert list(genes.loc["007", ["n_partners", "partner", "change"]]) == [0, "007", "variance"]


def test_the_genes_of_a_set_specific_hit_come_first_although_no_method_calls_it():
    genes = genes_of(made_up.results(made_up.SETS | {"x": (0.7, None, [("007", "c", 1, 0, 0.3)])}, {"x": 0.01}))
    assert genes["n_specific_sets"].to_dict() == {"c": 1, "007": 1, "b": 0, "a": 0, "e": 0}
    assert genes["strength"].head(2).to_dict() == {"c": 1, "007": 1}


@pytest.mark.parametrize(
    ("before", "after", "change"),
    [
        (0.1, -0.7, "gained"),
        (-0.8, -0.2, "lost"),
        (0.75, -0.13, "lost"),
        (0.29, -0.31, "reversed"),
        (0.8, 0.85, "variance"),
        (0.01, 0.08, "gained"),
        (np.nan, 0.5, "gained"),
    ],
)
def test_gain_and_loss_speak_of_strength_and_not_of_sign(before, after, change):
    pair = {"feature_1": "a", "feature_2": "b", "group_1": "B", "group_2": "A"}
    assert list(changes(pd.DataFrame([pair | {"correlation_B": before, "correlation_A": after}]))) == [change]


def test_the_workbook_holds_the_tables_with_text_as_text(tmp_path):
    results = made_up.results()
    write_workbook(results, tmp_path / "results.xlsx")
    book = openpyxl.load_workbook(tmp_path / "results.xlsx")
    assert not [cell for sheet in book for row in sheet.rows for cell in row if cell.data_type == "f"]
    for name in ("gene_sets", "drivers", "gene_shares", "summary", "features"):
        table, (headings, *rows) = getattr(results, name), book[name].values
        assert list(headings) == list(table.columns)
        expected = table.astype(object).where(table.notna(), None).replace("_x0041_ \x01", "_x0041_ \ufffd")
        assert [list(row) for row in rows] == expected.to_numpy().tolist()
    assert [cell.number_format for cell in book["genes"]["B"]] == ["@"] * 6


def test_the_workbook_says_when_it_leaves_the_shares_out(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_DETAILS", 10)
    write_workbook(made_up.results(), tmp_path / "results.xlsx")
    sheets = pd.read_excel(tmp_path / "results.xlsx", sheet_name=None)
    assert "gene_shares" not in sheets and "see gene_shares.tsv" in sheets["columns"]["meaning"].iloc[-1]


def test_a_table_too_long_for_a_sheet_goes_on_in_the_next(tmp_path, monkeypatch):
    monkeypatch.setattr(spreadsheet, "MAX_ROWS", 3)
    wide = pd.DataFrame(np.arange(7 * 30).reshape(7, 30)).rename(columns=str)
    spreadsheet.write_sheets({"wide": wide, "odd": pd.DataFrame({"x": [np.inf, None, 1e-300]})}, tmp_path / "a.xlsx")
    sheets = pd.read_excel(tmp_path / "a.xlsx", sheet_name=None)
    assert list(sheets.pop("odd")["x"].dropna()) == [np.inf, 1e-300]
    assert list(sheets) == ["wide", "wide_2", "wide_3"]
    pd.testing.assert_frame_equal(pd.concat(sheets.values(), ignore_index=True), wide)


def test_the_network_has_each_pair_of_the_hits_once(tmp_path):
    write_network(made_up.results(), tmp_path / "network.graphml")
    graph = nx.read_graphml(tmp_path / "network.graphml")
    found = {frozenset(ends): edge["change"] for *ends, edge in graph.edges(data=True)}
    pairs = {("a", "b"): "gained", ("a", "c"): "lost", ("b", "e"): "reversed", ("007",): "variance"}
    assert found == {frozenset(ends): change for ends, change in pairs.items()}
    edge = graph.edges["a", "b"]
    assert [edge[key] for key in ("n_sets", "correlation_1", "correlation_2")] == [3, 0.1, 0.8]
    assert edge["best_set_name"] == made_up.NAMES["GO:0000001"]
    assert [graph.nodes[feature]["name"] for feature in ("e", "007")] == ["=1+1", "007"]


def test_without_a_hit_the_exports_are_empty_and_still_open(tmp_path):
    results = made_up.results(NO_HIT)
    write_network(results, tmp_path / "network.graphml")
    write_workbook(results, tmp_path / "results.xlsx")
    assert len(nx.read_graphml(tmp_path / "network.graphml")) == 0
    genes = pd.read_excel(tmp_path / "results.xlsx", "genes")
    assert genes.empty and list(genes.columns[:4]) == ["contrast", "feature", "symbol", "n_sets"]
