"""Which reader a matrix needs, told by its content."""

from dataclasses import replace
from pathlib import Path

from covgenes.errors import InputError, warn
from covgenes.io import geo
from covgenes.io.expression import cell_ranger
from covgenes.io.expression._olink import as_long_lines
from covgenes.io.expression.folders import find_contents, name_samples, report_left_out
from covgenes.io.expression.gct import is_gct, read_gct
from covgenes.io.expression.h5ad import read_h5ad
from covgenes.io.expression.hdf5 import open_hdf5
from covgenes.io.expression.hints import Hints
from covgenes.io.expression.long_table import may_be_long, read_long_table
from covgenes.io.expression.matrix import Matrix
from covgenes.io.expression.not_genes import without_flagged
from covgenes.io.expression.sample_files import read_sample_files
from covgenes.io.expression.wide_table import table_matrix
from covgenes.io.text.files import HDF5, first_bytes, seekable
from covgenes.io.text.lines import first_lines, read_lines, warn_if_cut_short
from covgenes.io.text.other_formats import refuse_by_entries, refuse_by_start
from covgenes.io.text.table import Table, find_table


def read_expression(source: Path | Table, layer: str | None, sheet: str | None, hints: Hints) -> Matrix:
    if isinstance(source, Table):
        return _read_table(source, layer, hints)
    if source.is_dir():
        return _read_folder(source, layer, hints)
    if first_bytes(source).startswith((HDF5, cell_ranger.MATRIX_MARKET)):
        return _read_sparse_or_hdf5(source, layer, hints)
    return _read_text(source, layer, sheet, hints)


def _read_folder(folder: Path, layer: str | None, hints: Hints) -> Matrix:
    contents = find_contents(folder, hints)
    report_left_out(folder, contents)
    if not contents.are_cells:
        return read_sample_files(folder, name_samples(folder, contents, hints), layer, hints)
    if len(contents.files) == 1:
        if contents.files[0].parent != folder and not contents.left_out:
            warn(f"{folder}: the matrix that is read is {contents.files[0].relative_to(folder)}.")
        matrix = _read_sparse_or_hdf5(contents.files[0], layer, hints)
    else:
        files = name_samples(folder, contents, hints)
        matrices = {name: _read_sparse_or_hdf5(path, layer, hints) for name, path in files.items()}
        matrix = cell_ranger.stack_samples(matrices, list(files.values()))
    return replace(matrix, has_used_pattern=contents.is_by_pattern)


def _read_sparse_or_hdf5(path: Path, layer: str | None, hints: Hints) -> Matrix:
    if not first_bytes(path).startswith(HDF5):
        matrix = cell_ranger.read_matrix_market(path, layer)
    else:
        source = seekable(path)
        with open_hdf5(path, source) as file:
            is_cell_ranger = bool(cell_ranger.genome_groups(file))
            if not is_cell_ranger and not file.keys() & {"X", "layers"}:
                refuse_by_entries(path, file.keys())
        if not is_cell_ranger:
            return read_h5ad(path, layer, hints, source)
        matrix = cell_ranger.read_cell_ranger_h5(path, source, layer)
    hints.check_features(path, len(matrix.features))
    return matrix


def _read_text(path: Path, layer: str | None, sheet: str | None, hints: Hints) -> Matrix:
    refuse_by_start(path, first_bytes(path))
    if sheet is None:
        hints.check_text(path, lambda: may_be_long(find_table(path, first_lines(path, 1_000)), hints))
    lines = read_lines(path, sheet)
    if is_gct(lines) or geo.is_series_matrix(lines):
        _refuse_layer(path, layer)
        return (read_gct if is_gct(lines) else geo.read_series_matrix)(path, lines, hints)
    matrix = _read_table(find_table(path, as_long_lines(lines)), layer, hints)
    warn_if_cut_short(path, lines)
    return matrix


def _read_table(table: Table, layer: str | None, hints: Hints) -> Matrix:
    if matrix := read_long_table(table, layer, hints):
        return matrix
    _refuse_layer(table.path, layer)
    if isinstance(table.path, Path):
        hints.check_side(table.path, len(table.rows), "rows")
    return without_flagged(table_matrix(table, hints), table.path)


def _refuse_layer(path: Path | str, layer: str | None) -> None:
    if layer not in (None, "X"):
        raise InputError(f"layer is {layer!r}, but {path} holds only one matrix, and has no layers. Unset it.")
