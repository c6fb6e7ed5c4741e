import gzip
import subprocess
import sys
import warnings

import anndata
import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from covgenes.errors import InputError
from covgenes.io import load_study, open_study, save_study

VALUES = np.array([[1, 0], [np.inf, 4], [5, 6]], dtype=np.float32)


@pytest.fixture
def h5ad(tmp_path):
    obs = {"kind": pd.Categorical(["None", None, "b"]), "er": [0, 1, np.nan], "dose": np.float32([0.1, 1, 2])}
    adata = anndata.AnnData(
        VALUES,
        obs=pd.DataFrame(obs, index=["a", "b", "c"]),
        var=pd.DataFrame({"gene_symbols": ["TP53", "A2M"]}, index=["p", "q"]),
    )
    adata.raw = adata.copy()
    adata = adata[:, :1].copy()
    adata.layers["counts"] = sparse.csc_matrix(2 * adata.X)
    adata.write_h5ad(tmp_path / "study.h5ad")
    return tmp_path / "study.h5ad"


def test_phenotypes_become_text(h5ad):
    study = load_study(h5ad, layer="X")
    expected = {"kind": ["None", "", "b"], "er": ["0", "1", ""], "dose": ["0.1", "1", "2"]}
    assert study.obs.to_dict("list") == expected
    assert study.X.dtype == np.float64
    np.testing.assert_array_equal(study.X, [[1], [np.nan], [5]])


def test_a_sparse_layer_stays_sparse(h5ad):
    values = load_study(h5ad, layer="counts").X
    assert (values.format, values.dtype) == ("csr", np.float64)
    np.testing.assert_array_equal(values.toarray(), [[2], [np.nan], [10]])


def test_raw_has_its_own_features(h5ad):
    study = load_study(h5ad, layer="raw", annotation_column="gene_symbols")
    assert study.var["genes"].to_dict() == {"p": "TP53", "q": "A2M"}


def test_an_unknown_layer_lists_the_known(h5ad):
    with pytest.raises(InputError, match=r"Did you mean 'counts'.*'X', 'counts', 'raw'"):
        load_study(h5ad, layer="count")


def test_the_sample_table_wins_a_clash(h5ad, write):
    study = load_study(h5ad, write("id|kind\nc|z\nb|y\na|x\n", "samples.tsv"), layer="X")
    assert study.obs[["kind", "er"]].to_dict("list") == {"kind": ["x", "y", "z"], "er": ["0", "1", ""]}


@pytest.mark.parametrize("table", [None, "id|t(4;11)|BCR/ABL|_index|.\na|x|1||u\nb|x|1||u\n"])
def test_a_saved_study_opens_unchanged(write, tmp_path, table):
    study = load_study(write("id|a|b\np|1|NA\np|3|4\n"), table and write(table, "samples.tsv"))
    save_study(study, tmp_path / "saved.h5ad")
    opened = open_study(tmp_path / "saved.h5ad")
    # Under pandas 3, text comes back in its own string type.
    for found, expected in ((opened.obs, study.obs), (opened.var, study.var)):
        assert found.to_dict("split") == expected.to_dict("split")
    np.testing.assert_array_equal(opened.X, study.X)
    assert not any(isinstance(dtype, pd.CategoricalDtype) for dtype in opened.obs.dtypes)


