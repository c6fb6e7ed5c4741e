"""Coupling among the cells of a donor. Each donor gives one number, and the sides' means are compared.

A correlation of counts grows with depth and with the genes' means. So the number is a mean covariance of the
genes' relative rates, on the scale at which each gene has variance 1 over the cells of all donors.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from covgenes._resampling.blas import worker_threads
from covgenes._resampling.design import Design
from covgenes._resampling.observations import Cells
from covgenes.stats.coupling._signs import Signed
from covgenes.stats.coupling.comparison import Differences, Estimates, Measure, compare
from covgenes.stats.coupling.pooling import Pooled, pool_cells
from covgenes.stats.coupling.sides import Sides

_CELLS_POOLED, _VALUES_POOLED = 4_000, 50_000_000
_LEAST_SHARED = 0.01  # of the variance of a score's noise; a donor's estimate can be negative


class Donors(Signed):
    """`donors` has the cells of each row of the design."""

    def __init__(
        self, donors: Sequence[Cells], design: Design, signs: Mapping[bytes, np.ndarray] = {}, threads: int = 1
    ) -> None:
        self.known_signs, self._threads = signs, threads
        self.sides, self._donors, self._covariates = Sides.of(design), donors, design.covariates

    @cached_property
    def pooled(self) -> Pooled:
        """The same share of every donor's cells: a choice then fits each donor's matrix equally well by chance."""
        counts, n_genes = np.array([donor.shape[0] for donor in self._donors]), self._donors[0].shape[1]
        share = min(1, min(_CELLS_POOLED, _VALUES_POOLED / n_genes) / counts.sum())
        taken = np.ceil(share * counts).astype(int)
        some = [np.linspace(0, count - 1, n).round().astype(int) for count, n in zip(counts, taken, strict=True)]
        residuals = [donor.residuals(cells).astype(np.float32) for donor, cells in zip(self._donors, some, strict=True)]
        return pool_cells(np.vstack(residuals).T, self.sides.strata.repeat(taken))

    def of_sets(self, sets: Sequence[np.ndarray]) -> Differences:
        coupling = self.measures(sets)[0]
        return compare(coupling.estimates, self.sides, coupling.natural)

    def measures(self, sets: Sequence[np.ndarray]) -> tuple[Measure, Measure, np.ndarray]:
        """Return the sets' coupling and log spread, which here are one estimate on two scales, and no noise."""
        signed, sizes = self.signed(sets, self._n_genes), np.array([len(members) for members in sets])
        estimates = self._estimates(signed, signed, 1 / sizes)
        coupling = Measure(estimates, lambda z: np.sinh(z) / (sizes[:, None] - 1))
        spread = Measure(estimates, lambda z: np.log(np.maximum(np.sinh(z), _LEAST_SHARED)) / 2)
        return coupling, spread, np.full(estimates.values.shape, np.nan)

    @property
    def unit_rows(self) -> np.ndarray:
        return self.pooled.rows

    def of_features(self, partners: sparse.csr_array) -> Differences:
        """The sum of the partners is scaled to variance 1 in the pooled cells."""
        lengths = np.linalg.norm(partners @ self.pooled.rows, axis=1)
        each = sparse.eye_array(self._n_genes, format="csr")
        estimates = self._estimates(each, partners, 1 / np.where(lengths > 0, lengths, np.inf))
        return compare(estimates, self.sides, np.sinh)

    @property
    def _n_genes(self) -> int:
        return self._donors[0].shape[1]

    def _estimates(self, first: sparse.csr_array, second: sparse.csr_array, factors: np.ndarray) -> Estimates:
        """A strong coupling varies in proportion to its size, so the scale turns from linear to logarithmic."""
        with worker_threads(self._threads) as executor:
            values = np.column_stack(list(executor.map(lambda donor: donor.between(first, second), self._donors)))
        values, sides = values * factors[:, None], self.sides
        whole = np.arcsinh(values @ self._averaging(np.ones(len(sides.subjects), bool)))
        left_out = [np.arcsinh(values @ self._averaging(sides.subjects != one)) for one in np.unique(sides.subjects)]
        deviations = sides.deviations(np.stack(left_out, axis=2) - whole[..., None])
        covariances, freedom = deviations @ deviations.mT, sides.counts - 1
        pooled = covariances.diagonal(axis1=1, axis2=2) @ (sides.effective_size * freedom) / freedom.sum()
        return Estimates(whole, covariances, pooled[:, None] / sides.effective_size, deviations)

    def _averaging(self, is_used: np.ndarray) -> np.ndarray:
        """Donors x sides: the weights that give each side's mean, at the covariates' mean."""
        roots = np.sqrt(self.sides.weights.sum(axis=0) * is_used)
        model = 1.0 * (self.sides.weights > 0).T
        if self._covariates is not None:
            model = np.c_[model, self._covariates]
        return (np.linalg.pinv(model * roots[:, None], 1e-8) * roots)[: len(self.sides.weights)].T
