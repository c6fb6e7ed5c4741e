"""The leading distinct hits as a dot plot."""

from functools import partial
from itertools import groupby
from typing import Any

from matplotlib.axes import Axes
from matplotlib.patches import ConnectionPatch

from covgenes._core.wording import count, probability
from covgenes._tables import leading
from covgenes.errors import InputError
from covgenes.plots import colours, fonts, significance
from covgenes.plots.described_sets import Described, key_of, name_of
from covgenes.plots.drawing import ONE_COLUMN, Drawing, Panel
from covgenes.plots.fonts import SMALL
from covgenes.plots.legends import Legend
from covgenes.plots.style import dot, margin_text, round_ticks, shifted
from covgenes.plots.tooltips import tooltip

N_LISTED = 10
_LEFT, _RIGHT = 149, 30  # the margins, for the names and for the q-values
_NAMES = 12 - _LEFT  # where they begin
_LINE, _HEADING = 7, 14


def listed(described: Described, contrast: str, most: int = N_LISTED) -> list[Any]:
    """The rows that the dot plot numbers, and the map and the figure files name by those numbers."""
    if most < 1:
        raise InputError(f"most must be 1 or more, not {most}.")
    rows = list(leading.distinct(described.leading(contrast)).head(most).itertuples())
    if not rows:
        raise InputError(f"results: the contrast {contrast!r} has no hit and no described set.")
    return rows


def draw_dots(described: Described, contrast: str, most: int = N_LISTED) -> Drawing:
    rows = listed(described, contrast, most)
    n_headings = len(list(groupby(_heading(row, described.fdr) for row in rows)))
    height = _HEADING * n_headings + sum(_LINE * len(_name(row)) + 11 for row in rows) + 2
    panel = Panel(partial(plot_dots, described=described, rows=rows), _LEFT, 0, ONE_COLUMN - _LEFT - _RIGHT, height)
    return Drawing(ONE_COLUMN, height + 34, _caption(described, contrast, rows), panels=[panel])


def plot_dots(ax: Axes, described: Described, rows: list[Any]) -> None:
    """y runs downwards, in points at the printed size."""
    fdr, sizes, y = described.fdr, [row.n_features for row in rows], 0.0
    effects = [row.effect_size if row.effect_size > 0 else 0 for row in rows]
    shade = significance.Evidence.of([row.qvalue for row in rows], fdr)
    for heading, section in groupby(enumerate(rows), lambda each: _heading(each[1], fdr)):
        _plot_heading(ax, heading, y)
        y += _HEADING
        for place, row in section:
            name, height = _name(row), _LINE * len(_name(row)) + 11
            middle, radius = y + height / 2, significance.radius(row.n_features, max(sizes))
            margin_text(ax, _NAMES - 3.5, y + 5, str(place + 1), size=SMALL, color=colours.QUIET, ha="right")
            texts = [margin_text(ax, _NAMES, y + 5 + _LINE * k, line) for k, line in enumerate(name)]
            margin_text(ax, _NAMES, y + height - 6, _note(described, row), size=SMALL, color=colours.QUIET)
            margin_text(ax, _RIGHT - 1, middle, probability(row.qvalue), side=1, ha="right")
            head = dot(radius, shade.fill(row.qvalue), colours.INK, linestyle="-", markevery=[1])
            lollipop = ax.plot([0, effects[place]], [middle, middle], color=colours.GREY, **head)
            tooltip([*lollipop, *texts], significance.hint(row), key_of(row))
            y += height
    ax.set(xlim=(0, 1.12 * max(effects) or 1), ylim=(y + 2, 0), yticks=[], xlabel="Effect size")
    ax.spines["left"].set_visible(False)
    ax.grid(axis="x")
    round_ticks(ax.xaxis)
    if rows[0].qvalue <= fdr:
        shade.bar(ax, _NAMES, 8)
    ends = sorted({min(sizes), max(sizes)})
    samples = [(dot(significance.radius(size, ends[-1]), colours.WHITE, colours.INK), f"{size:,}") for size in ends]
    Legend(samples, -_NAMES, "Features").plot(ax, _NAMES, 27)


def _plot_heading(ax: Axes, heading: str, y: float) -> None:
    ax.axhspan(y, y + 12, color=colours.WHITE, linewidth=1)  # hides the grid
    margin_text(ax, -_LEFT, y + 5.5, heading, weight="bold")
    margin_text(ax, _RIGHT - 1, y + 5.5, "q", side=1, weight="bold", ha="right")
    start, end = (shifted(ax, ax.get_yaxis_transform(), right) for right in (-_LEFT, _RIGHT))
    ax.add_artist(ConnectionPatch((0, y + 12), (1, y + 12), start, end, color=colours.INK, linewidth=0.5))


def _heading(row: Any, fdr: float) -> str:
    if row.qvalue > fdr:
        return "No set is significant; these came closest"
    if row.is_specific:
        return "Differ more than the rest of the genome"
    return "Differ in coupling" if row.method == leading.COUPLING else "Differ in covariance"


def _name(row: Any) -> list[str]:
    return fonts.wrap(name_of(row), -_NAMES - 6)


def _note(described: Described, row: Any) -> str:
    """A line on what changed."""
    change = significance.change(row) or described.strongest_pair(key_of(row))
    note = " · ".join(filter(None, [change, count(row.n_similar, "similar set") if row.n_similar else ""]))
    return fonts.fit(note, -_NAMES - 6, SMALL)


def _caption(described: Described, contrast: str, rows: list[Any]) -> str:
    hits = described.leading(contrast)
    counted = count(len(hits), "hit")
    if rows[0].is_specific and rows[-1].is_specific:
        counted = count(hits["is_specific"].sum(), "set-specific hit")
    tests = [row.method for row in rows]
    source = " or ".join("the set-specific test" if name == leading.SPECIFIC else name for name in dict.fromkeys(tests))
    if rows[0].qvalue > described.fdr:
        opening = "The sets that came closest to significance; they may well be chance."
    elif len(hits) == 1:
        opening = f"The only hit at a false discovery rate of {described.fdr:g}."
    else:
        opening = (
            f"The {'best' if len(rows) == 1 else f'{len(rows)} leading'} of {counted} at a false "
            f"discovery rate of {described.fdr:g}, with sets that share most of their genes counted as one."
        )
    kinds = {bool(significance.change(row)) for row in rows}
    beneath = " or ".join(
        ["the change in its coupling"] * (True in kinds) + ["its most changed pair"] * (False in kinds)
    )
    return (
        f"{opening} Under each name is {beneath}. The effect size is the typical difference in covariance, "
        f"with unit variances; q is from {source}."
    )
