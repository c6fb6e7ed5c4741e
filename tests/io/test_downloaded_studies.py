"""Matrices, sample tables and maps as portals and pipelines write them. Each must give the same small study."""

import gzip

import numpy as np
import openpyxl
import pandas as pd
import pytest

from covgenes._prepare.contrast import prepare
from covgenes._workflow.config import Config
from covgenes.errors import InputError, collect_warnings
from covgenes.io import load_study
from covgenes.io.expression import hints
from covgenes.io.text.column_names import find_column
from covgenes.settings import Contrast, Preprocessing

GENES = ["PER1", "PER2", "CRY1", "CRY2", "ARNTL", "AGER", "BMI1", "NR1D1", "DBP", "TEF", "HLF", "SET"]
IDS = ["m1", "m2", "m3", "m10"]
ARMS = ["day", "day", "night", "night"]
VALUES = pd.DataFrame(np.random.default_rng(0).integers(10, 99, (12, 4)) / 8, GENES, IDS).rename_axis("gene")
SAMPLES = pd.DataFrame({"sample": IDS, "arm": ARMS})
MATRIX_ROWS = [["gene", *IDS], *([gene, *row] for gene, row in zip(GENES, VALUES.to_numpy(), strict=True))]
SAMPLE_ROWS = [list(SAMPLES), *SAMPLES.to_numpy().tolist()]
LEGEND = [["Table S1"], ["Column", "Meaning"], ["m1", "The first mouse"], ["Year", 2021]]


@pytest.fixture
def load(write):
    """Check that these files give the study, and return it with what was said."""

    def save(content, name):
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(sep="\t", index=content is not SAMPLES).encode()
        return write(content, name) if isinstance(content, str | bytes) else content

    def load(matrix=VALUES, samples=SAMPLES, annotation=None, column="arm", **options):
        with collect_warnings() as said:
            study = load_study(*map(save, (matrix, samples, annotation), ("m.tsv", "s.tsv", "a.txt")), **options)
        np.testing.assert_array_equal(study.X, VALUES.T)
        assert list(study.obs[column]) == ARMS
        return study, " ".join(said)

    return load


def two_columns_each(first, second):
    parts = [(VALUES[id].rename(first.format(id=id)), (VALUES[id] / 99).rename(second.format(id=id))) for id in IDS]
    return pd.concat([column for pair in parts for column in pair], axis="columns")


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("{id}", "Detection Pval"),
        ("{id}", "quality"),
        ("{id}", "{id}.p-value"),
        ("{id}.AVG_Signal", "{id}.Detection Pval"),
        ("AVG_Signal-{id}", "Detection-{id}"),
    ],
)
def test_a_second_column_for_each_sample_is_left_out(load, first, second):
    assert "4 columns" in load(two_columns_each(first, second))[1]


def test_second_columns_do_not_shift_a_cls_file(load):
    load(two_columns_each("{id}", "Detection Pval"), "4 2 1\n# day night\n0 0 1 1\n", column="class")


def test_two_kinds_of_value_need_the_users_word(load):
    matrix = two_columns_each("LFQ intensity {id}", "iBAQ {id}")
    with pytest.raises(InputError, match=r"'LFQ intensity \*', 'iBAQ \*'.*--sample-pattern"):
        load(matrix)
    assert load(matrix, sample_pattern="LFQ intensity *")[1] == ""
    with pytest.raises(InputError, match="fits no name"):
        load(matrix, sample_pattern="Intensity *")


def one_table(**before):
    table = VALUES.T.rename_axis("sample")
    return pd.concat([pd.DataFrame(before, index=table.index), table], axis="columns")


NUMBERS = [41, 7, 23, 900]


@pytest.mark.parametrize(
    "table",
    [
        one_table(arm=ARMS, age=NUMBERS),
        one_table(arm=ARMS, AGE=NUMBERS, UniqueReads=NUMBERS),
        one_table(KI67=NUMBERS, arm=ARMS, tumour_size=NUMBERS),
        one_table().assign(depth=NUMBERS, arm=ARMS, Cortisol=NUMBERS),
        one_table(arm=ARMS).assign(age=NUMBERS)[["arm", *GENES[:5], "age", *GENES[5:]]],
    ],
)
@pytest.mark.parametrize("turned", [False, True])
def test_numbers_that_describe_samples_are_no_features(load, table, turned):
    study, said = load(table.T if turned else table, None, used_columns=["arm"])
    assert list(study.var_names) == GENES and "taken for phenotypes" in said
    assert all(list(study.obs[name]) == list(map(str, NUMBERS)) for name in study.obs if name != "arm")


