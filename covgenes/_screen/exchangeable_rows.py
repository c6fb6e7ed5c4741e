"""From a contrast's filtered matrix to the observations that its design lets us permute."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from anndata import AnnData

from covgenes._prepare.contrast import donors_of, tested_values, units_of
from covgenes._prepare.selection import design_of
from covgenes._resampling.blas import serial_blas
from covgenes._resampling.covariates import unit_columns
from covgenes._resampling.design import Design
from covgenes._resampling.observations import Observations
from covgenes._resampling.uncorrelated import uncorrelated_rows
from covgenes._screen import donor_matrices

MOST_VIEWS = 6


def observe(prepared: AnnData, sets: Sequence[np.ndarray]) -> Observations:
    table, n_groups = units_of(prepared), len(prepared.uns["groups"])
    covariates = prepared.uns["covariate_columns"]
    if "cells" in prepared.uns:
        design = replace(
            design_of(table, n_groups),
            cells=table["worth"].to_numpy(),
            covariates=unit_columns(covariates) if covariates.size else None,
        )
        donors, random = donors_of(prepared), donor_matrices.random_sets(prepared.n_vars, sets) if sets else []
        donor_matrices.check_size(len(donors), len(sets) + len(random))
        compute = partial(donor_matrices.coordinates, donors, sets, random)
        return Observations(design, _names(table, design), prepared.n_vars, compute, 1, sets, random, donors)

    table, samples = _replicates(table) if "subject" in table else (table, np.arange(len(table))[None])
    design, views = design_of(table, n_groups), [tested_values(prepared)[view].T for view in samples]
    if covariates.size and design.sizes.all():
        with serial_blas():
            views, kept = uncorrelated_rows(views, design, [covariates[view] for view in samples])
        design, table = design.take(kept), table.iloc[kept]
    values = np.ascontiguousarray(np.vstack(views))
    return Observations(design, _names(table, design), prepared.n_vars, lambda: values, len(views))


def _names(table: pd.DataFrame, design: Design) -> list[str]:
    names = table.get("subject", table.index)
    return list(names.to_numpy()[np.unique(design.units, return_index=True)[1]])


def _replicates(samples: pd.DataFrame) -> tuple[pd.DataFrame, np.ndarray]:
    """A row for each subject and label, and the sample that stands for it in each view: views x rows."""
    grouped = samples.reset_index(drop=True).groupby(list(samples.filter(["group", "subject", "trait"])))
    own = [part.index.to_numpy() for _, part in grouped]
    table = samples.iloc[[each[0] for each in own]]
    # A subject whose replicates lie in several blocks can swap only with one that has the same blocks.
    table = table.assign(block=[str(np.unique(samples["block"].to_numpy()[each])) for each in own])
    counts = _alike_in_every_group(np.array([len(each) for each in own]), table["group"].to_numpy())
    views = np.arange(min(counts.max(), MOST_VIEWS))
    return table, np.column_stack([each[views % count] for each, count in zip(own, counts, strict=True)])


def _alike_in_every_group(counts: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """How many replicates of each subject to use. More in one group would steady its statistic, and give it away."""
    used = counts.copy()
    for group in np.unique(groups):
        rows = np.flatnonzero(groups == group)
        rows = rows[np.argsort(counts[rows], kind="stable")]
        shares = (np.arange(len(rows)) + 0.5) / len(rows)
        others = [np.quantile(counts[groups == other], shares, method="inverted_cdf") for other in np.unique(groups)]
        used[rows] = np.min(others, axis=0)
    return used
