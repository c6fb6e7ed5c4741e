"""The figures for print, from a run's results. Each function returns a `Drawing`."""

from collections.abc import Sequence
from types import SimpleNamespace
from typing import TYPE_CHECKING

from matplotlib.axes import Axes

from covgenes._core.wording import probability
from covgenes.errors import InputError
from covgenes.plots import _signed_grids
from covgenes.plots._finding import Picture, draw_finding
from covgenes.plots._forest import draw_findings
from covgenes.plots.described_sets import Described, key_of, name_of
from covgenes.plots.deviations import draw_spreads
from covgenes.plots.dots import N_LISTED, draw_dots
from covgenes.plots.drawing import ONE_COLUMN, TWO_COLUMNS, Drawing
from covgenes.plots.genome import draw_genome_wide
from covgenes.plots.grid import N_ROWS, draw_contrasts
from covgenes.plots.groups import Grouped
from covgenes.plots.modules import draw_modules
from covgenes.plots.overlap_map import draw_map
from covgenes.plots.pair_graph import draw_pairs
from covgenes.plots.set_panels import Portrait, Views
from covgenes.results import Results

if TYPE_CHECKING:
    from anndata import AnnData


def overview(results: Results, contrast: str | None = None, *, most: int = N_LISTED) -> Drawing:
    """The first findings, with their signed effects and intervals; two columns wide.

    Where there is no finding, or the run is older than 0.4.0, it is `dot_plot` beside `hit_map` or `module_map`.

    Parameters
    ----------
    results
        From `read_results`, or from `screen` with ``full=True``.
    contrast
        Its name, if there are several.
    most
        How many findings to list.
    """
    described = Described(results, needs_descriptions=not len(getattr(results, "ties", ())))
    return draw_overview(described, described.contrast(contrast), most)


def finding_figure(
    results: Results, finding: int = 1, *, contrast: str | None = None, matrix: "AnnData | None" = None
) -> Drawing:
    """One finding: the samples' scores in each group, beside the heatmaps of its hub genes.

    Parameters
    ----------
    results
        From `read_results`, or from `screen` with ``full=True``.
    finding
        Its number in `Results.findings`.
    contrast
        Its name, if there are several.
    matrix
        The contrast's values, from `read_matrix`. Results from `screen` have their own.
    """
    described = Described(results, needs_descriptions=False)
    summary = described.summaries[name := described.contrast(contrast)]
    if not (rows := [row for row in summary if row.finding == finding]) or summary.scores is None:
        raise InputError(
            f"finding: {name!r} has {len(summary.findings)} finding(s) with scores, and no number {finding!r}."
        )
    if (matrix := results.matrices.get(name) if matrix is None else matrix) is None:
        raise InputError("matrix: results that were read from a folder need it. Give read_matrix(folder, contrast).")
    return draw_finding(summary, matrix, rows[0])


def association_heatmap(results: Results, contrast: str | None = None, *, most: int = _signed_grids.N_ROWS) -> Drawing:
    """The modules' scores against the columns of the sample table: WGCNA's module-trait heatmap.

    Parameters
    ----------
    results
        From `read_results`, or from `screen` with ``full=True``.
    contrast
        Its name, if there are several.
    most
        How many modules to show: the first findings, and then those that go best with any column.
    """
    described = Described(results, needs_descriptions=False)
    return _signed_grids.draw_associations(described.summaries[described.contrast(contrast)], most)


def finding_heatmap(results: Results, *, most: int = _signed_grids.N_ROWS) -> Drawing:
    """The first findings of all contrasts, with their signed change in each.

    Parameters
    ----------
    results
        From `read_results`, or from `screen` with ``full=True``.
    most
        How many findings to show.
    """
    return _signed_grids.draw_across_contrasts(Described(results, needs_descriptions=False).summaries, most)


def dot_plot(results: Results, contrast: str | None = None, *, most: int = N_LISTED, ax: Axes | None = None) -> Drawing:
    """The leading distinct hits with their effect size, size and q-value. Set-specific hits come first.

    Parameters
    ----------
    results
        From `read_results`, or from `screen` with ``full=True``.
    contrast
        Its name, if there are several.
    most
        How many distinct hits to list.
    ax
        Matplotlib axes to draw on, as a panel of your own figure. The plot is scaled to fit their place.
    """
    described = Described(results)
    return draw_dots(described, described.contrast(contrast), most).on(ax)


def hit_map(results: Results, contrast: str | None = None, *, most: int = N_LISTED, ax: Axes | None = None) -> Drawing:
    """The best 60 hits as dots, joined where they share genes.

    Parameters
    ----------
    results
        From `read_results`, or from `screen` with ``full=True``.
    contrast
        Its name, if there are several.
    most
        How many distinct hits to number, as `dot_plot` does, and to name where there is room.
    ax
        Matplotlib axes to draw on, as a panel of your own figure. The plot is scaled to fit their place.
    """
    described = Described(results)
    return draw_map(described, described.contrast(contrast), most).on(ax)


