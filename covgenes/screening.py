"""The whole screen in memory, by the functions that the workflow's rules call."""

import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any, Literal, TypeAlias, TypedDict, Unpack, cast, overload

import numpy as np
import pandas as pd
from anndata import AnnData

import covgenes
from covgenes import _defaults
from covgenes._output.assembly import all_tables
from covgenes._output.contrast_notes import take_notes
from covgenes._output.provenance import provenance
from covgenes._output.tables import combine
from covgenes._prepare.contrast import prepare
from covgenes._screen import rounds
from covgenes._screen.conclusion import conclude
from covgenes._screen.splitting import split
from covgenes.collection import Collection, GeneSet
from covgenes.errors import InputError, WarningKind, collect_warnings, warn
from covgenes.results import Results
from covgenes.settings import Contrast, Preprocessing, Testing, default_name
from covgenes.stats.arguments import Rng, check_calibration, check_count, seed_from

GeneSets = Mapping[str, Iterable[str]] | str | Path | Collection | Sequence[Collection] | Sequence[str | Path] | None
Study: TypeAlias = AnnData | pd.DataFrame


class ScreenOptions(TypedDict, total=False):
    """The keyword options of `screen`, which describes them."""

    samples: pd.DataFrame | None
    groups: Sequence[str] | None
    methods: Sequence[str] | None
    calibration: str
    min_size: int
    max_size: int | None
    max_permutations: int
    small_pvalues: str
    weights: Sequence[float] | None
    select: Mapping[str, Sequence[str]] | None
    covariates: Sequence[str]
    categorical: Sequence[str]
    numeric: Sequence[str]
    blocks: Sequence[str]
    sum_by: str | None
    subjects: str | None
    subject_pattern: str | None
    cells_by: str | None
    continuous: bool
    specific: bool
    ignore_case: bool
    preprocessing: Preprocessing | None
    fdr: float
    explain: bool
    progress: bool
    threads: int | None
    rng: Rng


