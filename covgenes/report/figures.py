"""Which figures the page shows for the whole run, for a contrast, and for a set."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from typing import TYPE_CHECKING

import pandas as pd

from covgenes._core.provenance import records_of
from covgenes._core.record import ContrastRecord
from covgenes._moves import old_attributes
from covgenes.plots import pairs
from covgenes.plots.canvas import Spec
from covgenes.plots.described_sets import Described, key_of
from covgenes.plots.drawing import ONE_COLUMN
from covgenes.plots.groups import drawable
from covgenes.plots.heatmaps import Heatmaps
from covgenes.plots.inputs import filter_counts, set_sizes
from covgenes.plots.samples import sample_overview
from covgenes.plots.scores import agreement, calibration, distributions, with_both_pvalues
from covgenes.plots.set_panels import MAX_POINTS, Portrait, Views
from covgenes.plots.shares import gene_shares
from covgenes.report.gallery import Gallery, Plot
from covgenes.report.sets import DescribedSet
from covgenes.results import Results

if TYPE_CHECKING:
    from anndata import AnnData

N_PAIRS = 6
BYTES_FOR_OVERVIEWS = 400_000
BYTES_FOR_CONTRASTS = 600_000


def of_sets(
    described: Described, sets: Iterable[DescribedSet], matrices: Mapping[str, "AnnData"]
) -> Iterator[tuple[DescribedSet, dict[str, Plot]]]:
    gallery, views = Gallery(), cache(lambda contrast: Views(matrices[contrast]))
    for each in sets:
        portrait = Portrait(described, views(each.best.contrast), each.best)
        plots = {
            "heatmaps": gallery.draw(_heatmaps, portrait),
            "network": gallery.draw(portrait.network),
            "pairs": gallery.draw(_scatters, portrait),
            "shares": gallery.draw(gene_shares, described.shares(key_of(each.best))),
        }
        if portrait.has_variances:
            place = "variances_first" if portrait.is_of_variances else "variances"
            plots[place] = gallery.draw(portrait.spreads, ONE_COLUMN)
        yield each, plots


def of_contrasts(
    results: Results, rows: Mapping[str, pd.DataFrame], matrices: Mapping[str, "AnnData"]
) -> dict[str, dict[str, Plot]]:
    """Draw the checks of as many of the contrasts as fit, by name.

    A plot that would have nothing to say is left out.
    """
    gallery, figures = Gallery(BYTES_FOR_CONTRASTS), {}
    records = records_of(results.provenance)
    for name, gene_sets in rows.items():
        if gallery.is_full:
            break
        tested = gene_sets[gene_sets["status"] == "ok"]
        own = figures[name] = {
            "filter": gallery.draw(filter_counts, results.features[results.features["contrast"] == name]),
            "samples": gallery.draw(_samples, matrices[name], records[name]),
        }
        if len(tested) > (n_methods := tested["method"].nunique()):
            own["sizes"] = gallery.draw(set_sizes, tested)
            own["distributions"] = gallery.draw(distributions, tested)
            if len(with_both_pvalues(tested)):
                own["calibration"] = gallery.draw(calibration, tested)
            if n_methods > 1:
                own["agreement"] = gallery.draw(agreement, tested, fdr=results.provenance["config"]["fdr"])
    return figures


def _samples(matrix: "AnnData", record: ContrastRecord) -> Spec:
    return sample_overview(matrix, groups=drawable(matrix), most=MAX_POINTS if record.design.of_cells else None)


def _heatmaps(portrait: Portrait) -> tuple[Spec, str]:
    heatmaps, caption = portrait.heatmaps()
    return heatmap_spec(heatmaps), caption


def heatmap_spec(heatmaps: Heatmaps) -> Spec:
    spec = heatmaps.spec()
    for trace in spec["data"]:
        trace["z"] = trace["z"].round(2)  # all that the page shows
    return spec


def _scatters(portrait: Portrait) -> tuple[Spec, str]:
    panels, caption = portrait.scatters(N_PAIRS)
    spec = pairs.as_spec(panels)
    for trace in spec["data"]:
        if trace["xaxis"] != "x":
            trace.pop("text", None)  # the page's script copies the samples' names from the first panel
    return spec, caption


__getattr__ = old_attributes(__name__)
