"""The page's figures as JSON or SVG, with a note in place of one that fails."""

import traceback
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup

from covgenes.plots.canvas import Spec
from covgenes.plots.drawing import Drawing

_STEPS = 400  # at least, across an array's range: about the pixels of a panel


@dataclass(frozen=True)
class Plot:
    """Plotly's `json` and its height in pixels, or `svg` and its width in points, or a `note` on why there is none."""

    json: str = ""
    svg: str = ""
    extent: float = 0
    caption: str = ""
    note: str = ""


class Gallery:
    """It counts the bytes of what it has drawn."""

    def __init__(self, budget: int = 0, links: Mapping[Hashable, str] | None = None):
        self._left, self._links = budget, links

    @property
    def is_full(self) -> bool:
        return self._left <= 0

    def draw(self, describe: Callable[..., Drawing | Spec | tuple[Spec, str]], *args: Any, **kwargs: Any) -> Plot:
        """`describe` may give a caption with its Plotly figure."""
        try:
            figure = describe(*args, **kwargs)
            if isinstance(figure, Drawing):
                plot = Plot(svg=Markup(figure.svg(self._links)), extent=figure.width, caption=figure.caption)
            else:
                spec, caption = figure if isinstance(figure, tuple) else (figure, "")
                text = htmlsafe_json_dumps(spec, default=_rounded, separators=(",", ":"), allow_nan=False)
                plot = Plot(json=text, extent=spec["layout"]["height"], caption=caption)
        except Exception as error:  # whatever went wrong, the rest of the page is worth having
            traceback.print_exc()
            return Plot(note=f"This plot could not be drawn ({type(error).__name__}: {error}).")
        self._left -= len(plot.json) + len(plot.svg)
        return plot


def _rounded(values: np.ndarray) -> Any:
    """Turn an array into lists, with None for what JSON cannot hold."""
    if values.dtype.kind != "f":
        return values.tolist()
    is_finite = np.isfinite(values)
    finite = values[is_finite]
    if finite.size and (spread := finite.max() - finite.min()):
        values = values.astype(float).round(int(np.ceil(np.log10(_STEPS / spread))))
    return (
        values if finite.size == values.size else np.where(is_finite, values.astype(object), np.array(None))
    ).tolist()
