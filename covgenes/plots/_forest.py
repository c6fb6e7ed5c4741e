"""The first findings' signed effects, with their intervals."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, NullLocator

from covgenes._core import kinds
from covgenes._core.wording import count, probability
from covgenes._summary import words
from covgenes._summary.contrast import Summary
from covgenes.plots import colours, fonts
from covgenes.plots.described_sets import key_of
from covgenes.plots.drawing import TWO_COLUMNS, Drawing
from covgenes.plots.style import dot, round_ticks
from covgenes.plots.tooltips import tooltip

COLOURS = {
    **dict.fromkeys([kinds.MORE_VARIABLE, kinds.QUIETER], colours.OF_CHANGE["gained"]),
    **dict.fromkeys([kinds.LESS_VARIABLE, kinds.NOISIER], colours.OF_CHANGE["lost"]),
    kinds.REWIRED: colours.OF_CHANGE["rewired"],
}
_ROW, _NAMES, WIDEST = 17, 190, 8  # points; and the largest ratio that is drawn


def draw_findings(summary: Summary, most: int = words.N_LISTED) -> Drawing:
    rows, design = list(summary)[:most], summary.record.design
    has_coupling = any(not pd.isna(row.coupling_difference) for row in rows)
    which = (
        "The only finding"
        if len(summary.findings) == 1
        else f"The first {len(rows)} of {count(len(summary.findings), 'finding')}"
    )
    caption = (
        f"{which} at a false discovery rate of {summary.fdr:g}. The spread ratio is how many times as much a set's "
        "score varies in the group that is named."
    )
    if has_coupling:
        caption += (
            f" Beside it is the difference in the genes' mean {design.coupling_measure}. Lines are 95% intervals."
        )
    if any(pd.isna(row.spread_low) and not words.is_whole_genome(row) for row in rows):
        caption += " An open dot is of the genes that change most in a listed set, and so overstates the change."
    return Drawing(TWO_COLUMNS, _ROW * len(rows) + 36, caption, fill=partial(_fill, summary, rows, has_coupling))


def _fill(summary: Summary, rows: list[Any], has_coupling: bool, figure: Figure) -> None:
    axes = figure.subplots(1, 1 + has_coupling, sharey=True, squeeze=False)[0]
    for place, row in enumerate(rows):
        ends = [np.nan] * 2 if words.is_whole_genome(row) else [row.spread_low, row.spread_high]
        _plot_effect(axes[0], place, row, *np.clip([row.spread_ratio, *ends], 1 / WIDEST, WIDEST))
        if has_coupling and not words.is_whole_genome(row):
            _plot_effect(axes[1], place, row, row.coupling_difference, row.coupling_low, row.coupling_high)
    labels = [
        f"{fonts.fit(f'{row.finding}  {row.name}', _NAMES)}\n{fonts.fit(words.change(row, summary), _NAMES)}"
        for row in rows
    ]
    axes[0].set_yticks(range(len(rows)), labels, size=fonts.SIZE)
    axes[0].set_ylim(len(rows) - 0.5, -0.5)
    ratio_axis(axes[0])
    for ax, no_change in zip(axes, (1, 0), strict=False):
        ax.axvline(no_change, color=colours.INK)
        ax.tick_params(axis="y", length=0)
        ax.spines["left"].set_visible(False)
        ax.grid(axis="y")
    if has_coupling:
        axes[1].set_xlabel(f"Difference in mean {summary.record.design.coupling_measure}")
        round_ticks(axes[1].xaxis)
    for place, row in enumerate(rows):
        axes[-1].text(
            1.03, place, f"q = {probability(row.qvalue)}", va="center", transform=axes[-1].get_yaxis_transform()
        )


def ratio_axis(ax: Axes) -> None:
    ax.set(xscale="log", xlabel="Spread ratio")
    ax.xaxis.set_major_locator(FixedLocator([0.125, 0.25, 0.5, 0.7, 1, 1.5, 2, 4, 8]))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_locator(NullLocator())


def _plot_effect(ax: Axes, place: int, row: Any, effect: float, low: float, high: float) -> None:
    colour = COLOURS[row.kind]
    ax.plot([low, high], [place, place], color=colour, linewidth=1.2)
    marker = ax.plot(effect, place, **dot(2.6, colours.WHITE if pd.isna(low) else colour, colour))
    tooltip(marker, f"{row.name}\nq = {probability(row.qvalue)}", key_of(row))
