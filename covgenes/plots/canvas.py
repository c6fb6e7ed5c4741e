"""What all Plotly figures share: safe labels and a grid of panels."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from covgenes.plots.colours import BLUE, INK, series

Spec = dict[str, Any]  # a Plotly figure, or a part of one

_SYMBOLS = ("circle", "diamond", "square", "triangle-up", "x")
GUIDE = {"mode": "lines", "line": {"color": INK, "dash": "dash", "width": 1}, "hoverinfo": "skip"}

_AXIS = {"automargin": True, "gridcolor": "#ECEFF2", "zeroline": False, "title": {"standoff": 6}}
_TEMPLATE = {
    "layout": {
        "font": {"family": "system-ui, Helvetica, Arial, sans-serif", "size": 12, "color": INK},
        "hovermode": "closest",
        "xaxis": _AXIS,
        "yaxis": _AXIS,
    }
}
# Plotly reads tags and entities in any text, $ as the start of a formula, and %{ as that of a variable.
_ENTITIES = {ord(character): f"&#{ord(character)};" for character in "&<>$%"}


def label(name: object, longest: int = 30) -> str:
    """A name from the user's files, in a form that Plotly shows as it is. A long one loses its middle."""
    text = str(name)
    if len(text) > longest:
        text = f"{text[: longest // 2]}…{text[-(longest // 2) :]}"
    return text.translate(_ENTITIES)


def marker(number: int) -> Spec:
    return {"color": series(number), "symbol": _SYMBOLS[number % len(_SYMBOLS)]}


def points(number: int, name: str, x: Any, y: Any, hovers: list[str], in_legend: bool) -> Spec:
    """Return one of several series of points. Its entry in the legend switches it in every panel."""
    return {
        "type": "scatter",
        "mode": "markers",
        "x": x,
        "y": y,
        "text": hovers,
        "hoverinfo": "text",
        "name": label(name),
        "legendgroup": str(number),
        "showlegend": in_legend,
        "marker": marker(number) | {"size": 7, "opacity": 0.75},
    }


def bars(counts: np.ndarray, edges: np.ndarray) -> Spec:
    """A histogram that is counted here, so that its size does not grow with the data."""
    return {
        "type": "bar",
        "x": (edges[:-1] + edges[1:]) / 2,
        "y": counts,
        "marker": {"color": BLUE},
        "hovertemplate": "%{y:,} sets<extra></extra>",
        "showlegend": False,
    }


def scale(colours: tuple[str, ...]) -> list[list[Any]]:
    return [[place / (len(colours) - 1), colour] for place, colour in enumerate(colours)]


def titled(text: str) -> Spec:
    return {"title": {"text": text}}


def named_ticks(labels: list[str]) -> Spec:
    """An axis of places, not of categories, so that names may repeat or look like numbers."""
    return {"tickvals": list(range(len(labels))), "ticktext": labels, "showgrid": False}


class Canvas:
    """Panels in rows. It stands in for `make_subplots`, which builds and validates a whole Figure."""

    def __init__(self, n_panels: int, n_columns: int, height: int, gap: float = 0.07, below: int = 95):
        """`height` is a panel's, and `below` the room between rows, in pixels; `gap` is a share of the width."""
        self._n_columns = min(n_columns, n_panels)
        n_rows = math.ceil(n_panels / self._n_columns)
        whole = n_rows * (height + below) - below
        self._width, self._step_right = (1 + gap) / self._n_columns - gap, (1 + gap) / self._n_columns
        self._height, self._step_down = height / whole, (height + below) / whole
        self._traces: list[Spec] = []
        self._titles: list[Spec] = []
        self._layout: Spec = {
            "template": _TEMPLATE,
            "height": whole + 30 + below - 45,
            "margin": {"t": 30, "b": below - 45, "l": 55, "r": 15},
            "legend": {"itemsizing": "constant"},
            "bargap": 0.1,
        }

    def add(self, title: str, traces: list[Spec], x: Mapping[str, Any], y: Mapping[str, Any]) -> None:
        """Fill the next panel, with these settings for its axes."""
        place = len(self._titles)
        row, column = divmod(place, self._n_columns)
        left, top = column * self._step_right, 1 - row * self._step_down
        suffix = str(place + 1) if place else ""
        across, down = [left, min(left + self._width, 1)], [max(top - self._height, 0), top]
        self._layout[f"xaxis{suffix}"] = {"anchor": f"y{suffix}", "domain": across, **x}
        self._layout[f"yaxis{suffix}"] = {"anchor": f"x{suffix}", "domain": down, **y}
        self._traces += [trace | {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"} for trace in traces]
        self._titles.append(
            {"text": title, "showarrow": False, "font": {"size": 13}}
            | {"xref": "paper", "x": left + self._width / 2, "xanchor": "center"}
            | {"yref": "paper", "y": top, "yanchor": "bottom"}
        )

    def spec(self, **layout: Any) -> Spec:
        return {"data": self._traces, "layout": self._layout | {"annotations": self._titles} | layout}
