"""The set-specific test for cells within donors: does a set's distance stand out among those of random sets?"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from covgenes._resampling.batch import Pool
from covgenes._resampling.blas import serial_blas
from covgenes._resampling.centring import Centring
from covgenes._resampling.observations import Observations
from covgenes.stats.frobenius import Contrasts, centred_kernel, marks_of
from covgenes.stats.specific.background import among_random, has_background
from covgenes.stats.specific.sets import LEAST_FEATURES, changes
from covgenes.stats.specific.ustatistic import tail

LEAST_DONORS = 8


def obstacle(seen: Observations) -> str | None:
    """Why the test cannot run on these donors, as a sentence; None if it can."""
    if seen.n_features < LEAST_FEATURES:
        return (
            f"The set-specific test needs at least {LEAST_FEATURES} genes, to stand for the rest of the genome, "
            f"and {seen.n_features} were kept."
        )
    if (n_donors := seen.design.units.max() + 1) < LEAST_DONORS:
        return f"The set-specific test needs {LEAST_DONORS} donors, and there are {n_donors}."
    return None


def specific_test(seen: Observations, sets: Sequence[np.ndarray]) -> pd.DataFrame:
    """The table of `sets.specific_test`. The p-value is the larger of the set's own and that among random sets."""
    sizes, random_sizes = (np.array([len(members) for members in some]) for some in (sets, seen.random))
    with serial_blas():
        scorer = _Scorer(seen)
        z, skewness, ratio = np.array([scorer.scores(lines) for lines in seen.lines(sets)]).T
        random = np.array([scorer.scores(lines)[2] for lines in seen.lines(seen.random)])
        change, group = changes(np.array([scorer.mean_products(lines) for lines in seen.lines(sets)]))
    grid = np.unique(random_sizes)
    among = among_random(ratio, sizes, grid.tolist(), [random[random_sizes == size] for size in grid])
    pvalues = np.maximum(np.maximum(tail(z, skewness), among), seen.design.least_pvalue())
    table = pd.DataFrame({"statistic": ratio, "pvalue": pvalues, "part": "stands out", "change": change})
    table["group"] = group if seen.design.trait is None else 0
    table.loc[~has_background(sizes, seen.n_features)] = np.nan, np.nan, "", "", -1
    return table


class _Scorer:
    def __init__(self, seen: Observations) -> None:
        design = seen.design
        self.pool = Pool(seen.values, design, permuted=False)
        marks = marks_of(design)
        self.pair_weights = Contrasts(self.pool, marks[None], np.ones((1, len(marks)))).of_pairs()[0]
        labels = marks[:, 1:] if design.trait is None else marks / np.ptp(marks)
        effects = labels if design.covariates is None else np.c_[design.covariates, labels]
        self.within_groups = Centring(replace(design, covariates=effects))
        self.sides = marks if design.trait is None else np.c_[design.trait < 0, design.trait > 0].astype(float)

    def scores(self, lines: np.ndarray) -> tuple[float, float, float]:
        """The distance in standard errors and its null skewness; then the distance against the noise within groups.

        The first cannot grow past about the number of donors, and so cannot rank sets when all of them differ.
        """
        terms = centred_kernel(self.pool, lines) * self.pair_weights
        rows = self.pool.values[lines]
        noise = self.within_groups(rows.T @ rows) * self.pair_weights
        error, least_error = (np.sqrt(2 * np.vdot(part, part)) for part in (terms, noise))
        if not least_error > 0:
            return 0.0, 0.0, 0.0
        return terms.sum() / error, 8 * np.vdot(terms @ terms, terms) / error**3, terms.sum() / least_error

    def mean_products(self, lines: np.ndarray) -> np.ndarray:
        """Groups x groups: the inner products of the groups' mean matrices, without the donors' own noise."""
        rows, pairs, sides = self.pool.values[lines], self.pool.centring.pairs, self.sides
        return (sides.T @ (pairs * (rows.T @ rows)) @ sides) / np.maximum(sides.T @ pairs @ sides, 1e-300)