@overload
def screen(
    adata: Study,
    group_by: str,
    gene_sets: GeneSets = None,
    *,
    full: Literal[False] = False,
    **options: Unpack[ScreenOptions],
) -> pd.DataFrame: ...
@overload
def screen(
    adata: Study, group_by: str, gene_sets: GeneSets = None, *, full: Literal[True], **options: Unpack[ScreenOptions]
) -> Results: ...
def screen(
    adata: Study,
    group_by: str,
    gene_sets: GeneSets = None,
    *,
    samples: pd.DataFrame | None = None,
    groups: Sequence[str] | None = None,
    methods: Sequence[str] | None = None,
    calibration: str = _defaults.CALIBRATION,
    min_size: int = _defaults.MIN_SIZE,
    max_size: int | None = None,
    max_permutations: int = _defaults.MAX_PERMUTATIONS,
    small_pvalues: str = _defaults.SMALL_PVALUES,
    weights: Sequence[float] | None = None,
    select: Mapping[str, Sequence[str]] | None = None,
    covariates: Sequence[str] = (),
    categorical: Sequence[str] = (),
    numeric: Sequence[str] = (),
    blocks: Sequence[str] = (),
    sum_by: str | None = None,
    subjects: str | None = None,
    subject_pattern: str | None = None,
    cells_by: str | None = None,
    continuous: bool = False,
    specific: bool = True,
    ignore_case: bool = False,
    preprocessing: Preprocessing | None = None,
    fdr: float = _defaults.FDR,
    explain: bool = True,
    full: bool = False,
    progress: bool = True,
    threads: int | None = None,
    rng: Rng = None,
) -> pd.DataFrame | Results:
    """Test each gene set for equal covariance between the groups, and adjust by Benjamini-Hochberg.

    Parameters
    ----------
    adata
        An AnnData of samples by features, with phenotypes in `obs`. Set members are matched to ``var["genes"]``
        (tab-joined, as `covgenes.load_study` writes it) if there is such a column, and otherwise to the features'
        ids. Or a DataFrame, which is read as `covgenes.load_study` reads it.
    group_by
        The column of the phenotypes that holds the groups, or the trait.
    gene_sets
        Names and their members; or files, or ``"go_bp"``, ``"go_cc"`` or ``"go_mf"``; or what
        `covgenes.read_collections` returns; or None, to test the whole matrix as one set. Each collection is
        adjusted on its own.
    samples
        The phenotypes of a DataFrame, with a row for each sample. It is not needed if the DataFrame holds them.
    groups
        The levels of `group_by` to compare, the reference first. By default all: in the order of an ordered
        Categorical, and otherwise alphabetically.
    methods
        Names from `covgenes.METHODS`. The default is `fisher` for two groups, `zheng` for more, and `frobenius`
        with `continuous` or `cells_by`.
    calibration
        ``"permutation"``, or ``"asymptotic"`` for the papers' own p-values, which are often far too small.
    min_size, max_size
        The fewest and the most kept features that a set may have and be tested.
    max_permutations
        The most permutations that any set gets.
    small_pvalues
        ``"estimate"`` takes the smallest p-values from a tail fitted to the permutations, where it fits.
        ``"count"`` only counts, which takes longer and leaves ties at `max_permutations`.
    weights
        For `zheng` and `zheng_dense`: one number for each pair of groups, in the order 1-2, 1-3, ..., 2-3, ...
    select
        Columns, and the levels that a sample must have in each to be used.
    covariates
        Columns whose effect on the means is removed.
    categorical, numeric
        The covariates whose numbers are labels, and those whose numbers are amounts. A Categorical is labels.
    blocks
        Columns within whose levels the labels are permuted.
    sum_by
        The donor column of single cells, whose counts are summed. The test is of covariance between donors.
    subjects
        The column that says whose sample this is, when a subject has several.
    subject_pattern
        A regular expression that finds the subject within that column's text, such as ``"(.*)."``.
    cells_by
        The donor column of single cells. The test is of covariance among each donor's cells.
    continuous
        Whether `group_by` is a number, and the test is for a trend along it.
    specific
        Whether to add the columns of the set-specific test.
    ignore_case
        Whether members match genes whatever their letter case.
    preprocessing
        The transform, filters and collapse rule. By default only constant features and those with missing
        values are dropped.
    fdr
        The false discovery rate at which a set is a hit, and is described.
    explain
        Whether to describe the hits. The warnings are the same either way.
    full
        Whether to return every table of a run, and not only that of the sets.
    progress
        Whether to show a progress bar, on a terminal.
    threads
        By default, the cores that this process may use. The result does not depend on it.
    rng
        A seed, which gives the result of the workflow's `seed`, or a `numpy.random.Generator`.

    Returns
    -------
    The rows of ``gene_sets.tsv``, most significant first. With `full`, a `covgenes.Results` that has the drivers and
    the other tables too, and in `matrices` the values that `covgenes.plots` takes.

    Examples
    --------
    >>> values = np.random.default_rng(0).normal(size=(60, 400))
    >>> values[30:, 1:10] += 2 * values[30:, :1]
    >>> adata = AnnData(values, obs={"subtype": ["A"] * 30 + ["B"] * 30})
    >>> sets = {"coupled": adata.var_names[:10], "plain": adata.var_names[10:20]}
    >>> table = screen(adata, "subtype", sets, rng=1)
    >>> list(table["set_id"][table["qvalue"] < 0.05]), list(table["set_id"][table["specific_qvalue"] < 0.05])
    (['coupled'], ['coupled'])
    """
    _check_types(group_by, preprocessing, {"sum_by": sum_by, "subjects": subjects, "cells_by": cells_by})
    if max_size is not None:
        check_count(max_size, "max_size", least=2)
    check_calibration(calibration)
    check_count(min_size, "min_size", least=2)
    check_count(max_permutations, "max_permutations")
    if small_pvalues not in ("estimate", "count"):
        raise InputError(f"small_pvalues must be 'estimate' or 'count', not {small_pvalues!r}.")
    if not 0 < fdr < 1:
        raise InputError(f"fdr must be between 0 and 1, not {fdr!r}.")
    threads = available_cores() if threads is None else threads
    check_count(threads, "threads")

    levels, preprocessing = _texts(() if groups is None else groups), preprocessing or Preprocessing()
    contrast = Contrast(
        default_name(group_by, levels),
        group_by,
        levels,
        {column: _texts(values) for column, values in (select or {}).items()},
        _texts(covariates),
        _texts(blocks),
        sum_by,
        subjects,
        cells_by,
        bool(continuous),
        subject_pattern,
        _texts(categorical),
        _texts(numeric),
    )
    names = None if methods is None else _texts(methods)
    testing = Testing(
        names,
        weights,
        calibration,
        max_permutations,
        min_size,
        max_size,
        seed_from(rng),
        specific,
        ignore_case,
        small_pvalues,
    )
    with _recorded() as warned:
        prepared, collections = (
            prepare(_as_study(adata, samples, contrast), contrast, preprocessing),
            _as_collections(gene_sets),
        )
        plan = split(prepared, collections, testing)
    parts = rounds.run_all(plan.task, threads, sys.stderr if progress else None)
    with _recorded() as also_warned:
        found = conclude(prepared, plan.task, plan.rows, parts, fdr, threads, explain)
    if not full:
        return combine([found]).gene_sets

    notes = take_notes(prepared, collections, plan, warned | also_warned) | found.notes
    config = asdict(preprocessing) | asdict(testing) | {"fdr": fdr, "contrasts": [asdict(contrast)]}
    tables = all_tables([found], {contrast.name: prepared.uns["features"]}, fdr)
    return Results(
        **tables, provenance=provenance(config, [notes | {"checksums": []}]), matrices={contrast.name: prepared}
    )


