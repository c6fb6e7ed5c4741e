"""The figures for print, as PDF files, with their captions."""

import traceback
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from covgenes._core import layout
from covgenes._summary.words import is_whole_genome
from covgenes.errors import warn
from covgenes.plots._finding import draw_finding
from covgenes.plots._signed_grids import draw_across_contrasts, draw_associations
from covgenes.plots.described_sets import Described, key_of
from covgenes.plots.dots import draw_dots
from covgenes.plots.drawing import Drawing
from covgenes.plots.genome import draw_genome_wide
from covgenes.plots.print_figures import draw_overview
from covgenes.plots.set_panels import Portrait, Views
from covgenes.results import Results

if TYPE_CHECKING:
    from anndata import AnnData


CAPTIONS = "captions.txt"
_N_FINDINGS, _N_FINDINGS_OF_SEVERAL = 5, 3


def write_figures(results: Results, matrices: Mapping[str, "AnnData"], folder: Path) -> None:
    """A figure that fails leaves a warning and a line among the captions, and the others are still written."""
    folder, captions = Path(folder), []
    folder.mkdir(parents=True, exist_ok=True)
    for name, draw in _figures(
        Described(results, needs_descriptions=False), cache(lambda contrast: Views(matrices[contrast]))
    ):
        path = folder / f"{name}.pdf"
        try:
            drawing = draw()
            drawing.save(path)
            captions.append(f"{path.name}\n{drawing.caption}\n")
        except Exception as error:
            traceback.print_exc()
            path.unlink(missing_ok=True)
            captions.append(f"{path.name} could not be drawn ({type(error).__name__}: {error}).\n")
            warn(captions[-1].strip(), "output")
    (folder / CAPTIONS).write_text("\n".join(captions) or "No set is described, so there is no figure.\n", "utf-8")


def _figures(described: Described, views: Callable[[str], Views]) -> Iterator[tuple[str, Callable[[], Drawing]]]:
    summaries = described.summaries
    for contrast, name in layout.file_names(summaries).items():
        summary = summaries[contrast]
        if summary.record.genome_wide:
            yield f"{name}_genome_wide", partial(draw_genome_wide, summary.record)
        if len(summary.associations):
            yield f"{name}_associations", partial(draw_associations, summary)
        n_described = len(described.leading(contrast))
        if (summary.scores is not None and len(summary.findings)) or n_described > 1:
            yield f"{name}_overview", partial(draw_overview, described, contrast)
        elif n_described:
            yield f"{name}_overview", partial(draw_dots, described, contrast)
        for row in list(summary)[: _N_FINDINGS if len(summaries) == 1 else _N_FINDINGS_OF_SEVERAL]:
            yield (
                f"{name}_hit_{row.finding}_{layout.safe_name(row.set_id)}",
                partial(_draw_finding, described, views, row),
            )
    if len(summaries) > 1 and any(not is_whole_genome(row) for summary in summaries.values() for row in summary):
        yield "contrasts", partial(draw_across_contrasts, summaries)


def _draw_finding(described: Described, views: Callable[[str], Views], row: Any) -> Drawing:
    """A listed set is told best by its changed pairs, and a module by its scores."""
    summary, own = described.summaries[row.contrast], views(row.contrast)
    if summary.scores is None or (pd.isna(row.coupling_difference) and described.pairs(key_of(row))):
        return Portrait(described, own, described.find(row.set_id, row.contrast, row.collection)).drawing()
    return draw_finding(summary, own.matrix, row)
