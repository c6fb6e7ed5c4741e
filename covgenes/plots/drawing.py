"""A figure for print: where its Axes lie, what draws on each, and its caption."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from covgenes.errors import InputError
from covgenes.plots._placed import Panel
from covgenes.plots.formats.artists import as_figure
from covgenes.plots.formats.axes import draw_on
from covgenes.plots.formats.pdf import write_pdf
from covgenes.plots.formats.svg import as_svg
from covgenes.plots.marks import Box, Dot, Line, Mark, Part, Text
from covgenes.plots.style import print_style

__all__ = ["ONE_COLUMN", "TWO_COLUMNS", "Box", "Dot", "Drawing", "Line", "Mark", "Panel", "Part", "Text"]
ONE_COLUMN, TWO_COLUMNS = 243.0, 504.0  # 88 and 180 mm, with the margins


@dataclass
class Drawing:
    """A figure at its printed size. It shows itself in a notebook.

    Attributes
    ----------
    width, height
        In points, of which an inch has 72.
    caption
        What the figure shows, in a few sentences.
    """

    width: float
    height: float = 0.0
    caption: str = ""
    parts: list[Part] = field(default_factory=list, repr=False)
    panels: list[Panel] = field(default_factory=list, repr=False, kw_only=True)
    # In place of panels, a function may fill a whole figure, which Matplotlib then lays out.
    fill: Callable[[Figure], None] | None = field(default=None, repr=False, kw_only=True)
    _is_on_axes: bool = field(default=False, init=False, repr=False, compare=False)

    def add(self, *marks: Mark, hint: str = "", key: Hashable = None) -> None:
        self.parts.append(Part(marks, hint, key))

    def place(self, panel: "Drawing", x: float, y: float, letter: str = "") -> None:
        """Copy in another drawing and its caption, and grow downwards to hold it."""
        if letter:
            self.add(Text(x, y + 5, letter, 8, bold=True))
            y += 11
        self.parts += [replace(part, x=part.x + x, y=part.y + y) for part in panel.parts]
        self.panels += [each._replace(left=each.left + x, top=each.top + y) for each in panel.panels]
        self.height = max(self.height, y + panel.height)
        self.caption = " ".join(filter(None, [self.caption, f"({letter})" if letter else "", panel.caption]))

    def save(self, path: str | Path, *, dpi: int = 600) -> None:
        """Write the figure to a file. PDF and SVG are vectors with real text.

        Parameters
        ----------
        path
            Its ending chooses the format: ``.pdf``, ``.svg`` or ``.png``.
        dpi
            The resolution of a PNG.
        """
        path = Path(path)
        match path.suffix.lower():
            case ".pdf":
                write_pdf(self, path)
            case ".svg":
                path.write_text(self.svg(), encoding="utf-8")
            case ".png":
                with print_style():
                    as_figure(self).savefig(path, dpi=dpi, format="png")
            case _:
                raise InputError(f"path must end in .pdf, .svg or .png, which {path.name!r} does not.")

    def svg(self, links: Mapping[Hashable, str] | None = None) -> str:
        """The figure as an SVG element.

        Parameters
        ----------
        links
            The address that a click on a set opens, by the set's (contrast, collection, set_id).
        """
        return as_svg(self, links or {})

    def to_matplotlib(self) -> Figure:
        """A new Matplotlib figure to change, with an Axes for each panel."""
        return as_figure(self)

    def on(self, ax: Axes | None) -> "Drawing":
        """Draw a figure of one panel on Matplotlib axes, scaled to fit their place with its labels and its key.

        Parameters
        ----------
        ax
            The axes. With None, nothing is drawn.
        """
        if ax is not None:
            draw_on(self, ax)
            self._is_on_axes = True
        return self

    def _repr_svg_(self) -> str | None:
        return None if self._is_on_axes else self.svg()  # a notebook shows the axes' own figure
