"""All that is needed to test one contrast's sets, in a form that a job loads quickly."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from covgenes._core import constants
from covgenes._core.design import StudyDesign
from covgenes._resampling.design import Design
from covgenes._resampling.observations import Cells, Observations
from covgenes._resampling.sequential import OK, Tester
from covgenes.methods import METHODS, choose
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
    of_modules: Sequence[bool] = (False,)  # for each collection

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
        """Return the methods that the settings name, or else the default of each collection."""
        chosen = partial(choose, n_groups=len(self.design.sizes), kind=self.study_design.kind)
        for_modules = [name for name, method in METHODS.items() if method.is_for_modules]
        defaults = for_modules * any(self.of_modules) + [chosen(None)[0].name] * (not all(self.of_modules))
        return chosen(self.testing.methods or defaults, weights=self.testing.weights)

    @property
    def permuting_methods(self) -> list[Method]:
        return [method for method in self.methods if not method.whole_matrix]

    def takes(self, method: Method) -> np.ndarray:
        """Tell for each collection whether this method tests it."""
        return bool(self.testing.methods) | (np.array(self.of_modules) == method.is_for_modules)

    @cached_property
    def permuted(self) -> np.ndarray:
        """The places of the sets that the `tester` is for."""
        taken = [self.takes(method)[self.collections] for method in self.permuting_methods]
        return np.flatnonzero(np.any(taken, axis=0))

    @property
    def takes_shortcuts(self) -> bool:
        estimates = self.testing.calibration == "permutation" and self.testing.small_pvalues == "estimate"
        return estimates and self.design.is_cohort

    @cached_property
    def tester(self) -> Tester:
        """Return the tester of the methods that permute."""
        return self._tester(skips_maxima=self.design.is_even)

    def tester_for(self, round_number: int) -> Tester:
        """The first round skips maxima in more designs, since its estimates stand only beside a thousand sure hits."""
        return self.tester if round_number else self._tester(skips_maxima=self.design.has_mild_maxima)

    def _tester(self, skips_maxima: bool) -> Tester:
        methods = self.permuting_methods
        if self.takes_shortcuts and skips_maxima:
            methods = [method.shortcut or method for method in methods]
        if self.observations.has_repeats:
            methods = [for_subjects(method, self.observations.n_views) for method in methods]
        return Tester(self.values, self.design, methods, self.testing.seed, constants.STOP_AFTER, self.takes_shortcuts)

    def pvalues(self, scores: np.ndarray) -> np.ndarray:
        pvalues = scores["asymptotic"] if self.testing.calibration == "asymptotic" else self.tester.pvalues(scores)
        return np.where(scores["status"] == OK, pvalues, np.nan)

    def save(self, path: Path) -> None:
        seen = self.observations
        settings = {"testing": asdict(self.testing), "names": seen.names, "shape": [seen.n_features, seen.n_views]}
        signs = [seen.signs.get(members.tobytes(), np.zeros(len(members))) for members in self.members]
        with path.open("wb") as file:
            np.savez(
                file,
                values=self.values,
                collections=self.collections,
                copies=self.copies,
                of_modules=self.of_modules,
                signs=np.concatenate(signs).astype(np.int8),
                settings=json.dumps(settings),
                **_packed([*self.members, *seen.random]),
                **{name: part for name, part in vars(self.design).items() if part is not None},
            )

    @classmethod
    def open(cls, path: Path, donors: Sequence[Cells] = ()) -> "Task":
        """The file does not hold the donors' cells, which only the methods that permute nothing need."""
        with np.load(path) as file:
            stored = dict(file)
        settings, n_sets = json.loads(stored["settings"].item()), len(stored["copies"])
        sets = np.split(stored["members"].astype(int), stored["ends"][:-1])
        design = Design(**{field.name: stored[field.name] for field in fields(Design) if field.name in stored})
        n_features, n_views = settings["shape"]
        members, random, testing = sets[:n_sets], sets[n_sets:], Testing(**settings["testing"])
        each = zip(members, np.split(stored["signs"].astype(float), stored["ends"][: n_sets - 1]), strict=True)
        signs = {own.tobytes(): known for own, known in each if known.any()}
        seen = Observations(
            design, settings["names"], n_features, lambda: stored["values"], n_views, members, random, donors, signs
        )
        return cls(seen, members, stored["collections"], stored["copies"], testing, stored["of_modules"].tolist())


def _packed(sets: Sequence[np.ndarray]) -> dict[str, Any]:
    return {"members": np.concatenate(sets).astype(np.int32), "ends": np.cumsum([len(members) for members in sets])}
