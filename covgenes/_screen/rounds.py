"""Permute in a few rounds, and carry on only with the sets whose q-value still needs it."""

from collections.abc import Iterable
from pathlib import Path
from typing import TextIO

import numpy as np

from covgenes._core.progress import stage
from covgenes._resampling.sequential import SCORE, is_estimate
from covgenes._screen.shards import deal, seconds_per_permutation
from covgenes._screen.stopping import plan_round
from covgenes._screen.task import Task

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


def run_shard(
    task: Task,
    earlier: Iterable[Part],
    number: int,
    shard: int = 0,
    n_shards: int = 1,
    threads: int = 1,
    progress: TextIO | None = None,
) -> Part:
    """Run one shard of round `number` (from 0), given the parts of all earlier rounds."""
    tester, scores = task.tester_for(number), merge(task, earlier)
    ends, goals = plan_round(task, scores, number)
    wanted = (ends > scores["drawn"]) | (number == 0)
    places = task.permuted[wanted[:, task.permuted].any(axis=0)]
    places = places[deal(tester, [task.sets[place] for place in places], n_shards) == shard]
    sets, part = [task.sets[place] for place in places], scores[:, places]
    if not sets:
        return places, part
    wanted, ends, goals = wanted[:, places], ends[:, places], goals[:, places]
    costs, start = seconds_per_permutation(tester, sets), part["drawn"].copy()

    def seconds_left() -> float:
        """Forecast the time by the model of costs, if exceedances keep their rate."""
        to_stop = part["drawn"] + (part["stop_after"] - part["exceeded"]) * (part["used"] + 2) / (part["exceeded"] + 1)
        is_live = wanted & tester.is_open(part) & ~is_estimate(part)
        left = np.where(part["drawn"], is_live * (np.minimum(np.minimum(ends, goals), to_stop) - part["drawn"]), ends)
        return float(left.clip(0).max(axis=0) @ costs / threads)

    def seconds_done() -> float:
        return float((part["drawn"] - start).max(axis=0) @ costs / threads)

    title = f"Testing {len(sets):,} sets, round {number + 1} of {len(task.testing.caps)}"
    with stage(progress, title + f", shard {shard + 1}" * (n_shards > 1), seconds_left, seconds_done):
        if not number:
            part[:] = tester.observe(sets, threads)
        tester.permute(sets, part, wanted, ends, threads, goals)
    return places, part


def run_all(task: Task, threads: int = 1, progress: TextIO | None = None) -> list[Part]:
    """Every round in turn, each as one shard."""
    parts: list[Part] = []
    for number in range(len(task.testing.caps)):
        parts.append(run_shard(task, parts, number, threads=threads, progress=progress))
    return parts
