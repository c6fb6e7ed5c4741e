"""The samples along the axes that carry a genome-wide difference."""

from collections import Counter
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from covgenes._core.provenance import as_record
from covgenes._core.record import ContrastRecord
from covgenes.errors import InputError
from covgenes.plots import colours, fonts
from covgenes.plots.drawing import ONE_COLUMN, TWO_COLUMNS, Drawing, Panel
from covgenes.plots.fonts import SMALL
from covgenes.plots.legends import Legend, colour_bar, swatch
from covgenes.plots.style import number, round_ticks, shifted

_MOST_PANELS, _MOST_LEVELS = 4, 7
_Key = Callable[[Axes, float, float], None] | None


def draw_genome_wide(notes: ContrastRecord | Mapping[str, Any]) -> Drawing:
    """Draw a panel for each group of a contrast, all on one scale."""
    record = as_record(notes)
    if not (found := record.genome_wide):
        raise InputError("results: the run did not describe this contrast's genome-wide difference.")
    groups = record.groups[:_MOST_PANELS]
    width = ONE_COLUMN if len(groups) == 2 else TWO_COLUMNS
    room = min((width - 26) / len(groups), 130)
    fills, key, below = _colours(found["colour"], found["labels"], width - 24)
    drawing = Drawing(width, room + 32 + below)
    for place, name in enumerate(groups):
        title = fonts.fit(name, room - 8, bold=True)
        plot = partial(plot_components, found=found, group=place, title=title, fills=fills, key=key)
        drawing.panels.append(Panel(plot, 24 + room * place, 19, room - 8, room - 9))
    which = "that carry most of the genome-wide difference" if found["carried"] else "that vary most"
    drawing.caption = (
        f"The two principal components within groups {which}, with their shares of each group's variance. "
        "A group that spreads further along one has its genes more tied to it."
    )
    if found["colour"]:
        drawing.caption += f" Colour is {found['colour']['name']}, the column that goes best with them."
    if len(record.groups) > len(groups):
        drawing.caption += f" The first {len(groups)} groups are shown."
    return drawing


def plot_components(ax: Axes, found: Mapping[str, Any], group: int, title: str, fills: list[str], key: _Key) -> None:
    """Plot one group's samples, on the scale of all. The first group's panel has the y axis and the key."""
    axes, own = found["axes"][:2], np.array(found["labels"]) == group
    scores = np.array([axis["scores"] for axis in axes]).T
    ax.update_datalim(scores)
    ax.scatter(scores[own, 0], scores[own, 1], 3.2**2, np.array(fills)[own], alpha=0.8, linewidths=0)
    ax.set_title(title, pad=12)
    shares = ", ".join(f"PC{axis['number']}: {axis['variance'][group]:.0%}" for axis in axes)
    ax.text(0.5, 1, shares, size=SMALL, color=colours.QUIET, ha="center", transform=shifted(ax, ax.transAxes, 0, 4))
    for axis, component in zip((ax.xaxis, ax.yaxis), axes, strict=True):
        axis.set_label_text(f"Component {component['number']}")
        round_ticks(axis, 5)
    ax.yaxis.set_visible(group == 0)
    ax.spines["left"].set_visible(group == 0)
    if key and group == 0:
        key(ax, 0, 28)


def _colours(column: Mapping[str, Any] | None, labels: list[int], room: float) -> tuple[list[str], _Key, float]:
    """Each sample's colour, what draws their key, and its height."""
    if not column:
        return [colours.series(label) for label in labels], None, 0
    name = fonts.fit(column["name"], 110, SMALL)
    if column["numeric"]:
        values = np.array(column["values"], float)
        low, high = np.nanmin(values), np.nanmax(values)
        bar = partial(colour_bar, title=name, scale=colours.PALE_TO_BLUE, ends=[number(v, ".4g") for v in (low, high)])
        return colours.shades(colours.PALE_TO_BLUE, values, low, high), bar, 18
    commonest = Counter(filter(None, column["values"])).most_common(_MOST_LEVELS)
    by_level = {level: colours.series(place + 2) for place, level in enumerate(sorted(dict(commonest)))}
    fills = [by_level.get(level, colours.PALE) for level in column["values"]]
    levels = [*by_level.items(), *[("other or missing", colours.PALE)] * (colours.PALE in fills)]
    legend = Legend([(swatch(fill), level) for level, fill in levels], room, f"{name}:")
    return fills, legend.plot, legend.height + 4
