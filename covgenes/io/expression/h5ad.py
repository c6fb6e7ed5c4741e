"""AnnData files. Only the chosen matrix is read, since the rest of such a file can be far larger."""

from io import BytesIO
from pathlib import Path

import anndata
import h5py
import numpy as np
import pandas as pd
from scipy import sparse

from covgenes.errors import InputError
from covgenes.io.expression.hdf5 import open_hdf5
from covgenes.io.expression.hints import Hints
from covgenes.io.expression.layers import annotation_of, check_layer, warn_of_better_layers
from covgenes.io.expression.matrix import Matrix, Values
from covgenes.io.expression.not_genes import are_genes
from covgenes.io.ids import refuse_repeated_samples
from covgenes.io.phenotypes import as_text, cell_texts, column_types
from covgenes.io.text.files import seekable

_VALUES_AT_ONCE = 4_000_000


def read_h5ad(path: Path, layer: str | None, hints: Hints, source: Path | BytesIO | None = None) -> Matrix:
    """`source` is what `seekable` gave for the path, if it has been called."""
    source = source or seekable(path)
    with open_hdf5(path, source) as file:
        obs, places = _frame(file, "obs"), _places(file)
        check_layer(path, layer or "X", places)
        place, shapes = places[layer or "X"], {name: _shape(file[place]) for name, place in places.items()}
        var = _frame(file, "var")
        features = annotation_of(_frame(file, place[:4] + "var") if layer == "raw" else var, var)
        samples, shape = _with_text_ids(as_text(obs)), shapes[layer or "X"]
    if shape != (len(samples), len(features)) or 0 in shape:
        raise InputError(
            f"{path} has {len(samples):,} samples and {len(features):,} features, and a matrix of shape "
            f"{shape}. Check the step that wrote it."
        )
    refuse_repeated_samples(samples.index, range(1, len(samples) + 1), f"{path}, obs rows")

    def values() -> Values:
        with open_hdf5(path, source) as file:
            stored = file[place]
            found = _dense(stored) if isinstance(stored, h5py.Dataset) else _sparse(stored)
        if layer is None:
            warn_of_better_layers(path, found, features, {name: shape[-1] for name, shape in shapes.items() if shape})
        return found

    matrix = Matrix(values, samples, features, range(1, len(features) + 1), column_types(obs))
    matrix = matrix.with_features(are_genes(features, path))
    hints.check_features(path, len(matrix.features))
    return matrix


def sample_ids(path: Path) -> list[str]:
    """Read the ids for a first look. There are none if that fails, since `read_h5ad` will say why."""
    try:
        with open_hdf5(path, seekable(path)) as file:
            return cell_texts(_frame(file, "obs").index)
    except InputError:
        return []


def _places(file: h5py.File) -> dict[str, str]:
    """Where each of the file's matrices is, by the name that `layer` has for it."""
    places = {name: f"layers/{name}" for name in file.get("layers", ())}
    places |= {"X": "X", "raw": "raw.X" if "raw.X" in file else "raw/X"}
    return {name: place for name, place in places.items() if place in file}


def _frame(file: h5py.File, place: str) -> pd.DataFrame:
    if not isinstance(file[place], h5py.Dataset):
        return anndata.io.read_elem(file[place])
    # Before anndata 0.7, a frame was an array of records, and its categories lay apart. anndata joins the two only
    # when it reads a whole file, with every matrix in it.
    records = file[place][()]
    frame = pd.DataFrame({name: records[name] for name in records.dtype.names if records[name].ndim == 1})
    for name, codes in frame.items():
        if place != "raw.var" and codes.dtype.kind in "iu" and f"uns/{name}_categories" in file:
            categories = np.atleast_1d(file[f"uns/{name}_categories"][()])
            if codes.max() < len(categories):
                frame[name] = pd.Categorical.from_codes(codes, cell_texts(pd.Index(categories.tolist())))
    return frame.set_index(frame.columns[0])


def _shape(stored: h5py.Dataset | h5py.Group) -> tuple[int, ...]:
    """Return a matrix's shape, which is empty for what is no matrix."""
    declared = stored.attrs.get("shape", stored.attrs.get("h5sparse_shape", ()))
    return tuple(map(int, (stored.shape or ()) if isinstance(stored, h5py.Dataset) else declared))


def _sparse(stored: h5py.Group) -> Values:
    values = anndata.io.read_elem(stored)
    values.check_format()  # SciPy trusts the indices, and a damaged one would crash it
    return sparse.csr_matrix(values)


def _dense(stored: h5py.Dataset) -> Values:
    """Read in blocks of rows, so that there is no second copy, and a lack of memory shows before anything is read."""
    values, chunk = np.empty(stored.shape), (stored.chunks or [1])[0]
    step = chunk * max(1, _VALUES_AT_ONCE // (chunk * stored.shape[1]))
    for start in range(0, len(values), step):
        values[start : start + step] = stored[start : start + step]
    return values


def _with_text_ids(frame: pd.DataFrame) -> pd.DataFrame:
    frame.index = pd.Index(cell_texts(frame.index), dtype=object)
    return frame
