"""Olink's assays are matched by accession, once each, in either layout."""

import numpy as np
import pandas as pd
import pytest

from covgenes import CovgenesWarning, load_study, screen

ASSAYS = pd.DataFrame(
    [
        ("OID1", "TF", "P13726", "CVD", "PASS"),
        ("OID2", "IL8", "P10145", "CVD", "PASS"),
        ("OID3", "IL-12", "P29459,P29460", "CVD", "WARN"),
        ("OID4", "NT-proBNP", "NA", "CVD", "PASS"),
        ("OID5", "CXCL8", "P10145", "Oncology", "PASS"),
    ],
    columns=["OlinkID", "Assay", "UniProt", "Panel", "Assay_Warning"],
)
SAMPLES = pd.DataFrame({"SampleID": [f"s{k}" for k in range(12)], "group": ["a", "b"] * 6})
VALUES = np.random.default_rng(0).normal(size=(12, 5)).round(3)


def long():
    return SAMPLES[["SampleID"]].merge(ASSAYS, how="cross").assign(NPX=VALUES.ravel())


def test_accessions_go_before_names_and_a_protein_counts_once():
    with pytest.warns(CovgenesWarning) as caught:
        study = load_study(long(), SAMPLES)
    assert list(study.var["genes"]) == ["F3", "CXCL8", "IL12A\tIL12B", "NT-proBNP"]
    said = " ".join(str(warning.message) for warning in caught)
    assert (
        "left out are 'CXCL8'" in said and "assays did not pass Olink's quality control, and are kept: 'IL-12'" in said
    )
    sets = {"iron": ["TF", "CXCL8", "IL12A"], "clotting": ["F3", "CXCL8", "IL12A"]}
    with pytest.warns(CovgenesWarning):
        found = screen(study, "group", sets, min_size=2, max_permutations=99, specific=False)
    assert found.set_index("set_id")["n_features"].to_dict() == {"iron": 2, "clotting": 3}


@pytest.mark.parametrize(("delimiter", "decimal"), [(",", "."), (";", ",")])
def test_the_wide_export_is_the_long_one(tmp_path, delimiter, decimal):
    rows = [["A study", "NPX Signature"], ["NPX data"], ["Panel", *ASSAYS["Panel"], "CVD", "CVD"]]
    rows += [["Assay", *ASSAYS["Assay"], "Plate ID", "QC Warning"], ["Uniprot ID", *ASSAYS["UniProt"]]]
    rows += [["OlinkID", *ASSAYS["OlinkID"]], []]
    for id, values in zip(SAMPLES["SampleID"], VALUES, strict=True):
        rows.append([id, *(str(value).replace(".", decimal) for value in values), "plate", "Pass"])
    rows += [[], ["LOD", *"11111"], ["Missing Data freq.", *["0%"] * 5]]
    pd.DataFrame(rows).to_csv(tmp_path / "npx.csv", sep=delimiter, header=False, index=False)
    with pytest.warns(CovgenesWarning):
        wide, expected = load_study(tmp_path / "npx.csv", SAMPLES), load_study(long(), SAMPLES)
    pd.testing.assert_frame_equal(wide.to_df(), expected.to_df())
    assert list(wide.var["genes"]) == list(expected.var["genes"])
