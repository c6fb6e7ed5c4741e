"""Who is in which group, and the relabellings that the design allows."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import exp, lgamma

import numpy as np
from numpy.typing import ArrayLike

COHORT, _MOST_UNEVEN, _LARGE_GROUP = 200, 2.5, 90


@dataclass(frozen=True)
class Design:
    """The rows that are tested, one group after another. Labels move only between rows of one block.

    `subjects` numbers each row's subject, where that is known; a subject has one row for each of its labels.
    With `trait`, which holds its centred ranks, there is one group and those ranks are the labels.
    With `cells`, a row is no sample but a donor's covariance matrix, worth that many typical cells, and
    `covariates` (rows x columns) may act on those matrices.
    """

    sizes: np.ndarray
    blocks: np.ndarray
    subjects: np.ndarray | None = None
    trait: np.ndarray | None = None
    cells: np.ndarray | None = None
    covariates: np.ndarray | None = None

    @classmethod
    def of(
        cls,
        sizes: ArrayLike,
        blocks: ArrayLike | None = None,
        subjects: ArrayLike | None = None,
        trait: ArrayLike | None = None,
    ) -> "Design":
        return cls(
            np.array(sizes),
            np.zeros(np.sum(sizes), int) if blocks is None else codes(blocks),
            None if subjects is None else codes(subjects),
            None if trait is None else centred_ranks(trait),
        )

    def take(self, rows: np.ndarray) -> "Design":
        """The design of some rows, given in rising order."""
        blocks, subjects, trait, cells, covariates = (
            None if part is None else part[rows]
            for part in (self.blocks, self.subjects, self.trait, self.cells, self.covariates)
        )
        sizes = np.bincount(self.labels[rows], minlength=len(self.sizes))
        return replace(Design.of(sizes, blocks, subjects, trait), cells=cells, covariates=covariates)

    @property
    def bounds(self) -> np.ndarray:
        return np.cumsum([0, *self.sizes])

    @property
    def labels(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    @property
    def marks(self) -> np.ndarray:
        """The labels as rows x columns: an indicator for each group, or the one column of a trait."""
        return np.eye(len(self.sizes))[self.labels] if self.trait is None else self.trait[:, None]

    @property
    def units(self) -> np.ndarray:
        """Each row's independent unit: its subject, or else itself."""
        return np.arange(len(self.blocks)) if self.subjects is None else self.subjects

    @property
    def is_paired(self) -> bool:
        return self.units.max() + 1 < len(self.units)

    @property
    def is_cohort(self) -> bool:
        """Whether it has so many samples that a permutation is dear, and one sample matters little."""
        return len(self.blocks) >= COHORT and self.cells is None

    @property
    def is_even(self) -> bool:
        """Whether the groups are of about one size and all samples can swap. A cohort's maxima then keep their law."""
        return self.sizes.max() <= _MOST_UNEVEN * self.sizes.min() and not self.strata.any()

    @property
    def has_mild_maxima(self) -> bool:
        """Whether a few relabellings show how high a cohort's maxima run. Those of a small group have a long tail."""
        return self.is_even or self.sizes.min() >= _LARGE_GROUP

    @property
    def is_of_groups(self) -> bool:
        """Whether it compares groups of samples, which is what the papers' tests do."""
        return self.trait is None and self.cells is None

    @property
    def strata(self) -> np.ndarray:
        """The rows that may swap labels: those of one subject if it has several, and otherwise those of a block."""
        has_several = np.bincount(self.units)[self.units] > 1
        return codes(self.blocks + (self.blocks.max() + 1) * np.where(has_several, self.units + 1, 0))

    def orders(self, seed: int, start: int, count: int) -> np.ndarray:
        """Return one batch of relabellings. Each lists the rows that take the first row's label, the second's, ..."""
        strata = self.strata
        keys = np.random.default_rng([seed, start]).random((count, len(strata)))
        orders = np.empty(keys.shape, int)
        orders[:, np.argsort(strata, kind="stable")] = np.argsort(keys + strata, axis=1, kind="stable")
        if self.trait is None:  # rounding then depends on the groups alone, so the true ones give an exact tie
            for group in np.split(orders, self.bounds[1:-1], axis=1):
                group.sort(axis=1)
        return orders

    def n_relabellings(self) -> float:
        log_count = sum(lgamma(row.sum() + 1) - sum(lgamma(n + 1) for n in row[row > 1]) for row in self._counts())
        return exp(min(log_count, 700))

    def least_pvalue(self) -> float:
        """Groups that are alike in every stratum can trade places, and most statistics then stay the same."""
        counts = self._counts()
        if self.trait is not None:
            return (1 + np.array_equal(counts, counts[:, ::-1])) / self.n_relabellings()
        alike = np.unique(counts, axis=1, return_counts=True)[1]
        return exp(sum(lgamma(n + 1) for n in alike)) / self.n_relabellings()

    def is_free(self) -> np.ndarray:
        """Tell which rows can change their label at all."""
        return (np.count_nonzero(self._counts(), axis=1) > 1)[self.strata]

    def _counts(self) -> np.ndarray:
        """Rows, by stratum and label."""
        strata, labels = self.strata, self.labels if self.trait is None else codes(self.trait)
        counts = np.zeros((strata.max() + 1, labels.max() + 1), int)
        np.add.at(counts, (strata, labels), 1)
        return counts


def codes(values: ArrayLike) -> np.ndarray:
    return np.unique(np.asarray(values), return_inverse=True)[1]


def centred_ranks(values: ArrayLike) -> np.ndarray:
    """Ties share their mean rank."""
    places = codes(values)
    counts = np.bincount(places)
    return (counts.cumsum() - counts / 2 - len(places) / 2)[places]


def batches(stop: int) -> Iterator[tuple[int, int]]:
    """The start and size of each batch of permutations. Sizes grow, and every power of two is a start."""
    start = 0
    while start < stop:
        size = min(max(32, (1 << start.bit_length()) // 16), 512)
        yield start, min(size, stop - start)
        start += size
