"""A contrast's values as the findings see them, and the signed part of a set that gives its score."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from covgenes._prepare.matrix import record_of
from covgenes.stats.specific.views import leading_axes


class Part(NamedTuple):
    """A module's members, or those of a listed set that change, with their signs."""

    members: np.ndarray
    signs: np.ndarray


class Standardised:
    """`z` is rows x features: centred within groups, and on a scale that is common to them."""

    def __init__(self, prepared: AnnData) -> None:
        self.prepared, self.record = prepared, record_of(prepared)
        self.labels = pd.Index(self.record.groups).get_indexer(prepared.obs["group"])
        self.rows = {name: np.flatnonzero(self.labels == k) for k, name in enumerate(self.record.groups)}
        values = np.asarray(prepared.X)
        self.means = np.array([values[rows].mean(axis=0) for rows in self.rows.values()])
        self.z = (values - self.means[self.labels]).astype(np.float32, order="F")  # most uses take a few features
        scales = self.z.std(axis=0, dtype=float)
        self.scales = np.where(scales > 1e-10 * np.abs(self.means).max(axis=0), scales, np.inf)
        self.z /= self.scales

    @cached_property
    def units(self) -> np.ndarray:
        """Number each row's subject, or else the row itself."""
        return pd.factorize(self.prepared.obs.get("subject", self.prepared.obs_names))[0]

    def part(self, members: np.ndarray, signs: np.ndarray | None = None, rows: np.ndarray | None = None) -> Part:
        """Without `signs`, the members get those of their first principal component, in these rows or in all."""
        if signs is None:
            own = self.z[:, members] if rows is None else self.z[np.ix_(rows, members)]
            signs = np.where(leading_axes(own, 1)[1][:, 0] < 0, -1.0, 1.0) if own.any() else np.ones(len(members))
            signs *= np.sign(signs.sum() or signs[0])
        return Part(members, signs)

    def turned(self, part: Part) -> np.ndarray:
        """Return rows x members, with the members' signs."""
        return self.z[:, part.members] * part.signs

    def scores(self, parts: Sequence[Part]) -> np.ndarray:
        """Return rows x parts, centred within groups."""
        return self.z @ averaging(parts, self.z.shape[1])


def averaging(parts: Sequence[Part], n_features: int) -> sparse.csc_array:
    """Return features x parts: the weights that give each part's signed mean."""
    members = np.concatenate([np.zeros(0, int), *(part.members for part in parts)])
    weights = np.concatenate([np.zeros(0), *(part.signs / len(part.signs) for part in parts)])
    starts = np.cumsum([0, *(len(part.members) for part in parts)])
    return sparse.csc_array((weights, members, starts), (n_features, len(parts)))
