"""Cell Ranger's matrices: Matrix Market with its two lists of ids, or HDF5, for one sample or several."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from io import BytesIO
from itertools import chain
from pathlib import Path
from typing import BinaryIO

import h5py
import numpy as np
import pandas as pd
from scipy import sparse
from scipy.io import mminfo, mmread

from covgenes.errors import InputError, examples, warn
from covgenes.io.expression.hdf5 import open_hdf5
from covgenes.io.expression.layers import check_layer
from covgenes.io.expression.matrix import Matrix, Values, text_frame
from covgenes.io.expression.not_genes import are_genes
from covgenes.io.ids import are_row_numbers, refuse_repeated_samples
from covgenes.io.text.column_names import bare
from covgenes.io.text.delimiters import trimmed
from covgenes.io.text.files import open_bytes, without_packing
from covgenes.io.text.lines import read_lines

MATRIX_MARKET = b"%%MatrixMarket"
SAMPLE_COLUMN = "sample"

_ROLES = {"barcodes": re.compile("barcodes?|cells?|colnames"), "features": re.compile("features?|genes?|rownames")}
_LIST_ENDINGS = (".tsv", ".txt", ".csv")
_WORD = re.compile("[a-z]+|[0-9]+")
_ROLE_WORD = re.compile("(?:barcode|cell|feature|gene|count|name|id)s?|(?:col|row)names|matrix|sparse|mtx|tsv|txt|csv")
_LIST_TITLE = re.compile(r"|[x0]|v1|.*(?:barcode|cell|feature|gene|ensembl|symbol|name|id|index)s?")
_FEATURE_COLUMNS = ("gene_id", "gene_name", "feature_type")
_OF_GENOME = r"^([A-Za-z][A-Za-z\d.-]*)_+ENS[A-Z]*G\d"  # as Cell Ranger names the genes of a joint reference
_MANY_ENTRIES = 500_000_000  # SciPy takes memory for all that a header claims


class _Guarded:
    """A stream for SciPy's reader, which crashes Python on a null byte, a lacking line end, or a seek after closing.

    In a file that declares integers, it would also read R's 1e+05 as 1.
    """

    def __init__(self, stream: BinaryIO) -> None:
        banner = re.sub(rb"(?i)(?:unsigned-)?integer", b"real", stream.readline(1_000))
        self._blocks = chain([banner], iter(lambda: stream.read(2**20).replace(b"\0", b"?"), b""), [b"\n"])
        self._block = BytesIO()

    def read(self, size: int = -1) -> bytes:
        while not (found := self._block.read(size)) and (following := next(self._blocks, None)) is not None:
            self._block = BytesIO(following)
        return found


def id_lists(path: Path) -> list[Path]:
    """The barcodes and the features that go with a Matrix Market file. On GEO, all three have a prefix."""
    beside = {file: without_packing(file.name).lower() for file in sorted(path.parent.iterdir())}
    found = []
    for role, title in _ROLES.items():
        # The last such word tells, since a prefix may hold one too, as in filtered_feature_bc_matrix_barcodes.tsv.
        lists = [file for file, name in beside.items() if name.endswith(_LIST_ENDINGS) and _role_of(name) is title]
        own = [file for file in lists if _prefix(beside[file]) == _prefix(beside[path])]
        # Several samples may share one list of features, but never their barcodes.
        may_differ = role == "features" or sum(name.endswith(".mtx") for name in beside.values()) < 2
        if not own and not (may_differ and len(lists) == 1):
            raise InputError(
                f"{path} is a Matrix Market file, which holds no ids, and its {role} are not beside it. Put "
                f"{role}.tsv or {role}.tsv.gz in its folder, with the same prefix if it has one."
            )
        found.append((own or lists)[0])
    return found


def read_matrix_market(path: Path, layer: str | None) -> Matrix:
    barcodes, genes = id_lists(path)
    with _as_matrix_market(path), open_bytes(path) as stream:
        n_rows, n_columns, n_entries, *_ = mminfo(_Guarded(stream))
    if n_entries > n_rows * n_columns or (n_entries > _MANY_ENTRIES and n_entries > _count_lines(path)):
        raise InputError(
            f"{path} is cut short or damaged: its header claims {n_entries:,} entries, which is more than it holds. "
            "Copy it again."
        )
    cells, described = _rows_of(barcodes), _rows_of(genes)
    # Some programs put the cells in rows, and R and pandas give each list a header.
    surplus = {
        True: (len(cells) - n_columns, len(described) - n_rows),
        False: (len(cells) - n_rows, len(described) - n_columns),
    }
    has_genes_in_rows = min(surplus, key=lambda way: (not set(surplus[way]) <= {0, 1}, sum(surplus[way])))
    if not set(surplus[has_genes_in_rows]) <= {0, 1}:
        raise InputError(
            f"{path} has {n_rows:,} rows and {n_columns:,} columns, but {genes.name} lists {len(described):,} "
            f"features and {barcodes.name} {len(cells):,} barcodes. Check that the three files belong together."
        )

    cells, described = map(_body, (barcodes, genes), (cells, described), surplus[has_genes_in_rows])

    def values() -> Values:
        with _as_matrix_market(path), open_bytes(path) as stream:
            stored = mmread(_Guarded(stream))
        counts = sparse.csr_matrix(stored.T if has_genes_in_rows else stored)
        single = counts.data.astype(np.float32)
        counts.data = single if np.array_equal(single, counts.data) else counts.data
        return counts

    lists = [list(cells) for cells in zip(*described, strict=False)]
    types = [cells for cells in lists if "Gene Expression" in cells]
    ids, *others = [cells for cells in lists if cells not in types] or [[]]
    # scanpy saves the symbols first, and the ids after them.
    if others and all(id.startswith("ENS") for id in others[0][:20]) and not ids[0].startswith("ENS"):
        ids, others[0] = others[0], ids
    columns = dict(zip(_FEATURE_COLUMNS, [ids, *(others[:1] or [ids]), *(types or others[1:])], strict=False))
    return _matrix(path, values, [row[0] for row in cells], columns, layer)


def genome_groups(file: h5py.File) -> list[str]:
    """The groups that hold a matrix: `matrix` since Cell Ranger 3, and one for each genome before."""
    groups = (name for name, group in file.items() if isinstance(group, h5py.Group))
    return [name for name in groups if {"barcodes", "data", "indices", "indptr"} <= file[name].keys()]


def read_cell_ranger_h5(path: Path, source: Path | BytesIO, layer: str | None) -> Matrix:
    with open_hdf5(path, source) as file:
        group, *others = genomes = genome_groups(file)
        if others:
            if layer is None:
                raise InputError(f"{path} holds the genomes {examples(genomes)}. Set layer to one of them (--layer).")
            check_layer(path, layer, genomes)
            group, layer = layer, None
        stored = file[group]
        places = (
            ("features/id", "features/name", "features/feature_type")
            if "features" in stored
            else ("genes", "gene_names")
        )
        columns = {name: list(stored[at].asstr("utf-8")[:]) for name, at in zip(_FEATURE_COLUMNS, places, strict=False)}
        barcodes = list(stored["barcodes"].asstr("utf-8")[:])

    def values() -> Values:
        with open_hdf5(path, source) as file:
            # Compressed columns of genes by cells are compressed rows of cells by genes.
            parts = tuple(file[group][part][:] for part in ("data", "indices", "indptr"))
            counts = sparse.csr_matrix(parts, (len(barcodes), len(columns["gene_id"])))
            counts.check_format()
        return counts

    return _matrix(path, values, barcodes, columns, layer)


def stack_samples(matrices: Mapping[str, Matrix], paths: Sequence[Path]) -> Matrix:
    """The cells of several samples. Barcodes recur between samples, so each id begins with its sample's name."""
    first = next(iter(matrices.values()))
    for path, matrix in zip(paths, matrices.values(), strict=True):
        if not matrix.features.index.equals(first.features.index):
            raise InputError(
                f"{path} does not have the features of {paths[0]}, in the same order. Count all samples with one "
                "reference, or join them with anndata.concat and give the h5ad file."
            )
    names = [name for name, matrix in matrices.items() for _ in range(len(matrix.samples))]
    ids = [f"{name}_{barcode}" for name, matrix in matrices.items() for barcode in matrix.samples.index]
    return replace(
        first,
        values=lambda: sparse.vstack([matrix.read() for matrix in matrices.values()], "csr"),
        samples=text_frame(ids, {SAMPLE_COLUMN: names}),
        sample_column=SAMPLE_COLUMN,
    )


