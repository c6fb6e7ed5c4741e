"""DataFrames read as the same tables do from files."""

import numpy as np
import pandas as pd
import pytest

from covgenes.errors import InputError
from covgenes.io import load_study
from covgenes.io.phenotypes import as_text, spelt_as

EXPRESSION = pd.DataFrame({"01": [1.5, np.inf, 3], "b": [4, 5, 6], "c": [0.1, np.nan, 2]}, index=["p", "NA", "r"])
SAMPLES = pd.DataFrame({"id": ["c", "b", "01"], "er": [0, 1, None], "site": pd.Categorical(["x", "NA", None])})
PROBES = pd.DataFrame({"entrez": [7157, None, 2], "symbol": ["TP53", None, "A2M"]}, index=["p", "NA", "r"])


@pytest.mark.parametrize(
    "expression",
    [
        EXPRESSION,
        EXPRESSION.T,
        EXPRESSION.T.assign(sex=["F", "M", None]),
        EXPRESSION.astype(object),
        EXPRESSION.astype("Float64"),
        EXPRESSION.rename_axis("probe").assign(Length=[10, 20, 30]),
    ],
)
def test_frames_read_as_their_files(tmp_path, expression):
    frames, before = (expression, SAMPLES, PROBES), expression.copy()
    for number, frame in enumerate(frames):
        frame.to_csv(tmp_path / f"{number}.csv", index=frame is not SAMPLES)
    study, saved = load_study(*frames), load_study(*sorted(tmp_path.iterdir()))
    np.testing.assert_array_equal(study.X, [[1.5, np.nan, 3], [4, 5, 6], [0.1, np.nan, 2]])
    assert study.obs["er"].to_dict() == {"01": "", "b": "1", "c": "0"}
    pd.testing.assert_frame_equal(study.obs, saved.obs)
    pd.testing.assert_frame_equal(study.var, saved.var)
    pd.testing.assert_frame_equal(expression, before)


def test_ids_may_be_a_column_or_numbers():
    expression = pd.DataFrame({"gene": [7157, 2], 1: [0.5, 1.5], 2: [2.5, 3.5]})
    study = load_study(expression, pd.DataFrame({"group": ["x", "y"]}, index=[2, 1]))
    assert study.to_df().to_dict() == {"7157": {"1": 0.5, "2": 2.5}, "2": {"1": 1.5, "2": 3.5}}
    assert list(study.obs["group"]) == ["y", "x"]


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        (EXPRESSION.assign(b=[4, "high", 6]), "the expression DataFrame, line 3, column 'b': 'high'"),
        (EXPRESSION.iloc[:0], "the expression DataFrame is empty"),
        (EXPRESSION.to_numpy(), "expression must be a file or a DataFrame"),
    ],
)
def test_unusable_frames(expression, message):
    with pytest.raises(InputError, match=message):
        load_study(expression, SAMPLES)


@pytest.mark.parametrize(
    ("cells", "texts"),
    [
        ([0, 1, None], ["0", "1", ""]),
        (pd.Categorical([0.0, 1.0, None]), ["0", "1", ""]),
        (pd.array([0, 1, None], "Int64"), ["0", "1", ""]),
        (["0.0", "1.0", "NA"], ["0", "1", ""]),
        (["0,0", "1,0", "."], ["0", "1", ""]),
        (["0.5", "1.0", " 01 "], ["0.5", "1.0", "01"]),
        (np.float32([0.1, 1, np.nan]), ["0.1", "1", ""]),
        ([True, False, None], ["True", "False", ""]),
        (["[Not Available]", "'--", "not reported"], ["", "", ""]),
        (["[Unknown]", "missing: control sample", "--"], ["", "", ""]),
        (["None", "null", "Unknown"], ["None", "null", "Unknown"]),
        (["++", "--", "-"], ["++", "--", "-"]),
    ],
)
def test_phenotypes_as_text(cells, texts):
    once = as_text(pd.DataFrame({"x": cells}))
    assert list(once["x"]) == texts == list(as_text(once)["x"])


def test_a_level_finds_its_number_in_either_spelling():
    assert list(spelt_as(pd.Series(["0", "1", "01", "a"]), ["1.0", "a.0"])) == ["0", "1.0", "01", "a"]
    assert list(spelt_as(pd.Series(["0.5", "1.0"]), ["1"])) == ["0.5", "1"]
    assert list(spelt_as(pd.Series(["1", "1.0"]), ["1"])) == ["1", "1.0"]
