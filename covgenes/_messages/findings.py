"""What a finished run prints."""

import json
import textwrap
from dataclasses import replace
from pathlib import Path

from covgenes._core import layout
from covgenes._core.provenance import left_out_of
from covgenes._core.record import ContrastRecord
from covgenes._core.wording import left_out_lines, warnings_of
from covgenes._summary import genome_wide_text, words
from covgenes._summary.contrast import Summary, summaries
from covgenes.results import read_results

_N_OF_SEVERAL = 5


def findings(folder: Path) -> str:
    results = read_results(folder)
    contrasts = summaries(results).values()
    lines = [line for summary in contrasts for line in of_contrast(summary, is_alone=len(contrasts) == 1)]
    for sentence in words.interactions(results.interactions, results.provenance["config"]["fdr"]):
        lines += _paragraph(sentence)
    warnings = warnings_of([_without_said(folder, summary.record) for summary in contrasts])
    warnings += left_out_lines(left_out_of(results.provenance))
    report = f"; start with {folder / layout.REPORT}" if (folder / layout.REPORT).exists() else ""
    return "\n".join([*lines, "", *warnings, f"Results are in {folder / 'results'}{report}"])


def of_contrast(summary: Summary, is_alone: bool = True) -> list[str]:
    record, table = summary.record, words.table(summary, words.N_LISTED if is_alone else _N_OF_SEVERAL)
    lines = ["", f"Contrast {record.name}", *textwrap.wrap(words.verdict(summary), 120)]
    lines += ["", words.as_text(table)] if len(table) and (is_alone or len(summary.findings)) else []
    lines += _paragraph(words.gene_tests(summary)) if is_alone or len(summary.gene_hits) else []
    if throughout := record.warnings_of_kind("differ_throughout"):
        lines += _paragraph(*throughout)
        lines += (
            _paragraph(*genome_wide_text.sentences(record.genome_wide, record.groups)) if record.genome_wide else []
        )
    return lines


def _without_said(folder: Path, record: ContrastRecord) -> ContrastRecord:
    """Drop the warnings that the plan or the findings hold."""
    plan = layout.work_of(folder, record.name) / layout.PLAN
    said = json.loads(plan.read_bytes())["record"]["warnings"] if plan.is_file() else []
    said += record.warnings_of_kind("differ_throughout")
    return replace(record, warnings={text: kind for text, kind in record.warnings.items() if text not in said})


def _paragraph(*sentences: str) -> list[str]:
    return ["", *textwrap.wrap(" ".join(sentences), 120)] if any(sentences) else []
