"""AnnData files. Only the chosen matrix is read, since the rest of such a file can be far larger."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BytesIO
from pathlib import Path

import anndata
import h5py
import numpy as np
import pandas as pd
from scipy import sparse

from covgenes.errors import InputError, examples, nearest
from covgenes.io.expression.hints import Hints
from covgenes.io.expression.matrix import Matrix, Values, text_frame
from covgenes.io.ids import refuse_repeated_samples
from covgenes.io.phenotypes import as_text, cell_texts, column_types
from covgenes.io.text.files import seekable

_VALUES_AT_ONCE = 4_000_000
_FILTERS = {307: "bzip2", 32001: "Blosc", 32004: "LZ4", 32015: "zstd", 32026: "Blosc2"}  # as registered with HDF


def read_h5ad(path: Path, layer: str | None, hints: Hints) -> Matrix:
    source = seekable(path)
    with _opened(path, source) as file:
        place = _place_of(path, file, layer or "X")
        var = _frame(file, place[:4] + "var" if layer == "raw" else "var")
        hints.check_features(path, len(var))
        obs = _frame(file, "obs")
        samples, features = _with_text_ids(as_text(obs)), _annotation(var)
        shape = _shape(file[place])
    if shape != (len(samples), len(features)) or 0 in shape:
        raise InputError(
            f"{path} has {len(samples):,} samples and {len(features):,} features, and a matrix of shape "
            f"{shape}. Check the step that wrote it."
        )
    refuse_repeated_samples(samples.index, range(1, len(samples) + 1), f"{path}, obs rows")

    def values() -> Values:
        with _opened(path, source) as file:
            stored = file[place]
            is_dense = isinstance(stored, h5py.Dataset)
            return _dense(stored) if is_dense else sparse.csr_matrix(anndata.io.read_elem(stored))

    return Matrix(values, samples, features, range(1, len(features) + 1), column_types(obs))


def sample_ids(path: Path) -> list[str]:
    """For a first look; none if they cannot be read so, since `read_h5ad` will say why."""
    try:
        with _opened(path, seekable(path)) as file:
            return cell_texts(_frame(file, "obs").index)
    except InputError:
        return []


@contextmanager
def _opened(path: Path, source: Path | BytesIO) -> Iterator[h5py.File]:
    with suppress(ImportError):
        import hdf5plugin  # noqa: F401 (it registers the filters that h5py lacks)
    try:
        # anndata warns of old layouts and repeated ids; the first is harmless and the second is checked.
        with warnings.catch_warnings(action="ignore"), h5py.File(source, "r") as file:
            try:
                yield file
            except OSError:
                file.visititems(lambda _, element: _require_filters(path, element))
                raise
    except (InputError, MemoryError):
        raise
    except Exception as error:  # h5py and anndata have no common error for a damaged file
        raise InputError(f"{path} {_explain(error)}") from None


def _require_filters(path: Path, element: h5py.HLObject) -> None:
    if isinstance(element, h5py.Dataset):
        pipeline = element.id.get_create_plist()
        for number, *_ in map(pipeline.get_filter, range(pipeline.get_nfilters())):
            if not h5py.h5z.filter_avail(number):
                raise InputError(
                    f"{path} is compressed with HDF5's {_FILTERS.get(number, number)} filter, which needs a plug-in. "
                    "Run `pip install hdf5plugin`, or write the file again with compression='gzip'."
                )


def _place_of(path: Path, file: h5py.File, layer: str) -> str:
    if "obs" not in file:
        raise KeyError("it has no obs")
    places = {name: f"layers/{name}" for name in file.get("layers", ())}
    places |= {"X": "X", "raw": "raw.X" if "raw.X" in file else "raw/X"}
    known = sorted(name for name, place in places.items() if place in file)
    if layer not in known:
        raise InputError(
            f"{path} has no layer {layer!r}.{nearest(layer, known)} Set layer to one of: {examples(known, 30)}."
        )
    return places[layer]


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
    is_dense = isinstance(stored, h5py.Dataset)
    return tuple(map(int, stored.shape if is_dense else stored.attrs.get("shape", stored.attrs.get("h5sparse_shape"))))


def _dense(stored: h5py.Dataset) -> Values:
    """In blocks of rows, so that there is no second copy, and a lack of memory shows before anything is read."""
    values, chunk = np.empty(stored.shape), (stored.chunks or [1])[0]
    step = chunk * max(1, _VALUES_AT_ONCE // (chunk * stored.shape[1]))
    for start in range(0, len(values), step):
        values[start : start + step] = stored[start : start + step]
    return values


def _explain(error: Exception) -> str:
    # HDF5 locks every file that it opens, and a writer's lock keeps readers out.
    if isinstance(error, BlockingIOError):
        return (
            "is locked by another program that has it open for writing, such as a notebook. "
            "Close it there, or wait for the writing to end."
        )
    if "unable to lock" in str(error).lower():
        return (
            f"cannot be locked on this file system ({error}). If nothing is writing to it, "
            "set the environment variable HDF5_USE_FILE_LOCKING to FALSE."
        )
    return (
        f"is HDF5, but is cut short or is not an h5ad file ({error}). "
        "Copy it again, or write it with AnnData's write_h5ad."
    )


def _with_text_ids(frame: pd.DataFrame) -> pd.DataFrame:
    frame.index = pd.Index(cell_texts(frame.index), dtype=object)
    return frame


def _annotation(var: pd.DataFrame) -> pd.DataFrame:
    """Unlike a phenotype, a gene may be called NA."""
    return text_frame(cell_texts(var.index), {str(name): cell_texts(column) for name, column in var.items()})
