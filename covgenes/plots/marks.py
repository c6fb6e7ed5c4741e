"""What can be added to a Drawing outside its Axes, such as a title. Places are in points from the top left."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import matplotlib.text
import numpy as np
from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Rectangle

from covgenes.plots.colours import INK
from covgenes.plots.fonts import SIZE


class Text(NamedTuple):
    x: float
    y: float
    text: str
    size: float = SIZE
    colour: str = INK
    anchor: Literal["start", "middle", "end"] = "start"
    bold: bool = False
    vertical: bool = False

    def artist(self) -> Artist:
        style: dict[str, Any] = {"ha": {"start": "left", "middle": "center", "end": "right"}[self.anchor]}
        style |= {"weight": "bold" if self.bold else "normal", "rotation": 90 * self.vertical}
        style |= {"color": self.colour, "size": self.size, "va": "center", "rotation_mode": "anchor"}
        return matplotlib.text.Text(self.x, self.y, self.text, **style)


class Line(NamedTuple):
    points: Sequence[Sequence[float]]
    colour: str = INK
    width: float = 0.5
    dashes: tuple[float, ...] = ()

    def artist(self) -> Artist:
        x, y = np.transpose(self.points)
        return Line2D(x, y, color=self.colour, linewidth=self.width, dashes=self.dashes)


class Dot(NamedTuple):
    x: float
    y: float
    radius: float
    fill: str
    edge: str | None = None
    opacity: float = 1.0
    edge_width: float = 0.5

    def artist(self) -> Artist:
        return Circle(self[:2], self.radius, fc=(self.fill, self.opacity), ec=self.edge or "none", lw=self.edge_width)


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float
    fill: str

    def artist(self) -> Artist:
        return Rectangle(self[:2], self.width, self.height, facecolor=self.fill)


Mark = Text | Line | Dot | Box


@dataclass(frozen=True)
class Part:
    """Marks that belong together. On a page, pointing at them shows `hint`, and a click opens the set `key`."""

    marks: Sequence[Mark]
    hint: str = ""
    key: Hashable = None
    x: float = 0.0
    y: float = 0.0
