"""Split a contrast's filtered matrix by phenotype and gene set."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from anndata import AnnData

from covgenes._checks import evidence
from covgenes._checks.table import run_checks
from covgenes._core import constants, shipped
from covgenes._core.record import CollectionRecord, ContrastRecord
from covgenes._prepare.match_messages import report_matches
from covgenes._prepare.matching import WHOLE_MATRIX, Matched, Matcher
from covgenes._prepare.matrix import features_of, record_of
from covgenes._prepare.set_readings import settle
from covgenes._screen import specific
from covgenes._screen.design_checks import check_task
from covgenes._screen.design_sentences import design_sentences
from covgenes._screen.exchangeable_rows import observe
from covgenes._screen.task import Task
from covgenes.collection import MODULES, Collection, GeneSet, module_id
from covgenes.errors import InputError, TooLittleData, warn
from covgenes.methods import check_names
from covgenes.settings import Testing
from covgenes.stats.coupling.sides import Sides

_REMEDIES = {
    "no_match": "match no feature (check annotation and annotation_column)",
    "filtered_out": "fell below min_size when features were filtered (loosen the filter)",
    "too_small": "have fewer features than min_size (lower it)",
    "too_large": "have more features than max_size (raise it)",
}


@dataclass(frozen=True)
class Split:
    """`rows` has every input set, with its status so far, and `tested`: its place in the task, or -1."""

    task: Task
    rows: pd.DataFrame
    record: ContrastRecord


def split(
    prepared: AnnData,
    collections: Sequence[Collection],
    testing: Testing,
    modules: pd.DataFrame | None = None,
    threads: int = 1,
) -> Split:
    """Match the sets to the features. With no collection, the whole matrix is one set.

    `modules` are from `discover`. Until they are found, one set stands in for them, so that all else can be checked.
    """
    check_names(testing.methods or ())
    matcher = Matcher(prepared, testing.ignore_case)
    listed = settle(matcher, [collection for collection in collections if not collection.is_to_be_found])
    if (n_sets := sum(len(collection.sets) for collection in listed)) > constants.MAX_SETS:
        raise TooLittleData(f"gene_sets: {n_sets:,} sets are over the limit of {constants.MAX_SETS:,}. Give fewer.")
    matches = [(collection, matcher.match(collection.sets)) for collection in listed]
    if listed:
        report_matches(matcher, listed, [matched for _, matched in matches])
    if not collections:
        whole = Matched([np.arange(prepared.n_vars)], np.array([len(features_of(prepared))]), 1.0)
        matches = [(Collection(WHOLE_MATRIX, [GeneSet(WHOLE_MATRIX, "all kept features", ())]), whole)]
    elif modules is not None and modules.empty:
        _report_no_module(testing.min_size, is_all=not listed)
    elif any(collection.is_to_be_found for collection in collections):
        matches.insert(0, _of_modules(prepared, modules, testing.min_size))

    def is_found(collection: Collection) -> bool:
        return collection.name == MODULES and collection not in listed

    rows = []
    places: dict[tuple[int, bytes], int] = {}
    sets: list[np.ndarray] = []
    for number, (collection, matched) in enumerate(matches):
        # A module that another contrast found may have lost some members to this one's filter.
        least = max(2 * testing.min_size // 3, 2) if is_found(collection) else testing.min_size
        for gene_set, columns, n_in_study in zip(collection.sets, matched.columns, matched.n_in_study, strict=True):
            status, place = _status(len(columns), n_in_study, least, testing), -1
            if status == "ok":
                place = places.setdefault((number, columns.tobytes()), len(places))
                if place == len(sets):
                    sets.append(columns)
            rows.append((collection.name, gene_set.id, gene_set.name, len(columns), status, place))
    table = pd.DataFrame(rows, columns=["collection", "set_id", "set_name", "n_features", "status", "tested"])
    _report_losses(table)
    copies = np.bincount(table["tested"][table["tested"] >= 0])
    of_modules = [collection.is_of_modules for collection, _ in matches]
    seen = replace(observe(prepared, sets, threads), signs=_signs(prepared, modules))
    task = Task(seen, sets, np.array([n for n, _ in places]), copies, testing, of_modules)
    check_task(prepared, task)
    own = {
        collection.name: [members for members in matched.columns if len(members) >= testing.min_size]
        for collection, matched in matches
        if collection in listed and collection.name not in shipped.NAMES
    }
    checks = run_checks(evidence.Sets(own, prepared.X, prepared.obs["group"].to_numpy()))
    described = {
        collection.name: CollectionRecord(
            collection.release,
            matched.share_of_members,
            matched.ways,
            table["status"][table["collection"] == collection.name].value_counts().to_dict(),
            [method.name for method in task.methods if task.takes(method)[number]],
            is_found(collection),
        )
        for number, (collection, matched) in enumerate(matches)
    }
    record = replace(_completed(prepared, task, dict(sorted(described.items()))), species=matcher.species)
    return Split(task, table, record.noting(checks=checks))


def _completed(prepared: AnnData, task: Task, collections: dict[str, CollectionRecord]) -> ContrastRecord:
    return replace(
        record_of(prepared),
        design_sentences=design_sentences(prepared, task.observations),
        least_pvalue=task.design.least_pvalue(),
        collections=collections,
        methods=[method.name for method in task.methods],
        calibration=task.testing.calibration,
        takes_shortcuts=task.takes_shortcuts,
        balances_blocks=Sides.of(task.design).are_balanced,
        specific_obstacle=specific.obstacle(task),
    )


def _of_modules(prepared: AnnData, modules: pd.DataFrame | None, min_size: int) -> tuple[Collection, Matched]:
    if modules is None:
        modules = pd.DataFrame({"set_id": module_id([]), "set_name": "", "feature": prepared.var_names[:min_size]})
    named, rows = modules.drop_duplicates("set_id"), modules.groupby("set_id").indices
    places = prepared.var_names.get_indexer(modules["feature"])
    members = [places[rows[set_id]] for set_id in named["set_id"]]
    sets = [GeneSet(set_id, name, ()) for set_id, name in zip(named["set_id"], named["set_name"], strict=True)]
    columns = [np.sort(own[own >= 0]) for own in members]
    return Collection(MODULES, sets), Matched(columns, np.array(list(map(len, members))), 1.0)


def _signs(prepared: AnnData, modules: pd.DataFrame | None) -> dict[bytes, np.ndarray]:
    """The search has given each member its sign, so that the tests need not pool the rows again."""
    if modules is None or modules.empty:
        return {}
    members = (
        modules.assign(column=prepared.var_names.get_indexer(modules["feature"]))
        .query("column >= 0")
        .sort_values("column")
    )
    columns, signs = members["column"].to_numpy(), members["sign"].to_numpy(float)
    return {columns[rows].tobytes(): signs[rows] for rows in members.groupby("set_id").indices.values()}


def _status(n_features: int, n_in_study: int, least: int, testing: Testing) -> str:
    if n_in_study == 0:
        return "no_match"
    if n_features < least:
        return "filtered_out" if n_in_study >= testing.min_size else "too_small"
    return "too_large" if testing.max_size and n_features > testing.max_size else "ok"


def _report_no_module(min_size: int, is_all: bool) -> None:
    message = (
        f"No module was found: no {min_size} or more features are correlated beyond chance. More samples, fewer noisy "
        "features or a lower min_size may help."
    )
    if is_all:
        raise TooLittleData(message)
    warn(message, "untested")


def _report_losses(rows: pd.DataFrame) -> None:
    for collection, statuses in rows.groupby("collection")["status"]:
        if "ok" not in set(statuses):
            causes = "; ".join(f"{count:,} {_REMEDIES[status]}" for status, count in statuses.value_counts().items())
            message = f"No set of {collection} is left to test: {causes}."
            if "ok" not in set(rows["status"]):
                raise InputError(message)
            warn(message, "untested")
