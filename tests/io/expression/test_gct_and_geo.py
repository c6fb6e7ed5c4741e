import pytest

from covgenes.errors import InputError
from covgenes.io import load_study

GCT_2 = "#1.2\r\n2|2\r\nNAME|Description|a|b\r\np|TP53|1|2\r\nq|na|3|4\r\n"
GCT_3 = "#1.3\n2|2|1|2\nid|entrez|a|b\ndose|na|10|-666\nsex||F|M\np|7157|1|2\nq|-666|3|4\n"
SERIES = """!Series_title|"A study"

!Sample_title|"second"|"first"
!Sample_geo_accession|"GSM2"|"GSM1"
!Sample_source_name_ch1|"liver"|"lung"
!Sample_characteristics_ch1|"sex: F"|"Time: 12:30"
!Sample_characteristics_ch1|"time: 08:00"|""
!Sample_characteristics_ch2|"sex: pool"|"sex: pool"
!series_matrix_table_begin
"ID_REF"|"GSM1"|"GSM2"
"p"|1.5|2.5
!series_matrix_table_end
"""
RNA_SEQ_SERIES = SERIES.replace('"p"|1.5|2.5\n', "")


@pytest.mark.parametrize("text", [GCT_2, GCT_2.replace("#1.2", "#1.2|||").replace("|", ",")])
def test_gct_1_2(write, text):
    study = load_study(write(text))
    assert study.to_df().to_dict("list") == {"p": [1, 2], "q": [3, 4]}
    assert study.var.to_dict("list") == {"row": [4, 5], "genes": ["p", "q"], "symbol": ["TP53", ""]}


def test_gct_1_3_carries_metadata(write):
    study = load_study(write(GCT_3), annotation_column="entrez")
    assert study.obs.to_dict("list") == {"dose": ["10", ""], "sex": ["F", "M"]}
    assert study.X.tolist() == [[1, 3], [2, 4]]
    assert list(study.var["genes"]) == ["7157", ""]


def test_series_phenotypes_are_read_by_key_and_joined_by_accession(write):
    study = load_study(write(SERIES))
    assert study.X.tolist() == [[1.5], [2.5]]
    assert study.obs.to_dict("list") == {
        "title": ["first", "second"],
        "source_name": ["lung", "liver"],
        "sex": ["", "F"],
        "Time": ["12:30", "08:00"],
        "sex_ch2": ["pool", "pool"],
    }


def test_a_series_without_values_serves_as_the_sample_table(write):
    study = load_study(write("gene|first|second\np|1|2\n"), write(RNA_SEQ_SERIES, "series.txt"))
    assert study.obs["geo_accession"].to_dict() == {"first": "GSM1", "second": "GSM2"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GCT_2.replace("2|2", "3|2"), "declares 3 features and 2 samples, but the file holds 2 and 2"),
        (GCT_2.replace("2|2", "2|1"), "declares 2 features and 1 samples"),
        (GCT_2.replace("2|2\r\n", ""), "second line of a GCT file"),
        (RNA_SEQ_SERIES, "RNA-seq series.*supplementary files"),
        (SERIES.removesuffix("!series_matrix_table_end\n"), "cut short"),
        (SERIES.replace('"GSM2"|"GSM1"', '"GSM2"|"GSM3"'), "lacks 'GSM1'"),
    ],
)
def test_broken_files(write, text, message):
    with pytest.raises(InputError, match=message):
        load_study(write(text))
