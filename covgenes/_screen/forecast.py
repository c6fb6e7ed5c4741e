"""How much processor time a contrast will take."""

import time
from dataclasses import replace

import numpy as np

from covgenes._core import constants
from covgenes._resampling import compiling, traces
from covgenes._resampling.sequential import OK
from covgenes._screen.donor_matrices import seconds_to_compute
from covgenes._screen.shards import allowances, seconds_alone, seconds_per_permutation
from covgenes._screen.stopping import AMPLE, SPARE
from covgenes._screen.task import Task

_STRAGGLERS = 3
_WORTH_A_TRIAL = 300  # seconds
_SETS_TRIED, _PERMUTATIONS_TRIED, _TRIAL_SECONDS = 64, 256, 3.0
_MARGINS = np.array([0.7, 1.5])
_SECONDS_TO_DRAW, _FLOPS_PER_VALUE = 12, 150_000
_FEATURES_FOR_A_SET = 50  # in describing; a set costs that many features more than it has


def expected_seconds(task: Task) -> tuple[float, float]:
    """The least and the most. A long run's range is narrowed by a trial on a few sets."""
    if task.study_design.of_cells:
        seconds = seconds_to_compute(task.observations)  # permuting a few donors costs next to nothing
        return seconds, seconds
    sets = [task.sets[place] for place in task.permuted]
    least, most = _by_sizes(task, sets) if sets else (0, 0)
    may_try = task.testing.calibration == "permutation" and task.testing.small_pvalues == "estimate"
    may_try = may_try and compiling.is_compiled(traces.__name__)
    is_long = most > _WORTH_A_TRIAL or task.tester.takes_shortcuts
    if is_long and may_try and len(sets) > 2 * _SETS_TRIED and (tried := _by_trial(task, sets)):
        least, most = _MARGINS * tried
    else:
        most += seconds_to_describe(task, task.permuted)
    return least + seconds_for_specific(task), most + seconds_for_specific(task)


def seconds_besides(n_rows: int, n_features: int) -> float:
    """Forecast the time for what does not depend on the sets: the views of the whole matrix, tables and figures."""
    return _SECONDS_TO_DRAW + _FLOPS_PER_VALUE * n_rows * n_features / constants.FLOPS_PER_SECOND


def seconds_to_describe(task: Task, places: np.ndarray) -> float:
    features = sum(len(task.members[place]) + _FEATURES_FOR_A_SET for place in places)
    return 16 * features * len(task.design.labels) ** 2 / constants.FLOPS_PER_SECOND


def seconds_for_specific(task: Task) -> float:
    return task.testing.specific * seconds_to_describe(task, np.arange(len(task.members))) / 3


def _by_sizes(task: Task, sets: list[np.ndarray]) -> tuple[float, float]:
    """When no set differs, and when many do."""
    tester, testing = task.tester, task.testing
    each = seconds_per_permutation(tester, sets).sum()
    if testing.calibration == "asymptotic":
        return 20 * each, 40 * each
    if testing.small_pvalues == "count":
        typical, most = 5_000, np.array(testing.max_permutations)
    else:
        typical = max(1_500, min(SPARE // len(sets), AMPLE))
        most = allowances(tester, sets, testing.max_permutations)
    # Whatever the rest do, the costliest few may each go as far as they can, with no pass to share.
    alone = np.reshape([seconds_alone(tester, method, sets) for method in tester.methods], (-1, len(sets)))
    stragglers = np.sort((alone * np.minimum(most, testing.max_permutations)).sum(axis=0))[-_STRAGGLERS:].sum()
    least = min(200, testing.max_permutations) * each
    return least, max(min(typical, testing.max_permutations) * each, least + stragglers)


def _by_trial(task: Task, sets: list[np.ndarray]) -> float | None:
    """It times this machine, and sees how many of the sets differ. None if even a trial would take long."""
    costs = seconds_per_permutation(task.tester, sets)
    by_size = sorted(sets, key=len)
    some = [by_size[int(place)] for place in np.linspace(0, 0.9 * len(sets), _SETS_TRIED)]
    if (modelled := seconds_per_permutation(task.tester, some)).sum() * _PERMUTATIONS_TRIED > _TRIAL_SECONDS:
        return None
    union = np.unique(np.concatenate(some))
    tester = replace(task.tester, values=task.values[union], pools={})
    some = [np.searchsorted(union, members) for members in some]
    scores = tester.observe(some)
    tester.permute(some[:1], scores[:, :1].copy(), scores["status"][:, :1] == OK, 1)  # loads the kernels
    started = time.process_time()
    tester.permute(some, scores, scores["status"] == OK, _PERMUTATIONS_TRIED)
    pace = (time.process_time() - started) / (modelled.sum() * _PERMUTATIONS_TRIED)

    pvalues = np.nan_to_num(tester.pvalues(scores), nan=1).min(axis=0)
    is_extreme = pvalues <= 2 / _PERMUTATIONS_TRIED
    settled = max(min(SPARE / max(is_extreme.mean() * len(sets), 1), AMPLE), 512 if tester.takes_shortcuts else 1_024)
    needed = np.where(is_extreme, settled, np.maximum(2 * constants.STOP_AFTER / pvalues, _PERMUTATIONS_TRIED))
    needed = np.minimum(needed, task.testing.max_permutations)
    permuting = pace * costs.sum() * np.average(needed, weights=modelled)
    return float(permuting + seconds_to_describe(task, task.permuted) * np.average(pvalues <= 0.02, weights=modelled))
