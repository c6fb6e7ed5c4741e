"""Checks of the sets, and of what the modules' tests say taken together."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from covgenes._checks.evidence import Modules, Sets
from covgenes.stats.coupling.pooling import standardised

_FEWEST_SETS, _MOST_SETS, _MOST_MEMBERS = 4, 100, 100  # more add only time
_MOST_OVERLAP = 1.25  # memberships for each member
_TIGHT = 0.15  # a root-mean-square correlation beyond that of any features
_ONE_SIDED, _BEYOND_CHANCE = 0.8, 0.01  # the share of sets that are tightest in one group, and its p-value
_MUCH_TIGHTER = 1.5  # times; that tells even where the sets are too few for a p-value
_FEWEST_HITS, _SHARE_OF_HITS = 10, 0.25


def found_in_one_group(sets: Sets) -> str | None:
    """Modules share no genes, and nearly all are tightest in the samples that they were chosen from."""
    labels, groups = pd.factorize(sets.groups)
    for name, members in sets.collections.items():
        if len(members) < _FEWEST_SETS or np.bincount(labels).min() < 4:
            continue
        if len(memberships := np.concatenate(members)) > _MOST_OVERLAP * len(np.unique(memberships)):
            continue
        tightness = _tightness(sets.values, labels, members[:_MOST_SETS])
        group = np.bincount(tightness.argmax(axis=1)).argmax()
        own, others = tightness[:, group], np.delete(tightness, group, axis=1).max(axis=1)
        n_tighter = np.count_nonzero(own > others)
        is_clear = len(groups) * bdtrc(n_tighter - 1, len(own), 1 / len(groups)) <= _BEYOND_CHANCE
        is_clear = is_clear or np.median(own - _MUCH_TIGHTER * others) >= 0
        if is_clear and n_tighter >= _ONE_SIDED * len(own) and np.median(own) >= _TIGHT:
            return (
                f"The sets of {name} look like modules, and {n_tighter} of {len(own)} are tighter in "
                f"{groups[group]!r} than in any other group. If they were found in those samples, that alone makes "
                "them hits. Find them in all samples together or in another cohort, or set gene_sets to 'modules'."
            )
    return None


def differ_throughout(modules: Modules) -> str | None:
    n_hits, n_modules = np.count_nonzero(modules.qvalues <= modules.fdr), len(modules.qvalues)
    if n_hits < max(_FEWEST_HITS, _SHARE_OF_HITS * n_modules):
        return None
    return (
        f"The groups differ throughout: {n_hits:,} of the {n_modules:,} modules are hits, so one hit need not be "
        "special. Purity, RNA quality, cell mix or a batch may vary more in one group. If you have even a rough "
        "measure of it, name that in covariates (--covariates)."
    )


def _tightness(values: np.ndarray, labels: np.ndarray, sets: Sequence[np.ndarray]) -> np.ndarray:
    """Return sets x groups: the root-mean-square correlation, beyond that of random features in the group."""
    random = np.random.default_rng(0).permutation(values.shape[1])[: 3 * _MOST_MEMBERS]
    squares = np.zeros((1 + len(sets), labels.max() + 1))
    for place, members in enumerate([random, *(members[:_MOST_MEMBERS] for members in sets)]):
        rows = standardised(values[:, members].T, labels).values
        for group, n in enumerate(np.bincount(labels)):
            own = rows[:, labels == group]
            squares[place, group] = np.square(own @ own.T / n)[np.triu_indices(len(own), 1)].mean()
    return np.sqrt(np.maximum(squares[1:] - squares[0], 0))
