"""What a contrast's tests see: a matrix with one column for each row of the design."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

import numpy as np

from covgenes._core.design import StudyDesign
from covgenes._resampling.design import Design

if TYPE_CHECKING:
    from scipy import sparse


class Cells(Protocol):
    """The cells of one donor, as far as the tests need them."""

    @property
    def shape(self) -> tuple[int, int]: ...
    def residuals(self, cells: np.ndarray) -> np.ndarray: ...
    def between(self, first: "sparse.csr_array", second: "sparse.csr_array") -> np.ndarray: ...


@dataclass(frozen=True)
class Observations:
    """For samples, `values` has a line for each feature.

    Where subjects have replicates, it holds `n_views` such matrices, one below the other. Each view has one
    sample of every subject, and a set's statistic is its mean over the views.

    For cells, it holds the coordinates of the donors' covariance matrices: a square block for each of the
    `tested` sets, and then for each of the `random` ones. No other set can be asked for, but of the `donors`.
    """

    design: Design
    names: Sequence[str]  # of the design's units
    n_features: int
    compute: Callable[[], np.ndarray]  # called late, since a check of the inputs has no need of it
    n_views: int = 1
    tested: Sequence[np.ndarray] = ()
    random: Sequence[np.ndarray] = ()
    donors: Sequence[Cells] = ()
    signs: Mapping[bytes, np.ndarray] = field(default_factory=dict)  # of modules' members, by the bytes of those

    @cached_property
    def values(self) -> np.ndarray:
        return self.compute()

    @cached_property
    def study_design(self) -> StudyDesign:
        return StudyDesign.of(
            of_cells=self.design.cells is not None,
            has_trait=self.design.trait is not None,
            has_subjects=self.design.subjects is not None,
            has_repeats=self.has_repeats,
        )

    @property
    def has_repeats(self) -> bool:
        """Whether some subject stands in several rows, or has replicates."""
        return self.design.is_paired or self.n_views > 1

    @property
    def views(self) -> list[np.ndarray]:
        return np.split(self.values, self.n_views)

    def lines(self, sets: Sequence[np.ndarray]) -> list[np.ndarray]:
        """Where in `values` some sets of features are."""
        if self.study_design.of_cells:
            n = len(self.design.labels)
            return [np.arange(n) + n * self._blocks[members.tobytes()] for members in sets]
        if self.n_views == 1:
            return list(sets)
        return [np.add.outer(self.n_features * np.arange(self.n_views), members).ravel() for members in sets]

    @cached_property
    def _blocks(self) -> dict[bytes, int]:
        return {members.tobytes(): place for place, members in reversed(list(enumerate([*self.tested, *self.random])))}
