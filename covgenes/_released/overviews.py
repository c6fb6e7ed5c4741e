"""The figures that the page of release 0.3.0 led with."""

from collections.abc import Mapping
from dataclasses import dataclass

from covgenes.plots.described_sets import Described, Key
from covgenes.plots.dots import draw_dots
from covgenes.plots.genome import draw_genome_wide
from covgenes.plots.grid import draw_contrasts
from covgenes.plots.modules import draw_modules
from covgenes.plots.overlap_map import draw_map
from covgenes.report.figures import BYTES_FOR_OVERVIEWS
from covgenes.report.gallery import Gallery, Plot


@dataclass(frozen=True)
class Overviews:
    grid: Plot | None
    by_contrast: dict[str, dict[str, Plot]]  # for as many as fit


def overviews(described: Described, anchors: Mapping[Key, str]) -> Overviews:
    gallery = Gallery(BYTES_FOR_OVERVIEWS, {key: f"#{anchor}" for key, anchor in anchors.items()})
    leading = {name: described.leading(name) for name in described.contrasts}
    has_hits = {name: (rows["qvalue"] <= described.fdr).any() for name, rows in leading.items()}
    grid = gallery.draw(draw_contrasts, described) if len(leading) > 1 and any(has_hits.values()) else None
    by_contrast: dict[str, dict[str, Plot]] = {}
    for name, rows in leading.items():
        if gallery.is_full:
            break
        own = by_contrast[name] = {}
        if len(rows):
            own["dots"] = gallery.draw(draw_dots, described, name)
        if described.couplings(name):
            own["map"] = gallery.draw(draw_modules, described, name)
        elif has_hits[name] and len(rows) > 1:
            own["map"] = gallery.draw(draw_map, described, name)
        if described.records[name].genome_wide:
            own["genome"] = gallery.draw(draw_genome_wide, described.records[name])
    return Overviews(grid, by_contrast)
