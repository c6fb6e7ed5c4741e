"""Split a contrast's filtered matrix by phenotype and gene set."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from anndata import AnnData

from covgenes._core import constants
from covgenes._prepare.match_messages import report_matches
from covgenes._prepare.matching import WHOLE_MATRIX, Matched, Matcher
from covgenes._prepare.set_readings import settle
from covgenes._screen.design_checks import check_task
from covgenes._screen.exchangeable_rows import observe
from covgenes._screen.task import Task
from covgenes.collection import Collection, GeneSet
from covgenes.errors import InputError, warn
from covgenes.methods import check_names
from covgenes.settings import Testing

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
    matched: dict[str, float]  # the share of each collection's members that the study has
    ways: dict[str, dict[str, int]]  # how many of them were matched in each way


def split(prepared: AnnData, collections: Sequence[Collection], testing: Testing) -> Split:
    """With no collection, the whole matrix is one set."""
    check_names(testing.methods or ())
    matcher = Matcher(prepared, testing.ignore_case)
    collections = settle(matcher, collections)
    if (n_sets := sum(len(collection.sets) for collection in collections)) > constants.MAX_SETS:
        raise InputError(f"gene_sets: {n_sets:,} sets are over the limit of {constants.MAX_SETS:,}. Give fewer.")
    if collections:
        matches = [matcher.match(collection.sets) for collection in collections]
        report_matches(matcher, collections, matches)
    else:
        collections = [Collection(WHOLE_MATRIX, [GeneSet(WHOLE_MATRIX, "all kept features", ())])]
        matches = [Matched([np.arange(prepared.n_vars)], np.array([len(prepared.uns["features"])]), 1.0)]

    rows = []
    places: dict[tuple[int, bytes], int] = {}
    sets: list[np.ndarray] = []
    for number, (collection, matched) in enumerate(zip(collections, matches, strict=True)):
        for gene_set, columns, n_in_study in zip(collection.sets, matched.columns, matched.n_in_study, strict=True):
            status, place = _status(len(columns), n_in_study, testing), -1
            if status == "ok":
                place = places.setdefault((number, columns.tobytes()), len(places))
                if place == len(sets):
                    sets.append(columns)
            rows.append((collection.name, gene_set.id, gene_set.name, len(columns), status, place))
    table = pd.DataFrame(rows, columns=["collection", "set_id", "set_name", "n_features", "status", "tested"])
    _report_losses(table)
    copies = np.bincount(table["tested"][table["tested"] >= 0])
    task = Task(observe(prepared, sets), sets, np.array([n for n, _ in places]), copies, testing)
    check_task(prepared, task)
    by_name = {collection.name: matched for collection, matched in zip(collections, matches, strict=True)}
    shares = {name: matched.share_of_members for name, matched in by_name.items()}
    return Split(task, table, shares, {name: matched.ways for name, matched in by_name.items()})


def _status(n_features: int, n_in_study: int, testing: Testing) -> str:
    if n_in_study == 0:
        return "no_match"
    if n_features < testing.min_size:
        return "filtered_out" if n_in_study >= testing.min_size else "too_small"
    return "too_large" if testing.max_size and n_features > testing.max_size else "ok"


def _report_losses(rows: pd.DataFrame) -> None:
    for collection, statuses in rows.groupby("collection")["status"]:
        if "ok" not in set(statuses):
            causes = "; ".join(f"{count:,} {_REMEDIES[status]}" for status, count in statuses.value_counts().items())
            message = f"No set of {collection} is left to test: {causes}."
            if "ok" not in set(rows["status"]):
                raise InputError(message)
            warn(message, "untested")
