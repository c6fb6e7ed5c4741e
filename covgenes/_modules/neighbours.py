"""Each feature's most correlated others. The correlations are made a strip at a time, and never held together."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from covgenes._resampling.blas import worker_threads

_STRIP, _BINS, _ZERO = 256, 256, 1e-6


class Neighbours(NamedTuple):
    """Both arrays are features x neighbours, the closest first.

    A feature with too few has itself in their place, at 0.
    """

    features: np.ndarray
    correlations: np.ndarray

    def weights(self) -> sparse.csr_array:
        """Return each feature's correlations with its neighbours, as a matrix of features x features."""
        n_features, count = self.features.shape
        starts = np.arange(n_features + 1) * count
        return sparse.csr_array((self.correlations.ravel(), self.features.ravel(), starts), (n_features, n_features))


def nearest(
    rows: np.ndarray, removed: Sequence[np.ndarray], genes: np.ndarray, count: int, threads: int = 1
) -> list[Neighbours]:
    """The neighbours in several views of `rows` (features x rows), in which features have length 1 or 0.

    A view's covariances are those of `rows` less those of one of `removed` (features x axes), so the costly
    product is made only once. Features of one gene are not each other's neighbours.
    """
    scales = [np.maximum(1 - np.square(axes).sum(axis=1), _ZERO) ** -0.5 for axes in removed]
    of_gene = sparse.csr_array((np.ones(len(genes)), (np.arange(len(genes)), genes)))
    are_same_gene = of_gene @ of_gene.T

    def of_strip(start: int) -> list[tuple[np.ndarray, np.ndarray]]:
        own, views = np.s_[start : start + _STRIP], []
        products, same_gene = rows[own] @ rows.T, are_same_gene[own].nonzero()
        for axes, scale in zip(removed, scales, strict=True):
            correlations = axes[own] @ axes.T
            np.subtract(products, correlations, out=correlations)
            correlations *= scale
            correlations[same_gene] = 0
            features, found = _largest(correlations, start, count)
            views.append((features, found * scale[own, None]))
        return views

    with worker_threads(threads) as executor:
        strips = list(executor.map(of_strip, range(0, len(rows), _STRIP)))
    return [Neighbours(*map(np.vstack, zip(*view, strict=True))) for view in zip(*strips, strict=True)]


def _largest(strip: np.ndarray, start: int, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The maxima of a few bins bound what can be among the largest, which spares sorting the rest."""
    (n, p), sizes = strip.shape, np.abs(strip)
    maxima = sizes[:, : p - p % _BINS].reshape(n, p // _BINS, _BINS).max(axis=1, initial=_ZERO)
    own, other = np.divmod(np.flatnonzero(sizes >= np.partition(maxima, -count, axis=1)[:, [-count]]), p)
    other = other[np.lexsort((-sizes[own, other], own))]
    rank = np.arange(len(own)) - np.searchsorted(own, own)
    own, other, rank = own[rank < count], other[rank < count], rank[rank < count]
    features, values = np.repeat(start + np.arange(n)[:, None], count, axis=1), np.zeros((n, count), strip.dtype)
    features[own, rank], values[own, rank] = other, strip[own, other]
    return features, values
