"""A Drawing as a Matplotlib figure."""

from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D

from covgenes.plots._placed import Placed
from covgenes.plots.style import print_style
from covgenes.plots.tooltips import tooltip

_MARGIN = 3


def as_figure(drawing: Placed) -> Figure:
    width, height = drawing.width + 2 * _MARGIN, drawing.height + 2 * _MARGIN
    to_fractions = Affine2D().translate(_MARGIN, _MARGIN - height).scale(1 / width, -1 / height)
    with print_style():
        figure = Figure((width / 72, height / 72), layout="constrained" if drawing.fill else None)
        if drawing.fill:
            drawing.fill(figure)
        for plot, left, top, across, down in drawing.panels:
            x, y = to_fractions.transform((left, top + down))
            plot(ax := figure.add_axes((x, y, across / width, down / height)))
            for artist in ax.get_children():  # a dot at the edge stays whole, and the files are smaller
                artist.set_clip_on(False)
        for part in drawing.parts:
            for mark in part.marks:
                artist = figure.add_artist(mark.artist())
                artist.set(transform=Affine2D().translate(part.x, part.y) + to_fractions + figure.transFigure, zorder=1)
                tooltip([artist], part.hint, part.key)
    return figure