def _matrix(
    path: Path, values: Callable[[], Values], barcodes: list[str], columns: dict[str, list[str]], layer: str | None
) -> Matrix:
    if not barcodes or not columns["gene_id"]:
        raise InputError(f"{path} has no barcodes or no features. Check the step that wrote it.")
    refuse_repeated_samples(barcodes, range(1, len(barcodes) + 1), f"{path}, barcodes")
    features = pd.DataFrame(columns, dtype=object).set_index("gene_id")
    matrix = Matrix(values, text_frame(barcodes), features, range(1, len(features) + 1))
    of_genome = features.index.to_series().str.extract(_OF_GENOME)[0]
    if layer in (genomes := list(of_genome.dropna().unique())):
        return _of_genome(matrix, str(layer))
    if layer in (None, "X"):
        if len(genomes) > 1:
            warn(f"{path} holds the genomes {examples(genomes)}, and all are read. To take one, set layer (--layer).")
        return matrix.with_features(are_genes(features, path))
    types = features.get("feature_type", pd.Series(dtype=object))
    check_layer(path, str(layer), {"X", *types, *genomes})
    return matrix.with_features(np.asarray(types == layer))


def _of_genome(matrix: Matrix, genome: str) -> Matrix:
    """Return one genome's genes, without its name before their ids and symbols."""
    prefix = re.compile(rf"^{re.escape(genome)}_+")
    matrix = matrix.with_features(np.asarray(matrix.features.index.str.contains(prefix)))
    features = matrix.features.reset_index().replace(prefix, "", regex=True)
    return replace(matrix, features=features.astype(object).set_index("gene_id"))


