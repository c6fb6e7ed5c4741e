"""Take the covariates' effect out of the means. Values are features x samples, and covariates samples x columns."""

import numpy as np

from covgenes._resampling.design import Design
from covgenes.errors import InputError, TooLittleData


def check_blocks(design: Design, name: str) -> None:
    _check_separable(design, np.eye(design.blocks.max() + 1)[design.blocks], name)


def check_covariates(design: Design, covariates: np.ndarray, name: str) -> None:
    rank = _check_separable(design, covariates, name)
    if rank > len(covariates) / 4:
        raise TooLittleData(
            f"{name} have {rank} effects to fit, more than a quarter of the {len(covariates)} samples; "
            "removing them would distort the covariances. Use fewer. If a column of categories is an amount, "
            "such as age, name it in numeric. The patient of a paired design "
            "belongs in blocks or, better, in subjects; not in covariates."
        )


def _check_separable(design: Design, covariates: np.ndarray, name: str) -> int:
    """Refuse columns from which some contrast of the labels can be told; return their rank."""
    labels, centred = _label_columns(design), unit_columns(covariates)
    rank = np.linalg.matrix_rank(centred)
    if np.linalg.matrix_rank(np.hstack([labels, centred])) < labels.shape[1] + rank:
        raise InputError(
            f"{name} cannot be told from the groups: the design is confounded. "
            "Leave that column out, or select samples among which each of its values has several groups."
        )
    return int(rank)


def adjusted(values: np.ndarray, design: Design, covariates: np.ndarray) -> np.ndarray:
    """The samples less the covariates' effect, fitted beside the groups'. These are for pictures, not for tests."""
    return values - effects_of(values, design, covariates, np.s_[:])


def effects_of(values: np.ndarray, design: Design, covariates: np.ndarray, chosen: slice) -> np.ndarray:
    """Return what some of the covariates' columns add to the values, when all are fitted beside the groups."""
    centred = unit_columns(covariates)
    fitting = np.linalg.pinv(np.hstack([centred, np.eye(len(design.sizes))[design.labels]]), rcond=1e-10)
    return (values @ fitting[: centred.shape[1]][chosen].T) @ centred[:, chosen].T


def _label_columns(design: Design) -> np.ndarray:
    indicators = np.eye(len(design.sizes))[design.labels]
    return indicators if design.trait is None else np.hstack([indicators, unit_columns(design.trait[:, None])])


def unit_columns(covariates: np.ndarray) -> np.ndarray:
    spans = np.ptp(covariates, axis=0)
    return (covariates - covariates.mean(axis=0)) * (spans > 0) / np.where(spans > 0, spans, 1)