def test_phenotypes_can_be_named_and_then_none_is_guessed(load):
    table = one_table(arm=ARMS, CRP=NUMBERS)
    assert load(table, None, used_columns=["arm", "crp"])[1] == load(table, None, phenotypes=["CRP"])[1] == ""
    assert "age" in load_study(one_table(age=NUMBERS), SAMPLES, phenotypes=[]).var_names


def test_features_with_a_phenotypes_word_in_their_names_stay(load):
    assert load(VALUES.set_axis([*(f"lipid {n}" for n in range(11)), "total cholesterol"]))[1] == ""
    measures = VALUES[:4].set_axis(["height", "weight", "age", "girth"]).T
    assert load_study(measures, SAMPLES).n_vars == 4


def test_a_phenotype_may_stand_before_the_sample_ids(load):
    load(one_table(batch=list("xxyy")).reset_index().set_index("batch"))


def test_one_table_needs_no_ids_and_may_code_its_groups():
    study = load_study(one_table(arm=[0, 0, 1, 1]).reset_index(drop=True).set_index("arm"), used_columns=["arm"])
    assert (list(study.var_names), list(study.obs["arm"])) == (GENES, ["0", "0", "1", "1"])


def test_a_gene_stays_a_feature_when_a_status_has_its_name(load):
    samples = SAMPLES.assign(PER1=[0, 1, 0, 1], CRP=NUMBERS).set_index("sample")
    load(one_table(CRP=NUMBERS), samples)


def test_contrasts_have_a_say_only_without_a_sample_table(write, tmp_path):
    given = {"expression": write("x"), "contrasts": [{"group_by": "g", "covariates": "age", "select": {"s": "F"}}]}
    assert Config.resolve(given, [tmp_path]).study()["used_columns"] == ["age", "g", "s"]
    assert "used_columns" not in Config.resolve(given | {"samples": write("x", "s.tsv")}, [tmp_path]).study()


def prepared(values, **settings):
    with collect_warnings() as said:
        return prepare(load_study(values, SAMPLES), Contrast("arm", "arm"), Preprocessing(**settings)), " ".join(said)


@pytest.mark.parametrize("name", ["Library size", "ALL"])
def test_a_total_is_not_counted_in_library_sizes(name):
    counts = VALUES * 8
    with_total = pd.concat([counts[:5], counts.sum().to_frame(name).T, counts[5:]])
    np.testing.assert_array_equal(*(prepared(each, transform="counts")[0].X for each in (counts, with_total)))


@pytest.mark.parametrize(("values", "transform"), [(2 ** (VALUES + 15), "log2"), (VALUES + 15, "none")])
def test_zeros_far_below_the_rest(values, transform):
    values = values.copy()
    values.loc["DBP"] = values.loc["DBP"].mask([True, False, False, False], 0)
    assert "--zeros-missing" in prepared(values, transform=transform)[1]
    kept, said = prepared(values, transform=transform, zeros_missing=True)
    assert set(GENES) - set(kept.var_names) == {"DBP"} and "zeros" not in said
    assert "zeros" not in prepared(VALUES.where(values > 0, 0), transform=transform)[1]


@pytest.mark.parametrize("blank", ["", "NA", "---"])
def test_features_without_a_symbol_take_their_other_id(load, blank):
    matrix = VALUES.set_axis([*GENES[:9], *[blank] * 3]).rename_axis("Hugo_Symbol")
    matrix.insert(0, "Entrez_Gene_Id", [*range(1, 11), 0, 0])
    study, said = load(matrix)
    assert list(study.var_names[8:]) == ["DBP", "10", "(row 12)", "(row 13)"] and "3 features have no id" in said


def test_the_ids_own_column_can_be_the_annotation(load):
    assert list(load(annotation_column="Gene")[0].var["genes"]) == GENES


