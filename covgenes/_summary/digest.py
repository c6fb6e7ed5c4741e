"""A run's findings in a few lines, as text and as HTML."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from html import escape
from typing import Any

import pandas as pd

from covgenes._core import staleness
from covgenes._core.provenance import left_out_of
from covgenes._core.wording import count, listing
from covgenes._summary import words
from covgenes._summary.contrast import Summary
from covgenes.errors import shortened

_MOST_FINDINGS, _MOST_CONTRASTS = 5, 4


@dataclass(frozen=True)
class Digest:
    summaries: Mapping[str, Summary]
    provenance: Mapping[str, Any]
    n_rows: int
    out_of_date: bool
    can_write: bool

    def text(self) -> str:
        return "\n".join(part if isinstance(part, str) else f"\n{words.as_text(part)}\n" for part in self._parts())

    def html(self) -> str:
        """The classes keep Jupyter from reading a name between dollars as a formula."""
        parts = (
            f"<p>{escape(part)}</p>" if isinstance(part, str) else part.to_html(index=False, border=0, escape=True)
            for part in self._parts()
        )
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'

    def _parts(self) -> Iterator[str | pd.DataFrame]:
        if not self.summaries:
            yield f"covgenes results, with {count(self.n_rows, 'row')} in .gene_sets."
            return
        yield from [staleness.EXPLANATION] * self.out_of_date
        for name, summary in list(self.summaries.items())[:_MOST_CONTRASTS]:
            yield f"{shortened(name, 60)}: {words.verdict(summary)}"
            if len(summary.findings):
                yield words.table(summary, _MOST_FINDINGS if len(self.summaries) == 1 else 3)
        if len(self.summaries) > _MOST_CONTRASTS:
            yield f"For {count(len(self.summaries) - _MOST_CONTRASTS, 'more contrast')}, see .findings."
        if left_out := left_out_of(self.provenance):
            yield f'Left out: {shortened(listing(left_out))}; see .provenance["left_out"].'
        if n_warnings := len({text for summary in self.summaries.values() for text in summary.record.warnings}):
            yield f'The run gave {count(n_warnings, "warning")}; see .provenance["contrasts"].'
        writing = " covgenes.write_results(results, folder) writes the report." * self.can_write
        yield f"The list is in .findings, and every set in .gene_sets.{writing}"
