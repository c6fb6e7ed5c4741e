"""From the user's files to one AnnData of samples by features."""

import json
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from covgenes.errors import InputError, examples
from covgenes.io import sheets
from covgenes.io.annotation.features import describe_features
from covgenes.io.annotation.probe_map import read_probe_map
from covgenes.io.annotation.transcripts import sum_transcripts
from covgenes.io.expression.formats import read_expression
from covgenes.io.expression.hints import Hints
from covgenes.io.expression.matrix import Matrix, Values, repeated_features_allowed, text_frame
from covgenes.io.ids import refuse_repeated_samples
from covgenes.io.phenotypes import COLUMN_TYPES, as_text, column_types
from covgenes.io.samples.affixes import id_within
from covgenes.io.samples.cls import is_cls, read_cls
from covgenes.io.samples.sample_table import match_samples, read_sample_table, table_samples
from covgenes.io.text.dataframes import frame_table
from covgenes.io.text.files import within_memory
from covgenes.io.text.lines import read_lines
from covgenes.io.text.table import Table

_Source = Path | Table
_SMALLER = "Give fewer samples or features, save single cells as a sparse matrix in h5ad"


def load_study(
    expression: str | Path | pd.DataFrame,
    samples: str | Path | pd.DataFrame | None = None,
    annotation: str | Path | pd.DataFrame | None = None,
    *,
    annotation_column: str | None = None,
    layer: str | None = None,
    expression_sheet: str | None = None,
    samples_sheet: str | None = None,
    annotation_sheet: str | None = None,
    sample_match: str = "exact",
    sample_pattern: str | None = None,
    phenotypes: Sequence[str] | None = None,
    used_columns: Sequence[str] = (),
    max_features: int | None = None,
    single_precision: bool = False,
    check: Callable[[AnnData], object] | None = None,
) -> AnnData:
    """Read an expression matrix, with its sample table and its probe map.

    A DataFrame is read as the table that saving it would give, with its index as the first column.

    Parameters
    ----------
    expression
        The matrix: a table, workbook, h5ad, GCT or GEO series matrix file, Cell Ranger's folder or HDF5 file, a
        folder with a file for each sample, or a DataFrame. A table may have its samples in columns or in rows, or a
        row for each sample and feature; the sample table's ids tell which.
    samples
        A sample table, as a file or a DataFrame, or a CLS file. Leave it out if the matrix holds the phenotypes.
    annotation
        A probe map: a table, chip, GEO platform, GTF or GFF3 file, or a DataFrame.
    annotation_column
        The column, of the map or else of the matrix, whose ids the gene sets use. By default, the map's symbols.
    layer
        Which values of an h5ad file to read: ``"X"`` (the default), ``"raw"`` or a layer's name. For a long
        table or a folder of samples' files, the column of values; for Cell Ranger, a feature type or a genome.
    expression_sheet, samples_sheet, annotation_sheet
        The sheet to read, if that file is a workbook. By default, the one that fits the other files.
    sample_match
        ``"exact"``, or ``"prefix"`` to join a sample to the row whose id begins its own, as with barcodes.
    sample_pattern
        The form of the samples' names in the matrix, with ``*`` for the id, such as ``"LFQ intensity *"``.
        Names of any other form are left out. For a folder, the names are the paths of its files.
    phenotypes
        The matrix's columns or rows of numbers that describe the samples and are no features. By default, they
        are told by their names and places, with a warning.
    used_columns
        The phenotypes that the analysis will use. They are never features, and without a sample table they tell
        which way the matrix lies.
    max_features
        Refuse a matrix with more features than this, before its values are read.
    single_precision
        Keep a sparse matrix in float32 where that loses nothing, which saves a third of its memory.
    check
        Called with the study as yet without `X`, so that it can refuse an h5ad file before its values are read.

    Returns
    -------
    AnnData
        `X` is samples by features, in float64, with NaN for missing and infinite values. It is CSR for a sparse
        h5ad file and for Cell Ranger's matrices, and dense otherwise.
        `obs` holds the phenotypes as text, with "" for missing. `var` may repeat
        an id. Its columns are `row` (the feature's place in the file), `genes` (the tab-joined ids that gene sets
        are matched against) and `symbol` (for display).

    Examples
    --------
    >>> values = pd.DataFrame({"s1": [7.5, 3.0], "s2": [8.0, 2.5]}, index=["TP53", "MYC"])
    >>> study = load_study(values, pd.DataFrame({"id": ["s2", "s1"], "er": [1.0, None]}))
    >>> study.shape, study.obs["er"].to_dict()
    ((2, 2), {'s1': '', 's2': '1'})
    """
    source, table, probes = map(_source, (expression, samples, annotation), ("expression", "samples", "annotation"))
    if source is None:
        raise InputError("expression must be a file or a DataFrame.")
    if sample_match not in ("exact", "prefix"):
        raise InputError(f"sample_match must be exact or prefix, not {sample_match!r}.")
    phenotypes = [phenotypes] if isinstance(phenotypes, str) else phenotypes
    used_columns = [used_columns] if isinstance(used_columns, str) else used_columns
    hints = Hints(None, phenotypes, used_columns, sample_pattern, sample_match, max_features)

    with within_memory(_name(source), _SMALLER):
        sheet = sheets.matrix_sheet(source, expression_sheet, table)
    with within_memory(_name(table)):
        samples_sheet = sheets.samples_sheet(table, samples_sheet, source, sheet)
        described = None if table is None else _read_phenotypes(table, samples_sheet)
    if isinstance(described, pd.DataFrame):
        hints = replace(hints, sample_table=described)
    with within_memory(_name(source), _SMALLER):
        matrix = read_expression(source, layer, sheet, hints)
    places = _sample_places(matrix, _name(source), sample_pattern)
    obs = matrix.samples.iloc[places].set_axis(places.index)
    if described is not None:
        obs = _join(obs, _name(source), described, _name(table), sample_match, matrix.sample_column)

    with within_memory(_name(probes)):
        annotation_sheet = sheets.annotation_sheet(probes, annotation_sheet, matrix.features.index, source, sheet)
        probe_map = None if probes is None else read_probe_map(probes, annotation_sheet)
    obs, var = as_text(obs), describe_features(matrix, _name(source), probe_map, annotation_column)
    if matrix.are_transcripts:
        matrix, var = sum_transcripts(matrix, var, _name(source))
        hints.check_features(
            _name(source), len(var), "Give a table of transcripts and their genes, or a GTF file, as annotation"
        )
    own = column_types(expression) if isinstance(expression, pd.DataFrame) else matrix.types
    types = {name: own[name] for name in obs if name in own and name not in getattr(described, "columns", ())}
    types |= column_types(samples) if isinstance(samples, pd.DataFrame) else {}
    uns = {COLUMN_TYPES: json.dumps(types)} if types else {}
    with within_memory(_name(source), _SMALLER), repeated_features_allowed():
        if check:
            check(AnnData(obs=obs, var=var, uns=uns))
        return AnnData(
            _values_of(matrix, places.loc[obs.index].to_numpy(), single_precision), obs=obs, var=var, uns=uns
        )


