"""Take the common part out of a kernel: the matrix of inner products between a design's rows."""

import numpy as np

from covgenes._resampling.design import Design


class Centring:
    """Leaves each product of two independent rows with mean zero, however unequal the rows' noise.

    If row i is a common m plus its own error, the product of rows i and j is a_i + a_j plus the product of the
    errors. Fitting the a by least squares, to pairs from different subjects only, is the U-centring of Székely
    and Rizzo (2014). A covariate adds such terms of its own. Rows count by their `weights`.
    """

    def __init__(self, design: Design) -> None:
        n = len(design.labels)
        # A matrix's noise falls with its cells, until the differences between donors take over. These even it out.
        cells = np.ones(n) if design.cells is None else design.cells
        self.weights = np.sqrt(2 * cells / (cells + np.median(cells)))
        self.pairs = np.outer(self.weights, self.weights) * (design.units[:, None] != design.units)
        self._model = np.ones((n, 1)) if design.covariates is None else np.c_[np.ones(n), design.covariates]
        model, size = self._model, self._model.size
        normal = np.einsum("ij,jk,il->ikjl", self.pairs, model, model)
        normal[np.arange(n), :, np.arange(n)] += np.einsum("ij,jk,jl->ikl", self.pairs, model, model)
        self.inverse = np.linalg.pinv(normal.reshape(size, size), rcond=1e-10, hermitian=True)

    def __call__(self, kernel: np.ndarray) -> np.ndarray:
        """The residuals, times the weights of both rows; 0 within a subject."""
        effects = self.inverse @ ((self.pairs * kernel) @ self._model).ravel()
        fitted = effects.reshape(self._model.shape) @ self._model.T
        return self.pairs * (kernel - fitted - fitted.T)
