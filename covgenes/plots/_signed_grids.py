"""Heatmaps of findings: against the contrasts, and against the columns of the sample table."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import chain, zip_longest
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from covgenes._core import kinds
from covgenes._core.wording import name_or_id
from covgenes._summary import words
from covgenes._summary.contrast import Summary
from covgenes.errors import InputError
from covgenes.plots import colours, fonts
from covgenes.plots.drawing import TWO_COLUMNS, Drawing
from covgenes.plots.style import dot
from covgenes.plots.tooltips import tooltip

N_ROWS = 24
_MOST_COLUMNS, _ROW = 30, 10
_SIGNS = {kinds.MORE_VARIABLE: 1, kinds.QUIETER: 1, kinds.LESS_VARIABLE: -1, kinds.NOISIER: -1}


class _Grid(NamedTuple):
    rows: Sequence[str]
    columns: Sequence[str]
    values: np.ndarray  # NaN where nothing was tested
    marks: Mapping[tuple[int, int], Any]  # the significant cells, each with the key of the set that a click opens
    scale: str
    limit: float
    remarks: Sequence[str] = ()  # right of each row

    def drawing(self, caption: str) -> Drawing:
        width = min(TWO_COLUMNS, 260 + 26 * len(self.columns) + 50 * any(self.remarks))
        return Drawing(width, _ROW * max(len(self.rows), 5) + 75, caption, fill=partial(_fill, self))


def draw_across_contrasts(summaries: Mapping[str, Summary], most: int = N_ROWS) -> Drawing:
    """The contrasts take turns to put their first findings among the rows."""
    shown = list(summaries.values())[:_MOST_COLUMNS]
    turns = chain(*zip_longest(*(list(summary)[:most] for summary in shown)))
    leaders: dict[tuple[str, str], Any] = {}
    for row in (row for row in turns if row and not words.is_whole_genome(row)):
        leaders.setdefault((row.collection, row.set_id), row)
    if not (keys := list(leaders)[:most]):
        raise InputError("results: no contrast has a finding.")
    values, marks = np.full((len(keys), len(shown)), np.nan), {}
    for column, summary in enumerate(shown):
        sets = summary.sets.set_index(["collection", "set_id"])
        for line, key in ((line, key) for line, key in enumerate(keys) if key in sets.index):
            own = sets.loc[key]
            values[line, column] = (
                _SIGNS.get(own["kind"], 0) / 2 if pd.isna(own["spread_ratio"]) else np.log2(own["spread_ratio"])
            )
            if own["qvalue"] <= summary.fdr:
                marks[line, column] = (summary.record.name, *key)
    splits = [summary.record.split for summary in shown]
    are_levels = len({split and split.name for split in splits}) == 1
    names = [
        split.level if split and are_levels else summary.record.name
        for split, summary in zip(splits, shown, strict=True)
    ]
    remarks = [verdict if isinstance(verdict := leaders[key].across_levels, str) else "" for key in keys]
    limit = float(np.clip(np.nanmax(np.abs(values)), 0.5, 2))
    grid = _Grid([leaders[key].name for key in keys], names, values, marks, "log2 of the spread ratio", limit, remarks)
    caption = (
        "The first findings of each contrast, and how they fare in the others. Orange varies more than in the "
        "reference, and purple less; a listed set has only the direction of its hits. A dot marks a hit, and a cross "
        "on grey a set that was not tested. A hit in one contrast and none in another is no difference between them."
    )
    return grid.drawing(caption + " The words on the right come from the test of that difference." * any(remarks))


def draw_associations(summary: Summary, most: int = N_ROWS) -> Drawing:
    """The findings come first, and then the sets that go best with any column."""
    table = summary.associations
    if table.empty:
        raise InputError(f"results: the contrast {summary.record.name!r} has no scores. Screen with 'modules'.")
    names = {row.set_id: name_or_id(row.set_name, row.set_id) for row in summary.sets.itertuples()}
    names |= {row.set_id: row.name for row in summary if not words.is_whole_genome(row)}
    first = [row.set_id for row in summary if not words.is_whole_genome(row)][: most // 2]
    ids = list(dict.fromkeys([*first, *table.drop_duplicates("column")["set_id"], *table["set_id"]]))[:most]
    table = table[table["set_id"].isin(ids)]
    table = table.assign(value=table["correlation"].fillna(np.sqrt(table["explained"])))
    columns = table.drop_duplicates("column").head(_MOST_COLUMNS)
    values, qvalues = (
        table.pivot(index="set_id", columns="column", values=name)
        .reindex(index=ids, columns=columns["column"])
        .to_numpy(float)
        for name in ("value", "qvalue")
    )
    headings = [
        f"{row.column}: {row.rises_with}"
        if isinstance(row.rises_with, str)
        else row.column + " (levels)" * pd.isna(row.correlation)
        for row in columns.itertuples()
    ]
    marks = dict.fromkeys(map(tuple, np.argwhere(qvalues <= summary.fdr)))
    return _Grid([names[each] for each in ids], headings, values, marks, "Correlation", 1).drawing(
        f"Scores against the columns of the sample table. All but {summary.record.group_by} are taken within the "
        "groups. A column of several levels has its multiple correlation, which has no sign. "
        f"A dot marks q of {summary.fdr:g} or less."
    )


def _fill(grid: _Grid, figure: Figure) -> None:
    ax = figure.subplots()
    scale = LinearSegmentedColormap.from_list("", colours.PURPLE_TO_ORANGE, 41).with_extremes(bad=colours.PALE)
    mesh = ax.pcolormesh(grid.values, cmap=scale, vmin=-grid.limit, vmax=grid.limit, edgecolors=colours.WHITE, lw=0.5)
    lines, columns = np.nonzero(np.isnan(grid.values))
    ax.plot(columns + 0.5, lines + 0.5, "x", color=colours.QUIET, markersize=3.5)
    for (line, column), key in grid.marks.items():
        marker = ax.plot(column + 0.5, line + 0.5, **dot(1.8, colours.INK, colours.WHITE))
        tooltip(marker, f"{grid.columns[column]}: {grid.rows[line]}", key)
    ax.set_yticks(np.arange(len(grid.rows)) + 0.5, [fonts.fit(name, 170) for name in grid.rows], size=fonts.SIZE)
    headings = [fonts.fit(name, 75) for name in grid.columns]
    ax.set_xticks(
        np.arange(len(headings)) + 0.5, headings, rotation=45, ha="left", rotation_mode="anchor", size=fonts.SIZE
    )
    ax.set(frame_on=False, ylim=(len(grid.rows), 0))
    ax.tick_params(length=0, top=False, labeltop=True, labelbottom=False)
    for line, remark in enumerate(grid.remarks):
        ax.text(1.02, line + 0.5, remark, va="center", transform=ax.get_yaxis_transform())
    figure.colorbar(mesh, label=grid.scale, shrink=0.5, aspect=14, ticks=MaxNLocator(4)).outline.set_visible(False)
