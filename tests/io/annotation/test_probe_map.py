import pytest

from covgenes.errors import CovgenesWarning, InputError
from covgenes.io import load_study

PLATFORM = """^PLATFORM = GPL1
#ID = the probe
!platform_table_begin
ID|Gene Title|Gene Symbol|ENTREZ_GENE_ID
p|a "quoted title|A /// B|1 /// 2
q|control
!platform_table_end
"""


@pytest.fixture
def var(write):
    def var(probe_map, ids="p q", **options):
        matrix = write("id|a\n" + "".join(f"{id}|1\n" for id in ids.split()))
        return load_study(matrix, annotation=write(probe_map, "map.txt"), **options).var

    return var


@pytest.mark.parametrize(
    "text",
    [
        PLATFORM,
        "Probe Set ID|Gene Symbol|Gene Title\np|A///B|one\nq|---|---\n",
        "probe|target\np|A\np|B\np|A\n",
        '"","SYMBOL","GENENAME","PROBEID"\n"1","A","a gene","p"\n"2","B","b gene","p"\n"3",NA,NA,"q"\n',
        "ID|gene_assignment|total\np|NM_1 // A // one /// NM_2 // B // two|4\nq|---|3\n",
    ],
)
def test_the_symbol_is_the_default(var, text):
    assert list(var(text)["genes"]) == ["A\tB", ""]


def test_any_column_can_be_chosen_and_the_symbol_is_still_shown(var):
    found = var(PLATFORM, annotation_column=" entrez_gene_id")
    assert found.loc["p", ["genes", "symbol"]].tolist() == ["1\t2", "A /// B"]


def test_na_is_a_gene_only_where_r_would_not_have_written_it(var):
    assert list(var("id|entrez|symbol\np|1|NA\nq|2|B\n")["genes"]) == ["NA", "B"]
    assert list(var("id|symbol\np|NA\nq|B\nr|NA\n")["genes"]) == ["", "B"]
    assert list(var("id|entrez\np|NA\nq|7157.0\n")["genes"]) == ["", "7157"]


def test_ensembl_versions_match_but_other_dots_do_not(var):
    text = "id|symbol\nENSG00000000001|A\nENSG00000000002.3|B\nAL5.1|C\n"
    found = var(text, ids="ENSG00000000001.7 ENSG00000000002.4 AL5.2")
    assert found["genes"].to_dict() == {"ENSG00000000001.7": "A", "ENSG00000000002.4": "B", "AL5.2": ""}


def test_a_map_that_lacks_most_features_is_a_warning(var):
    with pytest.warns(CovgenesWarning, match="lacks 2 of the 3 features"):
        var("id|symbol\np|A\n", ids="p q r")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id|symbol\nx|A\n", "The matrix has 'p', 'q'.*'x'"),
        ("id|entrez|refseq\np|1|NM_1\n", "Set annotation_column.*'entrez', 'refseq'"),
        ("id|entrez|symbol\np|1|---\n", "'symbol' gives no gene"),
        ("p|A\nq|B\n", "no header"),
        (PLATFORM.removesuffix("!platform_table_end\n"), "cut short"),
        (PLATFORM * 2, "several platforms"),
    ],
)
def test_unusable_maps(var, text, message):
    with pytest.raises(InputError, match=message):
        var(text)


def test_the_matrix_may_carry_its_own_annotation(write):
    matrix = write("gene_id|gene_name|a\nE1|Rho|1\nE2|Grk1|2\n")
    assert load_study(matrix).var.loc["E1", ["genes", "symbol"]].tolist() == ["E1", "Rho"]
    assert list(load_study(matrix, annotation_column="Gene_Name").var["genes"]) == ["Rho", "Grk1"]
    with pytest.raises(InputError, match=r"no column 'symbol'.*'gene_name'"):
        load_study(matrix, annotation_column="symbol")
