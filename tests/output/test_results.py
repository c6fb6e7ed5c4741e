import pandas as pd
import pytest

from covgenes import InputError, read_results
from covgenes._core import layout
from covgenes.results import write_table

FORMULAS = ["=SUM(A1)", "+cmd", "-2+3", "@x", " =1", "\t=1", "'=1"]
PLAIN = ["NA", "001", "1e3", "-1", "'quoted", "a\tb", 'say "hi"', "two\nlines", "é"]


def test_text_is_no_formula_and_comes_back_as_it_was(tmp_path):
    table = pd.DataFrame({"set_id": FORMULAS + PLAIN, "statistic": -0.1}).astype({"set_id": object})
    (tmp_path / "results").mkdir()
    for name in layout.TABLES[:-1]:
        write_table(table, tmp_path / name)
    (tmp_path / layout.PROVENANCE).write_text("{}")
    written = pd.read_csv(tmp_path / layout.TABLES[0], sep="\t", dtype=str, keep_default_na=False)
    assert list(written["set_id"]) == ["'" + text for text in FORMULAS] + PLAIN
    assert set(written["statistic"]) == {"-0.1"}
    pd.testing.assert_frame_equal(read_results(tmp_path).gene_sets, table)


def test_a_folder_without_results_is_named(tmp_path):
    with pytest.raises(InputError, match="--out folder of a finished run"):
        read_results(tmp_path)
