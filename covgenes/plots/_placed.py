"""What the file formats need to know of a `Drawing`."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from covgenes.plots.marks import Part


class Panel(NamedTuple):
    """A function that draws on an Axes, and that Axes' place in points from the top left. Labels lie outside it."""

    plot: Callable[[Axes], None]
    left: float
    top: float
    width: float
    height: float


class Placed(Protocol):
    width: float
    height: float
    caption: str
    parts: list[Part]
    panels: list[Panel]
    fill: Callable[[Figure], None] | None
