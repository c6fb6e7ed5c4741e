"""Permute in a few rounds, and carry on only with the sets whose q-value still needs it."""

from collections.abc import Iterable
from pathlib import Path
from typing import TextIO

import numpy as np
from tqdm import tqdm

from covgenes._core.false_discoveries import benjamini_hochberg
from covgenes._resampling.estimation import COUNT_ON_FROM, FEWEST_PERMUTATIONS
from covgenes._resampling.sequential import SCORE, is_estimate
from covgenes._screen.shards import allowances, deal, seconds_alone, seconds_per_permutation
from covgenes._screen.task import Task

# Few tests can afford better estimates than their q-values need: so many permutations in all, and so many each.
_SPARE, _AMPLE = 500_000, 8_192
_STRAGGLERS = 3

Part = tuple[np.ndarray, np.ndarray]  # some sets' places in the task, and their scores


def save_part(part: Part, path: Path) -> None:
    with path.open("wb") as file:
        np.savez(file, places=part[0], scores=part[1])


def open_part(path: Path) -> Part:
    with np.load(path) as stored:
        return stored["places"], stored["scores"]


def merge(task: Task, parts: Iterable[Part]) -> np.ndarray:
    """Scores as methods x sets; later parts replace earlier ones."""
    scores = np.zeros((len(task.tester.methods), len(task.sets)), SCORE)
    for places, part in parts:
        scores[:, places] = part
    return scores


def qvalues(task: Task, scores: np.ndarray) -> np.ndarray:
    return within_collections(task, task.pvalues(scores))


def within_collections(task: Task, pvalues: np.ndarray) -> np.ndarray:
    """The q-values of methods x sets: each method's tested sets of one collection are a family."""
    adjusted = np.empty(pvalues.shape)
    for family in (task.collections == collection for collection in np.unique(task.collections)):
        for row, own in enumerate(pvalues):
            adjusted[row, family] = benjamini_hochberg(own[family], task.copies[family])
    return adjusted


def _plan(task: Task, scores: np.ndarray, number: int) -> tuple[np.ndarray, np.ndarray]:
    """For a later round: where each test ends (0 if it is done), and from where it may be estimated (or infinity)."""
    last_cap, cap = task.testing.caps[number - 1 : number + 1]
    is_open, held_up = task.tester.is_open(scores), qvalues(task, scores) > task.testing.resolution
    if task.testing.small_pvalues == "count":
        return cap * (is_open & held_up), np.full(scores.shape, np.inf)
    allowed, drawn = allowances(task.tester, task.sets, task.testing.max_permutations), scores["drawn"]
    is_unfinished = held_up | (drawn == last_cap) | (scores["exceeded"] >= COUNT_ON_FROM)
    wanted = is_open & np.where(is_estimate(scores), held_up & (drawn < allowed), is_unfinished)
    enough = _enough(task, scores, wanted)
    # A test whose q-value is small enough gets a second try at an estimate, and then stays a count.
    ends = wanted * np.minimum(2 * enough, cap).astype(int)
    goals = np.maximum(np.minimum(enough, allowed), drawn + FEWEST_PERMUTATIONS)
    # Among few relabellings the statistics repeat, and counting soon reaches the least p-value.
    return ends, np.where((goals <= cap) & (goals * task.design.least_pvalue() < 0.1), goals, np.inf)


def _enough(task: Task, scores: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The permutations after which counting alone would settle each q-value, if exceedances keep their rate."""
    pvalues, rates = task.pvalues(scores), scores["exceeded"] / np.maximum(scores["used"], 1)
    affordable = np.minimum(_SPARE / np.maximum(wanted.sum(axis=1, keepdims=True), 1), _AMPLE)
    enough, count = np.full(scores.shape, np.inf), 2 * FEWEST_PERMUTATIONS
    while count <= task.testing.max_permutations:
        expected = within_collections(task, np.where(wanted, (rates * count + 1) / (count + 1), pvalues))
        may_stop = (count > scores["drawn"]) & (2 * count > np.minimum(affordable, task.testing.max_permutations))
        enough[np.isinf(enough) & may_stop & (expected <= task.testing.resolution)] = count
        count *= 2
    return enough


def run_shard(
    task: Task,
    earlier: Iterable[Part],
    number: int,
    shard: int = 0,
    n_shards: int = 1,
    threads: int = 1,
    progress: TextIO | None = None,
) -> Part:
    """One shard of round `number` (from 0), given the parts of all earlier rounds."""
    tester, scores, cap = task.tester, merge(task, earlier), task.testing.caps[number]
    ends, goals = _plan(task, scores, number) if number else (np.full(scores.shape, cap), np.full(scores.shape, np.inf))
    wanted = (ends > scores["drawn"]) | (number == 0)
    places = task.permuted[wanted[:, task.permuted].any(axis=0)]
    places = places[deal(tester, [task.sets[place] for place in places], n_shards) == shard]
    sets = [task.sets[place] for place in places]
    part = scores[:, places] if number or not sets else tester.observe(sets)
    if cap and sets:
        label = f"round {number + 1}, shard {shard + 1}: {len(sets):,} sets"
        start = part["drawn"][wanted[:, places]].min()
        # tqdm draws only on a terminal when `disable` is None.
        hidden = None if progress else True
        with tqdm(
            desc=label,
            total=ends[:, places].max(),
            initial=start,
            unit=" permutations",
            file=progress,
            disable=hidden,
            delay=1,
            leave=False,
        ) as bar:
            tester.permute(sets, part, wanted[:, places], ends[:, places], threads, bar.update, goals[:, places])
    return places, part


def run_all(task: Task, threads: int = 1, progress: TextIO | None = None) -> list[Part]:
    """Every round in turn, each as one shard."""
    parts: list[Part] = []
    for number in range(len(task.testing.caps)):
        parts.append(run_shard(task, parts, number, threads=threads, progress=progress))
    return parts


def expected_seconds(task: Task) -> tuple[float, float]:
    """Processor time, roughly: when no set differs, and when many do."""
    tester, testing, sets = task.tester, task.testing, [task.sets[place] for place in task.permuted]
    if not sets:
        return 0, 0
    each = seconds_per_permutation(tester, sets).sum()
    if testing.calibration == "asymptotic":
        return 20 * each, 40 * each
    if testing.small_pvalues == "count":
        typical, most = 5_000, np.array(testing.max_permutations)
    else:
        typical = max(1_500, min(_SPARE // len(sets), _AMPLE))
        most = allowances(tester, sets, testing.max_permutations)
    # Whatever the rest do, the costliest few may each go as far as they can, with no pass to share.
    alone = np.reshape([seconds_alone(tester, method, sets) for method in tester.methods], (-1, len(sets)))
    stragglers = np.sort((alone * np.minimum(most, testing.max_permutations)).sum(axis=0))[-_STRAGGLERS:].sum()
    least = min(200, testing.max_permutations) * each
    return least, max(min(typical, testing.max_permutations) * each, least + stragglers)
