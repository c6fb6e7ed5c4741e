"""The same tables, as different programs and people save them."""

import datetime
import gzip
import lzma
import re
import tracemalloc
import unicodedata

import numpy as np
import openpyxl
import pytest

from covgenes.errors import CovgenesWarning, InputError
from covgenes.io import load_study, read_collections
from covgenes.io.text import files, lines

MATRIX = "probe\ts1\ts2\ts3\np1\t1.5\t2.25\t-3\np2\t4\t5.5\t6.125\n"
SAMPLES = "sample\tgroup\ns2\tKöln\ns1\tOslo\ns3\tOslo\n"
PROBES = "probe\tentrez\tsymbol\np2\t2\tA2M\np1\t7157\tTP53\n"
SETS = "set\tgene\nA\tTP53\nA\tA2M\nB\tTP53\n"


def each_line(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines()).encode()


def with_title(text):
    padding = "," * text.splitlines()[0].count("\t")
    return f"Study 12{padding}\n{padding}\n{text}{padding}\n".replace("\t", ",").encode()


FORMS = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text).encode(),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "gzip under a plain name": lambda text: gzip.compress(text.encode("utf-16")),
    "commas": lambda text: text.replace("\t", ", ").encode(),
    "spaces": lambda text: text.replace("\t", "   ").encode(),
    "decimal commas": lambda text: text.replace("\t", ";").replace(".", ",").encode(),
    "sep line": lambda text: ("sep=;\n" + text.replace("\t", ";")).encode(),
    "quoted": each_line(lambda line: '"' + line.replace("\t", '","') + '"'),
    "quoted decimal commas": each_line(lambda line: '"' + line.replace(".", ",").replace("\t", '","') + '"'),
    "title": lambda text: ("Exported from the study\n\n" + text).encode(),
    "padded title": with_title,
    "comments": lambda text: ("# one\n# two, three\n" + text + "# end\n").encode(),
    "empty rows": each_line(lambda line: line + "\n\t\t"),
    "empty columns": each_line(lambda line: "\t" + line.replace("\t", "\t\t", 1) + "\t"),
    "delimiter after rows only": lambda text: text.replace("\n", "\t\n").replace("\t\n", "\n", 1).encode(),
    "stray spaces": each_line(lambda line: " " + line.replace("\t", "\xa0\t ") + " "),
    "upper-case titles": lambda text: re.sub("^(probe|sample|set)|symbol|gene", upper, text).encode(),
}


def upper(match):
    return match[0].upper()


def assert_clean_result(matrix, samples, probes, sets):
    study = load_study(matrix, samples, probes)
    np.testing.assert_array_equal(study.X, [[1.5, 4], [2.25, 5.5], [-3, 6.125]])
    assert study.obs.to_dict() == {"group": {"s1": "Oslo", "s2": "Köln", "s3": "Oslo"}}
    assert study.var["genes"].to_dict() == {"p1": "TP53", "p2": "A2M"}
    assert read_collections([sets])[0].sets == [("A", "A", ("TP53", "A2M")), ("B", "B", ("TP53",))]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_as_the_clean_file(write, form):
    texts = (MATRIX, SAMPLES, PROBES, SETS)
    assert_clean_result(*(write(FORMS[form](text), f"{n}.txt") for n, text in enumerate(texts)))


@pytest.mark.parametrize("compress", [bytes, gzip.compress])
def test_workbooks_read_as_the_clean_files(workbook, write, compress):
    def saved(text):
        rows = [[None, *line.split("\t")] for line in text.splitlines()]
        return compress(workbook([["A title"], [], *rows]).read_bytes())

    texts = (MATRIX, SAMPLES, PROBES, SETS)
    assert_clean_result(*(write(saved(text), f"{n}.dat") for n, text in enumerate(texts)))


