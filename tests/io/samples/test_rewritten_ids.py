"""Ids that R, a spreadsheet or a second measurement has changed."""

import shutil
import subprocess

import pandas as pd
import pytest

from covgenes.errors import CovgenesWarning, InputError
from covgenes.io import load_study
from covgenes.io.samples.rewritten_ids import make_names


def study_of(ours, theirs):
    table = pd.DataFrame({"id": theirs, "g": list("abc")[: len(theirs)]})
    return load_study(pd.DataFrame([range(len(ours))] * 2, ["p", "q"], ours), table.iloc[::-1])


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_names_are_made_as_r_makes_them():
    ids = ["1A2", "D10-D", "_a", ".5 h", ".a", "NA", "if", "TRUE", "s_1", "-1", "a/b (c)", "X1", "01", "a+", "Inf"]
    said = subprocess.run(["Rscript", "-e", "cat(make.names(commandArgs(TRUE)))", *ids], capture_output=True, text=True)
    assert list(map(make_names, ids)) == said.stdout.split()


@pytest.mark.parametrize(
    ("ours", "theirs", "cause"),
    [
        (["X1A2", "D10.D", "s3"], ["1A2", "D10-D", "s3"], "make.names"),
        (["01", "s 2", "s3"], ["X01", "s.2", "s3"], "make.names"),
        (["S1", "s2", "Ab"], ["s1", "S2", "aB"], "letter case"),
    ],
)
def test_ids_are_joined_where_the_match_is_one_to_one(ours, theirs, cause):
    with pytest.warns(CovgenesWarning, match=f"joined.*{cause}"):
        assert study_of(ours, theirs).obs["g"].to_dict() == dict(zip(ours, "abc", strict=True))


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [(["s.1", "t"], ["s-1", "s 1", "t"]), (["ab", "AB", "t"], ["Ab", "t"]), (["s-1", "t"], ["s 1", "t"])],
)
def test_ids_that_could_be_two_samples_are_not_joined(ours, theirs):
    with pytest.raises(InputError, match="Sample ids do not match"):
        study_of(ours, theirs)


def test_ids_that_differ_in_case_within_one_file_stay_apart():
    assert study_of(["ab", "AB"], ["AB", "ab"]).obs["g"].to_dict() == {"ab": "b", "AB": "a"}


def test_rs_names_for_nameless_columns_are_not_joined_to_row_numbers(write):
    with pytest.raises(InputError, match="Sample ids do not match"):
        load_study(write("id|X1|X2\np|1|2\n"), write(",g\n1,a\n2,b\n", "samples.csv"))


PROFILES = (
    ",Run,Model,IsDefaultEntryForModel,ATM,BAX\n0,r0,m1,No,1,2\n1,r1,m2,Yes,3,4\n2,r2,m1,Yes,5,6\n3,r3,m3,Yes,7,8\n"
)
MODELS = pd.DataFrame({"id": ["m1", "m2", "m3"], "g": list("abc")})


def test_a_repeated_id_in_rows_is_named_unless_a_flag_chooses_the_row(write):
    with pytest.raises(InputError, match="lines 2, 4: the sample id 'm1' is repeated"):
        load_study(write(PROFILES.replace("IsDefaultEntryForModel", "Fresh")), MODELS)
    with pytest.warns(CovgenesWarning, match="only those with Yes under 'IsDefaultEntryForModel'"):
        assert load_study(write(PROFILES), MODELS).to_df()["ATM"].to_dict() == {"m2": 3, "m1": 5, "m3": 7}


@pytest.mark.parametrize("date", ["1-Mar", "Mar-01", "2024-03-01", "45352"])
def test_two_genes_that_became_one_date_are_kept_apart(write, date):
    with pytest.warns(CovgenesWarning, match="rows 3, 5. A spreadsheet.*MARC1 and MARCH1"):
        study = load_study(write(f"id|a|b\nATM|1|2\n{date}|3|4\nBAX|5|6\n{date}|7|8\n"))
    assert study.var["genes"].to_dict() == {"ATM": "ATM", f"{date} (row 3)": "", "BAX": "BAX", f"{date} (row 5)": ""}
