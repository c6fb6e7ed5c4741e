"""How far each test is permuted in a round: only as far as its q-value needs."""

import numpy as np

from covgenes._core import constants
from covgenes._core.false_discoveries import benjamini_hochberg
from covgenes._resampling.estimation import COUNT_ON_FROM, FEWEST_PERMUTATIONS
from covgenes._resampling.sequential import is_estimate
from covgenes._screen.shards import allowances
from covgenes._screen.task import Task

# Few tests can afford better estimates than their q-values need: so many permutations in all, and so many each.
SPARE, AMPLE = 500_000, 8_192
# The q-values around the usual false discovery rate. They are fixed, so that the run's own changes no p-value.
_BORDERLINE = (0.025, 0.1)
_SECOND_LOOK, _MOST_EXCEEDANCES = 3_000_000, 60  # permutations in all, and exceedances for each test


def qvalues(task: Task, scores: np.ndarray) -> np.ndarray:
    return within_collections(task, task.pvalues(scores))


def within_collections(task: Task, pvalues: np.ndarray) -> np.ndarray:
    """The q-values of methods x sets: each method's tested sets of one collection are a family."""
    adjusted = np.empty(pvalues.shape)
    for family in (task.collections == collection for collection in np.unique(task.collections)):
        for row, own in enumerate(pvalues):
            adjusted[row, family] = benjamini_hochberg(own[family], task.copies[family])
    return adjusted


def plan_round(task: Task, scores: np.ndarray, number: int) -> tuple[np.ndarray, np.ndarray]:
    """Where each test ends in this round (0 if it is done), and from where it may be estimated (or infinity).

    The tests that it takes up again are reopened in `scores`.
    """
    tester, caps, never = task.tester, task.testing.caps, np.full(scores.shape, np.inf)
    cap = caps[number]
    if number == 0:
        is_tried = tester.takes_shortcuts and cap >= FEWEST_PERMUTATIONS and len(caps) > 1
        return np.full(scores.shape, cap), np.full(scores.shape, cap) if is_tried else never
    if number == 1:
        _keep_early_estimates(task, scores)
    is_open, held_up = tester.is_open(scores), qvalues(task, scores) > task.testing.resolution
    if task.testing.small_pvalues == "count":
        return cap * (is_open & held_up), never
    allowed, drawn = allowances(tester, task.sets, task.testing.max_permutations), scores["drawn"]
    is_unfinished = held_up | (drawn == caps[number - 1]) | (scores["exceeded"] >= COUNT_ON_FROM)
    wanted = is_open & np.where(is_estimate(scores), held_up & (drawn < allowed), is_unfinished)
    enough = _enough(task, scores, wanted)
    # A test whose q-value is small enough gets a second try at an estimate, and then stays a count.
    ends = wanted * np.minimum(2 * enough, cap).astype(int)
    goals = np.maximum(np.minimum(enough, allowed), drawn + FEWEST_PERMUTATIONS)
    # Among few relabellings the statistics repeat, and counting soon reaches the least p-value.
    goals = np.where((goals <= cap) & (goals * task.design.least_pvalue() < 0.1), goals, never)
    if tester.takes_shortcuts and number == len(caps) - 1:
        is_borderline = _look_again(task, scores)
        ends[is_borderline], goals[is_borderline & ~wanted] = cap, np.inf
    return ends, goals


def _keep_early_estimates(task: Task, scores: np.ndarray) -> None:
    """A cohort's first round estimates what it can. That stands where counting alone has settled the q-value."""
    counted = scores.copy()
    counted["estimate"] = 0
    is_settled = qvalues(task, counted) <= task.testing.resolution
    are_many = task.tester.is_open(scores).sum(axis=1, keepdims=True) * FEWEST_PERMUTATIONS > SPARE
    scores["estimate"][~(is_settled & are_many)] = 0


def _enough(task: Task, scores: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The permutations after which counting alone would settle each q-value, if exceedances keep their rate."""
    pvalues, rates = task.pvalues(scores), scores["exceeded"] / np.maximum(scores["used"], 1)
    affordable = np.minimum(SPARE / np.maximum(wanted.sum(axis=1, keepdims=True), 1), AMPLE)
    enough, count = np.full(scores.shape, np.inf), 2 * FEWEST_PERMUTATIONS
    while count <= task.testing.max_permutations:
        expected = within_collections(task, np.where(wanted, (rates * count + 1) / (count + 1), pvalues))
        may_stop = (count > scores["drawn"]) & (2 * count > np.minimum(affordable, task.testing.max_permutations))
        enough[np.isinf(enough) & may_stop & (expected <= task.testing.resolution)] = count
        count *= 2
    return enough


def _look_again(task: Task, scores: np.ndarray) -> np.ndarray:
    """Reopen the borderline tests, so that fewer hits hang on the seed. It returns which they are."""
    pvalues, adjusted = task.pvalues(scores), qvalues(task, scores)
    is_borderline = (adjusted > _BORDERLINE[0]) & (adjusted <= _BORDERLINE[1]) & ~is_estimate(scores)
    for row, chosen in enumerate(is_borderline):
        affordable = _SECOND_LOOK // max((1 / pvalues[row, chosen]).sum(), 1)
        scores["stop_after"][row, chosen] = min(constants.STOP_AFTER + affordable, _MOST_EXCEEDANCES)
    # A test that has stopped goes on with this round's permutations.
    scores["drawn"][is_borderline] = task.testing.caps[-2]
    return is_borderline
