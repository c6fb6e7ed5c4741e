"""Remove covariates, and leave rows that can be permuted. Values are features x rows.

Least-squares residuals are correlated within each batch, and a covariance test finds that pattern. So one
subject is given up for each fitted effect, and the residuals are turned, as little as possible, into
uncorrelated rows for the others (Theil's BLUS residuals).
"""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from covgenes._resampling.covariates import unit_columns
from covgenes._resampling.design import Design
from covgenes._resampling.winsorising import CLIP, MAD_TO_SD

_ROUNDS, _STEPS = 3, 5  # fixed counts, so that a feature's result does not depend on the features beside it
_LEAST_GROUP = 4


def uncorrelated_rows(
    views: Sequence[np.ndarray], design: Design, covariates: Sequence[np.ndarray]
) -> tuple[list[np.ndarray], np.ndarray]:
    """Each view's residuals on the rows that are kept, and those rows.

    A view is one sample for each row of the design, and has its own covariates (rows x columns).
    """
    groups = np.eye(len(design.sizes))[design.labels]
    same_subject = design.units[:, None] == design.units
    subject_means = same_subject / same_subject.sum(axis=1, keepdims=True)
    # Samples of one subject are correlated, so their mean and their differences are turned separately.
    spaces = [subject_means, np.eye(len(groups)) - subject_means][: 1 + design.is_paired]
    effects = [[_beyond(groups, space @ unit_columns(columns)) for space in spaces] for columns in covariates]
    widest = [max(bases, key=lambda basis: basis.shape[1]) for bases in zip(*effects, strict=True)]
    spare = [_best_placed(basis, design) for basis in widest]
    is_kept = ~same_subject[np.concatenate(spare)].any(axis=0)
    given_up = [space[:, rows] for space, rows in zip(spaces, spare, strict=True)]
    target = linalg.orth(np.hstack([*given_up, groups * is_kept[:, None]]))
    turned = [
        _turned(values, linalg.orth(np.hstack([groups, *bases]), rcond=1e-8), target)[:, is_kept]
        for values, bases in zip(views, effects, strict=True)
    ]
    return turned, np.flatnonzero(is_kept)


def _beyond(groups: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """An orthonormal basis for what the columns add to the groups' means."""
    vectors, lengths, _ = np.linalg.svd(columns - groups @ np.linalg.lstsq(groups, columns)[0], full_matrices=False)
    return vectors[:, lengths > 1e-8]


def _best_placed(basis: np.ndarray, design: Design) -> np.ndarray:
    """The rows that lie closest to the effects: giving these up needs the smallest turn."""
    n, rank = basis.shape
    can_spare = design.sizes[design.labels] >= _LEAST_GROUP + rank
    # Rows of one batch tie, and rounding must not be what decides between them.
    preference = np.where(can_spare, 1, 1e-3) * (1 + 1e-6 * (design.units + np.arange(n) / n) / n)
    return linalg.qr(basis.T * preference, mode="r", pivoting=True)[1][:rank] if rank else np.zeros(0, int)


def _turned(values: np.ndarray, model: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Residuals from `model`, under the least rotation that takes `model` into `target`.

    What lies beyond the clip stays in its own row. Turned too, an outlier would spread over its whole batch.
    """
    residuals, clipped = _robust_residuals(values, model)
    left, cosines, right = np.linalg.svd(model.T @ target, full_matrices=False)
    starts, ends = model @ left, target @ right.T
    return residuals - (clipped @ ends) @ ((starts + ends) / (1 + cosines)).T


def _robust_residuals(values: np.ndarray, model: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The residuals of Huber's regression, and their clipped part, which is orthogonal to the model."""
    n, rank = model.shape
    residuals = values - (values @ model) @ model.T
    for _ in range(_ROUNDS):
        limit = CLIP * MAD_TO_SD * np.sqrt(n / max(n - rank, 1)) * np.median(np.abs(residuals), axis=1, keepdims=True)
        for _ in range(_STEPS):
            clipped = np.clip(residuals, -limit, limit)
            fitted = (clipped @ model) @ model.T
            residuals -= fitted
    return residuals, clipped - fitted