def available_cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _recorded() -> Iterator[dict[str, str]]:
    """Keep the warnings for the provenance, and then pass them on, even after an error."""
    try:
        with collect_warnings() as kinds:
            yield kinds
    finally:
        for message, kind in kinds.items():
            warn(message, cast(WarningKind, kind))


def _check_types(group_by: object, preprocessing: object, columns: Mapping[str, object]) -> None:
    for name, column in {"group_by": group_by, **columns}.items():
        if not isinstance(column, str) and (column is not None or name == "group_by"):
            raise InputError(f"{name} must be the name of one column of the phenotypes (adata.obs, or samples).")
    if not isinstance(preprocessing, Preprocessing | None):
        raise InputError("preprocessing must be like covgenes.Preprocessing(transform='counts').")


def _as_study(adata: Study, samples: pd.DataFrame | None, contrast: Contrast) -> AnnData:
    if isinstance(adata, pd.DataFrame):
        return covgenes.load_study(adata, samples, used_columns=contrast.columns if samples is None else ())
    if not isinstance(adata, AnnData) or adata.X is None:
        raise InputError("adata must be a DataFrame, or an AnnData with its values in X and samples in rows.")
    if samples is not None:
        raise InputError("samples goes with a DataFrame. An AnnData has its phenotypes in obs.")
    return adata.to_memory() if adata.isbacked else adata


def _texts(values: Iterable[object]) -> list[str]:
    return [str(value) for value in ([values] if np.isscalar(values) else values)]


def _as_collections(gene_sets: GeneSets) -> Sequence[Collection]:
    if gene_sets is None:
        return []
    if isinstance(gene_sets, Mapping) and gene_sets:
        sets = [GeneSet(str(name), str(name), _texts(members)) for name, members in gene_sets.items()]
        return [Collection("gene_sets", sets)]
    items: Sequence[Any] = gene_sets if isinstance(gene_sets, list | tuple) else [gene_sets]
    if items and all(isinstance(item, Collection) for item in items):
        return items
    wanted = "gene_sets must map one or more names to their members, or be files or what read_collections returns."
    if not (items and all(isinstance(item, str | Path) for item in items)):
        raise InputError(wanted)
    try:
        return covgenes.read_collections(items)
    except InputError as error:  # a plain list of genes is a likely slip
        raise InputError(f"{error} {wanted}" if items is gene_sets else str(error)) from None
