import pytest

from covgenes.errors import CovgenesWarning, InputError
from covgenes.io import load_study
from covgenes.io.text.column_names import find_column


@pytest.fixture
def join(write):
    def join(ids, table, name="samples.tsv"):
        values = "|".join(str(number) for number, _ in enumerate(ids.split("|")))
        return load_study(write(f"id|{ids}\np|{values}\n"), write(table, name))

    return join


@pytest.mark.parametrize(
    "table",
    [
        "id|group\nb|y\na|x\n",
        "group|note|name\ny||b\nx||a\n",
        "group\nb|y\na|x\n",
        ",group\nb,y\na,x\n",
        "Samples\nid|group\nb|y\na|x\n",
    ],
)
def test_samples_join_by_id(join, table):
    assert join("a|b", table).obs["group"].to_dict() == {"a": "x", "b": "y"}


def test_ids_that_are_equal_as_numbers_are_distinct(join):
    study = join("001|01|1|1e3", "id|group\n1e3|d\n1|c\n01|b\n001|a\n")
    assert list(study.obs["group"]) == ["a", "b", "c", "d"]


def test_row_numbers_lose_to_a_column_of_ids(join):
    assert list(join("1|2", ",id,group\n1,2,y\n2,1,x\n").obs["group"]) == ["x", "y"]


def test_two_columns_that_could_be_the_ids_are_named(join):
    with pytest.warns(CovgenesWarning, match="from the column 'id'.*'partner'"):
        assert list(join("a|b", "id|partner\na|b\nb|a\n").obs["partner"]) == ["b", "a"]


def test_missing_phenotypes_are_empty_but_none_is_a_level(join):
    study = join("a|b|c|d|e|f", "id|group\na|NA\nb|\nc|None\nd|null\ne|01\nf|#N/A\n")
    assert list(study.obs["group"]) == ["", "", "None", "null", "01", ""]


def test_a_partial_overlap_shows_both_sides(join):
    with pytest.warns(CovgenesWarning, match=r"Only 2 samples.*matrix\.tsv: 'b'.*column 'id': 'z'"):
        study = join("a|b|c", "id|group\nc|x\nz|y\na|y\n")
    assert study.to_df()["p"].to_dict() == {"a": 0, "c": 2}


def test_a_short_row_is_padded_and_named(join):
    with pytest.warns(CovgenesWarning, match="first on line 3"):
        assert list(join("a|b", "id|group|age\na|x|1\nb|y\n").obs["age"]) == ["1", ""]


def test_namesake_columns_must_be_told_apart(join):
    assert list(join("a", "id|group|group\na|x|y\n").obs) == ["group (column 2)", "group (column 3)"]


@pytest.mark.parametrize(
    ("ours", "theirs", "cause"),
    [
        ("s_1", "s-1", "punctuation differs"),
        ("X1_a", "1-a", "R puts an X"),
        ("S_1", "s-1", "letter case"),
        ("/data/s1.sorted.bam", "s1", "file names"),
    ],
)
def test_mangled_ids_are_an_error_even_when_others_match(join, ours, theirs, cause):
    with pytest.raises(InputError, match=f"'{ours}' and '{theirs}' look like one sample.*{cause}"):
        join(f"ok|{ours}", f"id|group\nok|x\n{theirs}|y\n")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("id|group\nc|x\nd|y\n", "No sample id is in both.*'a', 'b'.*'c', 'd'"),
        ("id|group\na|x\nb|y\na|y\n", "lines 2, 4: the sample id 'a' is repeated"),
        ("a|x\nb|y\n", "no header"),
        ("a\nb\n", "not a sample table"),
    ],
)
def test_broken_sample_tables(join, table, message):
    with pytest.raises(InputError, match=message):
        join("a|b", table)


@pytest.mark.parametrize("labels", ["ALL ALL AML", "0 0 1", "1|1|2", "x x y"])
def test_cls_labels_go_by_position(join, labels):
    study = join("c|a|b", f"3 2 1\r\n#ALL AML\r\n{labels}\r\n")
    assert study.obs.to_dict() == {"class": {"c": "ALL", "a": "ALL", "b": "AML"}}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3 2 1\n# ALL AML\n1 1 0\n", "two ways"),
        ("3 2 1\n# ALL AML\nAML AML ALL\n", "two ways"),
        ("3 2 1\n# Normal Tumour\nT T N\n", "two ways"),
        ("3 2 1\n# ALL AML\n0 1 2\n", "Make the three lines agree"),
        ("4 2 1\n# ALL AML\n0 0 1\n", "declares 4 samples"),
        ("2 2 1\n# ALL AML\n0 1\n", "labels 2 samples.*has 3"),
        ("#numeric\n#age\n1 2 3\n", "not a categorical CLS"),
    ],
)
def test_doubtful_cls_is_refused(join, text, message):
    with pytest.raises(InputError, match=message):
        join("a|b|c", text, "classes.cls")


def test_find_column():
    assert find_column("Sex", ["sex", "Sex"], "the table") == "Sex"
    with pytest.raises(InputError, match="several columns of the table: 'sex', 'Sex'"):
        find_column("SEX", ["sex", "Sex"], "the table")
    with pytest.raises(InputError, match=r"no column 'grup' in the table. Did you mean 'group'.*'age', 'group'"):
        find_column("grup", ["age", "group"], "the table")
