"""How much of a finding's change goes when something else is taken out. These shares are descriptions, not tests."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg
from scipy.special import fdtrc

from covgenes._core import kinds, shipped
from covgenes._findings.columns import Column
from covgenes._findings.kinds import Change, shared_and_own
from covgenes._findings.standardised import Part, Standardised
from covgenes._prepare.matching import Matcher
from covgenes._screen.annotation import annotated, built_in

COLUMN, CELL_TYPE, MEAN_SHIFT, EXTREMES = "column", "cell type", "mean shift", "extreme samples"
_MOST_MEMBERS = 40
_FEWEST_MARKERS, _LEAST_TIE, _MOST_MARKERS = 5, 0.5, 50
_COHERENT = 0.3  # the share of its markers that move together, if a cell type is in the tissue at all
_LEAST_CHANGE = 0.2  # a log ratio of variances; the shares of a smaller change would be noise
_FOLLOWS = 0.01  # the p-value from which a score is said to follow something, in either group
_MOST_EXTREMES, _TREND_BINS, _FEWEST_FOR_TREND = 3, 20, 200


class Cause(NamedTuple):
    source: str
    name: str
    share: float
    is_followed: bool = True  # beyond chance; small groups can give a large share to a column of noise


class Causes:
    def __init__(self, seen: Standardised, columns: Sequence[Column], ignore_case: bool) -> None:
        self._seen, self._columns, self._ignore_case = seen, columns, ignore_case
        self._bases: dict[str, list[np.ndarray]] = {}

    def of(self, part: Part, change: Change, all_members: np.ndarray) -> list[Cause]:
        """`part` has its hubs first. No cell type's score may use `all_members`, as no set explains itself."""
        part = Part(part.members[:_MOST_MEMBERS], part.signs[:_MOST_MEMBERS])
        pair, turned = (change.reference, change.group), self._seen.turned(part).astype(float)
        groups = [turned[self._seen.rows[name]] for name in pair]
        before = _size(change.kind, *map(_covariances, groups))
        if not before > _LEAST_CHANGE:
            return []

        def share(first: np.ndarray, second: np.ndarray) -> float:
            return float(np.clip(1 - _size(change.kind, first, second) / before, 0, 1))

        causes = []
        for source, name, bases in self._candidates(pair, all_members):
            fits = [_without(group, basis) for group, basis in zip(groups, bases, strict=True)]
            causes.append(Cause(source, name, share(fits[0][0], fits[1][0]), min(fits[0][1], fits[1][1]) <= _FOLLOWS))
        if self._trend is not None:
            expected = (self._trend[self._seen.record.groups.index(name), part.members] for name in pair)
            rescaled = (_covariances(group / own) for group, own in zip(groups, expected, strict=True))
            causes.append(Cause(MEAN_SHIFT, "a shift in mean", share(*rescaled)))
        calm = [self._without_extremes(group, name) for group, name in zip(groups, pair, strict=True)]
        causes.append(
            Cause(EXTREMES, f"the most extreme {self._seen.record.design.units}", share(*map(_covariances, calm)))
        )
        return sorted(causes, key=lambda cause: -cause.share)

    def _candidates(self, pair: tuple[str, str], own: np.ndarray) -> Iterator[tuple[str, str, list[np.ndarray]]]:
        """Yield each thing to take out, with an orthonormal basis for its effects in either group."""
        for place, column in enumerate(self._columns):
            yield COLUMN, column.name, [self._bases_of_columns(name)[place] for name in pair]
        for name, markers in self._markers.items():
            if len(others := markers[~np.isin(markers, own)]) >= _FEWEST_MARKERS:
                score = self._seen.z[:, others].mean(axis=1, dtype=float)
                parts = [score[self._seen.rows[group], None] for group in pair]
                yield CELL_TYPE, name, [each / max(np.linalg.norm(each), 1e-12) for each in parts]

    def _bases_of_columns(self, group: str) -> list[np.ndarray]:
        """A value that is unknown counts as a level of its own, so that every sample stays in."""
        if group not in self._bases:
            rows = self._seen.rows[group]
            models = (np.c_[column.effects[rows], column.is_known[rows]] for column in self._columns)
            self._bases[group] = [
                linalg.orth(model - model.mean(axis=0), 1e-8) if np.ptp(model, axis=0).any() else model[:, :0]
                for model in models
            ]
        return self._bases[group]

    @cached_property
    def _markers(self) -> dict[str, np.ndarray]:
        """Return the built-in cell types that vary in this study, each with the markers that follow it best."""
        if self._seen.record.design.of_cells:
            return {}
        found, matcher = {}, Matcher(self._seen.prepared, self._ignore_case)
        for cell_type, markers, _ in annotated(matcher, built_in(shipped.CELL_TYPES)):
            if len(markers) >= _FEWEST_MARKERS:
                z = self._seen.z[:, markers]
                others = z.sum(axis=1, keepdims=True) - z
                ties = (z * others).mean(axis=0) / np.maximum(others.std(axis=0), 1e-9)
                best = np.argsort(-ties, kind="stable")[:_MOST_MARKERS]
                if (ties >= _LEAST_TIE).mean() >= _COHERENT:
                    found[cell_type.name] = markers[best[ties[best] >= _LEAST_TIE]]
        return found

    @cached_property
    def _trend(self) -> np.ndarray | None:
        """Return groups x features: the standard deviation that features of that mean have, over the genome."""
        seen = self._seen
        varies = np.isfinite(seen.scales)
        if seen.record.design.of_cells or varies.sum() < _FEWEST_FOR_TREND:
            return None
        spreads = np.array([seen.z[rows][:, varies].std(axis=0) for rows in seen.rows.values()]) * seen.scales[varies]
        points = pd.DataFrame({"mean": seen.means[:, varies].ravel(), "spread": spreads.ravel()})
        # Narrow bins at the low end, where the spread falls to nothing.
        bins = np.sqrt(points["mean"].rank(method="first") / (len(points) + 1)) * _TREND_BINS // 1
        medians = points.groupby(bins).median()
        trend = np.maximum(np.interp(seen.means, medians["mean"], medians["spread"]), 1e-6)
        return trend / trend.mean(axis=0)

    def _without_extremes(self, group: np.ndarray, name: str) -> np.ndarray:
        units, scores = pd.factorize(self._seen.units[self._seen.rows[name]])[0], group.mean(axis=1)
        distances = np.bincount(units, np.square(scores - np.median(scores))) / np.bincount(units)
        extremes = np.argsort(-distances, kind="stable")[: np.clip(len(distances) // 20, 1, _MOST_EXTREMES)]
        return group[~np.isin(units, extremes)]


def _covariances(group: np.ndarray) -> np.ndarray:
    return np.atleast_2d(np.cov(group, rowvar=False))


def _without(group: np.ndarray, basis: np.ndarray) -> tuple[np.ndarray, float]:
    """Return a centred group's covariances once the effects are fitted, and the p-value of their fit to its score."""
    rank, freedom = basis.shape[1], len(group) - 1 - basis.shape[1]
    if not rank or freedom < rank:
        return _covariances(group), 1.0
    fitted = basis.T @ group
    left = (group.T @ group - fitted.T @ fitted) / freedom
    return left, float(fdtrc(rank, freedom, np.square(fitted.mean(axis=1)).mean() / max(left.mean(), 1e-12)))


def _size(kind: str, first: np.ndarray, second: np.ndarray) -> float:
    """Measure the change between two covariance matrices. It is positive if it goes the way that `kind` says."""
    if kind == kinds.REWIRED:
        return float(np.linalg.norm(np.triu(second - first, 1)))
    spread, noise = np.log(np.divide(shared_and_own(second), shared_and_own(first)))
    return {kinds.MORE_VARIABLE: spread, kinds.LESS_VARIABLE: -spread, kinds.NOISIER: noise, kinds.QUIETER: -noise}[
        kind
    ]
