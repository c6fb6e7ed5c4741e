"""The trend statistic, with the means fitted again along each permuted trait.

The data have lost the true trait's effect on their means. With few, skewed samples a statistic can recognise
the true trait by that, unless every other order of the trait is treated alike.
"""

import numpy as np

from covgenes._resampling.centring import Centring
from covgenes._resampling.compiling import kernel


def refitted_trend(gram: np.ndarray, ranks: np.ndarray, centring: Centring) -> np.ndarray:
    """The standardized statistic for each row of `ranks`, which holds centred ranks as labellings x samples."""
    gram = gram - gram.mean(axis=0)
    gram -= gram.mean(axis=1, keepdims=True)
    s = ranks / np.linalg.norm(ranks, axis=1, keepdims=True)
    along = s @ gram
    along -= s * _dot(s, along)[:, None] / 2  # the refitted Gram matrix is gram - s along' - along s'
    plain, by_s, by_s2, squares_by_s2 = _row_sums(gram, centring.pairs, s, along)

    # The centred kernel is k_ij - a_i - a_j. It is never formed: its sums follow from those of k.
    a, s2 = plain @ centring.inverse, s * s
    total = _dot(s, by_s - 2 * a * (s @ centring.pairs))
    shifts = 2 * a * (a * (s2 @ centring.pairs) + (s2 * a) @ centring.pairs - 2 * by_s2)
    variance = 2 * _dot(s2, squares_by_s2 + shifts)
    return total / np.sqrt(np.where(variance > 0, variance, np.nan))


def _dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", first, second)


@kernel
def _row_sums(gram: np.ndarray, pairs: np.ndarray, s: np.ndarray, along: np.ndarray) -> np.ndarray:
    """Return each row's sums of k, k s, k s^2 and k^2 s^2, where k holds the squares of the refitted Gram matrix."""
    sums = np.zeros((4, *s.shape))
    for b in range(len(s)):
        u, v, plain, by_s, by_s2, squares = s[b], along[b], sums[0, b], sums[1, b], sums[2, b], sums[3, b]
        for i in range(len(gram)):
            row, is_pair, u_i, v_i = gram[i], pairs[i], u[i], v[i]
            for j in range(len(gram)):
                k = (row[j] - u_i * v[j] - v_i * u[j]) ** 2 * is_pair[j]
                plain[j] += k
                by_s[j] += k * u_i
                by_s2[j] += k * u_i**2
                squares[j] += (k * u_i) ** 2
    return sums
