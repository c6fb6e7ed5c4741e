"""The kind of study that a contrast is: its unit, its words, and what it allows."""

from collections.abc import Sequence
from dataclasses import dataclass

THIRDS = ("lowest third", "middle third", "highest third")  # the groups by which a trait is described
# The names that `Method.designs` and the provenance use, and what a message calls them.
KINDS = {
    "groups": "groups of independent samples",
    "subjects": "several samples from one subject (subjects)",
    "trend": "a continuous trait (continuous)",
    "cells": "cells within donors (cells_by)",
}
_RELABELLED = {
    "groups": "the group labels of the samples, after centring each group,",
    "subjects": "the group labels of whole subjects, or within a subject that was in several groups,",
    "trend": "the trait's ranks",
    "cells": "the group labels of whole donors, or within a donor that was in several groups,",
}


@dataclass(frozen=True)
class StudyDesign:
    """A contrast's design is found once, when its samples are chosen, and its record carries it to the results.

    `unit` is what counts as one independent replicate: a sample, a subject or a donor.
    """

    kind: str = "groups"
    unit: str = "sample"
    has_trait: bool = False

    @classmethod
    def of(cls, *, of_cells: bool, has_trait: bool, has_subjects: bool, has_repeats: bool) -> "StudyDesign":
        kind = "cells" if of_cells else "trend" if has_trait else "subjects" if has_repeats else "groups"
        return cls(kind, "donor" if of_cells else "subject" if has_subjects else "sample", has_trait)

    @property
    def of_cells(self) -> bool:
        """Whether an observation is a donor's covariance matrix, and not a sample."""
        return self.kind == "cells"

    @property
    def units(self) -> str:
        return f"{self.unit}s"

    @property
    def point(self) -> str:
        """What a row of the matrix is, and so a point in a figure."""
        return "cell" if self.of_cells else "sample"

    @property
    def labelled(self) -> str:
        """Where a subject with several labels has its samples."""
        return "at several values" if self.has_trait else "in several groups"

    @property
    def relabelled(self) -> str:
        """What the permutations move, for a methods paragraph."""
        if self.has_trait and self.unit != "sample":
            return f"the trait's ranks among whole {self.units}, or within one that had several values,"
        return _RELABELLED[self.kind]

    @property
    def coupling_measure(self) -> str:
        """What coupling is the mean of. A correlation of cells' counts would grow with their depth."""
        return "covariance of relative rates" if self.of_cells else "correlation"

    @property
    def pair_measure(self) -> str:
        """What a heatmap of pairs of features shows."""
        return "covariances of relative rates" if self.of_cells else "correlations"

    @property
    def coupling_name(self) -> str:
        """What a reader is told that the method `coupling` compares."""
        return "rate covariance" if self.of_cells else "coupling"

    @property
    def tests_variances(self) -> bool:
        """A cell's variances are mostly counting noise."""
        return not self.of_cells

    @property
    def tests_new_sets(self) -> bool:
        """Whether a set can be tested that was not known when the observations were made."""
        return not self.of_cells

    @property
    def least_in_group(self) -> int:
        """Return the fewest donors in a group, or units at a trait's end.

        Groups of samples are held to each method's own limit.
        """
        return 3 if self.of_cells else 4

    @property
    def few_units(self) -> int:
        """Fewer donors, or fewer units along a trait, deserve a warning."""
        return 10 if self.of_cells else 20

    def sides(self, groups: Sequence[str]) -> list[str]:
        """The groups between which coupling is compared."""
        return [groups[0], groups[-1]] if self.has_trait else list(groups)

    def described_pairs(self, n_groups: int) -> list[tuple[int, int]]:
        """The pairs of groups among which a change is described."""
        if self.has_trait:
            return [(0, n_groups - 1)]
        return [(first, second) for first in range(n_groups) for second in range(first + 1, n_groups)]
