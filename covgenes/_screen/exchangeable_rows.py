"""From a contrast's filtered matrix to the observations that its design lets us permute."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from anndata import AnnData

from covgenes._prepare.matrix import covariates_of, donors_of, record_of, tested_values, units_of
from covgenes._prepare.replicates import replicates
from covgenes._prepare.selection import design_of
from covgenes._resampling.blas import serial_blas
from covgenes._resampling.covariates import unit_columns
from covgenes._resampling.design import Design
from covgenes._resampling.observations import Observations
from covgenes._resampling.uncorrelated import uncorrelated_rows
from covgenes._screen import donor_matrices


def observe(prepared: AnnData, sets: Sequence[np.ndarray], threads: int = 1) -> Observations:
    record, table, covariates = record_of(prepared), units_of(prepared), covariates_of(prepared)
    n_groups = len(record.groups)
    if record.design.of_cells:
        design = replace(
            design_of(table, n_groups),
            cells=table["effective_size"].to_numpy(),
            covariates=unit_columns(covariates) if covariates.size else None,
        )
        donors, random = donors_of(prepared), donor_matrices.random_sets(prepared.n_vars, sets) if sets else []
        donor_matrices.check_size(len(donors), len(sets) + len(random))
        compute = partial(donor_matrices.coordinates, donors, sets, random, threads)
        return Observations(design, _names(table, design), prepared.n_vars, compute, 1, sets, random, donors)

    table, samples = replicates(table)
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
