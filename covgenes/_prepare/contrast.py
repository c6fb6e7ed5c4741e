"""From a study to one contrast's filtered matrix."""

import json
from dataclasses import replace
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
from covgenes._prepare import cells as single_cells
from covgenes._prepare import gaps
from covgenes._prepare.counts import thinning
from covgenes._prepare.donors import by_donor, refuse_varying, sums, varies_within
from covgenes._prepare.filling import filled
from covgenes._prepare.filtering import KEPT, filter_features
from covgenes._prepare.gene_ids import with_symbols
from covgenes._prepare.mean_shifts import squared_shifts
from covgenes._prepare.selection import Selection, choose_samples, design_of
from covgenes._resampling.blas import serial_blas
from covgenes._resampling.covariates import adjusted, check_blocks, check_covariates, unit_columns
from covgenes.errors import InputError, examples, warn
from covgenes.io.phenotypes import as_text
from covgenes.settings import Contrast, Preprocessing

_CELLS_SHOWN, _VALUES_SHOWN = 6_000, 20_000_000
_OF_KEPT = ["symbol", "matches", "squared_shift"]


def prepare(study: AnnData, contrast: Contrast, preprocessing: Preprocessing) -> AnnData:
    """The samples that are described and drawn: filtered, on a log scale, and less the covariates' effect.

    `obs` has `group` and `block`, and `subject` and `trait` where the contrast names them. `var` has `symbol`,
    `matches` (the tab-joined genes that a feature stands for) and `squared_shift` (of its mean). `uns` has the
    `contrast`'s name, its `groups` in order, how each of the `covariates` was read, and all `features` of the study
    with their status. If gaps were filled, the layer `filled` says where. If counts were thinned, the layer `thinning`
    is what that adds to the values.

    With `cells_by`, the rows are some of each donor's cells, centred within donors. The tests use them all.
    """
    chosen = choose_samples(study, contrast)
    with serial_blas():
        return (_of_cells if contrast.cells_by else _of_samples)(study, chosen, contrast, preprocessing)


def tested_values(prepared: AnnData) -> np.ndarray:
    return np.asarray(prepared.X) + prepared.layers["thinning"] if "thinning" in prepared.layers else prepared.X


def units_of(prepared: AnnData) -> pd.DataFrame:
    """The samples, or with `cells_by` the donors, by id; `group` is a number."""
    table = prepared.uns.get("donors", prepared.obs)
    return table.assign(group=pd.Index(prepared.uns["groups"]).get_indexer(table["group"]))


def group_sizes(prepared: AnnData) -> dict[str, int]:
    """In subjects, where they are known."""
    table, groups = units_of(prepared), prepared.uns["groups"]
    counted = table.drop_duplicates(["group", "subject"]) if "subject" in table else table
    return {str(group): int((counted["group"] == k).sum()) for k, group in enumerate(groups)}


def donors_of(prepared: AnnData) -> list[single_cells.Donor]:
    """None, unless the contrast is of cells."""
    stored = prepared.uns.get("cells", {})
    return [single_cells.Donor(**stored[str(number)]) for number in range(len(stored))]


def gene_names(var: pd.DataFrame) -> pd.Series:
    """Each feature's gene: its symbol, or else what sets are matched to, or else its own id."""
    names = var["symbol"].where(var["symbol"] != "", var["matches"].str.replace("\t", " /// "))
    return names.where(names != "", var.index.to_series())


def phenotypes_of(prepared: AnnData) -> pd.DataFrame:
    """The sample table's other columns, as text, for the rows of the matrix."""
    return pd.DataFrame(json.loads(prepared.uns["phenotypes"]), index=prepared.obs_names)


def _of_samples(study: AnnData, chosen: Selection, contrast: Contrast, preprocessing: Preprocessing) -> AnnData:
    rows = chosen.table["row"].to_numpy()
    phenotypes = as_text(study.obs.iloc[rows])
    _check_labels(chosen, phenotypes, contrast)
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
    features = with_symbols(features)
    design, of_covariates = design_of(chosen.table, len(chosen.groups)), columns
    if design.trait is not None:  # the trait may move the means, in proportion or only in order
        columns = np.c_[columns, chosen.table["trait"], design.trait]
    if (is_filled := np.isnan(values)).any():
        names = np.array(chosen.groups, object)[chosen.table["group"]]
        values = filled(values, np.c_[np.eye(len(design.sizes))[design.labels], unit_columns(columns)], names)
        gaps.warn_if_mostly_filled(is_filled, list(chosen.table["id"]), names)
    features = _with_shifts(features, values, chosen, of_covariates)
    if columns.size:
        values = adjusted(values.T, design, columns).T
    named = features.assign(name=gene_names(features.set_index("feature")).to_numpy())
    run_checks(evidence.Samples(contrast, preprocessing, chosen.table, phenotypes, named, given, values))

    layers = {"filled": is_filled}
    if preprocessing.transform == "counts" and preprocessing.thin_counts:
        is_kept = features["status"] == KEPT
        counts = np.where(is_filled, np.nan, given[:, features["column"][is_kept]])
        layers["thinning"], features.loc[is_kept, "low_counts"] = thinning(
            counts, values, chosen.table["group"].to_numpy()
        )
    stored = {"covariate_columns": columns, "size_factors": preprocessing.size_factors}
    matrix = _matrix(values, chosen, features, phenotypes, contrast, covariates, stored)
    matrix.layers.update({name: layer for name, layer in layers.items() if layer.any()})
    return matrix


