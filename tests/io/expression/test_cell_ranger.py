import gzip

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from covgenes.errors import CovgenesWarning, InputError, collect_warnings
from covgenes.io import load_study
from covgenes.io.expression.folders import files_of

COUNTS = np.array([[5, 0], [0, 7], [1, 2]])  # genes by cells
ENTRIES = "%%MatrixMarket matrix coordinate integer general\n%metadata_json: {}\n3 2 4\n1 1 5\n3 1 1\n2 2 7\n3 2 2\n"
IDS, SYMBOLS, BARCODES = ["ENSG1", "ENSG2", "ENSG3"], ["ATM", "NA", "CD4"], ["AAAC-1", "TTTG-1"]
GENES, WITH_ANTIBODY = ["Gene Expression"] * 3, ["Gene Expression", "Gene Expression", "Antibody Capture"]


def triplet(folder, prefix="", types=GENES, ending=".gz", entries=ENTRIES):
    """Without `types`, as Cell Ranger wrote before version 3."""
    rows = zip(IDS, SYMBOLS, *([types] if types else []), strict=True)
    texts = {
        "matrix.mtx": entries,
        "barcodes.tsv": "".join(f"{barcode}\n" for barcode in BARCODES),
        "features.tsv" if types else "genes.tsv": "".join("\t".join(row) + "\n" for row in rows),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in texts.items():
        (folder / f"{prefix}{name}{ending}").write_bytes(gzip.compress(text.encode()) if ending else text.encode())
    return folder


def hdf5(path, groups=("matrix",), types=GENES):
    stored = sparse.csc_matrix(COUNTS)
    names = {"features/id": IDS, "features/name": SYMBOLS, "features/feature_type": types}
    with h5py.File(path, "w") as file:
        for group in groups:
            for part in ("data", "indices", "indptr", "shape"):
                file[f"{group}/{part}"] = getattr(stored, part)
            texts = names if group == "matrix" else {"genes": IDS, "gene_names": SYMBOLS}
            for part, cells in (texts | {"barcodes": BARCODES}).items():
                file[f"{group}/{part}"] = np.array(cells, "S")
    return path


FORMS = {
    "folder": triplet,
    "old folder": lambda folder: triplet(folder, types=None, ending=""),
    "prefix": lambda folder: triplet(folder, "GSE1_filtered_feature_bc_matrix_"),
    "the mtx itself": lambda folder: (
        triplet(triplet(folder, "GSM2_b.", entries=""), "GSM1_a.") / "GSM1_a.matrix.mtx.gz"
    ),
    "cells in rows": lambda folder: triplet(folder, entries=ENTRIES[:49] + "2 3 4\n1 1 5\n1 3 1\n2 2 7\n2 3 2\n"),
    "h5": lambda folder: hdf5(folder / "a.h5"),
    "old h5": lambda folder: hdf5(folder / "a.h5", ["hg19"]),
}


@pytest.mark.parametrize("make", FORMS.values(), ids=FORMS)
def test_every_layout_gives_the_counts(tmp_path, make):
    study = load_study(make(tmp_path), pd.DataFrame({"barcode": BARCODES[::-1], "g": ["b", "a"]}))
    assert (study.X.format, study.X.toarray().tolist()) == ("csr", COUNTS.T.tolist())
    assert (study.obs["g"].to_dict(), list(study.var_names)) == ({"AAAC-1": "a", "TTTG-1": "b"}, IDS)
    assert list(study.var["symbol"]) == SYMBOLS


def test_a_count_in_scientific_notation_is_whole(tmp_path):
    assert load_study(triplet(tmp_path, entries=ENTRIES.replace("1 1 5", "1 1 1e+05"))).X[0, 0] == 100_000


def test_lists_that_r_and_scanpy_saved_have_headers(tmp_path):
    triplet(tmp_path, ending="")
    (tmp_path / "barcodes.tsv").write_text('"x"\n"1" "AAAC-1"\n"2" "TTTG-1"\n')
    pd.DataFrame({"gene_ids": IDS, "feature_types": GENES}, SYMBOLS).to_csv(tmp_path / "features.tsv", sep="\t")
    study = load_study(tmp_path)
    assert (list(study.obs_names), list(study.var_names), list(study.var["symbol"])) == (BARCODES, IDS, SYMBOLS)


@pytest.mark.parametrize("make", [triplet, lambda folder, types: hdf5(folder / "a.h5", types=types)])
def test_antibodies_are_left_out_unless_asked_for(tmp_path, make):
    path = make(tmp_path, types=WITH_ANTIBODY)
    with pytest.warns(CovgenesWarning, match="1 features, such as 'ENSG3'.*'Antibody Capture'"):
        assert load_study(path, max_features=2).X.toarray().tolist() == [[5, 0], [0, 7]]
    assert load_study(path, layer="Antibody Capture").X.toarray().tolist() == [[1], [2]]


def test_of_cell_rangers_whole_output_the_filtered_matrix_is_read(tmp_path):
    triplet(tmp_path / "outs/raw_feature_bc_matrix", entries="")
    filtered = triplet(tmp_path / "outs/filtered_feature_bc_matrix")
    with pytest.warns(CovgenesWarning, match=r"outs/filtered_feature_bc_matrix/matrix.mtx.gz"):
        assert load_study(tmp_path).shape == (2, 3)
    assert set(files_of(tmp_path)) == set(files_of(filtered / "matrix.mtx.gz")) == set(filtered.iterdir())


@pytest.mark.parametrize("place", ["{}/outs/filtered_feature_bc_matrix/", "./GSM9_{}_"])
def test_the_cells_of_several_samples_take_their_samples_rows(tmp_path, place):
    for name, entries in (("d1", ENTRIES), ("d10", ENTRIES.replace("1 1 5", "1 1 9"))):
        folder, _, prefix = place.format(name).rpartition("/")
        triplet(tmp_path / folder, prefix, entries=entries)
    with collect_warnings():
        study = load_study(tmp_path, pd.DataFrame({"donor": ["d10", "d1"], "g": ["b", "a"]}))
    assert study.n_obs == 4
    study = study[["d1_AAAC-1", "d1_TTTG-1", "d10_AAAC-1", "d10_TTTG-1"]]
    donors = ["d1", "d1", "d10", "d10"]
    assert study.obs.to_dict("list") == {"sample": donors, "donor": donors, "g": list("aabb")}
    assert study.X[:, 0].toarray().ravel().tolist() == [5, 0, 9, 0]


def test_of_several_genomes_one_must_be_chosen(tmp_path):
    path = hdf5(tmp_path / "a.h5", ["hg19", "mm10"])
    with pytest.raises(InputError, match=r"genomes 'hg19', 'mm10'. Set layer"):
        load_study(path)
    assert load_study(path, layer="mm10").shape == (2, 3)


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        (ENTRIES[:-6], "cut short"),
        (ENTRIES.replace("3 1 1", "4 1 1"), "not valid Matrix Market"),
        (ENTRIES.replace("3 2 4", "5 2 4"), "5 rows and 2 columns, but features.tsv.gz lists 3"),
        (ENTRIES.replace("3 2 4", "3 2 40000000000000"), "its header claims"),
        (ENTRIES.replace("3 2 4", "2 2 4"), "features.tsv.gz lists one id more"),
        (ENTRIES.replace("1 1 5", "1 1 \0"), "not valid Matrix Market"),
        ("", "cut short"),
    ],
)
def test_a_damaged_matrix_says_so(tmp_path, entries, message):
    with pytest.raises(InputError, match=message):
        load_study(triplet(tmp_path, entries=entries))


def test_a_matrix_cut_anywhere_gets_a_message(tmp_path):
    for end in range(len(ENTRIES) - 1):
        with pytest.raises(InputError):
            load_study(triplet(tmp_path, ending="", entries=ENTRIES[:end]))


def test_a_lacking_list_and_a_damaged_index_are_named(tmp_path):
    (triplet(tmp_path) / "barcodes.tsv.gz").unlink()
    with pytest.raises(InputError, match="its barcodes are not beside it"):
        load_study(tmp_path)
    with h5py.File(hdf5(tmp_path / "a.h5"), "r+") as file:
        file["matrix/indices"][0] = 99
    with pytest.raises(InputError, match="cut short"):
        load_study(tmp_path / "a.h5")
