"""From a study to one contrast's filtered matrix."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from covgenes._checks import evidence
from covgenes._checks.repeats import look_like_cells
from covgenes._checks.table import run_checks
from covgenes._core import constants
from covgenes._core.design import StudyDesign
from covgenes._core.record import ContrastRecord, Filled, Split
from covgenes._prepare import cells as single_cells
from covgenes._prepare import gaps, matrix
from covgenes._prepare.counts import THINNED, thinning
from covgenes._prepare.filling import filled
from covgenes._prepare.filtering import filter_features
from covgenes._prepare.matrix import KEPT, gene_names
from covgenes._prepare.mean_shifts import squared_shifts
from covgenes._prepare.pseudobulk import by_donor, refuse_varying, sums, varies_within
from covgenes._prepare.replicates import replicates
from covgenes._prepare.selection import Selection, choose_samples, design_of
from covgenes._resampling.blas import serial_blas
from covgenes._resampling.covariates import adjusted, check_blocks, check_covariates, effects_of, unit_columns
from covgenes.errors import InputError, TooLittleData, examples, warn
from covgenes.io._gene_ids import with_symbols
from covgenes.io.phenotypes import as_text
from covgenes.settings import Contrast, Preprocessing

_CELLS_SHOWN, _VALUES_SHOWN = 6_000, 20_000_000


def prepare(study: AnnData, contrast: Contrast, preprocessing: Preprocessing) -> AnnData:
    """Return the contrast's matrix: filtered, on a log scale, and less the covariates' effect. See `matrix`."""
    chosen = choose_samples(study, contrast)
    with serial_blas():
        return (_of_cells if contrast.cells_by else _of_samples)(study, chosen, contrast, preprocessing)


def _of_samples(study: AnnData, chosen: Selection, contrast: Contrast, preprocessing: Preprocessing) -> AnnData:
    rows = chosen.table["row"].to_numpy()
    phenotypes = as_text(study.obs.iloc[rows])
    checks = _check_labels(chosen, phenotypes, contrast)
    if contrast.sum_by:
        cells, (chosen, places) = chosen, by_donor(chosen, contrast.sum_by)
        refuse_varying(cells, places, list(cells.named), contrast.sum_by)
        phenotypes = phenotypes.groupby(places).first().loc[:, phenotypes.groupby(places).nunique().max() == 1]
    elif look_like_cells(chosen.table["id"]):
        preprocessing = _for_cells(preprocessing)
    _check_size(len(chosen.table), study.n_vars)
    given: Any = sums(study.X, rows, places, "sum_by needs counts") if contrast.sum_by else study.X[rows]
    given = np.asarray(given.toarray() if sparse.issparse(given) else given, dtype=float)

    covariates = chosen.covariates(contrast)
    columns = _checked_columns(chosen, covariates, contrast)
    values, features = filter_features(given, study.var, chosen.table, preprocessing)
    features = with_symbols(features, preprocessing.species)
    design, of_covariates = design_of(chosen.table, len(chosen.groups)), columns
    if design.trait is not None:  # the trait may move the means, in proportion or only in order
        columns = np.c_[columns, chosen.table["trait"], design.trait]
    if (is_filled := np.isnan(values)).any():
        names = np.array(chosen.groups, object)[chosen.table["group"]]
        values = filled(values, np.c_[np.eye(len(design.sizes))[design.labels], unit_columns(columns)], names)
        gaps.warn_if_mostly_filled(is_filled, list(chosen.table["id"]), names)
    features = _with_shifts(features, values, chosen, of_covariates)
    layers = {"filled": is_filled}
    if design.trait is not None:
        layers["trait"] = effects_of(values.T, design, columns, np.s_[of_covariates.shape[1] :]).T.astype(np.float32)
    if columns.size:
        values = adjusted(values.T, design, columns).T
    named = features.assign(name=gene_names(features.set_index("feature")).to_numpy())
    checks |= run_checks(evidence.Samples(contrast, preprocessing, chosen.table, phenotypes, named, given, values))

    if preprocessing.transform == "counts" and preprocessing.thin_counts:
        is_kept = features["status"] == KEPT
        counts = np.where(is_filled, np.nan, given[:, features["column"][is_kept]])
        layers["thinning"], features.loc[is_kept, "low_counts"] = thinning(
            counts, values, chosen.table["group"].to_numpy()
        )
    record = _record(contrast, preprocessing, chosen, covariates, features).noting(checks=checks)
    record = replace(record, size_factors=preprocessing.size_factors, filled=_filled(is_filled, _obs(chosen)["group"]))
    return matrix.assemble(values, _obs(chosen), features, phenotypes, columns, record, layers)


def _filled(is_filled: np.ndarray, groups: pd.Series) -> Filled | None:
    shares = {str(group): float(is_filled[groups == group].mean()) for group in groups.unique()}
    return Filled(int(is_filled.any(axis=0).sum()), shares) if is_filled.any() else None


def _for_cells(preprocessing: Preprocessing) -> Preprocessing:
    """Hardly a gene has a count in every cell, so cells have no robust size factors."""
    return replace(preprocessing, size_factors="total") if preprocessing.transform == "counts" else preprocessing


def _check_labels(chosen: Selection, phenotypes: pd.DataFrame, contrast: Contrast) -> dict[str, bool]:
    is_ordered = contrast.group_by in chosen.types and bool(chosen.types[contrast.group_by]["order"])
    return run_checks(evidence.Labels(contrast, chosen.groups, is_ordered, phenotypes))


def _of_cells(study: AnnData, cells: Selection, contrast: Contrast, preprocessing: Preprocessing) -> AnnData:
    assert contrast.cells_by
    cells = _with_enough_cells(study, cells, contrast.cells_by, preprocessing)
    donors, places = by_donor(cells, contrast.cells_by)
    refuse_varying(cells, places, [*contrast.blocks, contrast.subjects or contrast.cells_by], contrast.cells_by)
    if donors.table.duplicated(list(donors.table.filter(["group", "trait", "subject"]))).any():
        raise InputError(
            f"cells_by: some {contrast.subjects!r} has several {contrast.cells_by!r} in one group. Set cells_by to "
            f"{contrast.subjects!r}, and name {contrast.cells_by!r} in covariates, so that each keeps its own means."
        )
    _check_size(len(donors.table), study.n_vars)
    rows, counts, ids = cells.table["row"].to_numpy(), np.bincount(places), list(donors.table["id"])
    covariates, firsts = cells.covariates(contrast), np.unique(places, return_index=True)[1]
    of_donors = {
        name: part[firsts] for name, part in covariates.items() if not varies_within(cells.named[name], places)
    }
    of_cells = np.hstack(
        [np.zeros((len(rows), 0)), *(covariates[name] for name in covariates if name not in of_donors)]
    )
    columns = _checked_columns(donors, of_donors, contrast)

    are_counts = preprocessing.transform == "counts"
    single_cells.check_scale(_sparse_rows(study, rows[:200]), ids[0], preprocessing)
    totals = sums(study.X, rows, places, "transform is 'counts'" if are_counts else None)
    profiles = totals / (1 if are_counts else counts[:, None])
    profiles, features = filter_features(profiles, study.var, donors.table, _for_cells(preprocessing), can_fill=False)
    features = _with_shifts(with_symbols(features, preprocessing.species), profiles, donors, columns)
    kept = features["column"][features["status"] == KEPT].to_numpy()
    own = [np.flatnonzero(places == donor) for donor in range(len(ids))]
    parts = [
        single_cells.Donor.of(partial(_sparse_rows, study, rows[at]), kept, of_cells[at], preprocessing) for at in own
    ]
    single_cells.standardize(parts)

    most = max(single_cells.LEAST_CELLS, min(_CELLS_SHOWN, _VALUES_SHOWN // len(kept)) // len(ids))
    some = [np.sort(np.random.default_rng(0).permutation(count)[:most]) for count in counts]
    shown = cells.take(np.concatenate([each[picked] for each, picked in zip(own, some, strict=True)]))
    values = np.vstack([part.residuals(picked) for part, picked in zip(parts, some, strict=True)])
    phenotypes = as_text(study.obs.iloc[shown.table["row"]])
    checks = _check_labels(shown, phenotypes, contrast) | run_checks(evidence.Cells(contrast, phenotypes, values))
    record = _record(contrast, preprocessing, donors, covariates, features).noting(checks=checks)
    prepared = matrix.assemble(values, _obs(shown), features, phenotypes, columns, record, {})
    matrix.set_donors(
        prepared,
        _obs(donors).assign(cells=counts),
        parts,
        profiles,
        cells.table["id"].to_numpy(object)[np.concatenate(own)],
    )
    return prepared


def _with_shifts(
    features: pd.DataFrame, values: np.ndarray, samples: Selection, covariates: np.ndarray
) -> pd.DataFrame:
    pairs = StudyDesign(has_trait="trait" in samples.table).described_pairs(len(samples.groups))
    shifts = squared_shifts(values, samples.table["group"].to_numpy(), covariates, pairs)
    return features.assign(squared_shift=pd.Series(shifts, features.index[features["status"] == KEPT]))


def _sparse_rows(study: AnnData, rows: np.ndarray) -> sparse.csr_matrix:
    values = study.X[rows]
    values = sparse.csr_matrix(values.astype(np.float32) if values.dtype == np.float16 else values)
    values.sum_duplicates()  # a file may hold one value as several entries
    return values


def _with_enough_cells(study: AnnData, cells: Selection, column: str, preprocessing: Preprocessing) -> Selection:
    if preprocessing.transform == "counts":  # a cell with no counts says nothing, and has no depth to divide by
        cells = cells.take(np.flatnonzero(np.asarray(study.X.sum(axis=1)).ravel()[cells.table["row"]] != 0))
    donors, places = by_donor(cells, column)
    has_few = np.bincount(places) < single_cells.LEAST_CELLS
    if has_few.all():
        raise TooLittleData(
            f"cells_by: no {column!r} has {single_cells.LEAST_CELLS} cells with one value of group_by. "
            "Both columns must describe the donors. For a few samples from each subject, use subjects."
        )
    if has_few.any():
        warn(
            f"{has_few.sum()} donor(s) have fewer than {single_cells.LEAST_CELLS} of the chosen cells, and are "
            f"left out: {examples(donors.table['id'][has_few])}.",
            "samples",
        )
    return cells.take(np.flatnonzero(~has_few[places]))


def refuse_too_large(study: AnnData, contrast: Contrast) -> None:
    """Refuse too large a contrast by the ids and phenotypes alone, so that the values need not be read."""
    if study.n_obs * study.n_vars > constants.MAX_CELLS and not (
        contrast.sum_by or contrast.cells_by or contrast.split_by
    ):
        _check_size(len(choose_samples(study, contrast).table), study.n_vars)


def _check_size(n_samples: int, n_features: int) -> None:
    if n_samples * n_features > constants.MAX_CELLS or n_features > constants.MAX_FEATURES:
        raise InputError(
            f"{n_samples:,} samples x {n_features:,} features is over the limit of {constants.MAX_FEATURES:,} features "
            f"and {constants.MAX_CELLS:,} values. Select fewer, or set cells_by or sum_by if the samples are cells."
        )


def _checked_columns(samples: Selection, covariates: dict[str, np.ndarray], contrast: Contrast) -> np.ndarray:
    """The covariates side by side. Refuses what cannot be told from the groups, and warns of half a remedy."""
    design = design_of(samples.table, len(samples.groups))
    columns = np.hstack([np.zeros((len(samples.table), 0)), *covariates.values()])
    if not design.sizes.all():  # the methods will say which group is empty
        return columns
    check_blocks(design, f"blocks ({examples(contrast.blocks)})")
    if covariates:
        check_covariates(design, columns, f"covariates ({examples(covariates)})")
    if not (set(contrast.blocks) <= {*contrast.covariates, contrast.subjects} or contrast.cells_by):
        shares = pd.crosstab(design.blocks, samples.table["group"].to_numpy(), normalize="index")
        if np.ptp(shares, axis=0).max() > 0.1:
            warn(
                f"The groups are unevenly spread over the blocks ({examples(contrast.blocks)}). If the blocks "
                "differ in their means, name them as covariates too.",
                "design",
            )
    return columns


def _obs(samples: Selection) -> pd.DataFrame:
    table = samples.table.assign(group=np.array(samples.groups, object)[samples.table["group"]])
    return table.set_index("id").rename_axis(None).filter(["group", "block", "subject", "trait"])


def _record(
    contrast: Contrast,
    preprocessing: Preprocessing,
    units: Selection,
    covariates: dict[str, np.ndarray],
    features: pd.DataFrame,
) -> ContrastRecord:
    """Begin the contrast's record. `units` are its samples, or with `cells_by` its donors."""
    table, has_subjects = units.table, "subject" in units.table
    rows, views = replicates(table)
    counted = table.drop_duplicates(["group", "subject"]) if has_subjects else table
    return ContrastRecord(
        contrast.name,
        units.groups,
        contrast.group_by,
        {group: int((counted["group"] == k).sum()) for k, group in enumerate(units.groups)},
        StudyDesign.of(
            of_cells=bool(contrast.cells_by),
            has_trait=contrast.continuous,
            has_subjects=has_subjects,
            has_repeats=has_subjects and (len(views) > 1 or bool(rows["subject"].duplicated().any())),
        ),
        [
            f"{name} ({columns.shape[1]} categories)" if columns.shape[1] > 1 else f"{name} (a number)"
            for name, columns in covariates.items()
        ],
        int(table["block"].nunique()),
        features["status"].value_counts().to_dict(),
        n_thinned=int(features["low_counts"].eq(THINNED).sum()),
        set_species=preprocessing.species,
        split=_split(contrast),
    )


def _split(contrast: Contrast) -> Split | None:
    if not contrast.split_by:
        return None
    (level,) = contrast.select[contrast.split_by]
    return Split(contrast.name.removesuffix(f" in {level}"), contrast.split_by, level)
