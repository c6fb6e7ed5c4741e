"""Test one set of features, given as an array for each group."""

from collections.abc import Sequence
from typing import TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from covgenes._core import constants
from covgenes._resampling.batch import Pool
from covgenes._resampling.covariates import check_blocks, check_covariates
from covgenes._resampling.design import Design
from covgenes._resampling.observations import Observations
from covgenes._resampling.sequential import OK, Tester
from covgenes._resampling.uncorrelated import uncorrelated_rows
from covgenes.errors import InputError, examples, warn
from covgenes.settings import Testing
from covgenes.stats.arguments import (
    Rng,
    as_groups,
    as_matrix,
    check_calibration,
    check_count,
    check_groups,
    check_rows_left,
    seed_from,
)
from covgenes.stats.method import STATUSES, Method
from covgenes.stats.result import Result

_NO_EXCESS = Result(0.0, 1.0, np.nan, 0)  # a set that is the whole matrix cannot differ more than the whole matrix


class Options(TypedDict, total=False):
    """The keyword options of every test between groups; `covgenes.compare` describes them."""

    calibration: str
    n_resamples: int
    stop_after: int | None
    covariates: ArrayLike | None
    blocks: ArrayLike | None
    rng: Rng


def run(method: Method, groups: Sequence[ArrayLike], **options: Unpack[Options]) -> Result:
    return run_all([method], groups, **options)[method.name]


def run_all(
    methods: Sequence[Method],
    groups: Sequence[ArrayLike],
    *,
    calibration: str = Testing.calibration,
    n_resamples: int = constants.N_RESAMPLES,
    stop_after: int | None = constants.STOP_AFTER,
    covariates: ArrayLike | None = None,
    blocks: ArrayLike | None = None,
    rng: Rng = None,
    **unknown: object,
) -> dict[str, Result]:
    if unknown:
        raise TypeError(
            f"There is no option {examples(unknown)}. The options are {', '.join(Options.__annotations__)}."
        )
    check_calibration(calibration)
    check_count(n_resamples, "n_resamples")
    if stop_after is not None:
        check_count(stop_after, "stop_after")
    values, design = stacked(methods, groups, calibration, covariates, blocks)

    seen, order = Observations(design, [], len(values), lambda: values), [method.name for method in methods]
    results = {method.name: _without_permuting(method, seen) for method in methods if method.whole_matrix}
    methods = [method for method in methods if not method.whole_matrix]
    tester = Tester(values, design, methods, seed_from(rng), stop_after)
    sets = [np.arange(len(values))]
    scores = tester.observe(sets)
    for method, status in zip(methods, scores["status"][:, 0], strict=True):
        if status != OK:
            raise InputError(f"{method.name} cannot test {' and '.join(_names(groups))}: {STATUSES[status.decode()]}.")
    pvalues = scores["asymptotic"]
    if calibration == "permutation":
        tester.permute(sets, scores, scores["status"] == OK, n_resamples)
        pvalues = tester.pvalues(scores)

    for method, score, pvalue in zip(methods, scores[:, 0], pvalues[:, 0], strict=True):
        details = {}
        if method.details:
            batch = Pool(values, design, permuted=False).as_labelled(sets)
            details = method.details(batch, range(len(groups)), range(len(values)))[0]
        numbers = float(score["statistic"]), float(pvalue), float(score["asymptotic"]), int(score["used"])
        results[method.name] = Result(*numbers, details)
    return {name: results[name] for name in order}


def _without_permuting(method: Method, seen: Observations) -> Result:
    assert method.whole_matrix
    obstacle, test, columns = method.whole_matrix
    if obstacle(seen) or (found := test(seen, [np.arange(seen.n_features)], 1))["pvalue"].isna().all():
        warn(f"{method.name} needs the rest of the genome, so its p-value here is 1. Use screen.", "no_specific")
        return _NO_EXCESS
    (details,) = columns(found, range(len(seen.design.sizes))).to_dict("records")
    return Result(found["statistic"].item(), found["pvalue"].item(), np.nan, 0, {str(k): v for k, v in details.items()})


def _names(groups: Sequence[ArrayLike]) -> list[str]:
    return ["x", "y"] if len(groups) == 2 else [f"groups[{k}]" for k in range(len(groups))]


def stacked(
    methods: Sequence[Method],
    groups: Sequence[ArrayLike],
    calibration: str,
    covariates: ArrayLike | None,
    blocks: ArrayLike | None,
) -> tuple[np.ndarray, Design]:
    """The checked groups as one matrix, features x rows, less the covariates' effect; and its design."""
    arrays = as_groups(dict(zip(_names(groups), groups, strict=True)))
    check_groups({name: len(array) for name, array in arrays.items()}, methods, calibration)
    widths = {name: array.shape[1] for name, array in arrays.items()}
    if len(set(widths.values())) > 1 or min(widths.values()) < 2:
        found = ", ".join(f"{name} has {width}" for name, width in widths.items())
        raise InputError(f"The groups need the same features, two or more, in their columns: {found}.")
    values = np.vstack(list(arrays.values())).T
    n = values.shape[1]
    if blocks is not None and (np.shape(blocks) != (n,) or any(map(_is_missing, np.asarray(blocks)))):
        raise InputError(f"blocks needs one label for each of the {n} samples, group after group.")
    design = Design.of([len(array) for array in arrays.values()], None if blocks is None else np.asarray(blocks))
    check_blocks(design, "blocks")
    if covariates is not None:
        columns = as_matrix(np.column_stack([np.asarray(covariates)]), "covariates")
        if len(columns) != n:
            raise InputError(f"covariates needs one row for each of the {n} samples, group after group.")
        check_covariates(design, columns, "covariates")
        (values,), kept = uncorrelated_rows([values], design, [columns])
        design = design.take(kept)
        check_rows_left(dict(zip(arrays, design.sizes, strict=True)), methods)
    return values, design


def _is_missing(label: object) -> bool:
    return label is None or str(label) in ("nan", "<NA>")
