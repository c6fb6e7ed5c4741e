"""A contrast's design in words: what is compared, and what that limits."""

import numpy as np
import pandas as pd
from anndata import AnnData

from covgenes._prepare.matrix import record_of, units_of
from covgenes._resampling.observations import Observations

_WORTH_SAYING = 1e-5  # a least p-value; the default cap on permutations resolves nothing smaller


def design_sentences(prepared: AnnData, seen: Observations) -> list[str]:
    record, design, table = record_of(prepared), seen.design, units_of(prepared)
    study, unit = record.design, record.design.units
    n_units = table["subject"].nunique() if "subject" in table else len(table)
    lines = []
    if study.of_cells:
        cells = table["cells"]
        lines.append(
            f"Covariance is taken among each donor's cells: {cells.sum():,} cells of {n_units:,} donors, "
            f"{cells.min():,} to {cells.max():,} in each sample. Donors are the replicates."
        )
    if study.has_trait:
        lines.append(
            f"The test is for a trend along {record.group_by}, which runs from {table['trait'].min():g} to "
            f"{table['trait'].max():g}. Hits are described by its lowest and highest thirds."
        )
    if "subject" in table:
        lines += _of_subjects(table, seen, unit)
    if lost := n_units - len(seen.names):
        fitted = ["the trait"] * study.has_trait + ["the covariates"] * bool(record.covariates)
        lines.append(
            f"Removing the effect of {' and '.join(fitted)} on the means uses up {lost:,} of the {n_units:,} {unit}."
        )
    if not (is_free := design.is_free()).all():
        lines.append(f"Only {len(set(design.units[is_free])):,} of the {unit} can swap labels in a permutation.")
    if design.least_pvalue() > _WORTH_SAYING:
        lines.append(f"With these {unit}, no permutation p-value can be much below {design.least_pvalue():.2g}.")
    return lines


def _of_subjects(table: pd.DataFrame, seen: Observations, unit: str) -> list[str]:
    labelled = table.groupby(["subject", "trait" if seen.study_design.has_trait else "group"]).size()
    n_labels = labelled.groupby("subject").size()
    n_paired, n_single = np.count_nonzero(n_labels > 1), np.count_nonzero(n_labels == 1)
    lines, where = [], seen.study_design.labelled
    if n_paired:
        lines.append(f"{n_paired:,} {unit} have samples {where}, and are compared with themselves.")
    if n_single and (n_paired or labelled.max() > 1):
        lines.append(f"{n_single:,} {unit} have one label, and are compared with one another.")
    if labelled.max() > 1:
        lines.append(
            f"Replicates are used in turn: the tests combine {seen.n_views} choices of one sample for each subject."
            if seen.n_views > 1
            else "Not every group has replicates, so only each subject's first sample in a group is tested."
        )
    return lines
