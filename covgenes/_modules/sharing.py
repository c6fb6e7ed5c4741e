"""Merge several contrasts' modules into one list, which they all test."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from covgenes._core.overlap import representatives
from covgenes._modules.finding import incidence

_OF_SMALLER, _OF_LARGER = 0.5, 0.25  # the shares of their members from which two modules are alike


def shared_modules(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Return the rows of `modules`, without those that are like one of an earlier contrast. The largest come first."""
    tables = [table for table in tables if len(table)] or [tables[0]]
    if len(tables) == 1:
        return tables[0]
    features = pd.Index(pd.concat(tables)["feature"].unique())
    kept = tables[0]
    for table in tables[1:]:
        new, old = (_members(each, features) for each in (table, kept))
        shared = (incidence(list(new), len(features)) @ incidence(list(old), len(features)).T).toarray()
        sizes = np.broadcast_arrays(new.map(len).to_numpy()[:, None], old.map(len).to_numpy())
        is_alike = (shared >= _OF_SMALLER * np.minimum(*sizes)) & (shared >= _OF_LARGER * np.maximum(*sizes))
        is_new = table["set_id"].isin(new.index[~is_alike.any(axis=1)]) & ~table["set_id"].isin(old.index)
        kept = pd.concat([kept, table[is_new]], ignore_index=True) if is_new.any() else kept
    kept = kept.iloc[np.argsort(-kept.groupby("set_id")["feature"].transform("size").to_numpy(), kind="stable")]
    members = _members(kept, features)
    families = pd.Series(members.index[representatives(list(members), nested=True)], members.index)
    return kept.assign(family=kept["set_id"].map(families)).reset_index(drop=True)


def _members(modules: pd.DataFrame, features: pd.Index) -> pd.Series:
    places = features.get_indexer(modules["feature"])
    rows = modules.reset_index(drop=True).groupby("set_id", sort=False).indices
    return pd.Series({set_id: places[rows[set_id]] for set_id in modules["set_id"].unique()})
