"""The hits as a map, joined by the genes that they share."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from covgenes._core.wording import count
from covgenes.plots import colours, significance
from covgenes.plots.described_sets import Described, key_of, name_of
from covgenes.plots.dots import N_LISTED, listed
from covgenes.plots.drawing import ONE_COLUMN, Drawing, Panel
from covgenes.plots.fonts import SMALL
from covgenes.plots.graph_labels import place_labels
from covgenes.plots.graph_layout import arrange
from covgenes.plots.legends import Legend, swatch
from covgenes.plots.style import dot
from covgenes.plots.tooltips import tooltip

_MOST_NODES, _MOST_NEIGHBOURS, _MOST_PAIRS = 60, 3, 4
_LEAST_OVERLAP = 0.2  # of the smaller set


def draw_map(described: Described, contrast: str, most: int = N_LISTED) -> Drawing:
    numbered, hits = listed(described, contrast, most), described.leading(contrast)
    best = {key_of(row): row for row in [*numbered, *hits.head(_MOST_NODES).itertuples()]}
    rows = list(best.values())[: max(_MOST_NODES, len(numbered))]
    likeness = _likeness([described.members(key_of(row)) for row in rows])
    fills, legend, meaning = _colours(described, rows, hits)
    noun = "hit" if rows[0].qvalue <= described.fdr else "closest set"
    which = f"The best {len(rows)} of" if len(rows) < len(hits) else "The"
    caption = (
        f"{which} {count(len(hits), noun)}, numbered as in the dot plot. Larger dots are larger sets. Lines join each "
        f"to the {_MOST_NEIGHBOURS} with which it shares most genes, if they share {_LEAST_OVERLAP:.0%} of the smaller "
        f"set. {meaning}"
    ).strip()
    plot = partial(plot_map, rows=rows, n_numbered=len(numbered), likeness=likeness, fills=fills, legend=legend)
    width, height = _size(rows)
    return Drawing(width, height + 6 + legend.height, caption, panels=[Panel(plot, 0, 0, width, height)])


def plot_map(
    ax: Axes, rows: list[Any], n_numbered: int, likeness: np.ndarray, fills: list[str], legend: Legend
) -> None:
    """Places are in points at the printed size."""
    sizes, size = np.array([row.n_features for row in rows]), _size(rows)
    radii = np.maximum(6.5 * np.sqrt(sizes / sizes.max()), np.where(np.arange(len(rows)) < n_numbered, 4.4, 2.4))
    places = arrange(np.where(likeness > 0, 1.4 - likeness, np.inf), radii, size)
    ax.set(xlim=(0, size[0]), ylim=(size[1], 0))
    ax.set_axis_off()
    edges = np.argwhere(np.triu(likeness))
    widths = 0.35 + 1.5 * likeness[*edges.T]
    ax.add_collection(LineCollection(list(places[edges]), colors=colours.PALE, linewidths=widths, zorder=1))
    labels = place_labels(ax, [name_of(row) for row in rows[:n_numbered]], places, radii, size)
    for place, (row, (x, y)) in enumerate(zip(rows, places, strict=True)):
        artists: list[Any] = ax.plot(x, y, **dot(radii[place], fills[place], colours.WHITE))
        if place < n_numbered:
            ink = colours.INK if fills[place] == colours.PALE else colours.WHITE
            rank = ax.text(
                x, y, str(place + 1), size=SMALL, color=ink, weight="bold", ha="center", va="center_baseline"
            )
            artists += [rank, *labels[place]]
        tooltip(artists, significance.hint(row), key_of(row))
    legend.plot(ax, 1, 8)


def _size(rows: list[Any]) -> tuple[float, float]:
    return ONE_COLUMN, min(212, 60 + 12 * len(rows))


def _likeness(sets: list[list[str]]) -> np.ndarray:
    """Jaccard's index for the sets that are joined, and 0 for the others."""
    columns: dict[str, int] = {}
    places = [[columns.setdefault(feature, len(columns)) for feature in members] for members in sets]
    holds = np.zeros((len(sets), len(columns)))
    for row, own in zip(holds, places, strict=True):
        row[own] = 1
    shared, sizes = holds @ holds.T, holds.sum(axis=1)
    jaccard = shared / np.maximum(sizes + sizes[:, None] - shared, 1)
    jaccard[(shared < _LEAST_OVERLAP * np.minimum(sizes, sizes[:, None])) | np.eye(len(sets), dtype=bool)] = 0
    is_near = np.argsort(np.argsort(-jaccard, kind="stable"), kind="stable") < _MOST_NEIGHBOURS
    return jaccard * (is_near | is_near.T)


def _colours(described: Described, rows: list[Any], hits: pd.DataFrame) -> tuple[list[str], Legend, str]:
    """Each node's colour, the legend, and a sentence that explains them."""
    if rows[0].is_specific:
        kinds = [significance.specific_change(row) if row.is_specific else "" for row in rows]
        by_kind = {kind: colours.OF_CHANGE[row.specific_change] for kind, row in zip(kinds, rows, strict=True) if kind}
        if len(set(by_kind.values())) < len(by_kind):  # one change in several groups
            kinds = [f"coupling {row.specific_change}" if kind else "" for kind, row in zip(kinds, rows, strict=True)]
            by_kind = {kind: colours.OF_CHANGE[kind.split()[1]] for kind in kinds if kind}
        key = [(swatch(colour), kind) for kind, colour in sorted(by_kind.items())]
        title, others, meaning = "", "other hits", "Coloured sets differ more than the rest of the genome."
    else:
        kinds = [described.strongest_pair(key_of(row)) for row in rows]
        shared = [(pair, n) for pair, n in described.shared_pairs(hits) if pair in kinds][:_MOST_PAIRS]
        if not shared:
            return [colours.BLUE if rows[0].qvalue <= described.fdr else colours.PALE] * len(rows), Legend([], 0), ""
        by_kind = {pair: colours.series(number) for number, (pair, _) in enumerate(shared)}
        key = [(swatch(by_kind[pair]), f"{pair} ({n:,})") for pair, n in shared]
        title, others = "Most changed pair:", "another"
        meaning = "Sets of one colour have the same most changed pair; the key counts them."
    fills = [by_kind.get(kind, colours.PALE) for kind in kinds]
    key += [(swatch(colours.PALE), others)] * (colours.PALE in fills)
    return fills, Legend(key, ONE_COLUMN - 1, title), meaning
