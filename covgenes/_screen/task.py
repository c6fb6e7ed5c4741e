"""All that is needed to test one contrast's sets, in a form that a job loads quickly."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from covgenes._core import constants
from covgenes._core.design import StudyDesign
from covgenes._resampling.design import Design
from covgenes._resampling.observations import Observations
from covgenes._resampling.sequential import Tester
from covgenes.methods import choose
from covgenes.settings import Testing
from covgenes.stats.method import Method
from covgenes.stats.replicates import for_subjects


@dataclass(frozen=True)
class Task:
    """Sets with the same features are tested once; `copies` counts them, for the adjustment."""

    observations: Observations
    members: list[np.ndarray]  # each set's features
    collections: np.ndarray  # the number of each set's collection
    copies: np.ndarray
    testing: Testing

    @property
    def design(self) -> Design:
        return self.observations.design

    @property
    def study_design(self) -> StudyDesign:
        return self.observations.study_design

    @property
    def values(self) -> np.ndarray:
        return self.observations.values

    @cached_property
    def sets(self) -> list[np.ndarray]:
        """Each set's lines of `values`."""
        return self.observations.lines(self.members)

    @cached_property
    def methods(self) -> list[Method]:
        return choose(self.testing.methods, len(self.design.sizes), self.testing.weights, self.study_design.kind)

    @cached_property
    def tester(self) -> Tester:
        methods, n_views = self.methods, self.observations.n_views
        if self.observations.has_repeats:
            methods = [for_subjects(method, n_views) for method in methods]
        return Tester(self.values, self.design, methods, self.testing.seed, constants.STOP_AFTER)

    def pvalues(self, scores: np.ndarray) -> np.ndarray:
        return scores["asymptotic"] if self.testing.calibration == "asymptotic" else self.tester.pvalues(scores)

    def save(self, path: Path) -> None:
        seen = self.observations
        settings = {"testing": asdict(self.testing), "names": seen.names, "shape": [seen.n_features, seen.n_views]}
        with path.open("wb") as file:
            np.savez(
                file,
                values=self.values,
                collections=self.collections,
                copies=self.copies,
                settings=json.dumps(settings),
                **_packed([*self.members, *seen.random]),
                **{name: part for name, part in vars(self.design).items() if part is not None},
            )

    @classmethod
    def open(cls, path: Path) -> "Task":
        with np.load(path) as file:
            stored = dict(file)
        settings, n_sets = json.loads(stored["settings"].item()), len(stored["copies"])
        sets = np.split(stored["members"].astype(int), stored["ends"][:-1])
        design = Design(**{field.name: stored[field.name] for field in fields(Design) if field.name in stored})
        n_features, n_views = settings["shape"]
        observations = Observations(
            design, settings["names"], n_features, lambda: stored["values"], n_views, sets[:n_sets], sets[n_sets:]
        )
        return cls(observations, sets[:n_sets], stored["collections"], stored["copies"], Testing(**settings["testing"]))


def _packed(sets: Sequence[np.ndarray]) -> dict[str, Any]:
    return {"members": np.concatenate(sets).astype(np.int32), "ends": np.cumsum([len(members) for members in sets])}
