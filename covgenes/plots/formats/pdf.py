"""PDF with an embedded font. It holds no date, so a rerun gives the same bytes."""

from pathlib import Path
from typing import TYPE_CHECKING

from matplotlib.text import Text

from covgenes.plots.formats.artists import as_figure
from covgenes.plots.style import print_style

if TYPE_CHECKING:
    from covgenes.plots.drawing import Drawing


def write_pdf(drawing: "Drawing", path: Path) -> None:
    metadata = {"Title": path.stem, "Subject": drawing.caption, "Creator": "covgenes", "CreationDate": None}
    with print_style():
        figure = as_figure(drawing)
        if hasattr(Text, "set_fontfeatures"):  # Matplotlib 3.11 would embed a second font for the ff of "Effect"
            for text in figure.findobj(Text):
                text.set_fontfeatures(["-liga"])
        figure.savefig(path, format="pdf", metadata=metadata)
