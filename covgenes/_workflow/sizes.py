"""How much a file holds, told without reading all of it. Its size on disk says little if it is compressed."""

import bz2
import gzip
import lzma
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from covgenes._workflow.left_out import reason_in

_SAMPLED_BYTES = 2**21
_UNPACKERS: dict[bytes, Callable[[Any], Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_DAMAGE = (OSError, EOFError, LookupError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_BYTES_PER_SHEET_CELL = 25  # or more, in a workbook's XML
_BYTES_PER_TEXT_CELL = 2


@dataclass(frozen=True)
class Size:
    text_mb: float = 0  # once expanded
    values_mb: float = 0  # as a matrix in memory, sparse if the file's is
    shape: tuple[int, int] = (0, 0)  # samples x features, of an HDF5 file


def size_of(path: str, layer: str | None = None) -> Size:
    """Snakemake needs the FileNotFoundError, which tells it to ask again once the file is there."""
    on_disk = Path(path).stat().st_size
    with Path(path).open("rb") as file, suppress(*_DAMAGE):
        start = file.peek(4)
        if start.startswith(b"\x89HDF"):
            return _of_hdf5(path, layer or "X")
        if start.startswith(b"PK\x03\x04"):
            sizes = {member.filename: member.file_size for member in zipfile.ZipFile(file).infolist()}
            per_cell = _BYTES_PER_SHEET_CELL if "[Content_Types].xml" in sizes else _BYTES_PER_TEXT_CELL
            return Size(sum(sizes.values()) / 1e6, 8 * sum(sizes.values()) / per_cell / 1e6)
        unpacked = (unpack(file) for mark, unpack in _UNPACKERS.items() if start.startswith(mark))
        head = next(unpacked, file).read(_SAMPLED_BYTES)
        per_byte_mb = on_disk / max(file.tell(), 1) / 1e6
        return Size(len(head) * per_byte_mb, 8 * sum(map(head.count, b"\t,; \n")) * per_byte_mb)
    return Size(on_disk / 1e6, on_disk / 1e6)  # the step that reads it will say what is wrong


def _of_hdf5(path: str, layer: str) -> Size:
    import h5py

    with h5py.File(path, "r", locking=False) as file:
        if "obs" not in file:  # Cell Ranger's, with a group of genes x cells for each genome
            groups = [group for group in file.values() if isinstance(group, h5py.Group)]
            genes, cells = map(int, next(iter(groups), file)["shape"])
            return Size(0, 12 * max(group["data"].size for group in groups) / 1e6, (cells, genes))
        matrix = file[{"X": "X", "raw": "raw.X" if "raw.X" in file else "raw/X"}.get(layer, f"layers/{layer}")]
        if isinstance(matrix, h5py.Dataset):
            return Size(0, 8 * matrix.size / 1e6, (matrix.shape[0], matrix.shape[-1]))
        rows, columns = map(int, matrix.attrs["shape" if "shape" in matrix.attrs else "h5sparse_shape"])
        return Size(0, 12 * matrix["data"].size / 1e6, (rows, columns))


def cells_of_donors(filtered: str) -> list[int]:
    """How many cells each donor has in a contrast's filtered matrix; empty if its samples are not cells."""
    import h5py

    if reason_in(filtered):
        return []
    with Path(filtered).open("rb") as stream, h5py.File(stream) as file:
        return file["uns/donors/cells"][:].tolist() if "uns/donors" in file else []
