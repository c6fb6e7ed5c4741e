"""The figures for print, as PDF files, with their captions."""

import re
import traceback
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from covgenes._core import layout
from covgenes.errors import warn
from covgenes.plots.described_sets import Described
from covgenes.plots.dots import draw_dots, listed
from covgenes.plots.drawing import Drawing
from covgenes.plots.genome import draw_genome_wide
from covgenes.plots.grid import draw_contrasts
from covgenes.plots.print_figures import draw_overview
from covgenes.plots.set_panels import Portrait, Views
from covgenes.results import Results

if TYPE_CHECKING:
    from anndata import AnnData


CAPTIONS = "captions.txt"
_N_HITS, _N_HITS_OF_SEVERAL = 5, 3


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
    contrasts, has_hits = described.contrasts, False
    plain = [_safe(contrast) for contrast in contrasts]
    is_unique = len({name.casefold() for name in plain}) == len(plain)
    for contrast, name in zip(contrasts, plain if is_unique else map(layout.folder_name, contrasts), strict=True):
        if described.records[contrast].genome_wide:
            yield f"{name}_genome_wide", partial(draw_genome_wide, described.records[contrast])
        if not (n_leading := len(described.leading(contrast))):
            continue
        yield f"{name}_overview", partial(draw_overview if n_leading > 1 else draw_dots, described, contrast)
        rows = listed(described, contrast, _N_HITS if len(contrasts) == 1 else _N_HITS_OF_SEVERAL)
        for number, row in enumerate((row for row in rows if row.qvalue <= described.fdr), 1):
            has_hits = True
            yield f"{name}_hit_{number}_{_safe(row.set_id)}", partial(_draw_hit, described, views, row)
    if len(contrasts) > 1 and has_hits:
        yield "contrasts", partial(draw_contrasts, described)


def _draw_hit(described: Described, views: Callable[[str], Views], row: Any) -> Drawing:
    return Portrait(described, views(row.contrast), row).drawing()


def _safe(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9_]+", "-", name)[:50].strip("-") or "unnamed"