def test_workbook_cells_read_as_they_are_shown(workbook):
    path = workbook([["gene", 1, 2], [datetime.datetime(2024, 3, 1), 0.1 + 0.2, 2], ['5" end', 1e-9]])
    book = openpyxl.load_workbook(path)
    book.active["B1"].number_format = "000"
    book.save(path)
    study = load_study(path)
    assert list(study.obs_names) == ["001", "2"]
    assert list(study.var_names) == ["2024-03-01", '5" end']
    np.testing.assert_allclose(study.X, [[0.3, 1e-9], [2, np.nan]], rtol=1e-15)


def test_other_sheets_are_named(workbook):
    path = workbook([], [["id", "a"], ["p", 1]], [["notes"]])
    with pytest.warns(CovgenesWarning, match="only the sheet 'sheet 2' is read, not 'sheet 3'"):
        assert load_study(path).shape == (1, 1)


def test_a_legacy_code_page_is_read_and_shown(write):
    with pytest.warns(CovgenesWarning, match="line 2: not UTF-8.*Köln"):
        study = load_study(write(MATRIX), write(SAMPLES.encode("cp1252"), "samples.tsv"))
    assert study.obs["group"]["s2"] == "Köln"


def test_a_quoted_cell_may_span_lines(write):
    samples = write('id,note,group\ns1,"two\nlines, ""quoted""",a\ns2,,b\ns3,,b\n', "samples.csv")
    assert load_study(write(MATRIX), samples).obs.loc["s1"].tolist() == ['two lines, "quoted"', "a"]


def test_stray_quotes_swallow_no_row(write):
    samples = write('id|note|group\ns1|"open|a\ns2|x|b\ns3|shut"|c\n', "samples.tsv")
    assert load_study(write(MATRIX), samples).obs["group"].tolist() == ["a", "b", "c"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (gzip.compress(MATRIX.encode(), mtime=0)[:-12], "cut short"),
        (MATRIX.encode("utf-16")[:-1], "cut short"),
        (lzma.compress(MATRIX.encode())[:-20], "cut short"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "old or password-protected Excel"),
        (b"PK\x03\x04 and no more", "not a readable xlsx"),
        (b"\x89HDF\r\n\x1a\n and no more", "not an h5ad file"),
        (b"\x01\x02\xff\x00\x03\x04\x05\x06", "not text"),
    ],
)
def test_unreadable_files_say_why(write, content, message):
    with pytest.raises(InputError, match=rf"matrix\.tsv.*{message}"):
        load_study(write(content))


def test_a_missing_file_or_a_folder_is_named(tmp_path):
    for path in (tmp_path / "absent.tsv", tmp_path):
        with pytest.raises(InputError, match=f"{path.name} cannot be read"):
            load_study(path)


@pytest.mark.parametrize(("limit", "message"), [("MAX_BYTES", "once expanded"), ("MAX_LINES", "lines")])
def test_a_gzip_past_a_limit_is_refused_before_it_is_held(write, monkeypatch, limit, message):
    monkeypatch.setattr(files, limit, 2**21)
    path = write(gzip.compress(b"p\t1\n" * 2**22, 1))
    tracemalloc.start()
    with pytest.raises(InputError, match=f"{message}, which is the limit"):
        load_study(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**23


def test_a_workbook_past_the_limit_is_refused(workbook, monkeypatch):
    path = workbook([["id", "a"], ["p", 1]])
    monkeypatch.setattr(files, "MAX_BYTES", path.stat().st_size)
    with pytest.raises(InputError, match="once expanded"):
        load_study(path)


def test_an_endless_line_is_refused_in_a_streamed_file(write, monkeypatch):
    monkeypatch.setattr(lines, "MAX_LINE_LENGTH", 100)
    with pytest.raises(InputError, match="line 1: past the limit"):
        read_collections([write("x" * 500, "sets.gaf")])


def test_one_stray_byte_does_not_garble_the_rest_of_its_line(write):
    with pytest.warns(CovgenesWarning, match="not UTF-8"):
        study = load_study(write("id\tKöln\t".encode() + b"\xb5g\np\t1\t2\n"))
    assert list(study.obs_names) == ["Köln", "µg"]
