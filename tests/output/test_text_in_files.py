import csv
import json
from xml.etree import ElementTree
from zipfile import ZipFile

import pandas as pd
import pytest

from covgenes import read_collections, results
from covgenes._core.columns import GENE_SETS
from covgenes._export.spreadsheet import write_sheets

BREAKS = ["\r", "\n", "\r\n", "\t", '"', '"\r\n"', "\v", "\f", "\x1a", "\x1e", "\x85", "\u2028"]


@pytest.mark.parametrize("mark", BREAKS)
def test_no_character_splits_a_row(tmp_path, mark):
    names = [f"a{mark}b", f"{mark}a", f"a{mark}", "plain"]
    results.write_table(pd.DataFrame({"set_id": names, "set_name": names}), tmp_path / "sets.tsv")
    with (tmp_path / "sets.tsv").open(encoding="utf-8", newline="") as file:
        assert list(csv.reader(file, delimiter="\t"))[1:] == [[name, name] for name in names]
    assert results._read_table(tmp_path / "sets.tsv", GENE_SETS).to_dict("list") == {"set_id": names, "set_name": names}
    assert (tmp_path / "sets.tsv").read_bytes().endswith(b"\nplain\tplain\n")


@pytest.mark.parametrize("mark", ["\0", "\ud800"])
def test_what_text_cannot_hold_is_replaced_alike_in_sets_and_tables(tmp_path, mark):
    (tmp_path / "sets.json").write_text(json.dumps({f"a{mark}b": ["TP53", "MYC"]}))
    results.write_table(pd.DataFrame({"set_id": [f"a{mark}b"]}, dtype=object), tmp_path / "sets.tsv")
    assert read_collections(tmp_path / "sets.json")[0].sets[0].id == "a\ufffdb"
    assert list(results._read_table(tmp_path / "sets.tsv", GENE_SETS)["set_id"]) == ["a\ufffdb"]


def test_each_filter_has_the_defined_name_that_excel_gives_it(tmp_path):
    write_sheets({"hits": pd.DataFrame({"a": [1, 2], "b": [3, 4]}), "genes": pd.DataFrame({"a": []})}, tmp_path / "x")
    book = ElementTree.fromstring(ZipFile(tmp_path / "x").read("xl/workbook.xml"))
    assert [(name.attrib, name.text) for name in book.iterfind("{*}definedNames/{*}definedName")] == [
        ({"name": "_xlnm._FilterDatabase", "localSheetId": "0", "hidden": "1"}, "'hits'!$A$1:$B$3"),
        ({"name": "_xlnm._FilterDatabase", "localSheetId": "1", "hidden": "1"}, "'genes'!$A$1:$A$1"),
    ]