def test_a_cell_may_list_several_genes(load):
    cells = ["A;B", "A; B;", "A // B", "A /// B", "NM_1 // A // one", "PIP1;2", *GENES[6:]]
    study, _ = load(VALUES.assign(Genes=cells), annotation_column="Genes")
    assert list(study.var["genes"][:6]) == [*["A\tB"] * 4, "A", "PIP1;2"]


@pytest.mark.parametrize(
    "rows",
    [
        ['gene|gene_id "G{n}"; gene_name "{gene}";', 'exon|gene_id "G{n}"; transcript_id "T{n}"; exon_number 1;'],
        ['exon|transcript_id "G{n}"; gene_id "x{n}"; gene_name "{gene}"; note "a; b";'],
        ['gene|gene_id "G{n}"; db_xref "GeneID:{n}"; gene "{gene}";'],
        ["gene|ID=gene:G{n};Name={gene};gene_id=G{n}", "exon|Parent=gene:G{n}"],
        ["gene|ID=g{n};Name={gene}", "mRNA|ID=G{n};Parent=g{n};Name={gene}-201"],
    ],
)
def test_a_genome_annotation_is_a_probe_map(load, rows):
    rows = ["1|src|" + row.replace("|", "|1|9|.|+|.|") + "\n" for row in rows]
    text = "#!genome-build 1\n" + "".join(row.format(n=n, gene=gene) for n, gene in enumerate(GENES) for row in rows)
    matrix = VALUES.set_axis([f"G{n}" for n in range(12)])
    study, said = load(matrix, annotation=gzip.compress(text.replace("|", "\t").encode()))
    assert (list(study.var["genes"]), said) == (GENES, "")


def test_the_other_files_choose_the_sheet(load, workbook):
    other = [["gene", "x1", "x2", "x3", "x4"], *MATRIX_ROWS[1:]]
    assert "'sheet 3' is read" in load(workbook(LEGEND, other, MATRIX_ROWS))[1]
    assert "'sheet 2' is read" in load(samples=workbook(LEGEND, SAMPLE_ROWS))[1]
    symbols = [["gene", "symbol"], *([gene, gene.lower()] for gene in GENES)]
    path = workbook(LEGEND, symbols, SAMPLE_ROWS, MATRIX_ROWS)
    assert load(path, path, path)[0].var["genes"].iloc[0] == "per1"


def test_sheets_that_fit_alike_need_the_users_word(load, workbook):
    path = workbook(LEGEND, [MATRIX_ROWS[0], *([gene, 1, 2, 3, 4] for gene in GENES)], MATRIX_ROWS)
    with pytest.raises(InputError, match=r"'sheet 2', 'sheet 3' all fit.*--expression-sheet"):
        load(path)
    assert load(path, expression_sheet="Sheet 3")[1] == ""
    with pytest.raises(InputError, match="has no sheet 'counts'"):
        load(path, expression_sheet="counts")
    with pytest.raises(InputError, match="not a workbook"):
        load(samples_sheet="sheet 1")


def merged(path, *ranges):
    book = openpyxl.load_workbook(path)
    for cells in ranges:
        book.active.merge_cells(cells)
    book.save(path)
    return path


def test_a_merged_cell_fills_its_places_but_a_title_does_not(load, workbook):
    down = workbook([["The mice"], *([*row, "x"] for row in SAMPLE_ROWS)])
    load(samples=merged(down, "A1:C1", "B3:B4", "B5:B6"))
    across = workbook([MATRIX_ROWS[0], ["arm", *ARMS], *MATRIX_ROWS[1:]])
    load(merged(across, "B2:C2", "D2:E2"), None, used_columns=["arm"])


BODY = "".join(f"p{id}|{id}|{arm}\n" for id, arm in zip(IDS, ARMS, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "#Patient|Sample|Light\n#Who|Which|When\n#STRING|STRING|STRING\n#1|1|1\nPATIENT_ID|SAMPLE_ID|arm\n" + BODY,
        "#Cage|Tag|Light\n#Where|Which|When\n#STRING|STRING|STRING\n#1|1|1\ncage|tag|arm\n" + BODY,
        "#Cage|Tag|Light\ncage|Sample_ID|arm\n" + BODY,
        "#cage|tag|arm\n" + BODY,
        "Project|Clock|2021\nOwner|The lab|\ncage|Sample ID|arm\n" + BODY,
        "[Header]||\nDate|today|\n[Data]||\ncage|tag|arm\n" + BODY + "[Settings]||\nAdapter|ACGT|\n",
    ],
)
def test_a_block_above_the_header(load, text):
    assert load(samples=text)[1] == ""


