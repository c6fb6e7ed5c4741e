"""The workflow's intermediate files: h5ad that gives a study back exactly as it was."""

from pathlib import Path

import anndata
import h5py
import pandas as pd
from anndata import AnnData

from covgenes.io.expression.matrix import repeated_features_allowed

_COLUMN_NAMES = "covgenes_column_names"


def save_study(adata: AnnData, path: str | Path) -> None:
    """Write a study so that `open_study` gives it back exactly.

    Plain `write_h5ad` turns text into categories, and cannot hold every column name: in HDF5 a slash
    separates groups. So columns are stored by number, with their names beside them.

    Parameters
    ----------
    adata
        The study. Its `X`, `obs`, `var`, `layers` and `uns` are written, and a sparse `X` stays sparse.
    path
        The h5ad file to write. An existing file is replaced.
    """
    names = {"obs": list(adata.obs.columns), "var": list(adata.var.columns)}
    uns = {key: _plain_text(value) if isinstance(value, pd.DataFrame) else value for key, value in adata.uns.items()}
    with repeated_features_allowed(), pd.option_context("future.infer_string", False):
        stored = AnnData(
            adata.X,
            obs=_plain_text(_numbered(adata.obs)),
            var=_plain_text(_numbered(adata.var)),
            layers=dict(adata.layers),
            uns={**uns, _COLUMN_NAMES: names},
        )
        stored.write_h5ad(Path(path), convert_strings_to_categoricals=False)


def open_study(path: str | Path) -> AnnData:
    """Read what `save_study` wrote.

    Parameters
    ----------
    path
        The h5ad file. For any other h5ad file, use `load_study`.
    """
    with repeated_features_allowed():
        adata = anndata.read_h5ad(path)
    for axis, names in adata.uns.pop(_COLUMN_NAMES).items():
        getattr(adata, axis).columns = pd.Index(list(names), dtype=object)
    return adata


def open_phenotypes(path: str | Path) -> AnnData:
    """Read only the samples of what `save_study` wrote: the result has `obs`, and no features.

    Parameters
    ----------
    path
        The h5ad file.
    """
    with h5py.File(path, "r") as file:
        obs, names = (anndata.io.read_elem(file[place]) for place in ("obs", f"uns/{_COLUMN_NAMES}/obs"))
    return AnnData(obs=obs.set_axis(pd.Index(list(names), dtype=object), axis="columns"))


def _plain_text(frame: pd.DataFrame) -> pd.DataFrame:
    """Text as objects, since older releases of anndata cannot write the type that pandas 3 gives it."""
    texts = [name for name, cells in frame.items() if isinstance(cells.dtype, pd.StringDtype) and not cells.hasnans]
    frame = frame.astype(dict.fromkeys(texts, object))
    return frame.set_axis(frame.index.astype(object)) if isinstance(frame.index.dtype, pd.StringDtype) else frame


def _numbered(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.set_axis([f"column_{number}" for number in range(frame.shape[1])], axis="columns")
