"""Pairs of features, sample by sample."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from covgenes.errors import InputError
from covgenes.plots import colours, fonts, style
from covgenes.plots.canvas import Canvas, Spec, label, named_ticks, points, titled
from covgenes.plots.drawing import Drawing, Panel
from covgenes.plots.fonts import SMALL
from covgenes.plots.groups import Group, Grouped, correlation_matrix
from covgenes.plots.legends import Legend, swatch
from covgenes.plots.style import dot, round_ticks, shifted

if TYPE_CHECKING:
    from anndata import AnnData

_MOST_IN_A_TITLE = 4
_ANGLES = np.linspace(0, 2 * np.pi, 41)


def pair_scatter(
    adata: "AnnData",
    pairs: Iterable[Sequence[str]],
    *,
    group_by: str = "group",
    groups: Sequence[str] | None = None,
) -> Spec:
    """A scatter plot for each pair of features, with each group's ellipse at two standard deviations.

    A feature paired with itself is a variance, and its panel shows the groups' values side by side.

    Parameters
    ----------
    adata
        Samples by features, on a log scale. Features are labelled by ``var["symbol"]`` if there is one.
    pairs
        Two ids from `adata.var_names` or two symbols for each panel, such as ``[("CD9", "ANXA7")]``. A symbol
        with several features gets a panel for each.
    group_by, groups
        The column of `obs` that holds the groups, and the ones to show; by default, all.
    """
    return as_spec(scatters(Grouped(adata, group_by, groups), pairs))


@dataclass(frozen=True)
class Scatter:
    """What one panel shows, whether on the page or in print."""

    names: list[str]
    is_variance: bool
    groups: list[Group]  # with the points' two coordinates as values
    measures: list[float]  # each group's correlation or variance
    ellipses: list[np.ndarray]

    @classmethod
    def of(cls, groups: list[Group], names: list[str], is_variance: bool, most_points: int | None) -> "Scatter":
        drawn = [group.thinned(most_points) for group in groups]
        if is_variance:
            drawn = [
                replace(group, values=np.c_[number + np.linspace(-0.25, 0.25, len(group.values)), group.values[:, 0]])
                for number, group in enumerate(drawn)
            ]
            return cls(names, True, drawn, [group.values[:, 0].var(ddof=1) for group in groups], [])
        correlations = [correlation_matrix(group.values)[0, 1] for group in groups]
        ellipses = [
            group.values.mean(axis=0)
            + 2 * group.values.std(axis=0, ddof=1) * np.cos(_ANGLES[:, None] + [0, np.arccos(np.nan_to_num(r))])
            for group, r in zip(groups, correlations, strict=True)
        ]
        return cls(names, False, drawn, correlations, ellipses)

    def written(self, measure: float) -> str:
        return style.number(measure, ".3g" if self.is_variance else "z.2f")


def scatters(
    study: Grouped,
    pairs: Iterable[Sequence[str]],
    only: Sequence[str] | None = None,
    most_points: int | None = None,
    known: Mapping[str, str] | None = None,
) -> list[Scatter]:
    """`most_points` of each group are drawn, while the numbers and ellipses rest on all."""
    pairs = list(pairs)
    if any(isinstance(pair, str) or len(pair) != 2 for pair in pairs):
        raise InputError("pairs must hold two feature ids or symbols for each panel, such as [('a', 'b')].")
    found = study.columns_of([name for pair in pairs for name in pair], "pairs")
    columns = np.ravel(
        [
            both
            for first, second in zip(found[::2], found[1::2], strict=True)
            for both in (zip(first, second, strict=True) if first == second else product(first, second))
        ]
    )
    groups, names = study.take(columns, only), study.labels(columns, known)
    return [
        Scatter.of(
            [replace(group, values=group.values[:, x : x + 2]) for group in groups],
            names[x : x + 2],
            columns[x] == columns[x + 1],
            most_points,
        )
        for x in range(0, len(columns), 2)
    ]


def as_spec(panels: list[Scatter]) -> Spec:
    canvas = Canvas(len(panels), 3, height=210)
    hovers = [[label(sample, 60) for sample in group.samples] for group in panels[0].groups]
    for place, panel in enumerate(panels):
        traces = []
        for number, group in enumerate(panel.groups):
            x, y = group.values.T
            traces.append(points(number, group.name, x, y, hovers[number], in_legend=place == 0))
            if panel.ellipses:
                traces.append(_outline(number, panel.ellipses[number]))
        across, down = (titled(label(name)) for name in panel.names)
        if panel.is_variance:
            across = named_ticks([label(group.name, 16) for group in panel.groups])
        canvas.add(_title(panel), traces, across, down)
    return canvas.spec()


def as_drawing(panels: list[Scatter], width: float) -> Drawing:
    """Draw the panels side by side."""
    room = min(width / len(panels), 140)
    names = [(swatch(colours.series(k)), group.name) for k, group in enumerate(panels[0].groups)]
    legend = Legend(names, width - 27)
    drawing = Drawing(width, room + 1 + legend.height)
    for place, panel in enumerate(panels):
        plot = partial(plot_scatter, panel=panel, side=room - 36, legend=None if place else legend)
        drawing.panels.append(Panel(plot, room * place + 27, 12, room - 36, room - 36))
    return drawing


def plot_scatter(ax: Axes, panel: Scatter, side: float, legend: Legend | None) -> None:
    """Names are cut to fit an Axes of `side` points."""
    n_groups, above = len(panel.groups), shifted(ax, ax.transAxes, 0, 5)
    for k, (group, measure) in enumerate(zip(panel.groups, panel.measures, strict=True)):
        ax.plot(*group.values.T, **dot(1.2, colours.series(k), alpha=0.65))
        text = f"{'var' if panel.is_variance else 'r'} = {panel.written(measure)}"
        ax.text((k + 0.5) / n_groups, 1, text, size=SMALL, color=colours.series(k), ha="center", transform=above)
    for k, ellipse in enumerate(panel.ellipses):
        ax.plot(*ellipse.T, color=colours.series(k), linewidth=0.7)
    round_ticks(ax.yaxis, 5)
    ax.set_ylabel(fonts.fit(panel.names[1], side + 10))
    if panel.is_variance:
        ax.set_xticks(range(n_groups), [fonts.fit(group.name, side / n_groups, SMALL) for group in panel.groups])
    else:
        round_ticks(ax.xaxis, 5)
        ax.set_xlabel(fonts.fit(panel.names[0], side + 16))
    if legend:
        legend.plot(ax, 0, 27)


def _outline(number: int, ellipse: np.ndarray) -> Spec:
    return {
        "type": "scatter",
        "mode": "lines",
        "x": ellipse[:, 0],
        "y": ellipse[:, 1],
        "line": {"color": colours.series(number), "width": 1.5},
        "hoverinfo": "skip",
        "legendgroup": str(number),
        "showlegend": False,
    }


def _title(panel: Scatter) -> str:
    """The groups' values, each in its group's colour."""
    measure, values = "Variance" if panel.is_variance else "Correlation", panel.measures
    if len(values) > _MOST_IN_A_TITLE:
        return f"{measure}: {panel.written(np.fmin.reduce(values))} to {panel.written(np.fmax.reduce(values))}"
    spans = [f'<b style="color:{colours.series(k)}">{panel.written(value)}</b>' for k, value in enumerate(values)]
    return f"{measure}: {' vs '.join(spans)}"
