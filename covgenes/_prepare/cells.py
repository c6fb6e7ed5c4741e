"""Each donor's cells, in a form from which its covariance matrix follows by one matrix product.

For counts x, with depth s and the donor's mean rate m of each gene, a cell's residuals are (x - s m) / (m sqrt(s)).
Their products estimate how the genes' relative rates covary, whatever the depths and the means are, as in CS-CORE
(Su and others 2023). For log values, s and m are 1 and the donor's means are subtracted.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from covgenes._prepare import scales
from covgenes._prepare.counts import total_counts
from covgenes._resampling.covariates import unit_columns
from covgenes.settings import Preprocessing

LEAST_CELLS = 10
_CELLS_AT_ONCE = 256


@dataclass
class Donor:
    """A donor's covariances are (values' values - fitted' fitted + shot shot') / weight, off the diagonal."""

    values: sparse.csc_matrix  # cells x genes, scaled but not centred, so that they stay sparse
    basis: np.ndarray  # cells x effects, orthonormal: the mean, and the covariates that differ between its cells
    fitted: np.ndarray  # effects x genes
    shot: np.ndarray  # a cell's counts add up to its depth, which by itself makes every two genes covary negatively
    weight: float
    # `values` times a cell's factor and a gene's are its relative rate, or its log value.
    cell_factors: np.ndarray
    gene_factors: np.ndarray

    @classmethod
    def of(cls, cells: sparse.csr_matrix, kept: np.ndarray, covariates: np.ndarray, settings: Preprocessing) -> "Donor":
        """Build a donor from all the features of its cells, of which `kept` are wanted."""
        values, depths, shot = cells[:, kept].tocsc().astype(float), np.ones(cells.shape[0]), np.zeros(len(kept))
        rates = np.ones(len(kept))
        if settings.transform == "counts":
            depths = depths_of(cells)
            rates = np.asarray(values.sum(axis=0)).ravel() / depths.sum()
            values.eliminate_zeros()
            values.data /= np.sqrt(depths)[values.indices] * np.repeat(rates, np.diff(values.indptr))
            shot = 1.0 * (rates > 0)
        elif settings.transform == "log2":
            values.data = np.log2(np.maximum(values.data / settings.log2_floor, 1))
        basis = linalg.orth(np.sqrt(depths)[:, None] * np.c_[np.ones(len(depths)), unit_columns(covariates)], 1e-8)
        left = 1 - (basis**2).sum(axis=1)
        fitted, shot = basis.T @ values, shot * np.sqrt(left.sum())
        return cls(values.astype(np.float32), basis, fitted, shot, depths @ left, depths**-0.5, rates)

    @property
    def shape(self) -> tuple[int, int]:
        return self.values.shape

    def sums_of_squares(self) -> np.ndarray:
        return np.asarray(self.values.power(2, float).sum(axis=0)).ravel() - (self.fitted**2).sum(axis=0)

    def effective_size(self) -> float:
        """How many typical cells would give as precise a matrix. The genes must be standardized first."""
        return len(self.basis) / max(self.sums_of_squares().mean() / self.weight, 0.1) ** 2

    def scale(self, factors: np.ndarray) -> None:
        self.values.data *= np.repeat(factors, np.diff(self.values.indptr))
        self.fitted *= factors
        self.shot *= factors
        self.gene_factors /= np.where(factors > 0, factors, np.inf)

    def log_values(self, cells: np.ndarray, genes: np.ndarray) -> np.ndarray:
        """Return cells x genes with the means in: counts as log(1 + counts per 10,000), other values as they were."""
        values = self.values[:, genes][cells].toarray() * self.cell_factors[cells, None] * self.gene_factors[genes]
        return np.log1p(1e4 * values) if self.shot.any() else values

    def residuals(self, cells: np.ndarray) -> np.ndarray:
        """Return the residuals of some of its cells, scaled so that their covariances are the donor's."""
        centred = self.values[cells].toarray() - self.basis[cells] @ self.fitted
        return centred * np.sqrt(len(self.basis) / self.weight)

    def covariances(self, genes: np.ndarray, n_rows: int, precision: type) -> np.ndarray:
        """Return the covariances of the first `n_rows` genes with all of them."""
        dense = self.values[:, genes].toarray().astype(precision, copy=False)
        fitted, shot = self.fitted[:, genes], self.shot[genes]
        corrections = np.vstack([-fitted, shot])[:, :n_rows].T @ np.vstack([fitted, shot])
        return (dense[:, :n_rows].T @ dense + corrections) / self.weight

    def between(self, first: sparse.csr_array, second: sparse.csr_array) -> np.ndarray:
        """The covariance of two weighted sums of genes, for each line of weights, less the genes' own variances."""

        def products(rows: np.ndarray) -> np.ndarray:
            return np.einsum("ij,ij->i", first @ rows.T, second @ rows.T)

        cells = self.values.tocsr()
        pieces = (cells[start : start + _CELLS_AT_ONCE] for start in range(0, self.shape[0], _CELLS_AT_ONCE))
        total = sum(products(piece.toarray().astype(float)) for piece in pieces)
        own = first.multiply(second) @ (self.sums_of_squares() + self.shot**2)
        return (total - products(self.fitted) + products(self.shot[None]) - own) / self.weight


def depths_of(cells: sparse.csr_matrix) -> np.ndarray:
    counts = sparse.csr_matrix((np.nan_to_num(cells.data.astype(float)), cells.indices, cells.indptr), cells.shape)
    return np.asarray(counts.sum(axis=1)).ravel()


def check_scale(cells: sparse.csr_matrix, name: str, settings: Preprocessing) -> None:
    """The filters see only the donors' sums, which hide what kind of values the cells have."""
    some = np.append(cells.data[np.isfinite(cells.data)][:100_000], 0)[None]
    if settings.transform == "counts":
        total_counts(some, [name])
    elif settings.transform == "none":
        scales.warn_if_not_log(some)


def standardize(donors: list[Donor]) -> None:
    """Give every gene a variance of 1 within donors, taken over all of them."""
    variances = sum(donor.sums_of_squares() for donor in donors) / sum(donor.weight for donor in donors)
    for donor in donors:
        donor.scale(1 / np.sqrt(np.where(variances > 1e-12, variances, np.inf)))
