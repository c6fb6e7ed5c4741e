"""What the screen needs to know of a test."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from covgenes._core.design import KINDS
from covgenes._core.record import ContrastRecord
from covgenes._resampling.batch import Batch
from covgenes._resampling.observations import Observations
from covgenes.errors import InputError, TooLittleData

if TYPE_CHECKING:
    import pandas as pd

DESIGNS = KINDS
NO_BACKGROUND = "no_background"
# Why a method may leave a set untested.
STATUSES = {
    "too_few_features": "it needs three features or more",
    "too_many_features": "there are too many features for the method, given the groups' sizes",
    "singular": "a covariance matrix that it must invert is singular",
    "constant_in_group": "a feature is constant in a group, and so has no correlations there",
    "nonpositive_variance": "the statistic's variance estimate is not positive",
    NO_BACKGROUND: "there is too little else in the matrix to compare the set with",
}


class WholeMatrix(NamedTuple):
    """How a method that permutes nothing is run. It may look at all the features."""

    obstacle: Callable[[Observations], str | None]  # why it cannot run at all, as a sentence
    test: Callable[[Observations, Sequence[np.ndarray], int], "pd.DataFrame"]  # of sets, on some threads
    # From what the test found and the groups' names, the further columns of the results.
    columns: Callable[["pd.DataFrame", Sequence[Any]], "pd.DataFrame"] = lambda found, _: found[[]]


class Words(NamedTuple):
    """What a methods paragraph says of a method, as it ran in one contrast."""

    title: str  # in a list of the tests
    sentences: Sequence[str] = ()
    references: Sequence[str] = ()


def cite(citation: str) -> str:
    """Return a reference's authors and year."""
    return citation.partition(")")[0].replace(" (", " ")


@dataclass(frozen=True)
class Method:
    """One test, as `covgenes.METHODS` lists it.

    To cite or choose a test, you need only the first six attributes below. The others are the functions by which a
    screen computes it, and matter only if you add a test. A *labelling* is one way to deal the samples into groups,
    and a *batch* holds some gene sets with some labellings.

    Attributes
    ----------
    name
        What you write in `methods`.
    summary
        What the test looks for, in a few words.
    citation
        The reference to cite.
    two_groups_only
        Whether it refuses more than two groups.
    min_group_size
        The fewest samples that a group may have.
    designs
        The kinds of study in which its p-values hold, such as ``"groups"`` and ``"subjects"``.
    statistic
        Takes a batch, and returns an array with a row for each set and a column for each labelling. An entry is NaN
        if its variance estimate is not positive.
    asymptotic
        Takes the statistics, the sets' sizes and the groups' sizes, and returns the paper's own p-values. It is None
        if the test has none.
    obstacle
        Takes one set's centred values in each group. It returns the `status` that says why the set cannot be tested,
        or None if it can.
    details
        Takes a batch and the names of the groups and features, and returns further result columns for each set.
    between_sets
        Takes a batch, and returns a score by which sets of one size can be compared. It is needed only if the
        statistic itself cannot compare them.
    uses_maximum
        Whether the test looks for the largest difference among all pairs of features, which is slow in large sets.
    least_maximum
        A shortcut for such a test, which changes no result. It takes a batch and each set's observed statistic. For
        each labelling it returns a bound: a largest difference below that bound need not be computed exactly.
    extra_flops
        Takes the sets' sizes and the number of samples, and returns the arithmetic that one permutation needs beyond
        the traces and the largest difference. It is used to estimate the work.
    whole_matrix
        Set for a test that permutes nothing. That test runs once, after the permutations, and may use all features.
    without_step
        For a statistic that jumps in some labellings, as that of `zheng` does, the same statistic without the jump.
        Small p-values are estimated from it, because no curve fits across a jump.
    tail_statistic
        A cheaper statistic with about the same upper tail. Small p-values are estimated from that tail.
    shortcut
        A quicker form of the method, which a screen takes when the groups are large and even.
    describe
        Takes a contrast's record, and returns what the methods paragraph says of the test. Without it, the
        paragraph gives the summary and the citation.
    is_for_modules
        Whether it is the default for modules.
    caveat
        Takes what the tests see, and returns a warning if the method cannot allow for something in its design.
    tables
        Takes what a `whole_matrix` test found and the groups' names, and returns result tables of the method's own,
        by name. Each row keeps the index of its set.
    """

    name: str
    summary: str
    citation: str
    statistic: Callable[[Batch], np.ndarray]
    asymptotic: Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray] | None
    two_groups_only: bool = False
    min_group_size: int = 4
    obstacle: Callable[[list[np.ndarray]], str | None] | None = None
    details: Callable[[Batch, Sequence[Any], Sequence[Any]], list[dict[str, Any]]] | None = None
    between_sets: Callable[[Batch], np.ndarray] | None = None
    uses_maximum: bool = False
    least_maximum: Callable[[Batch, np.ndarray], np.ndarray] | None = None
    extra_flops: Callable[[np.ndarray, int], np.ndarray] | None = None
    designs: tuple[str, ...] = ("groups", "subjects")
    whole_matrix: WholeMatrix | None = None
    without_step: Callable[[Batch], np.ndarray] | None = None
    tail_statistic: Callable[[Batch], np.ndarray] | None = None
    shortcut: "Method | None" = None
    describe: Callable[[ContrastRecord], Words] | None = None
    is_for_modules: bool = False
    caveat: Callable[[Observations], str | None] | None = None
    tables: Callable[["pd.DataFrame", Sequence[Any]], Mapping[str, "pd.DataFrame"]] | None = None

    def words(self, record: ContrastRecord) -> Words:
        if self.describe:
            return self.describe(record)
        return Words(f"{self.name} ({self.summary}; {cite(self.citation)})", references=[self.citation])

    def pvalues(self, statistics: np.ndarray, sets: Sequence[np.ndarray], sizes: np.ndarray) -> np.ndarray:
        """Asymptotic p-values, never 0; NaN where the method has none."""
        if self.asymptotic is None:
            return np.full(len(sets), np.nan)
        p = np.array([len(members) for members in sets], dtype=float)
        return np.clip(self.asymptotic(statistics, p, sizes.astype(float)), np.finfo(float).tiny, 1)

    def check(self, sizes: dict[str, int], calibration: str, unit: str = "samples") -> None:
        """Refuse a contrast, given as its groups' names and sizes, that this method cannot test."""
        if self.two_groups_only and len(sizes) != 2:
            raise InputError(
                f"methods: {self.name} compares two groups, not {len(sizes)}. "
                "Name two groups, or use a method for several, such as zheng."
            )
        for group, size in sizes.items():
            if size < self.min_group_size:
                raise TooLittleData(
                    f"{group} has {size} {unit[:-1]}(s), and {self.name} needs at least {self.min_group_size} "
                    "in each group. Leave that group out."
                )
        if calibration == "asymptotic" and self.asymptotic is None and not self.whole_matrix:
            raise InputError(f"calibration: {self.name} has no asymptotic p-value; use 'permutation'.")


def positive(values: np.ndarray) -> np.ndarray:
    """Put NaN in place of what cannot be a variance."""
    return np.where(values > 0, values, np.nan)


def is_singular(group: np.ndarray) -> bool:
    lengths = np.linalg.norm(group, axis=0)
    return not lengths.all() or np.linalg.matrix_rank(group / lengths, tol=1e-7) < group.shape[1]
