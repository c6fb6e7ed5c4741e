"""The report's figures, for notebooks and papers.

Those for print return a `Drawing`, which saves itself as PDF, SVG or PNG; those of one panel also take `ax`, to
draw within a figure of your own. The others are interactive, and return a `plotly.graph_objects.Figure`. Both kinds
show themselves in Jupyter.
"""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, ParamSpec

from covgenes._moves import old_attributes
from covgenes.plots import heatmaps, inputs, pairs, samples, scores, shares
from covgenes.plots.canvas import Spec
from covgenes.plots.drawing import Drawing
from covgenes.plots.print_figures import (
    association_heatmap,
    contrast_grid,
    dot_plot,
    finding_figure,
    finding_heatmap,
    genome_wide,
    hit_map,
    module_map,
    overview,
    pair_network,
    set_figure,
    variances,
)

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

__getattr__ = old_attributes(__name__)
_Arguments = ParamSpec("_Arguments")


def _as_figure(describe: Callable[_Arguments, Spec]) -> "Callable[_Arguments, Figure]":
    """The modules give plain dictionaries, which the page embeds as they are: validating Figures is slow."""

    @wraps(describe)
    def draw(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> "Figure":
        from plotly.graph_objects import Figure

        return Figure(describe(*args, **kwargs))

    vars(draw)["__signature__"] = inspect.signature(describe).replace(return_annotation="Figure")
    return draw


correlation_heatmaps = _as_figure(heatmaps.correlation_heatmaps)
pair_scatter = _as_figure(pairs.pair_scatter)
gene_shares = _as_figure(shares.gene_shares)
sample_overview = _as_figure(samples.sample_overview)
filter_counts = _as_figure(inputs.filter_counts)
set_sizes = _as_figure(inputs.set_sizes)
distributions = _as_figure(scores.distributions)
calibration = _as_figure(scores.calibration)
agreement = _as_figure(scores.agreement)

__all__ = [
    "Drawing",
    "agreement",
    "association_heatmap",
    "calibration",
    "contrast_grid",
    "correlation_heatmaps",
    "distributions",
    "dot_plot",
    "filter_counts",
    "finding_figure",
    "finding_heatmap",
    "gene_shares",
    "genome_wide",
    "hit_map",
    "module_map",
    "overview",
    "pair_network",
    "pair_scatter",
    "sample_overview",
    "set_figure",
    "set_sizes",
    "variances",
]
