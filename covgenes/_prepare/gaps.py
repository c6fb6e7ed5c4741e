"""Which features have too many gaps to keep, and what the user should hear of those and of the filled ones."""

import numpy as np

from covgenes.errors import InputError, examples, warn

LEAST_MEASURED = 3  # values in a group, from which to fill the others
_COSTLY = 0.1  # of the features
_OFFERED = (0.1, 0.2, 0.3, 0.5)
_MUCH_OF_GROUP, _MUCH_OF_SAMPLE = 0.25, 0.5


def too_gappy(
    missing: np.ndarray, samples: list[str], groups: np.ndarray, max_missing: float | None
) -> tuple[np.ndarray, np.ndarray]:
    """The features to drop, and each feature's largest share of gaps in a group. None means that none can be filled."""
    parts = [missing[groups == group] for group in np.unique(groups)]
    shares = np.max([part.mean(axis=0) for part in parts], axis=0)
    is_bare = np.any([part.any(axis=0) & ((~part).sum(axis=0) < LEAST_MEASURED) for part in parts], axis=0)
    needed = np.where(is_bare, np.inf, shares)
    lost = needed > (max_missing or 0)
    none_left = lost.any() and np.count_nonzero(~lost) < 2
    if lost.mean() > _COSTLY or none_left:
        lack = f"lack over {100 * max_missing:g}% of a group's values" if max_missing else "have a missing value"
        if max_missing and (lost & (shares <= max_missing)).any():
            lack += f", or have fewer than {LEAST_MEASURED} in it,"
        blame = _blame(missing[:, lost], missing.mean(axis=1) > _COSTLY, samples, len(lost))
        message = f"{lost.sum():,} of the {len(lost):,} features ({lost.mean():.0%}) {lack} and are dropped{blame}."
        message += "" if max_missing is None else _offer(needed, max_missing)
        if none_left:
            raise InputError(message)
        warn(message, "samples" if blame else "missing")
    return lost, shares


def _blame(missing: np.ndarray, is_gappy: np.ndarray, samples: list[str], n_features: int) -> str:
    """A few bad samples can cost all the others their features."""
    if is_gappy.mean() >= 0.5 or np.count_nonzero(~missing[~is_gappy].any(axis=0)) <= _COSTLY * n_features:
        return ""
    return (
        f", largely because of the sample(s) {examples(np.array(samples)[is_gappy])}. "
        "Remove those from the sample table to keep more"
    )


def _offer(needed: np.ndarray, max_missing: float) -> str:
    offers: list[str] = []
    most = np.count_nonzero(needed <= max_missing)
    for limit in _OFFERED:
        if (count := np.count_nonzero(needed <= limit)) > most:
            offers.append(f"{limit:g} would keep {count:,}" + " features" * (not offers))
            most = count
    if not offers:
        return f" Even a max_missing (--max-missing) of {max(max_missing, _OFFERED[-1]):g} keeps none of them."
    return (
        " To fill gaps instead, raise max_missing (--max-missing), the share of a group's values that a feature may "
        f"lack: {'; '.join(offers)}."
    )


def warn_if_mostly_filled(is_filled: np.ndarray, samples: list[str], groups: np.ndarray) -> None:
    for group in dict.fromkeys(groups):
        if (share := is_filled[groups == group].mean()) > _MUCH_OF_GROUP:
            warn(
                f"{share:.0%} of the values in {group!r} are filled in, so many that the filling itself can make "
                "sets differ. Lower max_missing (--max-missing), and see whether the hits stay.",
                "missing",
            )
    if (is_bare := is_filled.mean(axis=1) > _MUCH_OF_SAMPLE).any():
        warn(
            f"Over half of the values of the sample(s) {examples(np.array(samples)[is_bare])} are filled in. "
            "Remove those from the sample table.",
            "missing",
        )