def _for_cells(preprocessing: Preprocessing) -> Preprocessing:
    """Hardly a gene has a count in every cell, so cells have no robust size factors."""
    return replace(preprocessing, size_factors="total") if preprocessing.transform == "counts" else preprocessing


def _check_labels(chosen: Selection, phenotypes: pd.DataFrame, contrast: Contrast) -> None:
    is_ordered = contrast.group_by in chosen.types and bool(chosen.types[contrast.group_by]["order"])
    run_checks(evidence.Labels(contrast, chosen.groups, is_ordered, phenotypes))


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
    features = _with_shifts(with_symbols(features), profiles, donors, columns)
    kept = features["column"][features["status"] == KEPT].to_numpy()
    own = [np.flatnonzero(places == donor) for donor in range(len(ids))]
    parts = [single_cells.Donor.of(_sparse_rows(study, rows[at]), kept, of_cells[at], preprocessing) for at in own]
    single_cells.standardize(parts)

    most = max(single_cells.LEAST_CELLS, min(_CELLS_SHOWN, _VALUES_SHOWN // len(kept)) // len(ids))
    some = [np.sort(np.random.default_rng(0).permutation(count)[:most]) for count in counts]
    shown = cells.take(np.concatenate([each[picked] for each, picked in zip(own, some, strict=True)]))
    values = np.vstack([part.residuals(picked) for part, picked in zip(parts, some, strict=True)])
    stored = {
        "covariate_columns": columns,
        "size_factors": "total",
        "donors": _obs(donors).assign(cells=counts, worth=[part.worth() for part in parts]),
        "donor_profiles": profiles.astype(np.float32),
        "cells": {str(number): vars(part) for number, part in enumerate(parts)},
    }
    phenotypes = as_text(study.obs.iloc[shown.table["row"]])
    _check_labels(shown, phenotypes, contrast)
    run_checks(evidence.Cells(contrast, phenotypes, values))
    return _matrix(values, shown, features, phenotypes, contrast, covariates, stored)


def _with_shifts(
    features: pd.DataFrame, values: np.ndarray, samples: Selection, covariates: np.ndarray
) -> pd.DataFrame:
    pairs = StudyDesign(has_trait="trait" in samples.table).described_pairs(len(samples.groups))
    shifts = squared_shifts(values, samples.table["group"].to_numpy(), covariates, pairs)
    return features.assign(squared_shift=pd.Series(shifts, features.index[features["status"] == KEPT]))


def _sparse_rows(study: AnnData, rows: np.ndarray) -> sparse.csr_matrix:
    values = study.X[rows]
    return sparse.csr_matrix(values.astype(np.float32) if values.dtype == np.float16 else values)


def _with_enough_cells(study: AnnData, cells: Selection, column: str, preprocessing: Preprocessing) -> Selection:
    if preprocessing.transform == "counts":  # a cell with no counts says nothing, and has no depth to divide by
        cells = cells.take(np.flatnonzero(np.asarray(study.X.sum(axis=1)).ravel()[cells.table["row"]] != 0))
    donors, places = by_donor(cells, column)
    has_few = np.bincount(places) < single_cells.LEAST_CELLS
    if has_few.all():
        raise InputError(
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
    """By the ids and phenotypes alone, so that the values need not be read."""
    if study.n_obs * study.n_vars > constants.MAX_CELLS and not (contrast.sum_by or contrast.cells_by):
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


def _matrix(
    values: np.ndarray,
    samples: Selection,
    features: pd.DataFrame,
    phenotypes: pd.DataFrame,
    contrast: Contrast,
    covariates: dict[str, np.ndarray],
    for_the_tests: dict[str, Any],
) -> AnnData:
    return AnnData(
        np.ascontiguousarray(values),
        obs=_obs(samples),
        var=features[features["status"] == KEPT].set_index("feature")[_OF_KEPT].rename_axis(None),
        uns={
            "contrast": contrast.name,
            "group_by": contrast.group_by,
            "groups": samples.groups,
            "covariates": [
                f"{name} ({columns.shape[1]} categories)" if columns.shape[1] > 1 else f"{name} (a number)"
                for name, columns in covariates.items()
            ],
            "features": features.drop(columns=[*_OF_KEPT[1:], "column"]),
            "phenotypes": json.dumps(phenotypes.drop(columns=contrast.group_by, errors="ignore").to_dict("list")),
            **for_the_tests,
        },
    )
