"""Refuse a design that the methods cannot test, and warn of what it limits."""

from collections.abc import Sequence

import numpy as np
from anndata import AnnData

from covgenes._core import constants
from covgenes._core.design import THIRDS
from covgenes._prepare.matrix import record_of
from covgenes._resampling.observations import Observations
from covgenes._screen import specific
from covgenes._screen.task import Task
from covgenes.errors import InputError, TooLittleData, warn
from covgenes.stats.arguments import check_groups, check_rows_left
from covgenes.stats.method import DESIGNS, Method
from covgenes.stats.whole_matrix import SPECIFIC


def check_task(prepared: AnnData, task: Task) -> None:
    seen, methods, unit = task.observations, task.permuting_methods, task.study_design.units
    check_sizes(prepared, seen, task.methods, task.testing.calibration)
    if task.testing.calibration == "asymptotic" and methods and seen.has_repeats:
        raise InputError(
            f"calibration: the asymptotic p-value of {methods[0].name} needs independent samples, and would be wrong "
            f"with {DESIGNS['subjects']}. Use 'permutation'."
        )
    if task.testing.calibration == "permutation" and methods:
        _warn_of_few_relabellings(task, unit)
    for method in task.methods:
        if method.caveat and (caveat := method.caveat(seen)):
            warn(caveat, "method_limit")
    reason = specific.obstacle(task)
    if reason and task.methods == [SPECIFIC]:
        raise InputError(f"methods: {reason}")
    if reason and reason != specific.TURNED_OFF:
        warn(f"{reason} So specific_pvalue is empty. Set specific to false to hide this warning.", "no_specific")


def check_sizes(prepared: AnnData, seen: Observations, methods: Sequence[Method], calibration: str) -> None:
    design, study, unit = seen.design, seen.study_design, seen.study_design.units
    sizes = {f"Group {group!r}": size for group, size in record_of(prepared).group_sizes.items()}
    if design.is_of_groups:
        check_groups(sizes, methods, calibration, unit)
        check_rows_left(dict(zip(sizes, design.sizes, strict=True)), methods)
        return
    for group, size in sizes.items():
        if size < study.least_in_group and not (study.has_trait and THIRDS[1] in group):
            raise TooLittleData(f"{group} has {size} {study.unit}(s), and at least {study.least_in_group} are needed.")
    if (n_units := design.units.max() + 1) < 4:
        raise TooLittleData(f"There are {n_units} {unit} to compare, and at least 4 are needed.")
    if len(design.labels) > constants.MAX_SAMPLES:
        raise InputError(
            f"{len(design.labels):,} {unit} are over the limit of {constants.MAX_SAMPLES:,}. Select fewer."
        )
    if n_units < study.few_units:
        warn(f"There are only {n_units} {unit}. The tests have little power, and their level is less sure.", "design")


def _warn_of_few_relabellings(task: Task, unit: str) -> None:
    design = task.design
    n_free, n_units = len(np.unique(design.units[design.is_free()])), design.units.max() + 1
    if n_free == 0:
        raise InputError(f"blocks: no {unit[:-1]} shares its block with one of another label, so none can swap labels.")
    if n_free <= n_units / 2:
        warn(
            f"Only {n_free:,} of the {n_units:,} {unit} are free to swap labels, as the others' blocks hold a single "
            "label. The p-values rest on those few. Naming the blocks only as covariates would use them all.",
            "few_relabellings",
        )
    if design.n_relabellings() < min(task.testing.max_permutations, 10_000):
        warn(
            f"The {unit} can be relabelled in only {design.n_relabellings():,.0f} ways, so no p-value can be much "
            f"below {design.least_pvalue():.2g}. Only more {unit}, or larger blocks, can help.",
            "few_relabellings",
        )