@contextmanager
def _as_matrix_market(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (ValueError, OverflowError) as error:
        raise InputError(f"{path} is cut short or is not valid Matrix Market ({error}). Copy it again.") from None


def _count_lines(path: Path) -> int:
    with open_bytes(path) as stream:
        return sum(block.count(b"\n") for block in iter(lambda: stream.read(2**20), b""))


def _rows_of(path: Path) -> list[list[str]]:
    lines = read_lines(path)
    delimiter = next((mark for mark in "\t,;" if mark in lines[-1].text), " " if '" "' in lines[-1].text else "\t")
    return [trimmed(line.text, delimiter) for line in lines]


def _body(path: Path, rows: list[list[str]], n_headers: int) -> list[list[str]]:
    """Return the rows without the header and the row numbers.

    A first line that is no title is an id, and so one too many.
    """
    if n_headers and (len(rows) < 2 or not _LIST_TITLE.fullmatch(bare(rows[0][0]))):
        raise InputError(f"{path} lists one id more than its matrix has. Check that the three files belong together.")
    rows = rows[n_headers:]
    is_numbered = min(map(len, rows)) > 1 and are_row_numbers([row[0] for row in rows])
    return [row[is_numbered:] for row in rows]


def _role_of(name: str) -> re.Pattern[str] | None:
    titles = (title for word in reversed(_WORD.findall(name)) for title in _ROLES.values() if title.fullmatch(word))
    return next(titles, None)


def _prefix(name: str) -> list[str]:
    return [word for word in _WORD.findall(name) if not _ROLE_WORD.fullmatch(word)]
