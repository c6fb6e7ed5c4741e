"""A Drawing of one panel on a user's Axes.

The Axes' place is taken for the whole drawing, labels and key too, and the Axes shrinks within it. So nothing reaches
into a neighbour, whether or not the figure has a layout engine.
"""

from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import Collection
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from covgenes.errors import InputError
from covgenes.plots._placed import Placed
from covgenes.plots.colours import GRID, INK
from covgenes.plots.fonts import FONT, SIZE, SMALL
from covgenes.plots.style import ZOOM, print_style

_MOST_ZOOM = 10 / SIZE  # text is then as large as Matplotlib's own


def draw_on(drawing: Placed, ax: Axes) -> None:
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be one Matplotlib Axes, such as axes[0, 1], and not a {type(ax).__name__}.")
    if len(drawing.panels) != 1 or drawing.parts:
        raise InputError("ax: only a figure of one panel can be drawn on an Axes. Use to_matplotlib for this one.")
    place = _Place(ax, drawing)
    theirs, token = set(ax.get_children()), ZOOM.set(place.zoom)
    try:
        with print_style():
            _restyle(ax)
            drawing.panels[0].plot(ax)
            _enlarge(ax, [artist for artist in ax.get_children() if artist not in theirs], place.zoom)
    finally:
        ZOOM.reset(token)
    ax.set_axes_locator(place)


class _Place(Artist):
    """All the room that the Axes had. It is the Axes' locator, and shows a layout engine that the room is in use."""

    def __init__(self, ax: Axes, drawing: Placed):
        super().__init__()
        self._ax, self._outer_locator, (panel,) = ax, ax.get_axes_locator(), drawing.panels
        self._whole, self._panel = np.array([drawing.width, drawing.height]), np.array(panel[1:])
        self.set_clip_on(False)
        ax.add_artist(self)
        figure = ax.figure.figure
        if isinstance(engine := figure.get_layout_engine(), ConstrainedLayoutEngine):
            ax.set_axis_off()  # it gives more room to an Axes that has no labels outside its place
            engine.execute(figure)
            ax.set_axis_on()
        self.zoom = min(*(self.get_window_extent().size / self._whole * 72 / figure.dpi), _MOST_ZOOM)

    def get_window_extent(self, renderer: Any = None) -> Bbox:
        ax, locator = self._ax, self._outer_locator
        place = locator(ax, renderer) if locator is not None else ax.get_position(original=True)
        return place.transformed(ax.figure.transSubfigure)

    def get_subplotspec(self) -> Any:
        """tight_layout asks a locator for this."""
        return self._ax.get_subplotspec()

    def __call__(self, ax: Any, renderer: Any) -> Bbox:
        """The drawing stands at the top of its place, in the middle. If that has shrunk, the Axes gives way."""
        place, pixels = self.get_window_extent(renderer), self.zoom * ax.figure.dpi / 72
        spare, ((left, top), size) = place.size - pixels * self._whole, pixels * self._panel.reshape(2, 2)
        width, height = np.maximum(size + np.minimum(spare, 0), size / 2)
        box = Bbox.from_bounds(place.x0 + max(spare[0], 0) / 2 + left, place.y1 - top - height, width, height)
        return box.transformed(ax.figure.transSubfigure.inverted())


def _restyle(ax: Axes) -> None:
    """The Axes was made under the user's settings."""
    ax.set_facecolor("none")
    ax.set_axisbelow(True)
    ax.grid(False)
    ax.minorticks_off()
    for side, spine in ax.spines.items():
        spine.set(visible=side in ("left", "bottom"), color=INK, linewidth=rcParams["axes.linewidth"])
    ax.tick_params(direction="out", colors=INK, labelsize=SMALL, labelfontfamily=FONT, top=False, right=False)
    ax.tick_params(length=rcParams["xtick.major.size"], width=rcParams["xtick.major.width"])
    ax.tick_params(pad=rcParams["xtick.major.pad"])
    ax.tick_params(grid_color=GRID, grid_linewidth=rcParams["grid.linewidth"], grid_linestyle="-")
    for axis in (ax.xaxis, ax.yaxis):
        axis.label.set(size=SIZE, family=FONT, color=INK, parse_math=False)
        axis.labelpad = rcParams["axes.labelpad"]


def _enlarge(ax: Axes, drawn: list[Artist], zoom: float) -> None:
    """Whatever is measured in points. A legend has seen to its own text, by which it spaces its entries."""
    legend = ax.get_legend()
    done = set(legend.get_texts()) if legend else set()
    for artist in drawn:
        artist.set(clip_on=False, in_layout=False)  # the _Place holds them all
        for part in () if isinstance(artist, Axes) else set(artist.findobj()) - done:
            _enlarge_artist(part, zoom)
    for artist in (*ax.spines.values(), ax.xaxis.label, ax.yaxis.label):
        _enlarge_artist(artist, zoom)
    for own in (ax, *(artist for artist in drawn if isinstance(artist, Axes))):
        for axis in (own.xaxis, own.yaxis):
            axis.labelpad *= zoom
            tick: Any = axis.majorTicks[0]
            sizes: dict[str, Any] = {"labelsize": tick.label1.get_fontsize(), "pad": tick.get_pad()}
            sizes |= {"length": tick.tick1line.get_markersize(), "width": tick.tick1line.get_markeredgewidth()}
            axis.set_tick_params(**{name: zoom * size for name, size in sizes.items()})
            for each in axis.majorTicks:
                each.label1.set_parse_math(False)
                each.label2.set_parse_math(False)


def _enlarge_artist(artist: Any, zoom: float) -> None:
    if isinstance(artist, Text):
        artist.set_fontsize(zoom * float(artist.get_fontsize()))
    if isinstance(artist, Line2D):
        artist.set(markersize=zoom * artist.get_markersize(), markeredgewidth=zoom * artist.get_markeredgewidth())
    if isinstance(artist, Line2D | Patch | Collection):
        artist.set_linewidth(zoom * np.asarray(artist.get_linewidth()))
