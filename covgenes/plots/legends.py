"""Legends and colour bars beneath an Axes. Each is placed in points right of and below its bottom left corner."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.lines import Line2D
from matplotlib.transforms import Affine2D, ScaledTranslation

from covgenes.plots import fonts
from covgenes.plots.fonts import SMALL
from covgenes.plots.style import ZOOM, dot, shifted

Entry = tuple[dict[str, Any], str]  # the arguments of a Line2D, and what it means
_PAD, _GAP, _ROW = 2.5, 7, 9


class Legend:
    """It takes as many columns as fit in `room`, so that its height is known before it is drawn."""

    def __init__(self, entries: Sequence[Entry], room: float, title: str = ""):
        self._title, self._styles = title, [style for style, _ in entries]
        self._indent = fonts.width(title, SMALL) + _GAP if title else 0
        self._handle = max((style.get("markersize", 12) for style in self._styles), default=0)
        room, extra = room - self._indent + _GAP, self._handle + _PAD + _GAP
        self._labels = [fonts.fit(label, room - extra, SMALL) for _, label in entries]
        widths = np.array([fonts.width(label, SMALL) + extra for label in self._labels])
        fitting = [n for n in range(2, len(widths) + 1) if sum(map(max, np.array_split(widths, n))) <= room]
        self._n_columns = max(fitting, default=1)
        self.height = _ROW * math.ceil(len(entries) / self._n_columns)

    def plot(self, ax: Axes, right: float, below: float) -> None:
        if not self._labels:
            return
        corner = shifted(ax, ax.transAxes, right, -below)
        ax.text(0, 0, self._title, size=SMALL, va="center", transform=corner)
        legend = ax.legend(
            [Line2D([], [], **style) for style in self._styles],
            [""] * len(self._labels),  # Matplotlib may leave out a label that begins with an underscore
            loc="upper left",
            bbox_to_anchor=(0, 0),
            bbox_transform=shifted(ax, corner, self._indent, SMALL / 2),
            ncols=self._n_columns,
            fontsize=SMALL * ZOOM.get(),
            frameon=False,
            borderpad=0,
            borderaxespad=0,
            handlelength=self._handle / SMALL,
            handletextpad=_PAD / SMALL,
            columnspacing=_GAP / SMALL,
            labelspacing=_ROW / SMALL - 1.1,
        )
        for text, label in zip(legend.get_texts(), self._labels, strict=True):
            text.set_text(label)


def swatch(colour: str) -> dict[str, Any]:
    return dot(2.4, colour)


def colour_bar(ax: Axes, right: float, below: float, title: str, scale: tuple[str, ...], ends: Sequence[str]) -> None:
    """A title, and right of it a bar with `ends` spread beneath. It reaches 12 points further down."""
    corner = ScaledTranslation(0, 0, ax.transAxes)  # type: ignore[arg-type]
    points = Affine2D().scale(ZOOM.get() / 72) + ax.figure.dpi_scale_trans + corner
    ax.text(right, -below, title, size=SMALL, va="center", transform=points)
    inset = ax.inset_axes((right + fonts.width(title, SMALL) + 5, -below - 2.2, 56, 4.4), transform=points)
    steps = LinearSegmentedColormap.from_list("", scale, 29)  # with 50 or more, the bar would be a bitmap
    bar = ax.figure.colorbar(ScalarMappable(cmap=steps), cax=inset, orientation="horizontal")
    bar.set_ticks(np.linspace(0, 1, len(ends)).tolist(), labels=ends)
    inset.tick_params(length=0)
    inset.spines[:].set_visible(False)
    inset.collections[-1].set(edgecolor="face", linewidth=0.6)  # so that no viewer shows seams
