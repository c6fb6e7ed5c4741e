"""One finding's picture: the samples' scores in each group, beside the heatmaps of its hub genes."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from covgenes._core.wording import count, probability
from covgenes._summary import words
from covgenes._summary.contrast import Summary
from covgenes.plots import colours, fonts
from covgenes.plots.canvas import Canvas, Spec, label, titled
from covgenes.plots.drawing import TWO_COLUMNS, Drawing
from covgenes.plots.groups import Grouped, drawable
from covgenes.plots.heatmaps import Heatmaps
from covgenes.plots.style import dot, round_ticks

if TYPE_CHECKING:
    from anndata import AnnData

_MOST_GENES, _MOST_POINTS, _MOST_GROUPS = 15, 600, 6


@dataclass(frozen=True)
class Picture:
    """What the page and the printed figure both show."""

    points: dict[str, pd.Series]  # by group; each is named by its sample or donor
    axis: str
    heatmaps: Heatmaps | None  # a single gene has none
    caption: str

    @classmethod
    def of(cls, summary: Summary, matrix: "AnnData", row: Any) -> "Picture":
        """`row` has the set, and the `reference` and `group` that are compared."""
        assert summary.scores is not None
        design, ties, pair = summary.record.design, summary.ties(row), (row.reference, row.group)
        groups = drawable(matrix)
        study = Grouped(matrix, groups=groups if len(groups) <= _MOST_GROUPS else pair)
        hubs = matrix.var_names.get_indexer(ties["feature"])
        if design.of_cells:
            points, axis = _of_donors(matrix, study, hubs, ties["sign"].to_numpy()), "Mean covariance of relative rates"
            caption = "A dot is one donor's mean covariance of the genes among its cells, which is what is tested."
        else:
            scores = summary.scores[row.set_id].loc[matrix.obs_names]
            points, axis = (
                {name: scores.iloc[rows[:: 1 + len(rows) // _MOST_POINTS]] for name, rows in study.rows.items()},
                "Score",
            )
            caption = f"Each sample's score is the signed mean of {count(len(ties), 'standardised gene')}."
        if len(hubs := hubs[:_MOST_GENES]) < 2:
            return cls(points, axis, None, caption)
        heatmaps = (Heatmaps.of_cells if design.of_cells else Heatmaps.of)(
            study.take(hubs, pair), study.labels(hubs), pair
        )
        which = "those genes" if len(hubs) == len(ties) else f"the {len(hubs)} that follow it best"
        return cls(points, axis, heatmaps, f"{caption} The heatmaps show the {design.pair_measure} of {which}.")

    def scores_spec(self) -> Spec:
        canvas = Canvas(1, 1, height=260)
        boxes = [
            {"type": "box", "y": own.to_numpy(), "name": label(name), "x0": place, "meta": name, "showlegend": False}
            | {"boxpoints": "all", "pointpos": 0, "jitter": 0.7, "hoveron": "points", "fillcolor": "rgba(0,0,0,0)"}
            | {"marker": {"color": colours.series(place), "size": 5, "opacity": 0.6}, "line": {"width": 1}}
            for place, (name, own) in enumerate(self.points.items())
        ]
        ticks = {"tickvals": list(range(len(boxes))), "ticktext": [box["name"] for box in boxes]}
        canvas.add("", boxes, ticks, titled(self.axis))
        return canvas.spec()

    def drawing(self, title: str, subtitle: str) -> Drawing:
        return Drawing(
            TWO_COLUMNS, 190, f"{title}: {subtitle}. {self.caption}", fill=partial(self._fill, title, subtitle)
        )

    def _fill(self, title: str, subtitle: str, figure: Figure) -> None:
        heading = "\n".join(fonts.fit(line, TWO_COLUMNS - 10, fonts.LARGE) for line in (title, subtitle))
        figure.suptitle(heading, x=0.01, ha="left", size=fonts.LARGE)
        first, *others = figure.subplots(1, 3, width_ratios=[0.9, 1, 1])
        self._plot_points(first)
        if not (heatmaps := self.heatmaps):
            for ax in others:
                ax.remove()
            return
        scale = LinearSegmentedColormap.from_list("", colours.BLUE_TO_RED, 41).with_extremes(bad=colours.PALE)
        names = [fonts.fit(name, 50, fonts.SMALL) for name in heatmaps.labels]
        for ax, (group, values) in zip(others, heatmaps.matrices.items(), strict=True):
            mesh = ax.pcolormesh(
                values, cmap=scale, vmin=-heatmaps.limit, vmax=heatmaps.limit, edgecolors="face", lw=0.2
            )
            ax.set(title=fonts.fit(group, 120, bold=True), aspect="equal", frame_on=False, ylim=(len(names), 0))
            ax.set_xticks(np.arange(len(names)) + 0.5, names, rotation=90)
            ax.set_yticks(*((np.arange(len(names)) + 0.5, names) if ax is others[0] else ([],)))
            ax.tick_params(length=0)
        figure.colorbar(mesh, ax=others[-1], label=heatmaps.measure, shrink=0.6).outline.set_visible(False)

    def _plot_points(self, ax: Axes) -> None:
        for place, own in enumerate(self.points.values()):
            jitter = np.random.default_rng(0).uniform(-0.28, 0.28, len(own))
            ax.plot(place + jitter, own, **dot(1.2 if len(own) > 50 else 2, colours.series(place), alpha=0.6))
            low, middle, high = own.quantile([0.25, 0.5, 0.75])
            ax.errorbar(place + 0.38, middle, [[middle - low], [high - middle]], fmt="o", ms=2, lw=1, color=colours.INK)
        names = [
            f"{fonts.fit(name, 130 / len(self.points), fonts.SMALL)}\nn = {len(own):,}"
            for name, own in self.points.items()
        ]
        ax.set_xticks(range(len(names)), names)
        ax.set_ylabel(self.axis)
        round_ticks(ax.yaxis, 5)


def _of_donors(matrix: "AnnData", study: Grouped, members: np.ndarray, signs: np.ndarray) -> dict[str, pd.Series]:
    turned = matrix.X[:, members] * signs
    products = (np.square(turned.sum(axis=1)) - np.square(turned).sum(axis=1)) / max(len(signs) * (len(signs) - 1), 1)
    donors = matrix.obs["subject"].to_numpy()
    return {name: pd.Series(products[rows]).groupby(donors[rows]).mean() for name, rows in study.rows.items()}


def draw_finding(summary: Summary, matrix: "AnnData", row: Any) -> Drawing:
    """Draw a row of `Summary.findings`."""
    facts = [words.change(row, summary), words.ratio(row) and f"spread ratio {words.ratio(row)}"]
    facts += [f"q = {probability(row.qvalue)}", f"shown by {row.set_name}" * words.is_whole_genome(row)]
    return Picture.of(summary, matrix, row).drawing(row.name, ", ".join(filter(None, facts)))
