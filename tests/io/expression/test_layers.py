"""AnnData as scanpy leaves it, in a file and in memory."""

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from scipy import sparse

from covgenes.errors import CovgenesWarning
from covgenes.io import load_study
from covgenes.io.expression.layers import from_anndata

LOGS = np.log1p(np.random.default_rng(0).poisson(3, (40, 6)))
SCALED = (LOGS - LOGS.mean(axis=0)) / LOGS.std(axis=0, ddof=1)


@pytest.fixture(params=["file", "memory"])
def read(request, tmp_path):
    def read(adata, layer=None):
        if request.param == "memory":
            return from_anndata(adata, layer)
        adata.write_h5ad(tmp_path / "study.h5ad")
        return load_study(tmp_path / "study.h5ad", layer=layer)

    return read


@pytest.mark.parametrize(
    "var",
    [
        {"feature_types": ["Gene Expression"] * 4 + ["Antibody Capture", "Multiplexing Capture"]},
        {"feature_types": ["GEX"] * 4 + ["ADT"] * 2},
        {"var_names": ["CD3E", "ADTRP", "HTRA1", "CMO1", "CD3_TotalSeqB", "Hashtag1"]},
    ],
)
def test_antibodies_and_hashtags_are_not_genes(read, var):
    adata = AnnData(sparse.csr_matrix(LOGS), var=var)
    adata.raw = AnnData(2 * LOGS, var=pd.DataFrame(index=adata.var_names))
    with pytest.warns(CovgenesWarning, match="2 features.*not genes"):
        np.testing.assert_array_equal(read(adata).X.toarray(), LOGS[:, :4])
    with pytest.warns(CovgenesWarning, match="2 features.*not genes"):
        np.testing.assert_array_equal(read(adata, "raw").X, 2 * LOGS[:, :4])
    assert adata.n_vars == 6


@pytest.mark.parametrize(
    "var", [{"feature_type": ["protein_coding"] * 4 + ["lncRNA"] * 2}, {"feature_types": ["Antibody Capture"] * 6}]
)
def test_biotypes_and_a_study_of_antibodies_alone_are_whole(read, var):
    assert read(AnnData(LOGS, var=var)).n_vars == 6


@pytest.mark.parametrize("column", ["feature_name", "gene_symbols", "gene_name", "Symbol", "gene_short_name"])
def test_symbols_are_found(read, column):
    adata = AnnData(LOGS, var={column: list("ABCDEF")})
    assert list(read(adata).var["symbol"]) == list("ABCDEF")
    assert list(adata.var) == [column]


@pytest.mark.parametrize(
    ("values", "var", "message"),
    [
        (SCALED, None, "X looks scaled or centred.* to 'raw'"),
        (sparse.csr_matrix(LOGS / LOGS.std(axis=0, ddof=1)), None, "X looks scaled"),
        (SCALED + 0.5, {"mean": [1.0] * 6, "std": [1.0] * 6}, "X looks scaled"),
        (LOGS[:, :4], None, "X has 4 features where raw has 6"),
        (SCALED[:, :4], None, "scaled.*, and has 4 features"),
    ],
)
def test_a_better_matrix_beside_x_is_named(read, values, var, message):
    adata = AnnData(values, var=var)
    adata.raw = AnnData(LOGS)
    with pytest.warns(CovgenesWarning, match=message):
        read(adata)
    assert read(adata, "X").shape == values.shape
    np.testing.assert_array_equal(read(adata, "raw").X, LOGS)


def test_a_layer_is_named_too_but_plain_log_values_get_no_warning(read):
    with pytest.warns(CovgenesWarning, match="to 'logs'"):
        read(AnnData(SCALED, layers={"logs": LOGS}))
    read(AnnData(LOGS, layers={"scaled": SCALED}))
    read(AnnData(SCALED))
