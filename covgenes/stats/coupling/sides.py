"""The sides that are compared: the groups, or the lower and the upper half of a trait's range."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from covgenes._resampling.design import Design

_FEWEST_BALANCED = 4


@dataclass(frozen=True)
class Sides:
    """`weights` is sides x rows: how much each row counts on each side. A row is on one side at most."""

    weights: np.ndarray
    subjects: np.ndarray
    labels: np.ndarray | None = None  # each row's side before the blocks were balanced, which may leave it no weight

    @classmethod
    def of(cls, design: Design, n_views: int = 1) -> "Sides":
        """Return the sides of the design's rows, repeated once for each view.

        With a trait, a row counts by its centred rank.
        """
        if design.trait is None:
            weights = np.eye(len(design.sizes))[:, design.labels]
        else:
            weights = np.maximum([-design.trait, design.trait], 0)
        if design.cells is not None:  # a donor's noise falls with its cells, until its own nature takes over
            weights = weights * design.cells / (design.cells + np.median(design.cells))
        sides = cls(np.tile(weights, n_views), np.tile(design.units, n_views))
        return sides._balanced(np.tile(design.blocks, n_views)) if design.blocks.any() else sides

    def _balanced(self, blocks: np.ndarray) -> "Sides":
        """Give a block the same weight on every side: the harmonic mean of its weights there.

        Each side is then the same mixture of blocks, so a block's own covariance cannot make them differ. If that
        leaves a side too few subjects, the sides stay as they are.
        """
        totals = np.array([np.bincount(blocks, weights) for weights in self.weights])
        with np.errstate(divide="ignore", invalid="ignore"):
            factors = np.nan_to_num(1 / (1 / totals).mean(axis=0) / totals)
        balanced = Sides(self.weights * factors[:, blocks], self.subjects, self.strata)
        return balanced if balanced.counts.min() >= min(_FEWEST_BALANCED, self.counts.min()) else self

    @property
    def are_balanced(self) -> bool:
        return self.labels is not None

    @property
    def strata(self) -> np.ndarray:
        """Each row's side. The rows at a trait's very middle are on none, and have the next number."""
        if self.labels is not None:
            return self.labels
        return np.where(self.weights.any(axis=0), self.weights.argmax(axis=0), len(self.weights))

    @cached_property
    def shares(self) -> np.ndarray:
        """Sides x subjects: each subject's share of the side's weight."""
        totals = np.array([np.bincount(self.subjects, weights) for weights in self.weights])
        return totals / np.maximum(totals.sum(axis=1, keepdims=True), 1e-300)

    @property
    def counts(self) -> np.ndarray:
        return np.count_nonzero(self.shares, axis=1)

    @property
    def effective_size(self) -> np.ndarray:
        """Kish's effective sample size of each side: the number of equally weighted subjects that is as precise."""
        return 1 / np.square(self.shares).sum(axis=1)

    worth = effective_size  # the name under which it was released

    def covariances(self, shifts: np.ndarray) -> np.ndarray:
        """The jackknife's, as items x sides x sides.

        `shifts` is items x sides x subjects: how far each estimate moves when a subject is left out.
        """
        deviations = self.deviations(shifts)
        return deviations @ deviations.mT

    def deviations(self, shifts: np.ndarray) -> np.ndarray:
        """Centre and scale the shifts, so that their sums of products are the jackknife's covariances."""
        is_on, n = self.shares > 0, self.counts[:, None]
        return (shifts - is_on * (shifts * is_on).sum(axis=2, keepdims=True) / n) * np.sqrt((n - 1) / n)
