"""What scaling within strata does to a row's part in a covariance.

Unscaled, a row moves the covariance r of features a and b by x_a x_b. Scaled, it moves their scales too, and so moves
r by x_a x_b - r (u_a + u_b) / 2, where u is the square's excess over the variance. For tight features the second part
cancels most of the first, and a standard error that leaves it out is several times too large.
"""

from typing import NamedTuple

import numpy as np

from covgenes.stats.specific.views import spreads

MOST_FEATURES = 150  # of a set; the cost grows with their square, and leaving pairs out errs on the safe side


class Scaling(NamedTuple):
    """Scaling takes pull_i . excess_j + pull_j . excess_i from the inner product of rows i and j.

    Both are sets x features x rows.
    """

    pull: np.ndarray
    excess: np.ndarray


def excess(view: np.ndarray, strata: np.ndarray) -> np.ndarray:
    """Each squared value over its stratum's mean square, less 1; 0 where the feature is constant.

    Parameters
    ----------
    view
        Features x rows.
    strata
        The stratum of each row, as codes from 0.
    """
    variances = np.square(spreads(view, strata))[:, strata]
    return (np.square(view) - variances) / np.where(variances > 0, variances, 1)


def pull(x: np.ndarray, u: np.ndarray) -> np.ndarray:
    """The first field of `Scaling`.

    The covariances come from these same rows. What chance adds to them is taken out again, or it would pass for a tie
    in every pair of a large set.

    Parameters
    ----------
    x
        Sets x features x rows.
    u
        Their `excess`.
    """
    _, k, n = x.shape
    r = x @ x.mT
    r /= n
    variances = _diagonal(r).copy()
    _diagonal(r)[:] = 0
    r_squared = np.square(r)
    chance = np.square(1 - r_squared)  # the sampling variance of a correlation
    chance *= n / (n - 1) ** 2
    _diagonal(chance)[:] = 0

    own = np.square(x)  # becomes each row's own share in r @ x
    np.subtract(np.einsum("sai->si", own)[:, None], own, out=own)
    own *= x
    own *= np.einsum("sab->sa", chance)[..., None] / (k - 1)
    result = r @ x
    result -= own
    result *= x

    chance *= variances[:, None]
    chance *= variances[..., None]
    r_squared -= chance
    _diagonal(r_squared)[:] = np.einsum("sab->sa", r_squared)
    r_squared /= 4
    result -= r_squared @ u
    return result


def _diagonal(matrices: np.ndarray) -> np.ndarray:
    return np.einsum("saa->sa", matrices)
