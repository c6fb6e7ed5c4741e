import numpy as np
import pytest

from covgenes.errors import CovgenesWarning, InputError
from covgenes.io import load_study


def test_ids_stay_text_and_repeated_features_keep_their_lines(write):
    study = load_study(write("id|001|01|1|1e3\nNA|1|2|3|4\n\n1-Mar|5|6|7|8\nNA|9|10|11|12\n007|1|1|1|1\n"))
    assert list(study.obs_names) == ["001", "01", "1", "1e3"]
    assert list(study.var_names) == list(study.var["genes"]) == ["NA", "1-Mar", "NA", "007"]
    assert list(study.var["row"]) == [2, 4, 5, 6]
    assert study.X.dtype == np.float64


@pytest.mark.parametrize(
    "text",
    [
        "a|b\nSET|1|2\nq|3|4\n",
        '"a" "b"\n"SET" 1 2\n"q" 3 4\n',
        '"","a","b"\n"SET",1,2\n"q",3,4\n',
        '"";"a";"b"\n"SET";1,0;2\n"q";3;4,0\n',
        ",gene,a,b\n0,SET,1,2\n1,q,3,4\n",
        "#gene|a|b\nSET|1|2\nq|3|4\n",
        "a|b|gene\n1.0|2|SET\n3|4|q\n",
        "Counts, batch 2\ngene,a,b\nSET,1,2\nq,3,4\n",
        "# Program:x\nGeneid|Chr|Start|End|Strand|Length|a|b\nSET|1|5|9|+|5|1|2\nq|2|1|4|-|4|3|4\n",
        "gene|EntrezID|a|b|note\nSET|6418|1|2|high\nq|7|3|4|low\n",
    ],
)
def test_layouts(write, text):
    assert load_study(write(text)).to_df().to_dict() == {"SET": {"a": 1, "b": 2}, "q": {"a": 3, "b": 4}}


@pytest.mark.parametrize(
    "word", ["NA", "NaN", "null", "", " ", "#N/A", "Inf", "-inf", "n/a", "#DIV/0!", "1e999", ".", "None"]
)
def test_missing_values_become_nan(write, word):
    study = load_study(write(f"id|a|b\np|{word}|2.5\nq|3|{word}\n"))
    np.testing.assert_array_equal(study.X, [[np.nan, 3], [2.5, np.nan]])


@pytest.mark.parametrize("cell", ["high", "<0.1", "1_000", "12%", "1-Mar", "0x1F", "1,5", "1,234"])
def test_other_text_is_quoted_with_its_place(write, cell):
    with pytest.raises(InputError, match=f"line 3, column 'b': '{cell}'"):
        load_study(write(f"id|a|b\np|1.5|2\nq|3|{cell}\n"))


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ("1,234.5|7", [1234.5, 7]),
        ("1.234,5|0,25", [1234.5, 0.25]),
        ("1 234|1'000'000", [1234, 1e6]),
        ("1,234|0,5", [1.234, 0.5]),
        ("1.234|5.678", [1.234, 5.678]),
        ("\u22121.5|1E+2", [-1.5, 100]),
    ],
)
def test_numbers_that_read_one_way(write, cells, values):
    assert load_study(write(f"id|a|b\np|{cells}\n")).X.ravel().tolist() == values


@pytest.mark.parametrize("text", ["id|a|b\np|1,234|12\n", "id|a|b\np|1.234|987\n", "id;a;b\np;1,234;987\n"])
def test_numbers_that_read_two_ways_are_refused(write, text):
    with pytest.raises(InputError, match=r"line 2, column 'a': '1.234'.*thousands separator"):
        load_study(write(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id|a|b\np|1|2\nq|3", "line 3: 2 cells.*cut short"),
        ("id|a|b\np|1|2\nq|3|4|5\nr|1|2\n", "line 3: 4 cells"),
        ("id,a,b,c\np,1,5,2,5,3,5\nq,1,5,2,5,3,5\n", "line 2: 7 cells"),
        ("p|1.5|2.5\nq|3|4\n", "header looks like a row of values"),
        ("TP53|10|25\nq|3|4\n", "header looks like a row of values"),
        ("a|b|\np|1|2\nq|3|4\n", "column 3 has values but no name"),
        ("id|a|b|a\np|1|2|3\n", "columns 2, 4: the sample id 'a' is repeated"),
        ("id|a|b\n", "holds no matrix"),
        ("id|a|b\np|x|y\n", "'x' is not a number"),
    ],
)
def test_broken_matrices(write, text, message):
    with pytest.raises(InputError, match=message):
        load_study(write(text))


def test_a_last_line_without_its_end_may_be_cut_short(write):
    with pytest.warns(CovgenesWarning, match="line 3, its last, is not cut short"):
        load_study(write("id|a|b\np|1.25|2.25\nq|3.25|4.2"))


def test_a_listed_sample_full_of_text_is_not_taken_for_annotation(write):
    with pytest.raises(InputError, match="column 'a': 'failed'"):
        load_study(write("id|a|b\np|failed|2\nq|failed|4\n"), write("id|g\na|x\nb|y\n", "samples.tsv"))


def test_samples_in_rows_are_told_from_the_sample_ids(write):
    matrix = write("sample|sex|TP53|Start\na|F|1|2\nb|M|3|4\nc|F|5|6\n")
    study = load_study(matrix, write("id|group\nc|x\nb|y\na|z\n", "samples.tsv"))
    assert study.to_df().to_dict("list") == {"TP53": [1, 3, 5], "Start": [2, 4, 6]}
    assert study.obs.to_dict("list") == {"sex": ["F", "M", "F"], "group": ["z", "y", "x"]}
    assert list(study.var["row"]) == [3, 4]


def test_numeric_feature_ids_that_equal_ages_do_not_turn_the_matrix(write):
    study = load_study(write("entrez|a|b\n41|1|2\n52|3|4\n"), write("id|age\na|41\nb|52\n", "samples.tsv"))
    assert list(study.obs_names) == ["a", "b"]


def test_a_wide_table_has_no_layers(write):
    with pytest.raises(InputError, match="has no layers"):
        load_study(write("id|a\np|1\n"), layer="counts")


@pytest.mark.parametrize("pattern", [None, "LFQ *"])
def test_maxquants_decoys_and_contaminants_are_left_out(write, pattern):
    text = "id|LFQ a|LFQ b|Reverse|Potential contaminant\nP1|1|2||\nREV__P2|3|4|+|\nCON__P3|5|6||+\nP4|7|8||\n"
    with pytest.warns(CovgenesWarning, match="2 features.*'Reverse', 'Potential contaminant'"):
        study = load_study(write(text), sample_pattern=pattern)
    assert (study.X.tolist(), study.var["row"].to_dict()) == ([[1, 7], [2, 8]], {"P1": 2, "P4": 5})
