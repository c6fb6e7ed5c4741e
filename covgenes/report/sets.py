"""Which sets get a description, and what it is made of."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, islice, zip_longest
from typing import Any

import pandas as pd

from covgenes._core.columns import SET_KEY
from covgenes._tables.leading import SPECIFIC, seen_by
from covgenes.plots.described_sets import Described, Key, key_of

MAX_DESCRIBED = 200
_N_HUBS = 12


@dataclass(frozen=True)
class DescribedSet:
    anchor: str
    best: Any  # its row as the overview has it, with `is_specific`
    rows: list[Any]  # of gene_sets: one for each method that describes the set, best first
    pairs: list[dict[str, Any]]
    hubs: list[str]  # of a module that was found here


def described_sets(described: Described, by_contrast: Mapping[str, pd.DataFrame]) -> dict[Key, DescribedSet]:
    """Choose the sets to describe, the findings' own first. Contrasts and tests take turns."""
    queues = [
        _queue(seen_by(rows, test))
        for name, rows in by_contrast.items()
        for test in dict.fromkeys([SPECIFIC, *described.records[name].methods])
    ]
    leaders = (described.summaries[name].findings.dropna(subset="group_1") for name in by_contrast)
    tops = (rows.head(MAX_DESCRIBED)[SET_KEY].itertuples(False, None) for rows in leaders)
    turns = chain(*zip_longest(*tops), *zip_longest(*queues))
    chosen = list(islice(dict.fromkeys(filter(None, turns)), MAX_DESCRIBED))
    by_set: dict[Key, list[Any]] = {key: [] for key in chosen}
    ids = {key[2] for key in chosen}
    rows = described.gene_sets.dropna(subset="group_1").assign(is_specific=False)
    for row in rows[rows["set_id"].isin(ids)].itertuples():
        by_set.get(key_of(row), []).append(row)
    leading = (hits[hits["set_id"].isin(ids)].itertuples() for hits in map(described.leading, by_contrast))
    best = {key_of(row): row for row in chain(*leading)}
    return {
        key: DescribedSet(f"set-{number}", best.get(key, own[0]), own, described.pairs(key), _hubs(described, key))
        for number, (key, own) in enumerate(by_set.items(), 1)
    }


def _hubs(described: Described, key: Key) -> list[str]:
    hubs = described.hubs(key)
    names = described.labels(key, len(hubs)) if hubs else {}
    return [names[feature] for feature in hubs[:_N_HUBS]]


def _queue(rows: pd.DataFrame) -> Iterator[Key]:
    """Yield one test's described sets, where representatives move up as if there were no others."""
    rows = rows.dropna(subset=["representative", "group_1"]).reset_index(drop=True)
    leads = rows["representative"] == rows["set_id"]
    turn = rows.index.to_series().mask(leads, leads.cumsum() - 1.5)
    return rows.loc[turn.sort_values(kind="stable").index[:MAX_DESCRIBED], SET_KEY].itertuples(False, None)
