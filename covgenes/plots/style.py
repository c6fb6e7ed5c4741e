"""How the figures for print look, and places beside an Axes, in points."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import ScaledTranslation, Transform

from covgenes._core.garbage import paused_collector
from covgenes.plots.colours import GRID, INK
from covgenes.plots.fonts import FONT, SIZE, SMALL

_SETTINGS: dict[Any, Any] = {
    "font.family": FONT,
    "text.parse_math": False,  # a $ in a name is only a $
    "text.hinting": "no_hinting",  # or a PNG's text would be wider than was measured
    "pdf.fonttype": 42,  # text that can be edited
    "ps.fonttype": 42,  # Matplotlib 3.11 goes by this too, and would split a PDF's font in parts
    "svg.fonttype": "none",
    "svg.hashsalt": "covgenes",  # the same ids on a rerun
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.facecolor": "none",
    "axes.titley": 1,
    "axes.titleweight": "bold",
    "grid.color": GRID,
    "lines.scale_dashes": False,
    "lines.solid_capstyle": "butt",
    **dict.fromkeys(["font.size", "axes.titlesize"], SIZE),
    **dict.fromkeys(["xtick.labelsize", "ytick.labelsize"], SMALL),
    **dict.fromkeys(["text.color", "axes.edgecolor", "axes.labelcolor", "xtick.color", "ytick.color"], INK),
    **dict.fromkeys(["axes.linewidth", "grid.linewidth", "lines.linewidth", "lines.markeredgewidth"], 0.5),
    **dict.fromkeys(["xtick.major.width", "ytick.major.width"], 0.5),
    **dict.fromkeys(["xtick.major.size", "ytick.major.size", "xtick.major.pad", "ytick.major.pad"], 2),
    **dict.fromkeys(["axes.labelpad", "axes.titlepad"], 3.5),
}

# How much larger than its printed size a panel is being drawn. Places beside an Axes follow it.
ZOOM = ContextVar("zoom", default=1.0)


@contextmanager
def print_style() -> Iterator[None]:
    """Draw and save within this. The caller's own settings have no effect there, and are back afterwards."""
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings(), paused_collector():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # an SVG's viewer has other fonts
        yield


def shifted(ax: Axes, transform: Transform, right: float, up: float = 0) -> Transform:
    return transform + ScaledTranslation(right * ZOOM.get() / 72, up * ZOOM.get() / 72, ax.figure.dpi_scale_trans)


def margin_text(ax: Axes, right: float, y: float, text: str, side: int = 0, **style: Any) -> Text:
    """Write at the height y of the data, and `right` points from the left side (0) or the right side (1)."""
    return ax.text(side, y, text, transform=shifted(ax, ax.get_yaxis_transform(), right), va="center", **style)


def round_ticks(axis: Axis, most: int = 4) -> None:
    axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(lambda value, _: number(value))


def number(value: float, form: str = "z.6g") -> str:
    return "none" if math.isnan(value) else format(value, form).replace("-", "\N{MINUS SIGN}")


def dot(radius: float, fill: str, edge: str = "none", **more: Any) -> dict[str, Any]:
    """The arguments with which `Axes.plot` draws dots."""
    return {"linestyle": "", "marker": "o", "markersize": 2 * radius, "mfc": fill, "mec": edge} | more
