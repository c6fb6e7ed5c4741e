"""Fill the page's templates."""

from collections.abc import Mapping
from importlib.util import find_spec
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
from jinja2 import Environment
from jinja2.utils import htmlsafe_json_dumps

from covgenes._core import wording
from covgenes._core.provenance import left_out_of
from covgenes._prepare.matching import WHOLE_MATRIX
from covgenes._summary import genome_wide_text, words
from covgenes._summary.contrast import Summary
from covgenes.methods import METHODS
from covgenes.plots.described_sets import Described, key_of
from covgenes.plots.scores import MAX_POINTS
from covgenes.report import _findings, descriptions, figures, links, protocol
from covgenes.report.membership import Members
from covgenes.report.sets import DescribedSet, described_sets
from covgenes.report.table import table_data
from covgenes.report.templating import templates
from covgenes.results import Results, genes_of, pairs_of

if TYPE_CHECKING:
    from anndata import AnnData

MAX_BYTES = 9_700_000
_MOST_SETS_DRAWN = 12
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
    summaries, config = described.summaries, results.provenance["config"]
    rows = {name: gene_sets[gene_sets["contrast"] == name] for name in described.contrasts}
    sets, panels = described_sets(described, rows), _findings.panels_of(summaries)
    of_findings = _findings.anchors_of(summaries, panels)
    # A module is told by its finding, and a listed set by its own changed pairs.
    told = {key: each for key, each in sets.items() if not _is_scored_module(each, summaries)}
    anchors = {key: each.anchor for key, each in sets.items()} | of_findings
    anchors |= {key: each.anchor for key, each in told.items()}
    with_specific = [
        name for name, own in rows.items() if "specific_qvalue" in own and own["specific_qvalue"].notna().any()
    ]
    across, figures_of = _findings.overviews(summaries, of_findings)
    environment = _environment()
    environment.globals |= {"config": config, "contrasts": described.records, "summaries": summaries, "sets": sets}
    environment.globals |= {"panels": panels, "anchors": anchors, "of_findings": of_findings}
    page = environment.get_template("page.html").render(
        results=results,
        is_whole_matrix=gene_sets["set_id"].eq(WHOLE_MATRIX).all(),
        is_asymptotic=any(record.warnings_of_kind("asymptotic") for record in described.records.values()),
        genes=genes_of(results),
        pairs=pairs_of(results),
        table=table_data(described, anchors, matrices, members, specific_leads=False),
        across=across,
        figures_of=figures_of,
        contrast_figures=figures.of_contrasts(results, rows, matrices),
        paragraphs=protocol.paragraphs(results.provenance, with_specific),
        references=protocol.references(results.provenance, with_specific),
        plotly=_plotly_js(),
        warnings=wording.warnings_of(list(described.records.values())),
        left_out=left_out_of(results.provenance),
    )
    before, _, after = page.encode().partition(_PLOTS_OF_SETS)
    # The plots come last, and take the room that is left. Those of the findings go first.
    names: dict[str, dict[str, list[str]]] = {}
    of_panels = (
        environment.get_template("finding_plots.html").render(anchor=panel.anchor, plots=plots)
        for panel, plots in _findings.pictures(panels, matrices, names)
    )
    of_sets = (
        environment.get_template("set_plots.html").render(each=each, plots=plots)
        for each, plots in figures.of_sets(described, list(told.values())[:_MOST_SETS_DRAWN], matrices)
    )
    room = (
        MAX_BYTES - len(before) - len(after) - sum(len(name) + 3 for own in matrices.values() for name in own.obs_names)
    )
    parts = []
    for part in map(str.encode, chain(of_panels, of_sets)):
        if (room := room - len(part)) < 0:
            break
        parts.append(part)
    parts.append(f'<script type="application/json" id="point-names">{htmlsafe_json_dumps(names)}</script>'.encode())
    Path(path).write_bytes(b"".join([before, *parts, after]))


def _is_scored_module(each: DescribedSet, summaries: Mapping[str, Summary]) -> bool:
    has_spread = any(not pd.isna(getattr(row, "spread_ratio", None)) for row in each.rows)
    return has_spread and summaries[each.best.contrast].scores is not None


def _environment() -> Environment:
    environment = templates()
    environment.filters |= {"method": METHODS.get, "doubts": wording.doubts}
    environment.globals |= {
        "address_of": links.address_of,
        "describe": descriptions,
        "key_of": key_of,
        "words": words,
        "genome_wide_sentences": genome_wide_text.sentences,
        "is_missing": pd.isna,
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
