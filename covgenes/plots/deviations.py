"""How much each feature varies in each group."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from covgenes.plots import colours, fonts
from covgenes.plots.drawing import Drawing, Panel
from covgenes.plots.groups import Group
from covgenes.plots.legends import Legend, swatch
from covgenes.plots.style import dot, margin_text, round_ticks
from covgenes.plots.tooltips import tooltip

_ROW = 8.5


def draw_spreads(groups: list[Group], labels: list[str], width: float) -> Drawing:
    labels = [fonts.fit(name, 80) for name in labels]
    left, height = max(map(fonts.width, labels)) + 6, _ROW * len(labels) + 3
    legend = Legend([(swatch(colours.series(k)), group.name) for k, group in enumerate(groups)], width - left)
    panel = Panel(partial(plot_spreads, groups=groups, labels=labels, legend=legend), left, 1, width - 8 - left, height)
    caption = "Each feature's standard deviation in each group."
    return Drawing(width, height + 26 + legend.height, caption, panels=[panel])


def plot_spreads(ax: Axes, groups: list[Group], labels: list[str], legend: Legend) -> None:
    deviations = np.array([group.values.std(axis=0, ddof=1) for group in groups])
    places = np.nan_to_num(deviations)
    ax.set(xlim=(0, 1.06 * places.max() or 1), ylim=(len(labels) - 0.3, -0.6), yticks=[], xlabel="Standard deviation")
    for row, name in enumerate(labels):
        bar = ax.plot(places[:, row], [row] * len(groups), color=colours.PALE, linewidth=1.5)
        hint = ", ".join(f"{group.name}: {value:.3g}" for group, value in zip(groups, deviations[:, row], strict=True))
        tooltip([*bar, margin_text(ax, -4, row, name, ha="right")], hint)
    for k, own in enumerate(places):
        ax.plot(own, range(len(labels)), **dot(2.4, colours.series(k), colours.WHITE))
    ax.spines["left"].set_visible(False)
    ax.grid(axis="x")
    round_ticks(ax.xaxis, 8)
    legend.plot(ax, 0, 27)