def module_map(
    results: Results, contrast: str | None = None, *, most: int = N_LISTED, ax: Axes | None = None
) -> Drawing:
    """Each module's mean correlation in one group against the other, with the leading hits named.

    Parameters
    ----------
    results
        Of a run with the method `coupling`: from `read_results`, or from `screen` with ``full=True``.
    contrast
        Its name, if there are several.
    most
        How many distinct hits to name.
    ax
        Matplotlib axes to draw on, as a panel of your own figure. The plot is scaled to fit their place.
    """
    described = Described(results)
    return draw_modules(described, described.contrast(contrast), most).on(ax)


def contrast_grid(results: Results, *, most: int = N_ROWS, ax: Axes | None = None) -> Drawing:
    """The leading hits of all contrasts, with their q-values in each.

    Parameters
    ----------
    results
        From `read_results`, or from `screen` with ``full=True``.
    most
        How many sets to show.
    ax
        Matplotlib axes to draw on, as a panel of your own figure. The plot is scaled to fit their place.
    """
    return draw_contrasts(Described(results), most).on(ax)


def pair_network(
    results: Results, set_id: str, *, contrast: str | None = None, collection: str | None = None, ax: Axes | None = None
) -> Drawing:
    """A set's ten most changed pairs as a network, with gained, lost and reversed correlations told apart.

    Parameters
    ----------
    results
        From `read_results`, or from `screen` with ``full=True``.
    set_id
        The id or the name of a described set.
    contrast, collection
        Their names, if the set could be in several.
    ax
        Matplotlib axes to draw on, as a panel of your own figure. The plot is scaled to fit their place.
    """
    described = Described(results)
    key = key_of(described.find(set_id, contrast, collection))
    return draw_pairs(described.pairs(key), described.labels(key)).on(ax)


def set_figure(
    results: Results,
    matrix: "AnnData",
    set_id: str,
    *,
    contrast: str | None = None,
    collection: str | None = None,
) -> Drawing:
    """One set's heatmaps and network, with its strongest pairs or, if they carry the change, its variances.

    A module is drawn by its scores and its hub genes instead, as in `finding_figure`, whether or not it is a hit.

    Parameters
    ----------
    results
        From `read_results`, or from `screen` with ``full=True``.
    matrix
        The contrast's values, from `read_matrix` or `Results.matrices`.
    set_id
        The id or the name of a described set.
    contrast
        Its name; by default, the matrix's.
    collection
        Its name, if the set is in several.
    """
    described, views = Described(results), Views(matrix)
    summary = described.summaries[described.contrast(contrast or matrix.uns.get("contrast"))]
    modules = summary.sets[summary.sets["set_id"].isin(() if summary.scores is None else summary.scores.columns)]
    for row in modules.dropna(subset="spread_ratio").itertuples():
        if set_id in (row.set_id, row.set_name) and collection in (None, row.collection):
            pair = SimpleNamespace(**row._asdict(), reference=row.spread_reference, group=row.spread_group)
            facts = f"spread ratio {row.spread_ratio:.2f} in {row.spread_group}, q = {probability(row.qvalue)}"
            return Picture.of(summary, matrix, pair).drawing(name_of(row), facts)
    return Portrait(described, views, described.find(set_id, summary.record.name, collection)).drawing()


def variances(
    adata: "AnnData",
    features: Sequence[str],
    *,
    group_by: str = "group",
    groups: Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Drawing:
    """Each feature's standard deviation in each group.

    Parameters
    ----------
    adata
        Samples by features, on a log scale.
    features
        Ids from `adata.var_names`, or symbols from ``var["symbol"]``.
    group_by, groups
        The column of `obs` that holds the groups, and the ones to show; by default, all.
    ax
        Matplotlib axes to draw on, as a panel of your own figure. The plot is scaled to fit their place.
    """
    study = Grouped(adata, group_by, groups)
    columns = study.every_column(features)
    return draw_spreads(study.take(columns), study.labels(columns), ONE_COLUMN).on(ax)


def genome_wide(results: Results, contrast: str | None = None) -> Drawing:
    """The samples along the two axes that carry most of the genome-wide difference.

    Parameters
    ----------
    results
        From `read_results`, or from `screen` with ``full=True``.
    contrast
        Its name, if there are several.
    """
    described = Described(results)
    return draw_genome_wide(described.records[described.contrast(contrast)])


def draw_overview(described: Described, contrast: str, most: int = N_LISTED) -> Drawing:
    if most < 1:
        raise InputError(f"most must be 1 or more, not {most}.")
    if (summary := described.summaries[contrast]).scores is not None and len(summary.findings):
        return draw_findings(summary, most)
    drawing = Drawing(TWO_COLUMNS)
    drawing.place(draw_dots(described, contrast, most), 0, 0, "a")
    draw = draw_modules if described.couplings(contrast) else draw_map
    drawing.place(draw(described, contrast, most), TWO_COLUMNS - ONE_COLUMN, 0, "b")
    return drawing
