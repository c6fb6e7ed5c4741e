"""Opening an HDF5 file, and putting its failures into words."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BytesIO
from pathlib import Path

import h5py

from covgenes.errors import InputError

_FILTERS = {307: "bzip2", 32001: "Blosc", 32004: "LZ4", 32015: "zstd", 32026: "Blosc2"}  # as registered with HDF


@contextmanager
def open_hdf5(path: Path, source: Path | BytesIO) -> Iterator[h5py.File]:
    """`source` is what `seekable` gives for the path."""
    with suppress(ImportError):
        import hdf5plugin  # noqa: F401 (it registers the filters that h5py lacks)
    try:
        with warnings.catch_warnings(), h5py.File(source, "r") as file:
            # anndata warns of old layouts and repeated ids; the first is harmless and the second is checked.
            warnings.simplefilter("ignore")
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
        f"is HDF5, but is cut short or is not an h5ad file or a matrix from Cell Ranger ({error}). "
        "Copy it again, or write it with AnnData's write_h5ad."
    )