def test_rows_of_one_sample_are_one_where_they_agree(load):
    rows = pd.concat([SAMPLES.assign(lane=1, sex="F"), SAMPLES[1:].assign(lane=2, sex="NA")]).set_index("sample")
    study, said = load(samples=rows)
    assert set(study.obs["sex"]) == {"F"} and "differ in 'lane'" in said
    with pytest.raises(InputError, match=r"rows disagree: lane .*'m2', on lines 3, 6"):
        find_column("Lane", study.obs, "the table")


@pytest.mark.parametrize("ending", ["-01A-11R", ".01A", "_S1_L001"])
@pytest.mark.parametrize("turned", [False, True])
def test_barcodes_join_by_prefix_on_the_users_word(load, ending, turned):
    matrix = VALUES.add_suffix(ending).T if turned else VALUES.add_suffix(ending)
    with pytest.raises(InputError, match=f"'m1{ending}' begins with 'm1'.*--sample-match"):
        load(matrix)
    study, said = load(matrix, sample_match="prefix")
    assert (list(study.obs["sample"]), said) == (IDS, "")


def test_the_tables_ids_may_be_the_longer_ones(load):
    load(samples=SAMPLES.assign(sample=SAMPLES["sample"] + "-01A").set_index("sample"), sample_match="prefix")


def test_two_samples_of_one_row_are_not_independent(load):
    matrix = VALUES.set_axis(["P.1.01", "P.1.11", "P.2.01", "P.20.01"], axis="columns")
    study, said = load(matrix, "patient|arm\nP-1|day\nP-2|night\nP-20|night\n", sample_match="prefix")
    assert list(study.obs["patient"]) == ["P-1", "P-1", "P-2", "P-20"] and "set subjects to 'patient'" in said


def test_quotes_within_the_cells_of_a_series(load):
    sizes = ['5"', '"large" one', 'a "b"', '""c""']
    text = "!Series_id|1\n" + "".join(
        "|".join([f"!Sample_{field}", *(f'"{cell}"' for cell in cells)]) + "\n"
        for field, cells in [
            ("geo_accession", IDS),
            ("characteristics_ch1", [f"size: {size}" for size in sizes]),
            ("characteristics_ch1", [f"arm: {arm}" for arm in ARMS]),
        ]
    )
    assert list(load(samples=text)[0].obs["size"]) == [*sizes[:3], '"c"']


@pytest.mark.parametrize(
    ("names", "labels"), [("10wk 2wk", "0 0 1 1"), ("1a 0b", "a a b b"), ("1 2", "0 0 1 1"), ("24h 6h", "24 24 6 6")]
)
def test_class_names_may_begin_with_digits(write, names, labels):
    study = load_study(VALUES, write(f"4 2 1\n# {names}\n{labels}\n", "s.cls"))
    assert list(study.obs["class"][1:3]) == names.split()


@pytest.mark.parametrize(("names", "labels"), [("24h 6h", "6 6 24 24"), ("1 0", "0 0 1 1")])
def test_labels_that_are_the_other_names_numbers_are_refused(write, names, labels):
    with pytest.raises(InputError, match="two ways"):
        load_study(VALUES, write(f"4 2 1\n# {names}\n{labels}\n", "s.cls"))


@pytest.mark.parametrize("turned", [False, True])
def test_too_many_features_are_refused_before_their_values_are_read(load, monkeypatch, turned):
    spoilt = VALUES.astype(object)
    spoilt.iloc[5, 2] = "unreadable"
    with pytest.raises(InputError, match="12 features, which is over the limit of 11"):
        load(spoilt.T if turned else spoilt, max_features=11)
    monkeypatch.setattr(hints, "MAX_TABLE_SIDE", 8)
    with pytest.raises(InputError, match=f"over 8 {'columns' if turned else 'rows'}"):
        load(spoilt.T if turned else spoilt, max_features=5)
