"""A forest plot of sets' spread ratios in several studies, and pooled."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from covgenes._core.wording import name_or_id
from covgenes.plots import colours, fonts
from covgenes.plots._forest import WIDEST, ratio_axis
from covgenes.plots.drawing import TWO_COLUMNS, Drawing

_LINE, _NAMES = 9, 170  # points
_ENDS = ("spread_ratio", "spread_low", "spread_high")


def draw_pooled(rows: pd.DataFrame, studies: Sequence[str]) -> Drawing:
    """`rows` are of the combined table."""
    group, reference = rows[["pooled_group", "pooled_reference"]].iloc[0]
    caption = (
        f"How many times as much each set's score varies in {group} as in {reference}, with 95% intervals. The "
        "diamond pools the studies by their precision. Where they differ, it stands for none of them."
    )
    return Drawing(
        TWO_COLUMNS, _LINE * len(rows) * (len(studies) + 2) + 30, caption, fill=partial(_fill, rows, studies)
    )


def _fill(rows: pd.DataFrame, studies: Sequence[str], figure: Figure) -> None:
    ax, step = figure.subplots(), len(studies) + 2
    columns = [(name, [f"{end}.{name}" for end in _ENDS]) for name in studies]
    for offset, (name, own) in enumerate([*columns, ("pooled", [f"pooled_{end}" for end in _ENDS])]):
        places, is_pooled = np.arange(len(rows)) * step + offset, offset == len(studies)
        ratios, lows, highs = rows[own].to_numpy(float).clip(1 / WIDEST, WIDEST).T
        colour = colours.INK if is_pooled else colours.QUIET
        ax.hlines(places, lows, highs, colour, linewidth=1.2)
        ax.plot(ratios, places, "D" if is_pooled else "o", color=colour, markersize=4, markeredgewidth=0)
        for place in places.tolist():
            ax.text(1.02, place, fonts.fit(name, 80), va="center", transform=ax.get_yaxis_transform())
    names = [fonts.fit(name_or_id(row.set_name, row.set_id), _NAMES) for row in rows.itertuples()]
    ax.set_yticks(np.arange(len(rows)) * step + len(studies) / 2, names, size=fonts.SIZE)
    ax.set_ylim(len(rows) * step - 1, -1)
    ratio_axis(ax)
    ax.axvline(1, color=colours.INK)
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
