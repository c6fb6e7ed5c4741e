import numpy as np
import pandas as pd
import pytest

from covgenes.errors import InputError, collect_warnings
from covgenes.io import load_study
from covgenes.io.expression import hints

WIDE = pd.DataFrame(np.arange(12).reshape(3, 4) + 0.5, ["s1", "s2", "s3"], ["ATM", "NA", "IL6", "TNF"])
LONG = WIDE.stack().rename_axis(["sample", "gene"]).reset_index(name="value")
SAMPLES = pd.DataFrame({"id": ["s3", "s2", "s1"], "g": ["c", "b", "a"]})
OLINK = pd.DataFrame(
    {
        "SampleID": LONG["sample"],
        "Index": LONG["sample"].str[1],
        "OlinkID": ["OID1", "OID2", "OID3", "OID4"] * 3,
        "UniProt": ["Q1", "Q2", "Q3", "Q4"] * 3,
        "Assay": LONG["gene"],
        "PlateID": ["p1"] * 8 + ["p2"] * 4,
        "QC_Warning": "PASS",
        "LOD": np.arange(12) / 7,
        "Count": range(100, 112),
        "NPX": LONG["value"],
    }
)


def load(*arguments, **options):
    with collect_warnings() as said:
        study = load_study(*arguments, **options)
    return study, " ".join(said)


FORMS = {
    "tidy": LONG.to_csv(index=False),
    "row numbers": LONG.to_csv(),
    "shuffled": LONG.sample(frac=1, random_state=0)[["value", "gene", "sample"]].to_csv(index=False, sep="\t"),
    "melted in R": LONG.set_axis(["Var2", "Var1", "Freq"], axis="columns").to_csv(),
    "rows that agree": pd.concat([LONG, LONG.head(5)]).to_csv(index=False),
    "a total below": LONG.to_csv(index=False) + "Total,,72\n",
    "Olink": OLINK.to_csv(index=False, sep=";"),
    "Olink with decimal commas": OLINK.to_csv(index=False, sep=";", decimal=","),
}


@pytest.mark.parametrize("text", FORMS.values(), ids=FORMS)
def test_a_long_table_gives_the_wide_one(write, text):
    study, said = load(write(text), SAMPLES)
    assert study.shape == WIDE.shape
    assert study.to_df().loc[WIDE.index, WIDE.columns].to_numpy().tolist() == WIDE.to_numpy().tolist()
    assert (study.obs["g"]["s1"], list(study.var["genes"])) == ("a", list(study.var_names))
    assert "is read as a long table" in said


def test_a_long_dataframe_may_hold_its_phenotypes():
    study, _ = load(LONG.assign(arm=list("xxxxyyyyzzzz"), age=np.repeat([30, 40, 50], 4)), used_columns=["arm"])
    assert study.X.tolist() == WIDE.to_numpy().tolist()
    assert study.obs.to_dict("list") == {"arm": ["x", "y", "z"], "age": ["30", "40", "50"]}
    with pytest.raises(InputError, match="'arm' differs between the rows of one sample"):
        load(LONG.assign(arm=list("xxxyyyyyzzzz")), used_columns=["arm"])


def test_a_pair_without_a_row_is_missing():
    study, said = load(LONG.drop(index=5), SAMPLES)
    assert np.argwhere(np.isnan(study.X)).tolist() == [[1, 1]]
    assert "1 of the 12 pairs" in said


def test_layer_chooses_between_kinds_of_value():
    both = LONG.rename(columns={"value": "tpm"}).assign(counts=range(12))
    with pytest.raises(InputError, match="Set layer to one of 'tpm', 'counts'"):
        load(both, SAMPLES)
    assert load(both, SAMPLES, layer="counts")[0].X.ravel().tolist() == list(range(12))


def test_two_values_for_one_pair_are_refused(write):
    twice = pd.concat([OLINK, OLINK.head(4).assign(PlateID="p3", NPX=9.0)])
    with pytest.raises(InputError, match=r"lines 2, 14: the sample 's1' has several values for 'ATM'.*'PlateID'"):
        load(write(twice.to_csv(index=False)), SAMPLES)


def test_an_assay_on_two_panels_is_two_features_of_one_gene():
    study, _ = load(OLINK.assign(Assay=["IL6", "IL12A_IL12B", "IL6", "TNF"] * 3), SAMPLES)
    assert study.var["genes"].to_dict() == {"OID1": "IL6", "OID2": "IL12A\tIL12B", "OID3": "IL6", "OID4": "TNF"}
    assert list(load(OLINK, SAMPLES, annotation_column="UniProt")[0].var["genes"]) == ["Q1", "Q2", "Q3", "Q4"]


@pytest.mark.parametrize("samples", [SAMPLES, None])
@pytest.mark.parametrize("has_types", [True, False])
def test_olinks_controls_are_left_out_and_its_warnings_passed_on(samples, has_types):
    controls = OLINK.head(8).assign(SampleID="CONTROL_SAMPLE_AS 1", SampleType="SAMPLE_CONTROL")
    assay = OLINK.iloc[::4].assign(OlinkID="OID9", Assay="Extension control 1", AssayType="ext_ctrl")
    table = pd.concat([OLINK.assign(QC_Warning=["WARN"] + ["PASS"] * 11), controls, assay], ignore_index=True)
    study, said = load(table if has_types else table[OLINK.columns], samples)
    assert study.X.tolist() == WIDE.to_numpy().tolist()
    assert "11 rows of Olink's control" in said
    assert "quality control in some assays, and are kept: 's1'" in said


def test_visits_in_rows_are_not_taken_for_a_long_table():
    visits = pd.DataFrame({"subject": list("aaabbb"), "visit": ["x", "y", "z"] * 2, "ATM": range(6), "BAX": range(6)})
    study, _ = load(visits, used_columns=["visit", "subject"])
    assert (study.shape, list(study.var_names)) == ((6, 2), ["ATM", "BAX"])


def test_a_long_table_may_have_more_rows_than_a_wide_one_but_no_more_values(write, monkeypatch):
    monkeypatch.setattr(hints, "MAX_TABLE_SIDE", 5)
    assert load(write(FORMS["tidy"]), SAMPLES, max_features=4)[0].shape == (3, 4)
    with pytest.raises(InputError, match="4 features, which is over the limit"):
        load(write(FORMS["tidy"]), SAMPLES, max_features=3)
    monkeypatch.setattr(hints, "MAX_CELLS", 11)
    with pytest.raises(InputError, match="3 samples x 4 features, which is over the limit"):
        load(write(FORMS["tidy"]), SAMPLES, max_features=4)