def _source(given: object, argument: str) -> _Source | None:
    if isinstance(given, pd.DataFrame):
        return frame_table(given, f"the {argument} DataFrame")
    if not isinstance(given, str | os.PathLike | None):
        raise InputError(f"{argument} must be a file or a DataFrame, not a {type(given).__name__}.")
    return Path(given) if given else None


def _name(source: _Source | None) -> str:
    return str(source.path if isinstance(source, Table) else source)


def _read_phenotypes(source: _Source, sheet: str | None) -> pd.DataFrame | list[str]:
    """A sample table, or the labels of a CLS file."""
    if isinstance(source, Table):
        return table_samples(source)
    lines = read_lines(source, sheet)
    return read_cls(source, lines) if is_cls(source, lines) else read_sample_table(source, lines)


def _sample_places(matrix: Matrix, path: str, pattern: str | None) -> pd.Series:
    """Each sample's place in the matrix, by its id."""
    names = matrix.samples.index
    if pattern is None or matrix.has_used_pattern:
        return pd.Series(range(len(names)), names)
    ids = {place: id for place, name in enumerate(names) if (id := id_within(name, pattern))}
    if not ids:
        raise InputError(f"sample_pattern: {pattern!r} fits no name in {path}: {examples(names, 20)}.")
    refuse_repeated_samples(ids.values(), [place + 1 for place in ids], f"{path}, samples")
    return pd.Series(list(ids), pd.Index(list(ids.values()), dtype=object))


def _join(
    own: pd.DataFrame,
    path: str,
    described: pd.DataFrame | list[str],
    source: str,
    match: str,
    sample_column: str | None,
) -> pd.DataFrame:
    if isinstance(described, pd.DataFrame) and sample_column and not described.isin(set(own.index)).any(axis=None):
        # The table has a row for each sample, and each of that sample's cells takes it.
        given = match_samples(described, source, list(own[sample_column].unique()), path, match == "prefix")
        names = own[sample_column][own[sample_column].isin(given.index)]
        given = given.loc[names.to_numpy()].reset_index().set_axis(names.index)
    elif isinstance(described, pd.DataFrame):
        given = match_samples(described, source, list(own.index), path, match == "prefix")
    elif len(described) == len(own):
        given = text_frame(own.index, {"class": described})
    else:
        raise InputError(
            f"{source} labels {len(described):,} samples, but {path} has {len(own):,}. A CLS "
            "file goes by position, so it needs one label for each sample. Give a sample table instead."
        )
    return pd.concat([own.loc[given.index].drop(columns=given.columns, errors="ignore"), given], axis="columns")


def _values_of(matrix: Matrix, places: np.ndarray, single_precision: bool) -> Values:
    values = matrix.read()
    if len(places) < len(matrix.samples):
        values = values[places]
    stored = values
    if isinstance(values, sparse.csr_matrix):
        is_exact = values.dtype == np.float32 or (
            values.dtype.kind in "biu" and abs(values.data).max(initial=0) < 2**24
        )
        # The matrix's own astype would copy its indices too.
        stored = values.data = values.data.astype(np.float32 if single_precision and is_exact else float, copy=False)
    stored[np.isinf(stored)] = np.nan
    return values
