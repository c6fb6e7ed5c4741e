"""Grow modules in the pooled rows, and again with the genome-wide axes flattened, which uncovers small ones."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import ndtri

from covgenes._modules.neighbours import Neighbours, nearest
from covgenes.stats.coupling.pooling import Pooled, unit_length
from covgenes.stats.specific.views import leading_axes

SEED_SIZE, MOST_SIZE = 6, 150
N_PARTNERS = 20
DEPTHS = (0, 8, 40)  # how many leading axes are flattened
SHARE_OF_BEST = 0.7  # a member's tie to its module, against that of the best members
ALIKE = 0.4  # the Jaccard index from which a module is one that was found already
_ROWS_PER_AXIS, _STEPS = 8, 3


class Module(NamedTuple):
    """The hubs come first. A member's tie is its correlation with the signed sum of the others, where it was found."""

    members: np.ndarray
    ties: np.ndarray


class Found(NamedTuple):
    modules: list[Module]
    partners: Neighbours


def find(
    pooled: Pooled, genes: np.ndarray, least: int, most: int | None, threads: int = 1, filled: np.ndarray | None = None
) -> Found:
    """`genes` numbers each feature's gene. Probes of one gene agree for a dull reason, so a module takes only one.

    `filled` is each feature's share of filled values.
    """
    rows, largest = pooled.rows, max(MOST_SIZE, 2 * least)
    power, axes = leading_axes(rows, max(DEPTHS) + 1) if rows.any() else (np.ones(1), np.zeros((rows.shape[1], 1)))
    depths = [depth for depth in DEPTHS if not depth or depth * _ROWS_PER_AXIS <= min(pooled.effective_size, len(rows))]
    loadings = (rows @ axes).astype(np.float32)
    kept = [(power[depth] / power[:depth]).astype(np.float32) for depth in depths if depth < len(power)]
    removed = [loadings[:, : len(share)] * np.sqrt(1 - share) for share in kept]
    neighbours = nearest(rows, removed, genes, N_PARTNERS, threads)
    # A filled value adds no sample, and repeats the chance correlations of the measured ones.
    effective_size = pooled.effective_size * (np.ones(len(rows)) if filled is None else (1 - filled) / (1 + filled))
    # About one feature in two screens would be tied this closely to a given sum by chance.
    chance = np.tanh(-ndtri(0.25 / len(rows)) / np.sqrt(np.maximum(effective_size - 3, 1)))

    found: list[Module] = []
    for share, near in zip(kept, neighbours, strict=True):
        flattened = (loadings[:, : len(share)] * (1 - np.sqrt(share))) @ axes[:, : len(share)].T.astype(np.float32)
        grown = _Grower(
            unit_length(rows - flattened), near, genes, chance, least, min(most or largest, largest)
        ).modules()
        new, old = (incidence([one.members for one in some], len(rows)) for some in (grown, found))
        shared = (new @ old.T).toarray()
        either = np.add.outer(new.sum(axis=1), old.sum(axis=1)) - shared
        found += [one for one, is_new in zip(grown, (shared < ALIKE * either).all(axis=1), strict=True) if is_new]
    return Found(found, neighbours[0])


def incidence(sets: list[np.ndarray], n_features: int) -> sparse.csr_array:
    """Return a matrix of sets x features, with 1 for each member."""
    members = np.concatenate([np.zeros(0, int), *sets])
    return sparse.csr_array((np.ones(len(members)), members, np.cumsum([0, *map(len, sets)])), (len(sets), n_features))


def _ties(rows: np.ndarray, total: np.ndarray, signs: np.ndarray) -> np.ndarray:
    """Each feature's correlation with a sum, less its own part in that sum, which `signs` gives."""
    products = rows @ total
    return (products - signs) / np.sqrt(np.maximum(total @ total - 2 * signs * products + signs**2, 1e-9))


class _Grower:
    """Disjoint modules, from the tightest neighbourhood down."""

    def __init__(
        self, rows: np.ndarray, near: Neighbours, genes: np.ndarray, chance: np.ndarray, least: int, most: int
    ) -> None:
        self.rows, self.near, self.genes, self.chance, self.least, self.most = rows, near, genes, chance, least, most
        self.is_free = np.ones(len(rows), bool)

    def modules(self) -> list[Module]:
        tightness = np.abs(self.near.correlations[:, : SEED_SIZE - 1]).mean(axis=1)
        found = []
        order = np.argsort(-tightness, kind="stable")
        for seed in order[(tightness >= self.chance)[order]]:
            is_taken = ~self.is_free[self.near.features[seed, : SEED_SIZE - 1]]
            if self.is_free[seed] and is_taken.sum() <= 1 and len((grown := self._grown(seed)).members) >= self.least:
                found.append(grown)
                self.is_free[grown.members] = False
        return found

    def _grown(self, seed: int) -> Module:
        """In each step, the members and their neighbours compete on their tie to the members' signed sum."""
        members = np.r_[seed, self.near.features[seed, : SEED_SIZE - 1]]
        ties = np.r_[1, self.near.correlations[seed, : SEED_SIZE - 1]]
        for steps_left in reversed(range(_STEPS)):
            candidates, signs = np.union1d(members, self.near.features[members]), np.sign(ties, dtype=np.float32)
            own = np.zeros(len(candidates), np.float32)
            own[np.searchsorted(candidates, members)] = signs
            ties = _ties(self.rows[candidates], signs @ self.rows[members], own) * self.is_free[candidates]
            best = np.argsort(-np.abs(ties), kind="stable")
            best = best[np.sort(np.unique(self.genes[candidates[best]], return_index=True)[1])][: self.most]
            bar = SHARE_OF_BEST * np.abs(ties[best[:SEED_SIZE]]).mean()
            if not steps_left:  # a small, tight module is made up to the least size with the next best
                bar = min(bar, np.abs(ties[best[: self.least][-1]]))
            best = best[np.abs(ties[best]) >= np.maximum(self.chance[candidates[best]], bar)]
            members, ties = candidates[best], ties[best]
            if len(members) < min(self.least, SEED_SIZE):
                break
        return Module(members, np.abs(ties))
