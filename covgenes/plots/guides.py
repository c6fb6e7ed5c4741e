"""Axes, colour bars and keys made of marks. Only users' scripts call them; our figures use Matplotlib's."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from covgenes.plots import colours, fonts
from covgenes.plots.drawing import Box, Dot, Drawing, Line, Mark, Text
from covgenes.plots.fonts import SMALL
from covgenes.plots.style import number

_TICK = 2
_BAR = 56  # a colour bar's length


@dataclass(frozen=True)
class Scale:
    """It turns values into places on the paper."""

    low: float
    high: float
    start: float
    end: float

    @classmethod
    def around(cls, values: ArrayLike, start: float, end: float) -> "Scale":
        low, high = float(np.nanmin(values)), float(np.nanmax(values))
        margin = 0.05 * (high - low) or 0.5
        return cls(low - margin, high + margin, start, end)

    def __call__(self, values: Any) -> Any:
        return self.start + (values - self.low) / (self.high - self.low) * (self.end - self.start)

    def ticks(self) -> list[float]:
        """Round values, at least 18 points apart."""
        least = (self.high - self.low) * 18 / abs(self.end - self.start)
        power = 10.0 ** math.floor(math.log10(least))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
        return [step * k for k in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)]


def x_axis(scale: Scale, y: float, title: str, grid_from: float | None = None) -> list[Mark]:
    """It takes 20 points below y."""
    marks: list[Mark] = []
    for tick in scale.ticks():
        x = scale(tick)
        if grid_from is not None:
            marks.append(Line([(x, grid_from), (x, y)], colours.GRID))
        marks += [Line([(x, y), (x, y + _TICK)]), Text(x, y + 6, number(tick), SMALL, anchor="middle")]
    title = fonts.fit(title, scale.end - scale.start + 16)
    middle = (scale.start + scale.end) / 2
    return [*marks, Line([(scale.start, y), (scale.end, y)]), Text(middle, y + 15, title, anchor="middle")]


def y_axis(scale: Scale, x: float, title: str) -> list[Mark]:
    """It takes up to 26 points left of x."""
    marks: list[Mark] = [Line([(x, scale.start), (x, scale.end)])]
    for tick in scale.ticks():
        y = scale(tick)
        marks += [Line([(x - _TICK, y), (x, y)]), Text(x - 3.5, y, number(tick), SMALL, anchor="end")]
    widest = max((fonts.width(number(tick), SMALL) for tick in scale.ticks()), default=0)
    title = fonts.fit(title, scale.start - scale.end + 10)
    return [*marks, Text(x - widest - 9, (scale.start + scale.end) / 2, title, anchor="middle", vertical=True)]


def colour_bar(x: float, y: float, title: str, scale: tuple[str, ...], ends: Sequence[str]) -> list[Mark]:
    """A title, and right of it a bar with `ends` spread beneath. It takes 12 points below y."""
    left, steps = x + fonts.width(title, SMALL) + 5, 28
    fills = colours.shades(scale, np.arange(steps), 0, steps - 1)
    return [
        Text(x, y, title, SMALL),
        *(Box(left + _BAR * k / steps, y - 2.2, _BAR * (1 - k / steps), 4.4, fill) for k, fill in enumerate(fills)),
        *(
            Text(place, y + 7, end, SMALL, anchor="middle")
            for place, end in zip(np.linspace(left, left + _BAR, len(ends)), ends, strict=True)
        ),
    ]


def add_key(drawing: Drawing, entries: Iterable[tuple[Dot | Line | None, str]], y: float, left: float = 1) -> None:
    """Samples of marks, drawn around (0, 0), with their meanings. They flow from line to line, and end the drawing."""
    x = left
    for sample, meaning in entries:
        room = 0 if sample is None else 2 * sample.radius + 2.5 if isinstance(sample, Dot) else 15
        meaning = fonts.fit(meaning, drawing.width - left - room, SMALL)
        length = room + fonts.width(meaning, SMALL)
        if x > left and x + length > drawing.width:
            x, y = left, y + 9
        if isinstance(sample, Dot):
            drawing.add(sample._replace(x=x + sample.radius, y=y))
        elif sample is not None:
            drawing.add(sample._replace(points=[(x, y), (x + 12, y)]))
        drawing.add(Text(x + room, y, meaning, SMALL))
        x += length + 7
    drawing.height = max(drawing.height, y + 7)


def swatch(colour: str) -> Dot:
    return Dot(0, 0, 2.4, colour)
