"""Each donor's cells, in a form from which its covariance matrix follows by one matrix product.

For counts x, with depth s and the donor's mean rate m of each gene, a cell's residuals are (x - s m) / (m sqrt(s)).
Their products estimate how the genes' relative rates covary, whatever the depths and the means are, as in CS-CORE
(Su and others 2023). For log values, s and m are 1 and the donor's means are subtracted.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import linalg, sparse

from covgenes._prepare import scales
from covgenes._prepare.counts import total_counts
from covgenes._resampling.covariates import unit_columns
from covgenes.settings import Preprocessing

LEAST_CELLS = 10
_CELLS_AT_ONCE = 512

Reader = Callable[[], sparse.csr_matrix]  # of cells x features


@dataclass
class Donor:
    """A donor's covariances are (V'V - fitted' fitted + shot shot') / weight, off the diagonal.

    V is its counts or log values, over the root of each cell's depth and times each gene's factor. They are read
    whenever they are needed, so that the cells of all donors are never held together.
    """

    read: Reader  # the kept genes
    depths: np.ndarray
    gene_factors: np.ndarray
    basis: np.ndarray  # cells x effects, orthonormal: the mean, and the covariates that differ between its cells
    fitted: np.ndarray  # effects x genes
    sums_of_squares: np.ndarray  # of each gene's residuals
    shot: np.ndarray  # a cell's counts add up to its depth, which by itself makes every two genes covary negatively
    weight: float

    @classmethod
    def of(cls, read: Reader, kept: np.ndarray, covariates: np.ndarray, settings: Preprocessing) -> "Donor":
        """Build a donor from all the features of its cells, of which `kept` are wanted."""
        cells = read()
        values = _with_data(cells, _transformed(cells.data, settings).astype(float))
        depths, factors, shot = np.ones(cells.shape[0]), np.ones(len(kept)), np.zeros(len(kept))
        if settings.transform == "counts":
            depths = depths_of(values)
            rates = (np.ones(len(depths)) @ values)[kept] / depths.sum()
            factors, shot = 1 / np.where(rates > 0, rates, np.inf), 1.0 * (rates > 0)
        roots = np.sqrt(depths)[:, None]
        basis = linalg.orth(roots * np.c_[np.ones(len(depths)), unit_columns(covariates)], 1e-8)
        left, fitted = 1 - (basis**2).sum(axis=1), ((basis / roots).T @ values)[:, kept] * factors
        values.data = np.square(values.data.astype(np.float32), dtype=float)  # as they will be read
        squares = ((1 / depths) @ values)[kept] * factors**2 - (fitted**2).sum(axis=0)
        read_kept = partial(_kept_values, read, kept, settings)
        return cls(read_kept, depths, factors, basis, fitted, squares, shot * np.sqrt(left.sum()), depths @ left)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.depths), len(self.gene_factors)

    def effective_size(self) -> float:
        """How many typical cells would give as precise a matrix. The genes must be standardized first."""
        return len(self.basis) / max(self.sums_of_squares.mean() / self.weight, 0.1) ** 2

    def scale(self, factors: np.ndarray) -> None:
        self.gene_factors *= factors
        self.fitted *= factors
        self.sums_of_squares *= factors**2
        self.shot *= factors

    def log_values(self, cells: np.ndarray, genes: np.ndarray) -> np.ndarray:
        """Return cells x genes with the means in: counts as log(1 + counts per 10,000), other values as they were."""
        values = self.read()[cells][:, genes].toarray() / self.depths[cells, None] * (self.gene_factors[genes] > 0)
        return np.log1p(1e4 * values) if self.shot.any() else values

    def residuals(self, cells: np.ndarray) -> np.ndarray:
        """Return the residuals of some of its cells, scaled so that their covariances are the donor's."""
        values = self._scaled(self.read()[cells], cells, np.s_[:]).T
        return (values - self.basis[cells] @ self.fitted) * np.sqrt(len(self.basis) / self.weight)

    def covariances(self, strips: Sequence[tuple[np.ndarray, int]], precision: type) -> list[np.ndarray]:
        """Return, for each strip of genes and number of rows, the covariances of that many first genes with all."""
        union = np.unique(np.concatenate([genes for genes, _ in strips]))
        places = [np.searchsorted(union, genes) for genes, _ in strips]
        totals = []
        for genes, n_rows in strips:
            fitted, shot = self.fitted[:, genes], self.shot[genes]
            totals.append((np.vstack([-fitted, shot])[:, :n_rows].T @ np.vstack([fitted, shot])).astype(precision))
        for piece in self._pieces(union, precision):
            for total, own in zip(totals, places, strict=True):
                values = piece if len(own) == len(piece) else piece[own]
                total += values[: len(total)] @ values.T
        return [np.divide(total, self.weight, out=total) for total in totals]

    def between(self, first: sparse.csr_array, second: sparse.csr_array) -> np.ndarray:
        """The covariance of two weighted sums of genes, for each line of weights, less the genes' own variances."""

        def products(values: np.ndarray, one: sparse.csr_array, other: sparse.csr_array) -> np.ndarray:
            return np.einsum("ij,ij->i", one @ values, other @ values)

        genes = np.union1d(first.indices, second.indices)
        used = first[:, genes], second[:, genes]
        total = products(self.shot[:, None], first, second) - products(self.fitted.T, first, second)
        own = self.shot**2 - (self.fitted**2).sum(axis=0)
        for piece in self._pieces(genes, float):
            total += products(piece, *used)
            own[genes] += np.einsum("ij,ij->i", piece, piece)
        return (total - first.multiply(second) @ own) / self.weight

    def _pieces(self, genes: np.ndarray, precision: type) -> Iterator[np.ndarray]:
        """Yield V, transposed, for some genes in rising order and a few cells at a time."""
        values = _columns(self.read(), genes)
        for start in range(0, len(self.depths), _CELLS_AT_ONCE):
            cells = np.s_[start : start + _CELLS_AT_ONCE]
            yield self._scaled(values[cells], cells, genes).astype(precision, copy=False)

    def _scaled(self, values: sparse.csr_matrix, cells: np.ndarray | slice, genes: np.ndarray | slice) -> np.ndarray:
        """Return V, transposed and in single precision, from what was read of these cells and genes."""
        scaled = np.empty(values.shape[::-1], np.float32)
        np.multiply(values.toarray().T, self.gene_factors[genes, None], out=scaled)
        return np.divide(scaled, np.sqrt(self.depths[cells], dtype=np.float32), out=scaled)


