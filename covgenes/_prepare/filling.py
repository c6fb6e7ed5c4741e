"""Fill gaps so that variances and correlations stay as they are. Inside, arrays are features x samples.

A gap gets a prediction from the features closest to its own, plus the error that this prediction makes in another
sample, its lender. Both come from all groups together, so a filled value knows nothing of its group's correlations.
Nothing here takes a seed: the filled matrix, and so the modules found in it, follow from the data alone.
"""

import numpy as np
from scipy import linalg, sparse

from covgenes._prepare import detection

N_NEIGHBOURS = 20
_CANDIDATES = 80  # among which the neighbours are chosen again without each sample; more, below 100 samples
_SWEEPS = 4  # neighbours have gaps too, so each fill improves the next
_LARGEST_SCORE = 3  # standard deviations
_PIECE, _STRIP = 250_000, 1_000_000  # numbers: in the features that are filled together, and in a working array
_CLEAR = 2.5  # standard errors between a group's variance and the pooled one
_TINY = 1e-9


def filled(values: np.ndarray, model: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """`values` (samples x features) with every NaN filled. The columns of `model` explain the means."""
    known, basis, centres = ~np.isnan(values.T), linalg.orth(model, 1e-8), np.nanmean(values, axis=0)[:, None]
    scores = np.where(known, values.T - centres, 0)
    means = _fitted(scores, known, basis)[0]
    scores = (scores - means) * known
    spreads = _spreads(scores, known, groups)
    scales = np.divide(1, spreads, out=np.zeros_like(spreads), where=spreads > _TINY)
    scores *= scales

    gappy, correlator = np.flatnonzero(~known.all(axis=1)), _Correlator(scores, basis)
    count = -(-len(gappy) * len(values) // _PIECE)
    pieces = [
        _Piece(rows, correlator, known[rows], means[rows] * scales[rows], basis)
        for rows in (gappy[start::count] for start in range(count))
    ]
    for piece in pieces:
        scores[piece.rows] = piece.hot_deck(piece.own)
    for _ in range(_SWEEPS):
        for piece in pieces:
            piece.predict(scores)
            if piece is pieces[0]:  # a fair sample of the features
                lowness = detection.estimate_lowness(piece.expected, piece.known)
            scores[piece.rows] = piece.drawn(lowness)
    return np.where(known, values.T, centres + means + spreads * scores).T


def _spreads(residuals: np.ndarray, known: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Each value's standard deviation: the pooled one, moved to its group's as far as that clearly differs.

    Each group's own would repeat a chance difference in every gap. The pooled one alone would bury a quiet group's
    correlations under a loud group's errors.
    """
    pooled, places = _mean_square(residuals, known), np.unique(groups, return_inverse=True)[1]
    squares, members = residuals**2 / (pooled + _TINY**2), np.eye(places.max() + 1)[places]
    counts, varies = np.maximum(known @ members - 1, 1), pooled > _TINY**2
    own = np.maximum(squares @ members / counts, 1e-3)
    own /= np.average(own, axis=1, weights=counts, keepdims=True)
    typical = (own * varies).sum(axis=0) / max(varies.sum(), 1) + _TINY
    ratios = np.log(own / typical)
    chance = np.maximum(_mean_square(squares - 1, known), 2) * (1 / counts - 1 / counts.sum(axis=1, keepdims=True))
    variances = typical * np.exp(ratios * np.maximum(1 - _CLEAR**2 * chance / (ratios**2 + _TINY), 0))
    return np.sqrt(pooled * variances)[:, places]


class _Correlator:
    """Finds features' neighbours, a strip at a time, so that the correlations are never held together."""

    def __init__(self, scores: np.ndarray, basis: np.ndarray) -> None:
        # A sample's influence on a correlation goes beyond its own product, as it also moved the fitted means.
        self.leverage_weights = (1 / np.maximum(1 - np.square(basis).sum(axis=1), 0.25)).astype(np.float32)
        self.scores, self.unit = scores, np.clip(scores, -_LARGEST_SCORE, _LARGEST_SCORE).astype(np.float32)
        self.unit /= np.maximum(np.linalg.norm(self.unit, axis=1, keepdims=True), _TINY)

    def neighbours(self, rows: np.ndarray) -> tuple[sparse.csr_array, np.ndarray]:
        """The weights (rows x features), and how much of each weighted sum is owed to that sample's influence on them.

        Neighbours fit the samples that chose them better than they fit a gap. Left in, that selection bias would make
        the errors too small, and shrink the variances as a mean does.
        """
        p, n = self.unit.shape
        count = min(max(_CANDIDATES, _CANDIDATES * 100 // n), p - 1)
        strips = [self._strip(rows[part], count) for part in _slices(len(rows), max(p, n * count))]
        weights, selection_bias = zip(*strips, strict=True)
        return sparse.vstack(weights, "csr"), np.vstack(selection_bias)

    def _strip(self, rows: np.ndarray, count: int) -> tuple[sparse.csr_array, np.ndarray]:
        own = self.unit[rows]
        correlations = own @ self.unit.T
        correlations[np.arange(len(rows)), rows] = 0
        near = np.argpartition(-np.abs(correlations), count - 1, axis=1)[:, :count]
        closest, theirs = np.take_along_axis(correlations, near, axis=1)[:, None], self.unit[near].transpose(0, 2, 1)
        parts = self.leverage_weights[:, None] * theirs
        without_each = (closest - own[:, :, None] * parts) / np.sqrt(np.maximum(1 - theirs * parts, 0.01))
        weights = _weights(closest)
        selection_bias = np.einsum("ijk,ikj->ij", weights - _weights(without_each), self.scores[near]) * (own != 0)
        places = np.nonzero(weights[:, 0])
        return sparse.csr_array((weights[:, 0][places], (places[0], near[places])), correlations.shape), selection_bias


class _Piece:
    """Some features with gaps. Their scores are their standardized residuals from `means`."""

    def __init__(
        self, rows: np.ndarray, correlator: _Correlator, known: np.ndarray, means: np.ndarray, basis: np.ndarray
    ) -> None:
        self.rows, self.own, self.known, self.means, self.basis = rows, correlator.scores[rows], known, means, basis
        self.weights, self.selection_bias = correlator.neighbours(rows)
        # A neighbour that shares a gap borrows from the same lender, and so takes over its part of the selection bias.
        self.selection_bias += (
            ~known * (abs(self.weights) @ (correlator.scores == 0)) * self.hot_deck(self.selection_bias)
        )
        # What being measured, or not, says of each error: see `detection`.
        self.shifts, self.narrowing = np.zeros((1, 1)), np.ones((1, 1))

    def predict(self, scores: np.ndarray) -> None:
        """Regress each feature, where it was measured, on the model and its neighbours' weighted sum."""
        both = np.stack([self.own - self.shifts, self.weights @ scores - self.selection_bias])
        fitted, n_effects = _fitted(both, self.known, self.basis)
        target, guide = both - fitted
        slopes = (target * guide * self.known).sum(axis=1) / ((guide**2 * self.known).sum(axis=1) + _TINY)
        self.predicted = fitted[0] + np.maximum(slopes, 0)[:, None] * guide
        n_known = self.known.sum(axis=1, keepdims=True)
        variances = _mean_square(self._errors(), self.known) / _mean_square(self.narrowing, self.known)
        self.noise = np.sqrt(variances * n_known / np.maximum(n_known - n_effects - 1, 1)) + _TINY

    @property
    def expected(self) -> np.ndarray:
        """The predicted values, in units of their error; 0 for a feature that has none."""
        return (self.means + self.predicted) / self.noise * (self.noise > 1e-3)

    def drawn(self, lowness: float) -> np.ndarray:
        """The scores, with a prediction and a hot-deck residual in each gap."""
        errors = self._errors() / self.narrowing
        errors *= self.noise / (np.sqrt(_mean_square(errors, self.known)) + _TINY)
        shifts, self.narrowing = detection.error_moments(self.expected, self.known, lowness)
        self.shifts = self.noise * shifts
        return np.where(self.known, self.own, self.predicted + self.shifts + self.narrowing * self.hot_deck(errors))

    def hot_deck(self, values: np.ndarray) -> np.ndarray:
        """Put in each gap the value of the next measured sample on one shuffled ring of the samples.

        Features that are missing together, as in a plex, then borrow from one sample, and keep their correlation.
        """
        n = values.shape[1]
        ring = np.random.default_rng(0).permutation(n)
        places = np.where(np.tile(self.known[:, ring], 2), np.arange(2 * n), 2 * n)
        following = np.minimum.accumulate(places[:, ::-1], axis=1)[:, ::-1]
        return np.take_along_axis(values, ring[following[:, np.argsort(ring)] % n], axis=1)

    def _errors(self) -> np.ndarray:
        return self.own - self.shifts - self.predicted


def _fitted(values: np.ndarray, known: np.ndarray, basis: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each feature's least-squares fit to its known values, and how many effects those can tell apart.

    An effect that they cannot, such as that of a batch in which the feature is missing throughout, is left at 0.
    """
    effects, n_effects = (values * known) @ basis, np.empty((len(known), 1))
    for part in _slices(len(known), basis.size):
        normal = (basis.T * known[part, None]) @ basis
        inverse = np.linalg.inv(normal + _TINY * np.eye(basis.shape[1]))
        effects[..., part, :] = (inverse @ effects[..., part, :, None])[..., 0]
        n_effects[part, 0] = basis.shape[1] - _TINY * np.trace(inverse, axis1=1, axis2=2)
    return effects @ basis.T, n_effects


def _weights(correlations: np.ndarray) -> np.ndarray:
    """Weigh neighbours by how far each is closer than the first left out, so that a few tight ones are not drowned."""
    sizes = np.abs(correlations)
    if sizes.shape[-1] > N_NEIGHBOURS:
        sizes = np.maximum(sizes - np.sort(sizes, axis=-1)[..., -N_NEIGHBOURS - 1, None], 0)
    return np.sign(correlations) * sizes / np.maximum(sizes.sum(axis=-1, keepdims=True), _TINY)


def _mean_square(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    return (values**2 * known).sum(axis=1, keepdims=True) / known.sum(axis=1, keepdims=True)


def _slices(count: int, size_of_one: int) -> list[slice]:
    step = max(_STRIP // size_of_one, 1)
    return [np.s_[start : start + step] for start in range(0, count, step)]
