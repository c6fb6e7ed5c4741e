"""Take the values to plot from an AnnData, group by group."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from covgenes.errors import InputError, examples, nearest

if TYPE_CHECKING:
    from anndata import AnnData


@dataclass(frozen=True)
class Group:
    name: str
    samples: np.ndarray
    values: np.ndarray  # samples x features

    def thinned(self, most: int | None) -> "Group":
        if most is None or len(self.samples) <= most:
            return self
        rows = np.linspace(0, len(self.samples) - 1, most).astype(int)
        return replace(self, samples=self.samples[rows], values=self.values[rows])


def rows_by_group(adata: "AnnData", group_by: str = "group") -> dict[str, np.ndarray]:
    """Return each group's rows, in the contrast's order for a prepared matrix, and otherwise by name."""
    from anndata import AnnData

    if not isinstance(adata, AnnData):
        raise InputError("adata must be an AnnData, with the groups in obs.")
    if group_by not in adata.obs:
        raise InputError(f"group_by: adata.obs has no column {group_by!r}.{nearest(group_by, adata.obs)}")
    labels = adata.obs[group_by].astype(str).where(adata.obs[group_by].notna()).to_numpy()
    levels, ordered = set(labels[pd.notna(labels)]), list(adata.uns.get("groups", ()))
    names = ordered if set(ordered) >= levels else sorted(levels)
    return {name: np.flatnonzero(labels == name) for name in names if name in levels}


def drawable(matrix: "AnnData") -> list[str]:
    """A prepared matrix's groups. Ties can leave a trait's middle third with one sample."""
    return [name for name, rows in rows_by_group(matrix).items() if len(rows) > 1]


class Grouped:
    """An AnnData's values by group; by default, all the groups."""

    def __init__(self, adata: "AnnData", group_by: str = "group", groups: Sequence[str] | None = None):
        every = rows_by_group(adata, group_by)
        self.rows = every if groups is None else {name: every.get(name, np.zeros(0, int)) for name in map(str, groups)}
        for name, rows in self.rows.items():
            if len(rows) < 2:
                raise InputError(f"groups: {name!r} has {len(rows)} sample(s) in {group_by!r}, and needs two.")
        self.values: Any = adata.X
        self._samples, self._ids = adata.obs_names.to_numpy(), adata.var_names
        self._symbols = adata.var["symbol"].to_numpy(object) if "symbol" in adata.var else self._ids.to_numpy()

    def columns_of(self, names: Sequence[str], argument: str) -> list[list[int]]:
        """Return for each name the feature with that id, or else every feature with that symbol."""
        if not self._ids.is_unique:
            raise InputError("adata: some feature ids are repeated. Make them unique first.")
        if isinstance(names, str) or not len(names := list(names)):
            raise InputError(f"{argument} must be a list of feature ids or symbols, and not empty.")
        found = [
            [column] if column >= 0 else np.flatnonzero(pd.Series(self._symbols).isin([name])).tolist()
            for name, column in zip(names, self._ids.get_indexer(names).tolist(), strict=True)
        ]
        if unknown := [name for name, columns in zip(names, found, strict=True) if not columns]:
            close = nearest(str(unknown[0]), map(str, [*self._symbols, *self._ids]))
            raise InputError(f"{argument}: adata has no feature whose id or symbol is {examples(unknown)}.{close}")
        return found

    def every_column(self, names: Sequence[str], argument: str = "features") -> np.ndarray:
        return np.concatenate(self.columns_of(names, argument))

    def take(self, columns: np.ndarray | slice, only: Sequence[str] | None = None) -> list[Group]:
        values = self.values[:, columns]
        values = np.asarray(values.toarray() if hasattr(values, "toarray") else values, dtype=float)
        return [Group(name, self._samples[self.rows[name]], values[self.rows[name]]) for name in only or self.rows]

    def labels(self, columns: np.ndarray, known: Mapping[str, str] | None = None) -> list[str]:
        """`known` holds those that a related figure has settled."""
        ids = self._ids[columns].tolist()
        labels = gene_labels(ids, list(self._symbols[columns]))
        return [max(label, (known or {}).get(feature, ""), key=len) for feature, label in zip(ids, labels, strict=True)]


def gene_labels(ids: list[str], symbols: list[object]) -> list[str]:
    """Symbols; with the id where two features share one, and the id alone where there is none."""
    uses = Counter(dict(zip(ids, symbols, strict=True)).values())
    return [
        str(feature if pd.isna(symbol) or not symbol else symbol if uses[symbol] == 1 else f"{symbol} ({feature})")
        for feature, symbol in zip(ids, symbols, strict=True)
    ]


def correlation_matrix(values: np.ndarray) -> np.ndarray:
    """Give NaN for a feature that is constant, where rounding in its mean would otherwise pass for variation."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.atleast_2d(np.corrcoef(np.where(np.ptp(values, axis=0) > 0, values, np.nan), rowvar=False))
