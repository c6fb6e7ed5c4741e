"""What a finished run prints."""

import json
import textwrap
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from covgenes._core import layout
from covgenes._core.columns import SET_KEY
from covgenes._core.provenance import left_out_of, records_of
from covgenes._core.record import ContrastRecord
from covgenes._core.wording import doubts, leans_on_filled, led_by, left_out_lines, rests_on, shifted_hits, warnings_of
from covgenes._summary import genome_wide_text
from covgenes._summary.couplings import Couplings
from covgenes._summary.gene_tests import GeneTests
from covgenes._tables import leading
from covgenes.errors import shortened
from covgenes.results import Results, read_results

_TOP = 10
_LEANS = "leans on filled values"


def findings(folder: Path) -> str:
    results = read_results(folder)
    records = records_of(results.provenance).values()
    lines = [line for record in records for line in ["", f"Contrast {record.name}", *_of_contrast(results, record)]]
    warnings = warnings_of([_without_said(folder, record) for record in records])
    warnings += left_out_lines(left_out_of(results.provenance))
    report = f"; start with {folder / layout.REPORT}" if (folder / layout.REPORT).exists() else ""
    return "\n".join([*lines, "", *warnings, f"Results are in {folder / 'results'}{report}"])


def _without_said(folder: Path, record: ContrastRecord) -> ContrastRecord:
    """Drop the warnings that the plan or the findings hold."""
    plan = layout.work_of(folder, record.name) / layout.PLAN
    said = json.loads(plan.read_bytes())["record"]["warnings"] if plan.is_file() else []
    said += record.warnings_of_kind("differ_throughout")
    return replace(record, warnings={text: kind for text, kind in record.warnings.items() if text not in said})


def _of_contrast(results: Results, record: ContrastRecord) -> list[str]:
    """Where everything differs, a hit says little, and the sets that differ more than the rest come first."""
    fdr = results.provenance["config"]["fdr"]
    rows = results.gene_sets[results.gene_sets["contrast"] == record.name]
    counts = [
        f"  {row.collection}, {row.method}: {row.n_significant:,} of {row.n_tested:,} tested sets "
        f"are significant at an FDR of {fdr:g}"
        for row in results.summary[results.summary["contrast"] == record.name].itertuples()
    ]
    counts += _coupling(Couplings.of(rows, record, fdr))
    if genes := GeneTests.of(results.gene_tests, record.name, fdr):
        counts += _paragraph(genes.verdict)
    others = rows[(rows["status"] == "ok") & ~rows["method"].isin([leading.SPECIFIC, leading.COUPLING])]
    top = others.head(_TOP)
    cautions = [_caution(row) for row in top.itertuples()]
    plain = _table(top.assign(note=cautions), ["method", "pvalue", "qvalue", *["note"] * any(cautions)])
    if set(cautions) - {"", _LEANS}:
        plain += _paragraph(
            "Without the gene or sample that a set hangs on, its p-value is above 0.05.",
            "A gene that leads a set is in most of its top pairs.",
        )
    if not rows["specific_qvalue"].le(fdr).any():
        plain += _paragraph(shifted_hits(others[others["qvalue"] <= fdr].drop_duplicates(SET_KEY)))
    specific = _specific(leading.seen_by(rows, leading.SPECIFIC), fdr, is_alone=record.methods == [leading.SPECIFIC])
    if not record.warnings_of_kind("differ_throughout"):
        return [*counts, *plain, *specific]
    verdict = " ".join(record.warnings_of_kind("differ_throughout"))
    whole = genome_wide_text.sentences(record.genome_wide, record.groups) if record.genome_wide else []
    return [
        *counts,
        *_paragraph(verdict),
        *specific,
        *_paragraph(*whole),
        *_paragraph("The sets that differ most surely:"),
        *plain,
    ]


def _specific(tested: pd.DataFrame, fdr: float, is_alone: bool) -> list[str]:
    if tested.empty:
        return []
    hits = tested[tested["qvalue"] <= fdr]
    if hits.empty:
        none = _paragraph(f"No set differs more than the rest of the genome (specific_qvalue at most {fdr:g}).")
        return none + (_table(tested, ["pvalue", "qvalue"]) if is_alone else [])
    distinct = leading.distinct(hits)
    verdict = f"{len(hits):,} of {len(tested):,} sets differ more than the rest of the genome, at an FDR of {fdr:g}"
    verdict += f"; {len(distinct):,} of them once overlapping sets count as one:" if len(distinct) < len(hits) else ":"
    shown = distinct.assign(
        coupling=distinct["specific_change"] + " in " + distinct["specific_group"],
        specific_pvalue=distinct["pvalue"],
        specific_qvalue=distinct["qvalue"],
        note=[_LEANS * leans_on_filled(row) for row in distinct.itertuples()],
    )
    note = ["note"] * any(shown["note"].head(_TOP))
    table = _table(shown, ["coupling", "specific_pvalue", "specific_qvalue", *note])
    return [*_paragraph(verdict), *table, *_paragraph(shifted_hits(hits))]


def _coupling(found: Couplings | None) -> list[str]:
    if not found:
        return []
    top = found.listed.head(_TOP)
    rows = list(top.itertuples())
    shown = top.assign(
        coupling=[
            f"{row.coupling_change} in {row.coupling_group}"
            + f" against {row.coupling_reference}" * found.has_several_pairs
            for row in rows
        ],
        difference=[f"{r.coupling_difference:+z.2f} ({r.coupling_low:z.2f} to {r.coupling_high:z.2f})" for r in rows],
        note=["; ".join(doubts(row)) for row in rows],
    )
    columns = ["coupling", "difference", "qvalue", *["note"] * any(shown["note"])]
    return [
        *_paragraph(found.verdict, found.typical),
        *_table(shown, columns, ["set_name"] if found.noun == "module" else None),
        *_paragraph(shifted_hits(found.hits)),
    ]


def _caution(row: Any) -> str:
    gene = f"hangs on {rests_on(row)}" if rests_on(row) else led_by(row) and f"led by {led_by(row)}"
    is_fragile = not pd.isna(row.hangs_on_one_sample) and row.hangs_on_one_sample
    sample = f"hangs on {row.influential_sample}" if is_fragile else ""
    return ", ".join(filter(None, [gene, sample, _LEANS * leans_on_filled(row)]))


def _paragraph(*sentences: str) -> list[str]:
    return ["", *textwrap.wrap(" ".join(sentences), 120)] if any(sentences) else []


def _table(rows: pd.DataFrame, columns: list[str], titles: list[str] | None = None) -> list[str]:
    if rows.empty:
        return []
    top = rows.head(_TOP)
    top = top.assign(set_name=top["set_name"].mask(top["set_name"] == top["set_id"], ""))
    names = ["set_name"] if top["set_name"].fillna("").any() else []
    shown = top[[*(titles or ["collection", "set_id", *names]), "n_features", *columns]]
    shown = shown.map(lambda cell: shortened(cell, 60) if isinstance(cell, str) else cell)
    return ["", shown.to_string(index=False, float_format="{:.2g}".format)]
