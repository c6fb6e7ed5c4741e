"""What the tables say of each described set, quick to look up."""

from collections import Counter
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from covgenes._core.columns import SET_KEY
from covgenes._core.provenance import records_of
from covgenes._core.wording import name_or_id
from covgenes._summary.contrast import summaries
from covgenes._summary.couplings import Couplings
from covgenes._tables import genes, leading
from covgenes.errors import InputError, examples, nearest
from covgenes.plots.groups import gene_labels
from covgenes.results import Results

Key = tuple[str, str, str]


def key_of(row: Any) -> Key:
    return row.contrast, row.collection, row.set_id


def name_of(row: Any) -> str:
    return name_or_id(row.set_name, row.set_id)


def pair_name(pair: dict[str, Any]) -> str:
    first, second = (name_or_id(pair[f"symbol_{end}"], pair[f"feature_{end}"]) for end in (1, 2))
    return f"variance of {first}" if pair["feature_1"] == pair["feature_2"] else f"{first}\N{EN DASH}{second}"


class Described:
    def __init__(self, results: Results, needs_descriptions: bool = True):
        if not hasattr(results, "provenance"):
            raise InputError("results must be what read_results returns, or screen with full=True.")
        self.has_descriptions = len(results.gene_shares) > 0 or results.gene_sets["qvalue"].isna().all()
        if needs_descriptions and not self.has_descriptions:
            raise InputError("results describe no set, so there is nothing to draw. Screen with explain=True.")
        self.gene_sets, self._shares = results.gene_sets, results.gene_shares
        self._modules, self.gene_tests = results.modules, results.gene_tests
        self._drivers = genes.top_pairs(results.gene_sets, results.drivers, results.specific_drivers)
        self.fdr: float = results.provenance["config"]["fdr"]
        self.notes = {notes["name"]: notes for notes in results.provenance["contrasts"]}
        self.summaries = summaries(results)
        self.records = records_of(results.provenance)
        self.contrasts: list[str] = list(self.records)
        self._leading: dict[str, pd.DataFrame] = {}

    def contrast(self, name: str | None) -> str:
        """The one that is named, or the only one."""
        if name is None and len(self.contrasts) == 1:
            return self.contrasts[0]
        if name is None or name not in self.contrasts:
            raise InputError(f"contrast must be one of {examples(self.contrasts)}, not {name!r}.")
        return name

    def leading(self, contrast: str) -> pd.DataFrame:
        """Return a contrast's hits, set-specific ones first, or the sets that came closest."""
        if contrast not in self._leading:
            rows = self.gene_sets[self.gene_sets["contrast"] == contrast]
            self._leading[contrast] = leading.hits_or_closest(rows if self.has_descriptions else rows[:0], self.fdr)
        return self._leading[contrast]

    def couplings(self, contrast: str) -> Couplings | None:
        rows = self.gene_sets[self.gene_sets["contrast"] == contrast]
        return Couplings.of(rows, self.records[contrast], self.fdr)

    def hubs(self, key: Key) -> list[str]:
        """A found module's features that this contrast tested, hubs first; none for any other set."""
        listed = self._modules["feature"].take(self._module_rows.get((key[0], key[2]), []))
        return listed[listed.isin(self._features[self._share_rows[key]])].tolist() if len(listed) else []

    def find(self, wanted: str, contrast: str | None, collection: str | None) -> Any:
        """The row of a described set, by its id or name."""
        rows = self.gene_sets[(self.gene_sets["contrast"] == self.contrast(contrast))].dropna(subset="group_1")
        rows = [*self.leading(self.contrast(contrast)).itertuples(), *rows.assign(is_specific=False).itertuples()]
        rows = [row for row in rows if collection in (None, row.collection) and key_of(row) in self._pair_rows]
        found = [row for row in rows if wanted in (row.set_id, row.set_name)]
        if not found:
            close = nearest(str(wanted), [text for row in rows for text in (row.set_id, name_of(row))])
            raise InputError(f"set_id: no described set is called {wanted!r}. Only hits are described.{close}")
        if len(collections := {row.collection for row in found}) > 1:
            raise InputError(f"collection: {wanted!r} is in {examples(sorted(collections))}. Name one.")
        return found[0]

    def pairs(self, key: Key) -> list[dict[str, Any]]:
        """Return a set's top pairs, strongest first, with their `change`."""
        columns = self._pair_columns
        return [{name: column[row] for name, column in columns.items()} for row in self._pair_rows.get(key, [])]

    def shares(self, key: Key) -> pd.DataFrame:
        return self._shares.take(self._share_rows.get(key, []))

    def members(self, key: Key) -> list[str]:
        """Return a set's features, those with the largest shares first."""
        return self._features[self._share_rows[key]].tolist() if key in self._share_rows else []

    def labels(self, key: Key, n_members: int = 25) -> dict[str, str]:
        """Label the features of a set's pairs and its leading members, so that each has one name in all its figures."""
        rows = self._share_rows[key][:n_members]
        symbols = dict(zip(self._features[rows], self._shares["symbol"].to_numpy()[rows], strict=True))
        symbols |= {pair[f"feature_{end}"]: pair[f"symbol_{end}"] for pair in self.pairs(key) for end in (1, 2)}
        return dict(zip(symbols, gene_labels(list(symbols), list(symbols.values())), strict=True))

    def strongest_pair(self, key: Key) -> str:
        rows = self._pair_rows.get(key)
        return "" if rows is None else pair_name({name: column[rows[0]] for name, column in self._pair_columns.items()})

    def shared_pairs(self, hits: pd.DataFrame) -> list[tuple[str, int]]:
        """The pairs that are the strongest of three hits or more, with their numbers of hits, commonest first."""
        counts = Counter(self.strongest_pair(key) for key in hits[SET_KEY].itertuples(False, None))
        return [(pair, count) for pair, count in counts.most_common() if pair and count >= 3]

    @cached_property
    def _pair_columns(self) -> dict[str, list[Any]]:
        columns = {name: column.tolist() for name, column in self._drivers.items()}
        return columns | {"change": genes.changes(self._drivers).tolist()}

    @cached_property
    def _features(self) -> np.ndarray:
        return self._shares["feature"].to_numpy()

    @cached_property
    def _pair_rows(self) -> dict[Key, np.ndarray]:
        return self._drivers.groupby(SET_KEY).indices if len(self._drivers) else {}

    @cached_property
    def _module_rows(self) -> dict[Any, np.ndarray]:
        return self._modules.groupby(["contrast", "set_id"]).indices if len(self._modules) else {}

    @cached_property
    def _share_rows(self) -> dict[Key, np.ndarray]:
        return self._shares.groupby(SET_KEY).indices if len(self._shares) else {}