def test_a_file_that_another_process_is_writing_is_called_locked(h5ad, monkeypatch):
    monkeypatch.delenv("HDF5_USE_FILE_LOCKING", raising=False)
    hold = "import h5py, sys; file = h5py.File(sys.argv[1], 'r+'); print(flush=True); sys.stdin.read()"
    with subprocess.Popen([sys.executable, "-c", hold, h5ad], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as writer:
        writer.stdout.readline()
        with pytest.raises(InputError, match="locked by another program"):
            load_study(h5ad)
    assert load_study(h5ad, layer="X").shape == (3, 1)


@pytest.mark.parametrize(("largest", "kind"), [(np.float32(0.1), "float32"), (7, "float32"), (2**24 + 1, "float64")])
def test_single_precision_loses_nothing(tmp_path, largest, kind):
    values = sparse.csc_matrix(np.array([[0, largest], [0, 0]], type(largest)))
    anndata.AnnData(values).write_h5ad(tmp_path / "cells.h5ad")
    save_study(load_study(tmp_path / "cells.h5ad", single_precision=True), tmp_path / "study.h5ad")
    found = open_study(tmp_path / "study.h5ad").X
    assert (found.format, found.dtype, found.data.tolist()) == ("csr", kind, [float(largest)])
    assert load_study(tmp_path / "cells.h5ad").X.dtype == "float64"


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("layer", ["X", "raw"])
def test_the_layout_from_before_anndata_0_7_is_read_as_anndata_reads_it(tmp_path, write, pack, layer):
    with h5py.File(tmp_path / "old.h5ad", "w") as file:
        file["X"] = np.float32([[1], [2], [3]])
        file["obs"] = np.array([("a", 1, 0.1), ("b", -1, 2), ("c", 0, 3)], "S2, i1, f4").view(
            [("index", "S2"), ("kind", "i1"), ("dose", "f4")]
        )
        file["var"], file["raw.var"] = (np.array(ids, [("index", "S2")]) for ids in ([("p",)], [("p",), ("q",)]))
        file["uns/kind_categories"] = np.array([b"T", b"B"])
        raw = sparse.csr_matrix(np.float32([[1, 0], [0, 4], [5, 6]]))
        for part in ("data", "indices", "indptr"):
            file[f"raw.X/{part}"] = getattr(raw, part)
        file["raw.X"].attrs.update(h5sparse_format="csr", h5sparse_shape=raw.shape)
    with warnings.catch_warnings(action="ignore"):
        whole = anndata.read_h5ad(tmp_path / "old.h5ad")
    expected = whole.raw if layer == "raw" else whole
    study = load_study(write(pack((tmp_path / "old.h5ad").read_bytes()), "given.h5ad"), layer=layer)
    assert study.obs.to_dict("list") == {"kind": ["B", "", "T"], "dose": ["0.1", "2", "3"]}
    assert (list(study.obs_names), list(study.var_names)) == (list(whole.obs_names), list(expected.var_names))
    assert not (study.X != expected.X).sum()


def test_a_compression_filter_that_is_not_installed_is_named(h5ad, monkeypatch):
    monkeypatch.setitem(sys.modules, "hdf5plugin", None)
    if h5py.h5z.filter_avail(32015):
        pytest.skip("HDF5 has the zstd filter here")
    with h5py.File(h5ad, "r+") as file:
        del file["X"]
        stored = file.create_dataset("X", (3, 1), "f4", chunks=(3, 1), compression=32015, allow_unknown_filter=True)
        stored.id.write_direct_chunk((0, 0), b"\x28\xb5\x2f\xfd")
    with pytest.raises(InputError, match=r"HDF5's zstd filter.*pip install hdf5plugin"):
        load_study(h5ad)


@pytest.mark.parametrize("layer", [None, "counts"])
def test_a_file_packed_with_zstd_is_called_that(write, layer):
    with pytest.raises(InputError, match="compressed with zstd"):
        load_study(write(b"\x28\xb5\x2f\xfd\x04\x58", "study.h5ad.zst"), layer=layer)


@pytest.fixture
def huge(tmp_path):
    """20,000 by 60,000, dense. HDF5 stores no chunk that was never written."""
    anndata.AnnData(shape=(20_000, 60_000)).write_h5ad(tmp_path / "huge.h5ad")
    with h5py.File(tmp_path / "huge.h5ad", "r+") as file:
        file.create_dataset("X", (20_000, 60_000), "f4", chunks=True)
    return tmp_path / "huge.h5ad"


def test_a_study_can_be_refused_by_its_shape_before_its_values_are_read(huge):
    def refuse(study):
        raise InputError(f"{study.shape} {study.X}")

    with pytest.raises(InputError, match=r"\(20000, 60000\) None"):
        load_study(huge, check=refuse)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_a_matrix_that_memory_cannot_hold_gets_a_message(huge):
    capped = (
        "import covgenes, resource, sys; load = covgenes.load_study; resource.setrlimit(resource.RLIMIT_AS, "
        "(8 * 10**9,) * 2); sys.excepthook = lambda kind, error, _: print(kind.__name__, error); load(sys.argv[1])"
    )
    said = subprocess.run([sys.executable, "-c", capped, huge], capture_output=True, text=True).stdout
    assert said.startswith(f"InputError There is not enough memory to read {huge}")
    assert "8.94 GiB" in said


def test_a_dense_matrix_is_whole_when_read_in_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr("covgenes.io.expression.h5ad._VALUES_AT_ONCE", 6)
    values = np.arange(21, dtype=np.int16).reshape(7, 3)
    anndata.AnnData(values).write_h5ad(tmp_path / "study.h5ad")
    np.testing.assert_array_equal(load_study(tmp_path / "study.h5ad").X, values)
