"""Fill the page's templates."""

from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from jinja2 import Environment

from covgenes._core import wording
from covgenes._core.provenance import left_out_of
from covgenes._prepare.matching import WHOLE_MATRIX
from covgenes.methods import METHODS
from covgenes.plots.described_sets import Described, key_of
from covgenes.plots.scores import MAX_POINTS
from covgenes.plots.significance import specific_change
from covgenes.report import descriptions, figures, links, protocol
from covgenes.report.headlines import headlines
from covgenes.report.membership import Members
from covgenes.report.sets import described_sets
from covgenes.report.table import table_data
from covgenes.report.templating import templates
from covgenes.results import Results, genes_of, pairs_of

if TYPE_CHECKING:
    from anndata import AnnData

MAX_BYTES = 9_700_000
_MOST_FOR_SETS = 3_000_000
_PLOTS_OF_SETS = b"<!-- plots of sets -->"


def write_report(
    results: Results, matrices: Mapping[str, "AnnData"], path: str | Path, *, members: Members | None = None
) -> None:
    """Write a run's results as one HTML page, which needs no network.

    Parameters
    ----------
    results
        From `read_results`.
    matrices
        Each contrast's values by its name, from `read_matrix`.
    path
        The file to write.
    members
        For each contrast, the columns of its matrix that each (collection, set_id) holds. Without them, a search
        for a gene finds only the described sets.
    """
    gene_sets, described = results.gene_sets, Described(results, needs_descriptions=False)
    rows = {name: gene_sets[gene_sets["contrast"] == name] for name in described.contrasts}
    sets = described_sets(described, rows)
    anchors = {key: each.anchor for key, each in sets.items()}
    found = {name: headlines(described, name, rows[name], results.provenance["config"]) for name in rows}
    with_specific = [name for name, each in found.items() if each.specific]
    environment = _environment()
    environment.globals |= {"config": results.provenance["config"], "contrasts": described.records, "sets": sets}
    page = environment.get_template("page.html").render(
        results=results,
        is_whole_matrix=gene_sets["set_id"].eq(WHOLE_MATRIX).all(),
        headlines=found,
        genes=genes_of(results),
        pairs=pairs_of(results),
        table=table_data(described, anchors, matrices, members, any(each.specific_leads for each in found.values())),
        overviews=figures.overviews(described, anchors),
        contrast_figures=figures.of_contrasts(results, rows, matrices),
        paragraphs=protocol.paragraphs(results.provenance, with_specific),
        references=protocol.references(results.provenance, with_specific),
        plotly=_plotly_js(),
        warnings=wording.warnings_of(list(described.records.values())),
        left_out=left_out_of(results.provenance),
    )
    before, _, after = page.encode().partition(_PLOTS_OF_SETS)
    # The sets' plots come last, and take the room that is left.
    room, parts = min(_MOST_FOR_SETS, MAX_BYTES - len(before) - len(after)), []
    for each, plots in figures.of_sets(described, sets.values(), matrices):
        part = environment.get_template("set_plots.html").render(each=each, plots=plots).encode()
        if (room := room - len(part)) < 0:
            break
        parts.append(part)
    Path(path).write_bytes(b"".join([before, *parts, after]))


def _environment() -> Environment:
    environment = templates()
    environment.filters |= {"method": METHODS.get, "doubts": wording.doubts}
    environment.globals |= {
        "address_of": links.address_of,
        "describe": descriptions,
        "key_of": key_of,
        "is_shifted": wording.is_shifted,
        "shifted_hits": wording.shifted_hits,
        "specific_change": specific_change,
        "MAX_POINTS": MAX_POINTS,
    }
    return environment


def _plotly_js() -> str:
    """Importing Plotly takes longer than to write a small page."""
    bundle = Path(find_spec("plotly").origin).parent / "package_data/plotly.min.js"  # type: ignore[arg-type, union-attr]
    if bundle.is_file():
        return bundle.read_text(encoding="utf-8")
    from plotly.offline import get_plotlyjs

    return get_plotlyjs()
