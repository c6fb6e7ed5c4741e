"""What is shown of one set. The page and the printed figure both take it from here."""

from copy import copy
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from covgenes._core.wording import count, probability
from covgenes._tables.leading import COUPLING, SPECIFIC
from covgenes.plots import colours, fonts, pairs, significance
from covgenes.plots.described_sets import Described, key_of, name_of
from covgenes.plots.deviations import draw_spreads
from covgenes.plots.drawing import TWO_COLUMNS, Drawing, Text
from covgenes.plots.fonts import LARGE
from covgenes.plots.groups import Grouped, correlation_matrix, drawable, rows_by_group
from covgenes.plots.heatmaps import Heatmaps
from covgenes.plots.pair_graph import WIDTH, draw_pairs

if TYPE_CHECKING:
    from anndata import AnnData

MAX_GENES, MAX_POINTS = 25, 300
MAINLY = 2 / 3  # the share from which a difference is called mainly variances, or mainly correlations
_MOST_GROUPS, _MOST_SPREADS, _MOST_CANDIDATES = 3, 14, 1_000


class Views:
    """A contrast's matrix as it is, and as the local part of the set-specific test sees it."""

    def __init__(self, matrix: "AnnData"):
        self.matrix, self.plain = matrix, Grouped(matrix, groups=drawable(matrix))

    @cached_property
    def local(self) -> Grouped:
        from covgenes.stats.specific import local_view

        groups, view = list(rows_by_group(self.matrix).values()), copy(self.plain)
        rows, view.values = np.concatenate(groups), np.zeros(self.matrix.shape)
        view.values[rows] = local_view(self.matrix.X[rows].T, list(map(len, groups))).T
        return view


