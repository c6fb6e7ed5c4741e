"""The modules at a glance: each one's coupling in one group against the other."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from covgenes._core.wording import count
from covgenes._summary.couplings import Couplings
from covgenes.errors import InputError
from covgenes.plots import colours, fonts, significance
from covgenes.plots.described_sets import Described, key_of, name_of
from covgenes.plots.dots import N_LISTED
from covgenes.plots.drawing import ONE_COLUMN, Drawing, Panel
from covgenes.plots.fonts import SMALL
from covgenes.plots.legends import Legend, swatch
from covgenes.plots.style import dot, round_ticks
from covgenes.plots.tooltips import tooltip

_LEFT, _SIDE, _LINE = 27, ONE_COLUMN - 30, 7
_MOST_LINKED, _MOST_DRAWN = 60, 1_500  # every dot takes room on the page
_POINTER = {"arrowstyle": "-", "color": colours.GREY, "linewidth": 0.3, "patchA": None, "shrinkA": 0}
_OF_OTHERS = colours.BLUE  # a hit whose surest difference is not between the two groups that are drawn
_TYPICAL: dict[str, Any] = {"color": colours.INK, "linestyle": (0, (3, 2))}


def draw_modules(described: Described, contrast: str, most: int = N_LISTED) -> Drawing:
    if not (found := described.couplings(contrast)):
        raise InputError(f"results: the contrast {contrast!r} has no result of coupling. Screen with 'modules'.")
    first, second = found.pair
    changes = [(swatch(colours.OF_CHANGE[change]), f"{change} in {second}") for change in ("gained", "lost")]
    if not found.are_of_pair(found.hits).all():
        changes.append((swatch(_OF_OTHERS), "hit in other groups"))
    legend = Legend([*changes, (swatch(colours.PALE), "no hit"), (_TYPICAL, f"typical {found.noun}")], _SIDE)
    caption = (
        f"The mean {found.design.coupling_measure} of each of {count(len(found.tested), found.noun)} in {first} and in "
        f"{second}. On the solid line they are equal, and the dashed one is the typical change. Hits at a false "
        f"discovery rate of {found.fdr:g} are coloured, and the leading ones named."
    )
    if found.were_found_here:
        caption += " Modules were chosen for being correlated in these samples, so both levels read high."
    panel = Panel(partial(plot_modules, found=found, most=most, legend=legend), _LEFT, 2, _SIDE, _SIDE)
    return Drawing(ONE_COLUMN, _SIDE + 30 + legend.height, caption, panels=[panel])


def plot_modules(ax: Axes, found: Couplings, most: int, legend: Legend) -> None:
    numbered = found.listed.head(most if len(found.hits) else 0)
    hits = found.hits.drop(numbered.index)
    every, named, others = (found.levels(rows).to_numpy() for rows in (found.tested, numbered, hits))
    margin = max(0.06 * np.ptp(every), 0.02)
    ends = np.array([every.min() - margin, every.max() + margin])
    typical = np.median(every[:, 1] - every[:, 0])
    within = ends + [max(-typical, 0), -max(typical, 0)]  # noqa: RUF005  (arrays add)
    ax.plot(ends, ends, color=colours.GREY)
    ax.plot(within, within + typical, **_TYPICAL)
    rest = every[len(found.hits) :]
    ax.plot(*rest[:: len(rest) // _MOST_DRAWN + 1].T, **dot(1.1, colours.PALE), zorder=1)
    fills = found.hits["coupling_change"].map(colours.OF_CHANGE).where(found.are_of_pair(found.hits), _OF_OTHERS)
    for fill, unlinked in hits.iloc[_MOST_LINKED:].groupby(fills):
        ax.plot(*found.levels(unlinked).to_numpy().T, **dot(1.6, str(fill)))
    for row, place in zip(hits.itertuples(), others[:_MOST_LINKED], strict=False):
        tooltip(ax.plot(*place, **dot(1.6, fills[row.Index])), significance.hint(row), key_of(row))
    _plot_named(ax, list(numbered.assign(fill=fills[numbered.index]).itertuples()), named)
    x_name, y_name = (fonts.fit(f"Mean {found.design.coupling_measure} in {group}", _SIDE) for group in found.pair)
    ax.set(xlim=ends, ylim=ends, xlabel=x_name, ylabel=y_name)
    for axis in (ax.xaxis, ax.yaxis):
        round_ticks(axis, 6)
    legend.plot(ax, 0, 28)


def _plot_named(ax: Axes, rows: list[Any], places: np.ndarray) -> None:
    """Names stand in the two corners that are far from the diagonal, each on the side of its dot."""
    for gains in (True, False):
        own = [number for number, (x, y) in enumerate(places) if (y > x) == gains]
        for line, number in enumerate(sorted(own, key=lambda number: places[number, 1], reverse=gains)):
            row, step = rows[number], (line + 0.7) * _LINE / _SIDE
            name = fonts.fit(f"{number + 1} {name_of(row).partition(' (')[0]}", 0.37 * _SIDE, SMALL)
            corner = (0.015, 1 - step) if gains else (0.995, step)
            pointer = _POINTER | {"relpos": (int(gains), 0.5)}
            label = ax.annotate(name, places[number], corner, textcoords="axes fraction", arrowprops=pointer)
            label.set(size=SMALL, ha="left" if gains else "right", va="center", zorder=1.5)
            marker = ax.plot(*places[number], **dot(2.4, row.fill, colours.INK))
            tooltip([*marker, label], significance.hint(row), key_of(row))
