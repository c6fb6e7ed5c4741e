"""Sets against contrasts, as a matrix of dots."""

from collections.abc import Hashable, Mapping, Sequence
from functools import partial
from itertools import chain, zip_longest
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from covgenes._tables import leading
from covgenes.errors import InputError
from covgenes.plots import colours, fonts, significance
from covgenes.plots.described_sets import Described, key_of, name_of
from covgenes.plots.drawing import ONE_COLUMN, TWO_COLUMNS, Drawing, Panel
from covgenes.plots.legends import Legend
from covgenes.plots.style import dot, margin_text
from covgenes.plots.tooltips import tooltip

N_ROWS = 20
_MOST_COLUMNS = 26
_NAMES, _LINE, _RADIUS = 140, 7, 3.4
_RING = dot(_RADIUS + 1.6, colours.WHITE, colours.series(1), markeredgewidth=0.9)
_MISS = dot(1.5, colours.WHITE, colours.GREY)


class Cell(NamedTuple):
    qvalue: float
    is_ringed: bool = False
    hint: str = ""
    key: Hashable = None


def dot_grid(
    rows: Sequence[str], columns: Sequence[str], cells: Mapping[tuple[int, int], Cell], fdr: float, ring: str = ""
) -> Drawing:
    """`cells` goes by the numbers of the row and the column, and `ring` says what a ring around a dot means."""
    width = ONE_COLUMN if len(columns) <= 8 else TWO_COLUMNS
    step = min((width - _NAMES - 4) / len(columns), 56)
    is_flat = all(fonts.width(name) <= step - 3 for name in columns)
    step = step if is_flat else min(step, 20)
    names, lines = [fonts.fit(name, 80) for name in columns], [fonts.wrap(name, _NAMES - 2) for name in rows]
    top, height = 12 if is_flat else max(map(fonts.width, names)) + 6, sum(_LINE * len(own) + 5 for own in lines)
    plot = partial(plot_grid, rows=lines, columns=names, cells=cells, fdr=fdr, ring=ring, rotation=0 if is_flat else 90)
    return Drawing(width, top + height + 24, panels=[Panel(plot, _NAMES + 4, top, step * len(columns), height)])


def plot_grid(
    ax: Axes,
    rows: list[list[str]],
    columns: list[str],
    cells: Mapping[tuple[int, int], Cell],
    fdr: float,
    ring: str,
    rotation: float,
) -> None:
    """Each row's name comes as its lines. y runs downwards, in points at the printed size."""
    heights = np.array([_LINE * len(lines) + 5 for lines in rows])
    middles, shade = (
        heights.cumsum() - heights / 2,
        significance.Evidence.of([cell.qvalue for cell in cells.values()], fdr),
    )
    for lines, middle in zip(rows, middles, strict=True):
        ax.axhline(middle, color=colours.GRID)
        for k, line in enumerate(lines):
            margin_text(ax, -4, middle + _LINE * (k - (len(lines) - 1) / 2), line, ha="right")
    for (row, column), cell in sorted(cells.items()):
        styles = [dot(_RADIUS, shade.fill(cell.qvalue), colours.INK) if cell.qvalue <= fdr else _MISS]
        for style in [_RING] * cell.is_ringed + styles:
            tooltip(ax.plot(column, middles[row], **style), cell.hint, cell.key)
    ax.set(xlim=(-0.5, len(columns) - 0.5), ylim=(heights.sum(), 0), yticks=[], frame_on=False)
    ax.xaxis.tick_top()
    ax.tick_params(length=0, labelsize=fonts.SIZE)
    ax.set_xticks(range(len(columns)), columns, rotation=rotation)
    shade.bar(ax, -_NAMES - 3, 8)
    key = [(_MISS, "not significant")] + [(_RING, ring)] * any(cell.is_ringed for cell in cells.values())
    Legend(key, ONE_COLUMN - 84).plot(ax, 80 - _NAMES, 8)


def draw_contrasts(described: Described, most: int = N_ROWS) -> Drawing:
    """The contrasts take turns to put their best distinct hits among the rows."""
    contrasts, fdr = described.contrasts[:_MOST_COLUMNS], described.fdr
    hits = [rows[rows["qvalue"] <= fdr] for rows in map(described.leading, contrasts)]
    turns = zip_longest(*(leading.distinct(rows).head(most).itertuples() for rows in hits))
    names = {(row.collection, row.set_id): name_of(row) for row in chain(*turns) if row}
    places = {key: place for place, key in enumerate(list(names)[:most])}
    if not places:
        raise InputError("results: no contrast has a hit.")
    chosen = described.gene_sets[described.gene_sets["set_id"].isin([set_id for _, set_id in places])]
    tested = chosen[chosen["qvalue"].notna()].assign(is_specific=False)
    cells: dict[tuple[int, int], Cell] = {}
    for row in chain(leading.all_hits(chosen, fdr).itertuples(), tested.itertuples()):
        if (row.collection, row.set_id) in places and row.contrast in contrasts:
            cell = Cell(row.qvalue, row.is_specific, f"{row.contrast}: {significance.hint(row)}", key_of(row))
            cells.setdefault((places[row.collection, row.set_id], contrasts.index(row.contrast)), cell)
    drawing = dot_grid([names[key] for key in places], contrasts, cells, fdr, "more than the rest of the genome")
    which = "each contrast" if len(contrasts) == len(described.contrasts) else f"the first {len(contrasts)} contrasts"
    drawing.caption = (
        f"The leading distinct hits of {which}, and how they fared in the others. q is the set-specific test's for "
        "a ringed dot, and otherwise the least of the contrast's methods. A gap is a set that was not tested. "
        "A set that is significant in only one of two contrasts need not differ between them."
    )
    return drawing
