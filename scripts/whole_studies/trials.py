"""Real values under a null hypothesis, spoilt throughout, or with changes planted."""

from collections.abc import Sequence

import numpy as np

from covgenes._resampling.design import Design
from covgenes._resampling.uncorrelated import uncorrelated_rows
from whole_studies.sources import Study

Trial = tuple[np.ndarray, Design]
SPOILS = ("batch", "noise", "rescaled", "wild sample")
N_PLANTED = 10


def _drawn(study: Study, n: int, rng: np.random.Generator) -> np.ndarray:
    """Independent samples in random order: the tumours alone, where each has a normal partner."""
    pool = study.values[:, study.design.sizes[0] :] if study.design.is_paired else study.values
    return pool[:, rng.choice(pool.shape[1], n, replace=False)]


def _moved(values: np.ndarray, columns: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Each column moves each feature's mean, by a normal amount with the feature's own spread."""
    return values + values.std(axis=1, keepdims=True) * rng.normal(size=(len(values), columns.shape[1])) @ columns.T


def _without(values: np.ndarray, design: Design, covariates: np.ndarray, rng: np.random.Generator) -> Trial:
    (rows,), kept = uncorrelated_rows([_moved(values, covariates, rng)], design, [covariates])
    return rows, design.take(kept)


def shuffled(study: Study, rng: np.random.Generator, sizes: Sequence[int]) -> Trial:
    return _drawn(study, sum(sizes), rng), Design.of(sizes)


def swapped(study: Study, rng: np.random.Generator, pairs: int, singles: Sequence[int] = (0, 0)) -> Trial:
    """Labels swapped at random within patients, after each tissue is centred. Some patients keep one sample."""
    tissues = np.array([x - x.mean(axis=1, keepdims=True) for x in np.split(study.values, 2, axis=1)])
    patients, sides = rng.permutation(tissues.shape[2]), rng.integers(2, size=tissues.shape[2])
    first = patients[: pairs + singles[0]]
    second = np.r_[patients[:pairs], patients[len(first) :][: singles[1]]]
    values = np.vstack([tissues[sides[first], :, first], tissues[1 - sides[second], :, second]]).T
    return values, Design.of([len(first), len(second)], subjects=np.r_[first, second])


def with_trait(study: Study, rng: np.random.Generator, n: int) -> Trial:
    """A skewed trait that moves the means only."""
    trait = rng.exponential(size=n)
    design = Design.of([n], trait=trait)
    return _without(_drawn(study, n, rng), design, np.c_[trait, design.trait / n], rng)


def with_batches(study: Study, rng: np.random.Generator, sizes: Sequence[int], n_batches: Sequence[int]) -> Trial:
    """Each group is spread over its own number of batches, which move the means only."""
    batches = np.concatenate([np.arange(n) % count for n, count in zip(sizes, n_batches, strict=True)])
    return _without(*shuffled(study, rng, sizes), np.eye(max(n_batches))[batches], rng)


def spoilt(study: Study, rng: np.random.Generator, sizes: Sequence[int], kind: str) -> Trial:
    values, design = shuffled(study, rng, sizes)
    spread = values.std(axis=1, keepdims=True)
    group = np.split(values, [sizes[0]], axis=1)[rng.integers(2)]
    if kind == "batch":
        group[:, ::2] += 1.2 * spread * rng.normal(size=spread.shape)
    elif kind == "noise":
        group += 0.8 * spread * rng.normal(size=group.shape)
    elif kind == "rescaled":
        group *= rng.lognormal(0, 0.4, spread.shape)
    else:
        group[:, :1] += 4 * spread * rng.normal(size=spread.shape)
    return values, design


def planted(study: Study, rng: np.random.Generator, change: str, group: int) -> tuple[np.ndarray, list[np.ndarray]]:
    """The values and 300 sets, of which the first ten are changed in one group; the others are random."""
    values, real = study.values.copy(), study.some_sets(rng, 20, 100)
    sets = [np.sort(rng.choice(len(values), len(members), replace=False)) for members in real]
    x = np.split(values, [study.design.sizes[0]], axis=1)[group]
    x -= x.mean(axis=1, keepdims=True)
    if change == "lost":
        sets[:N_PLANTED] = sorted(real, key=lambda members: -_tightness(x[members]))[:N_PLANTED]
    for members in sets[:N_PLANTED]:
        if change == "lost":
            x[members] = rng.permuted(x[members], axis=1)
        else:
            couple(x, members, rng)
    return values, sets


def switched_on(study: Study, rng: np.random.Generator, sizes: Sequence[int], sets: list, strength: float) -> Trial:
    """In one of two shuffled groups, a factor is added to a third of each set, whose variances therefore rise."""
    values, design = shuffled(study, rng, sizes)
    group = np.split(values, [sizes[0]], axis=1)[rng.integers(2)]
    spread = group.std(axis=1, keepdims=True)
    for members in sets:
        third = rng.choice(members, len(members) // 3, replace=False)
        group[third] += strength * spread[third] * rng.normal(size=group.shape[1])
    return values, design


def couple(x: np.ndarray, members: np.ndarray, rng: np.random.Generator) -> None:
    """Give half of a set's features 40% of their variance from one new factor."""
    half = rng.choice(members, len(members) // 2, replace=False)
    x[half] = 0.6**0.5 * x[half] + 0.4**0.5 * x[half].std(axis=1, keepdims=True) * rng.normal(size=x.shape[1])


def _tightness(x: np.ndarray) -> float:
    x = x / np.maximum(np.linalg.norm(x, axis=1, keepdims=True), 1e-12)
    return np.square(x @ x.T)[np.triu_indices(len(x), 1)].mean()
