"""The findings as the page shows them: each has a panel, with its picture."""

from collections.abc import Iterator, Mapping
from itertools import chain, zip_longest
from typing import TYPE_CHECKING, Any, NamedTuple

from covgenes._summary import words
from covgenes._summary.contrast import Summary
from covgenes.plots._finding import Picture
from covgenes.plots._forest import draw_findings
from covgenes.plots._signed_grids import draw_across_contrasts, draw_associations
from covgenes.plots.described_sets import Key, key_of
from covgenes.plots.genome import draw_genome_wide
from covgenes.report.figures import BYTES_FOR_OVERVIEWS, heatmap_spec
from covgenes.report.gallery import Gallery, Plot

if TYPE_CHECKING:
    from anndata import AnnData

MOST_PANELS = 400


class Panel(NamedTuple):
    anchor: str
    summary: Summary
    row: Any  # of `Summary.findings`


def panels_of(summaries: Mapping[str, Summary]) -> dict[tuple[str, int], Panel]:
    """Return the panels by contrast and finding. The contrasts take turns, in case not all fit."""
    each = (
        [Panel(f"finding-{place}-{row.finding}", summary, row) for row in summary]
        for place, summary in enumerate(summaries.values(), 1)
    )
    panels = list(filter(None, chain(*zip_longest(*each))))[:MOST_PANELS]
    return {(panel.row.contrast, panel.row.finding): panel for panel in panels}


def anchors_of(summaries: Mapping[str, Summary], panels: Mapping[tuple[str, int], Panel]) -> dict[Key, str]:
    """Return the anchor of each set's finding."""
    members = (row for summary in summaries.values() for row in summary.sets.dropna(subset="finding").itertuples())
    anchors = {key_of(row): panels[key].anchor for row in members if (key := (row.contrast, row.finding)) in panels}
    return anchors | {key_of(panel.row): panel.anchor for panel in panels.values()}


def overviews(
    summaries: Mapping[str, Summary], anchors: Mapping[Key, str]
) -> tuple[Plot | None, dict[str, dict[str, Plot]]]:
    """Return the heatmap of all contrasts, and the figures of as many contrasts as fit."""
    gallery = Gallery(2 * BYTES_FOR_OVERVIEWS, {key: f"#{anchor}" for key, anchor in anchors.items()})
    has_rows = any(not words.is_whole_genome(row) for summary in summaries.values() for row in summary)
    across = gallery.draw(draw_across_contrasts, summaries) if len(summaries) > 1 and has_rows else None
    figures: dict[str, dict[str, Plot]] = {name: {} for name in summaries}
    for name, summary in summaries.items():
        if summary.scores is not None and len(summary.findings) and not gallery.is_full:
            figures[name]["forest"] = gallery.draw(draw_findings, summary)
    for name, summary in summaries.items():
        if summary.record.genome_wide and not gallery.is_full:
            figures[name]["genome"] = gallery.draw(draw_genome_wide, summary.record)
        if len(summary.associations) and not gallery.is_full:
            figures[name]["associations"] = gallery.draw(draw_associations, summary)
    return across, figures


def pictures(
    panels: Mapping[tuple[str, int], Panel], matrices: Mapping[str, "AnnData"], names: dict[str, dict[str, list[str]]]
) -> Iterator[tuple[Panel, dict[str, Plot]]]:
    """Yield each panel's plots. The points' `names`, which all of a contrast's plots share, are noted once."""
    gallery = Gallery()
    for panel in (panel for panel in panels.values() if panel.summary.scores is not None):
        plots: dict[str, Plot] = {}

        def scores(panel: Panel = panel, plots: dict[str, Plot] = plots) -> Any:
            picture = Picture.of(panel.summary, matrices[panel.row.contrast], panel.row)
            names.setdefault(panel.row.contrast, {}).update(
                {name: list(own.index) for name, own in picture.points.items()}
            )
            if picture.heatmaps:
                plots["heatmaps"] = gallery.draw(heatmap_spec, picture.heatmaps)
            return picture.scores_spec() | {"contrast": panel.row.contrast}, picture.caption

        plots["scores"] = gallery.draw(scores)
        yield panel, plots
