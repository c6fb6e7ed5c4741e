"""Checks of the arguments that the tests and the screen have in common."""

from collections.abc import Sequence
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from covgenes._core import constants
from covgenes.errors import InputError, TooLittleData, examples, warn
from covgenes.stats.method import Method

Rng = int | np.random.Generator | None


def as_matrix(data: ArrayLike, name: str) -> np.ndarray:
    data = getattr(data, "X", data) if hasattr(data, "obs") else data  # an AnnData
    try:
        matrix = np.asarray(data.toarray() if hasattr(data, "toarray") else data, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a dense array of numbers: {error}") from None
    if matrix.ndim != 2:
        raise InputError(f"{name} must have samples in rows and features in columns, not shape {matrix.shape}.")
    if not np.isfinite(matrix).all():
        row, column = np.argwhere(~np.isfinite(matrix))[0]
        raise InputError(f"{name} has a missing or infinite value in row {row}, column {column}; drop one of them.")
    return matrix


def as_groups(groups: dict[str, ArrayLike]) -> dict[str, np.ndarray]:
    """Where the groups name their features, as a DataFrame or an AnnData does, they are matched by name."""
    arrays = {name: as_matrix(group, name) for name, group in groups.items()}
    labels = {name: getattr(group, "columns", getattr(group, "var_names", None)) for name, group in groups.items()}
    named = [(name, list(features)) for name, features in labels.items() if features is not None]
    for name, features in named[1:]:
        first, wanted = named[0]
        if features != wanted:
            places = {feature: place for place, feature in enumerate(features)}
            if places.keys() != set(wanted) or not len(places) == len(features) == len(wanted):
                raise InputError(
                    f"{first} and {name} need the same features, each once. In only one of them: "
                    f"{examples(sorted(map(str, places.keys() ^ set(wanted))))}."
                )
            arrays[name] = arrays[name][:, [places[feature] for feature in wanted]]
    return arrays


def check_count(value: object, name: str, least: int = 1) -> None:
    if not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}.")


def check_calibration(calibration: str) -> None:
    if calibration not in ("permutation", "asymptotic"):
        raise InputError(f"calibration must be 'permutation' or 'asymptotic', not {calibration!r}.")


def check_groups(sizes: dict[str, int], methods: Sequence[Method], calibration: str, unit: str = "samples") -> None:
    """Refuse groups, given as names and sizes, that cannot be tested; warn of those that barely can."""
    if not 2 <= len(sizes) <= constants.MAX_GROUPS:
        raise InputError(f"groups: between 2 and {constants.MAX_GROUPS} can be compared, not {len(sizes)}.")
    if sum(sizes.values()) > constants.MAX_SAMPLES:
        raise InputError(
            f"groups: {sum(sizes.values()):,} samples are over the limit of {constants.MAX_SAMPLES:,}. "
            "Select fewer; if they are cells, set cells_by or sum_by to the donor column."
        )
    for method in methods:
        method.check(sizes, calibration, unit)
    for group, size in sizes.items():
        if size < constants.SMALL_GROUP:
            warn(
                f"{group} has only {size} {unit}. With fewer than {constants.SMALL_GROUP}, the tests have "
                "little power and their level has not been measured.",
                "design",
            )


def check_rows_left(sizes: dict[str, int], methods: Sequence[Method]) -> None:
    """Each effect of the covariates costs a sample, which the smallest groups cannot always spare."""
    least = max(method.min_group_size for method in methods)
    for group, size in sizes.items():
        if size < least:
            raise TooLittleData(
                f"covariates: each of their effects costs one sample, and {group} is left with {size}, but needs "
                f"{least}. Use fewer covariates, or name them as blocks instead."
            )


def seed_from(rng: Rng) -> int:
    """A whole number is the seed itself, so that `rng=1` and the config's `seed: 1` agree."""
    if isinstance(rng, np.random.Generator) or rng is None:
        return int(np.random.default_rng(rng).integers(2**63))
    check_count(rng, "rng", least=0)
    return int(rng)