def _kept_values(read: Reader, kept: np.ndarray, settings: Preprocessing) -> sparse.csr_matrix:
    cells = read()
    return _columns(_with_data(cells, _transformed(cells.data, settings).astype(np.float32, copy=False)), kept)


def _transformed(data: np.ndarray, settings: Preprocessing) -> np.ndarray:
    if settings.transform == "log2":
        return np.log2(np.maximum(data.astype(float) / settings.log2_floor, 1))
    return data


def _with_data(values: sparse.csr_matrix, data: np.ndarray) -> sparse.csr_matrix:
    return sparse.csr_matrix((data, values.indices, values.indptr), values.shape)


def _columns(values: sparse.csr_matrix, chosen: np.ndarray) -> sparse.csr_matrix:
    return values if len(chosen) == values.shape[1] and (np.diff(chosen) > 0).all() else values[:, chosen]


def depths_of(cells: sparse.csr_matrix) -> np.ndarray:
    return _with_data(cells, np.fmax(cells.data, 0)) @ np.ones(cells.shape[1])  # fmax takes a gap for 0


def check_scale(cells: sparse.csr_matrix, name: str, settings: Preprocessing) -> None:
    """The filters see only the donors' sums, which hide what kind of values the cells have."""
    some = np.append(cells.data[np.isfinite(cells.data)][:100_000], 0)[None]
    if settings.transform == "counts":
        total_counts(some, [name])
    elif settings.transform == "none":
        scales.warn_if_not_log(some)


def standardize(donors: list[Donor]) -> None:
    """Give every gene a variance of 1 within donors, taken over all of them."""
    variances = sum(donor.sums_of_squares for donor in donors) / sum(donor.weight for donor in donors)
    for donor in donors:
        donor.scale(1 / np.sqrt(np.where(variances > 1e-12, variances, np.inf)))
