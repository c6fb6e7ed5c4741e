"""One set's correlations, group by group."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

from covgenes.errors import InputError, examples
from covgenes.plots import fonts
from covgenes.plots.canvas import Canvas, Spec, label, named_ticks, scale, titled
from covgenes.plots.colours import BLUE_TO_RED, PALE, PURPLE_TO_ORANGE
from covgenes.plots.drawing import TWO_COLUMNS, Drawing, Panel
from covgenes.plots.fonts import SMALL
from covgenes.plots.groups import Group, Grouped, correlation_matrix
from covgenes.plots.legends import colour_bar
from covgenes.plots.style import margin_text, number, shifted

if TYPE_CHECKING:
    from anndata import AnnData

_GAP = 7  # points between printed panels


def correlation_heatmaps(
    adata: "AnnData",
    features: Sequence[str],
    *,
    group_by: str = "group",
    groups: Sequence[str] | None = None,
    compare: tuple[str, str] | None = None,
) -> Spec:
    """Each group's correlation matrix and the difference of two, with the features in one clustered order.

    Parameters
    ----------
    adata
        Samples by features, on a log scale. Features are labelled by ``var["symbol"]`` if there is one.
    features
        Ids from `adata.var_names`, or symbols; a symbol stands for all its features. The labels stay legible
        up to about 30.
    group_by, groups
        The column of `obs` that holds the groups, and the ones to show; by default, all.
    compare
        The last panel shows the second of these groups less the first. By default they are the two whose
        correlations differ most.
    """
    study = Grouped(adata, group_by, groups)
    columns = study.every_column(features)
    return Heatmaps.of(study.take(columns), study.labels(columns), compare).spec()


@dataclass(frozen=True)
class Heatmaps:
    """What the figure shows, whether on the page or in print."""

    labels: list[str]
    matrices: dict[str, np.ndarray]
    compared: tuple[str, str]
    limit: float = 1  # where the colours of the correlations end
    measure: str = "Correlation"

    @classmethod
    def of(cls, groups: list[Group], labels: list[str], compare: tuple[str, str] | None) -> "Heatmaps":
        return cls._ordered({group.name: correlation_matrix(group.values) for group in groups}, labels, compare)

    @classmethod
    def of_cells(cls, groups: list[Group], labels: list[str], compare: tuple[str, str] | None) -> "Heatmaps":
        """The covariances of the cells' residuals, which is what the tests compare. Variances are left blank."""
        blank = np.diag(np.full(len(labels), np.nan))
        matrices = {group.name: np.cov(group.values, rowvar=False) + blank for group in groups}
        return replace(cls._ordered(matrices, labels, compare).magnified(), measure="Covariance")

    @classmethod
    def _ordered(
        cls, matrices: dict[str, np.ndarray], labels: list[str], compare: tuple[str, str] | None
    ) -> "Heatmaps":
        first, second = _compared(matrices, compare)
        order = _clustered(np.hstack([matrices[first], matrices[second]]))
        matrices = {name: matrix[np.ix_(order, order)] for name, matrix in matrices.items()}
        return cls([labels[place] for place in order], matrices, (first, second))

    @property
    def difference(self) -> np.ndarray:
        return self.matrices[self.compared[1]] - self.matrices[self.compared[0]]

    @property
    def widest(self) -> float:
        """Where the colours of the differences end. To follow the data all the way down would dramatise noise."""
        return max(self.limit, _rounded_up(self.difference))

    def magnified(self) -> "Heatmaps":
        """Narrow the colour scale, for weak ties that many observations have measured, as among cells."""
        return replace(self, limit=max(0.1, *(_rounded_up(np.triu(matrix, 1)) for matrix in self.matrices.values())))

    def spec(self) -> Spec:
        ticks = named_ticks([label(name) for name in self.labels]) | {"tickfont": {"size": 10}}
        panels = [(label(name), matrix, "coloraxis") for name, matrix in self.matrices.items()]
        first, second = (label(name, 20) for name in self.compared)
        panels.append((f"{second} \N{MINUS SIGN} {first}", self.difference, "coloraxis2"))
        n_columns = 2 if len(panels) == 4 else 3
        canvas = Canvas(len(panels), n_columns, height=960 // n_columns - 20, gap=0.02, below=160)
        for place, (title, matrix, colours) in enumerate(panels):
            trace = {"type": "heatmap", "z": matrix, "coloraxis": colours}
            trace["hovertemplate"] = "%{y}<br>%{x}<br>%{z:.2f}<extra></extra>"
            rows = ticks | {"autorange": "reversed", "showticklabels": place % n_columns == 0}
            canvas.add(f"<b>{title}</b>", [trace], ticks | {"tickangle": -90}, rows)
        return canvas.spec(
            plot_bgcolor=PALE,
            coloraxis=_colour_axis(self.measure, BLUE_TO_RED, self.limit, "bottom"),
            coloraxis2=_colour_axis("Difference", PURPLE_TO_ORANGE, self.widest, "top"),
        )

    def drawing(self) -> Drawing:
        """All panels in one row."""
        labels, n_panels = [fonts.fit(name, 70, SMALL) for name in self.labels], len(self.matrices) + 1
        margin = max(fonts.width(name, SMALL) for name in labels) + 3
        cell = min((TWO_COLUMNS - margin - 1 - _GAP * (n_panels - 1)) / n_panels / len(labels), 30)
        side, size = cell * len(labels), min(SMALL, 1.1 * cell)
        first, second = (fonts.fit(name, side / 2 - 5, bold=True) for name in self.compared)
        titles = [*self.matrices, f"{second} \N{MINUS SIGN} {first}"]
        drawing = Drawing(TWO_COLUMNS, 11 + side + margin + 20)
        for place, title in enumerate(fonts.fit(title, side + _GAP, bold=True) for title in titles):
            plot = partial(self.plot, place=place, title=title, labels=labels, size=size, margin=margin)
            drawing.panels.append(Panel(plot, margin + place * (side + _GAP), 11, side, side))
        return drawing

    def plot(self, ax: Axes, place: int, title: str, labels: list[str], size: float, margin: float) -> None:
        """Plot one group's matrix or, after the last, the difference. The labels take `margin` points."""
        is_difference = place == len(self.matrices)
        matrix = [*self.matrices.values(), self.difference][place]
        colours, limit = (PURPLE_TO_ORANGE, self.widest) if is_difference else (BLUE_TO_RED, self.limit)
        cmap = LinearSegmentedColormap.from_list("", colours).with_extremes(bad=PALE)
        ax.pcolormesh(matrix, cmap=cmap, vmin=-limit, vmax=limit, edgecolors="face", linewidth=0.2)  # without seams
        ax.set_title(title)
        ax.invert_yaxis()
        ax.set_axis_off()
        beneath = shifted(ax, ax.get_xaxis_transform(), 0, -2)
        for k, name in enumerate(labels):  # ticks would take several times as long
            ax.text(k + 0.5, 0, name, size=size, rotation=90, ha="center", va="top", transform=beneath)
            if place == 0:
                margin_text(ax, -2, k + 0.5, name, size=size, ha="right")
        if place == 0 or is_difference:
            ends = [number(end) for end in (-limit, 0, limit)]
            colour_bar(ax, 0, margin + 7, "Difference" if is_difference else self.measure, colours, ends)


def _compared(matrices: dict[str, np.ndarray], compare: tuple[str, str] | None) -> tuple[str, str]:
    if len(matrices) < 2:
        raise InputError(f"groups: a difference needs two groups, not {examples(matrices)}.")
    if compare is None:
        return max(combinations(matrices, 2), key=lambda two: np.nansum((matrices[two[0]] - matrices[two[1]]) ** 2))
    if len(compare) != 2 or not set(map(str, compare)) <= set(matrices):
        raise InputError(f"compare must be two of the groups {examples(matrices)}, not {compare!r}.")
    return str(compare[0]), str(compare[1])


def _rounded_up(matrix: np.ndarray) -> float:
    return float(np.ceil(10 * np.abs(np.nan_to_num(matrix)).max()) / 10)


def _clustered(profiles: np.ndarray) -> np.ndarray:
    if len(profiles) < 3:
        return np.arange(len(profiles))
    from scipy.cluster.hierarchy import leaves_list, linkage

    return leaves_list(linkage(np.nan_to_num(profiles), "average", optimal_ordering=True))


def _colour_axis(title: str, colours: tuple[str, ...], limit: float, anchor: str) -> Spec:
    bar = {"y": 0.5, "yanchor": anchor, "lenmode": "pixels", "len": 150, "thickness": 12, "outlinewidth": 0}
    return {"colorscale": scale(colours), "cmin": -limit, "cmax": limit, "colorbar": bar | titled(title)}