class Portrait:
    """`row` is the set's row of `Described.leading`, or another with `is_specific`."""

    def __init__(self, described: Described, views: Views, row: Any):
        self.row, self._views = row, views
        self.pairs, self._members = described.pairs(key_of(row)), described.members(key_of(row))
        self._names, self._hubs = described.labels(key_of(row)), described.hubs(key_of(row))
        self._record = described.records[row.contrast]
        self._design = self._record.design
        top = self.pairs[0] if self.pairs else row._asdict()
        self._is_local, self._compared = top.get("seen_as") == "local", (top["group_1"], top["group_2"])
        names, shown = list(views.plain.rows), {*self._compared, row.group_1, row.group_2}
        shows_all = len(names) <= _MOST_GROUPS and not self._design.has_trait
        self._groups = [name for name in names if shows_all or name in shown]

    @property
    def _view(self) -> Grouped:
        return self._views.local if self._is_local else self._views.plain

    @property
    def is_of_variances(self) -> bool:
        """Tell whether variances carry the change, which they never do for a test that ignores them."""
        return self.row.variance_share >= MAINLY and self.row.method not in (SPECIFIC, COUPLING)

    @property
    def has_variances(self) -> bool:
        return self.row.variance_share > 1 - MAINLY

    @cached_property
    def _leading(self) -> list[str]:
        """In a large set, a pair that stands out may belong to features whose shares do not."""
        of_pairs = chain(*((pair["feature_1"], pair["feature_2"]) for pair in self.pairs[:6]))
        return list(dict.fromkeys([*of_pairs, *self._members[:MAX_GENES]]))[:MAX_GENES]

    def heatmaps(self) -> tuple[Heatmaps, str]:
        """Return the heatmaps and their caption."""
        is_coupling = self.row.method == COUPLING
        view = self._views.plain if is_coupling else self._view
        if is_coupling and self._hubs:
            columns, which = view.every_column(self._hubs[:MAX_GENES]), "its hub genes"
        elif self.row.is_specific:
            columns, which = self._most_changed(view), "those whose correlations change most"
        else:
            columns, which = view.every_column(self._leading), "those of the top pairs, then those that differ most"
        caption = (
            "Correlations as the set-specific test saw them, with the genome-wide axes of variation taken out"
            if self._is_local and not is_coupling
            else f"{self._design.pair_measure.capitalize()} in each group"
        )
        if self.row.n_features > len(columns):
            caption += f", for {len(columns)} of {self.row.n_features:,} features: {which}"
        caption += ". Red features rise together, and blue ones move oppositely. All panels have one order."
        draw = Heatmaps.of_cells if self._design.of_cells else Heatmaps.of
        return draw(view.take(columns, self._groups), view.labels(columns, self._names), self._compared), caption

    def scatters(self, most: int) -> tuple[list[pairs.Scatter], str]:
        """Return the scatter plots and their caption."""
        chosen = [(pair["feature_1"], pair["feature_2"]) for pair in self.pairs[:most]]
        panels = pairs.scatters(self._view, chosen, self._groups, MAX_POINTS, self._names)
        caption = (
            f"The most changed pairs. A point is a {self._design.point}, and an ellipse spans two standard "
            "deviations of its group."
        )
        if self._is_local:
            caption += " Values are standardized, with the genome-wide axes taken out."
        elif self._design.of_cells:
            caption += " Values are centred within donors."
        if any(panel.is_variance for panel in panels):
            caption += " A feature on its own shows a change in its variance."
        if any(len(self._views.plain.rows[name]) > MAX_POINTS for name in self._groups):
            caption += f" At most {MAX_POINTS} points of a group are drawn."
        return panels, caption + " The covariates' effect has been removed." * bool(self._record.covariates)

    def network(self) -> Drawing:
        return draw_pairs(self.pairs, self._names)

    def spreads(self, width: float) -> Drawing:
        """The features of the top pairs where those carry the change, and otherwise any; most changed first."""
        study = self._views.plain
        columns = study.every_column(self._leading if self.row.pattern == "few pairs" else self._members)
        described = study.take(columns, [self.row.group_1, self.row.group_2])
        first, second = (group.values.std(axis=0, ddof=1) for group in described)
        change = np.abs(second - first) / np.maximum(first + second, 1e-300)
        columns = columns[np.argsort(-change, kind="stable")[:_MOST_SPREADS]]
        drawing = draw_spreads(study.take(columns, self._groups), study.labels(columns, self._names), width)
        if self.row.n_features > len(columns):
            among = "leading features" if self.row.pattern == "few pairs" else "features"
            drawing.caption = f"Standard deviations of the {len(columns)} {among} whose variance changes most."
        return drawing

    def drawing(self) -> Drawing:
        """Draw the heatmaps for print, above the network and either the variances or the strongest pairs."""
        row, name = self.row, fonts.fit(name_of(self.row), TWO_COLUMNS - 2, LARGE, bold=True)
        test = "the set-specific test" if row.is_specific else row.method
        facts = [row.set_id] * (row.set_id != name_of(row)) + [count(row.n_features, "feature")]
        facts += [
            f"q = {probability(row.qvalue)} by {test}",
            significance.change(row),
        ]
        facts = list(
            filter(None, [*facts, "shown without the genome-wide axes" * (self._is_local and row.is_specific)])
        )
        drawing = Drawing(TWO_COLUMNS, caption=f"{name_of(row)}: {', '.join(facts)}.")
        subtitle = fonts.fit(" · ".join(facts), TWO_COLUMNS - 2)
        drawing.add(Text(0, 5, name, LARGE, bold=True), Text(0, 15, subtitle, colour=colours.QUIET))
        heatmaps, caption = self.heatmaps()
        drawing.place(_captioned(heatmaps.drawing(), caption), 0, 23, "a")
        top, left = drawing.height + 2, WIDTH + 14
        drawing.place(self.network(), 0, top, "b")
        if self.is_of_variances:
            drawing.place(self.spreads(TWO_COLUMNS - left), left, top, "c")
        else:
            panels, caption = self.scatters(2)
            drawing.place(_captioned(pairs.as_drawing(panels, TWO_COLUMNS - left), caption), left, top, "c")
        drawing.caption += " Features and pairs were picked because they differ most, so they overstate the difference."
        return drawing

    def _most_changed(self, view: Grouped) -> np.ndarray:
        """Choose features by dropping those whose correlations with the rest have changed least."""
        columns = view.every_column(list(dict.fromkeys([*self._leading, *self._members[:_MOST_CANDIDATES]])))
        first, second = (correlation_matrix(group.values) for group in view.take(columns, self._compared))
        changes, kept = np.nan_to_num(second - first) ** 2, np.arange(len(columns))
        while len(kept) > MAX_GENES:
            order = np.argsort(-changes[np.ix_(kept, kept)].sum(axis=0), kind="stable")
            kept = kept[order[: max(MAX_GENES, len(kept) * 2 // 3)]]
        return columns[kept]


def _captioned(drawing: Drawing, caption: str) -> Drawing:
    drawing.caption = caption
    return drawing
