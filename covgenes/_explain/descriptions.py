"""What changed in some sets, from the real samples. None of it depends on the method that found them."""

from concurrent.futures import Executor
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from covgenes._explain import effects
from covgenes._explain.drivers import Drivers, find_drivers
from covgenes._prepare.matrix import record_of
from covgenes._resampling import alignment
from covgenes._screen.task import Task
from covgenes.stats.specific import local_view

Columns = dict[str, np.ndarray]


def describe_sets(
    prepared: AnnData, task: Task, places: np.ndarray, executor: Executor
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Describe the sets at these places, with a row for each set, for each top pair, and for each feature."""
    names, whole = record_of(prepared).groups, _centred_groups(prepared, prepared.X.T)
    sets, variances, pairs = (
        task.members,
        task.study_design.tests_variances,
        task.study_design.described_pairs(len(names)),
    )
    # In a cohort, these products are dear. Single precision is enough for features of one scale.
    scaled = [z.astype(np.float32) for z in effects.standardize(whole)] if task.tester.takes_shortcuts else whole
    each = executor.map(lambda place: effects.describe([z[:, sets[place]] for z in scaled], pairs, variances), places)
    found = dict(zip(places, each, strict=True))
    ids, symbols = prepared.var_names.to_numpy(), prepared.var["symbol"].to_numpy()
    described: dict[int, dict[str, Any]] = {}
    drivers, shares = [], []
    for pair in sorted({effect.pair for effect in found.values()}):
        alike = [place for place in places if found[place].pair == pair]
        x, y = (whole[k] for k in pair)
        tops = find_drivers(x, y, [sets[place] for place in alike], variances, executor)
        for place, top in zip(alike, tops, strict=True):
            effect, members = found[place], sets[place]
            described[place] = {
                "group_1": names[pair[0]],
                "group_2": names[pair[1]],
                "effect_size": effect.size,
                "top_pairs_share": top.top_share,
                "pattern": "few pairs" if top.top_share >= 0.5 else "many pairs",
            } | (_kind_of_change(effect, top, x[:, members], y[:, members], names) if variances else {})
            drivers.append(_driver_rows(place, top, members, pair, whole, names))
            order = np.argsort(-effect.gene_shares, kind="stable")
            shares.append(_ranked(place, len(order)) | {"feature": members[order], "share": effect.gene_shares[order]})
    table = _stack(shares)
    table = table.assign(feature=ids[table["feature"]], symbol=symbols[table["feature"]])
    return pd.DataFrame.from_dict(described, orient="index"), _named(_stack(drivers), prepared), table


def specific_drivers(prepared: AnnData, task: Task, hits: pd.DataFrame) -> pd.DataFrame:
    """The pairs whose correlation changed most, in the view of the part that found each set-specific hit."""
    if hits.empty:
        return pd.DataFrame({"tested": np.zeros(0, int)})
    names, sets, rows = record_of(prepared).groups, task.members, []
    for is_local, found in hits.groupby(hits["specific_part"] != "stands out"):
        whole = _centred_groups(prepared, local_view(prepared.X.T, _sizes(prepared)) if is_local else prepared.X.T)
        if task.study_design.tests_variances:
            whole = [effects.standardize([z])[0] if len(z) > 1 else z for z in whole]
        for name, places in found.groupby("specific_group")["tested"]:
            pair = 0, names.index(name)
            tops = find_drivers(whole[0], whole[pair[1]], [sets[place] for place in places], variances=False)
            rows += [_driver_rows(at, top, sets[at], pair, whole, names) for at, top in zip(places, tops, strict=True)]
    return _named(_stack(rows), prepared)


def _sizes(prepared: AnnData) -> list[int]:
    return [int((prepared.obs["group"] == name).sum()) for name in record_of(prepared).groups]


def _centred_groups(prepared: AnnData, values: np.ndarray) -> list[np.ndarray]:
    """Turn features x samples into each group's centred samples x features."""
    bounds = np.cumsum([0, *_sizes(prepared)])
    return [group.T for group in alignment.split(alignment.centre(np.ascontiguousarray(values), bounds), bounds)]


def _kind_of_change(
    effect: effects.Effect, top: Drivers, x: np.ndarray, y: np.ndarray, names: list[str]
) -> dict[str, Any]:
    variance_share = effect.variance_share
    if top.top_share >= 0.5:
        strong = top.differences**2 >= top.differences[0] ** 2 / 2
        variance_share = effects.variance_share_of_pairs(x, y, top.first[strong], top.second[strong])
    return {
        "variance_share": variance_share,
        "correlation_share": 1 - variance_share,
        "more_variable": names[np.nanargmax(effect.mean_variances)],
        "variance_ratio": np.nanmax(effect.mean_variances) / (np.nanmin(effect.mean_variances) or np.nan),
    }


def _driver_rows(
    place: int, top: Drivers, members: np.ndarray, pair: tuple[int, int], whole: list[np.ndarray], names: list[str]
) -> Columns:
    first, second = members[top.first], members[top.second]
    return (
        _ranked(place, len(first))
        | {"feature_1": first, "feature_2": second, "standardized_difference": top.differences}
        | {f"group_{side}": np.full(len(first), names[k], object) for side, k in enumerate(pair, 1)}
        | {f"correlation_{name}": effects.correlations(z, first, second) for name, z in zip(names, whole, strict=True)}
    )


def _ranked(place: int, count: int) -> Columns:
    return {"tested": np.full(count, place), "rank": np.arange(1, count + 1)}


def _stack(parts: list[Columns]) -> pd.DataFrame:
    return pd.DataFrame({column: np.concatenate([part[column] for part in parts]) for column in parts[0]})


def _named(drivers: pd.DataFrame, prepared: AnnData) -> pd.DataFrame:
    for side in (1, 2):
        columns = drivers[f"feature_{side}"].to_numpy()
        drivers[f"feature_{side}"] = prepared.var_names.to_numpy()[columns]
        drivers[f"symbol_{side}"] = prepared.var["symbol"].to_numpy()[columns]
    return drivers
