"""PDF with an embedded font. It holds no date, so a rerun gives the same bytes."""

from pathlib import Path

from matplotlib.text import Text

from covgenes.plots._placed import Placed
from covgenes.plots.formats.artists import as_figure
from covgenes.plots.style import print_style


def write_pdf(drawing: Placed, path: Path) -> None:
    metadata = {"Title": path.stem, "Subject": drawing.caption, "Creator": "covgenes", "CreationDate": None}
    with print_style():
        figure = as_figure(drawing)
        if hasattr(Text, "set_fontfeatures"):  # Matplotlib 3.11 would embed a second font for the ff of "Effect"
            for text in figure.findobj(Text):
                text.set_fontfeatures(["-liga"])
        figure.savefig(path, format="pdf", metadata=metadata)
