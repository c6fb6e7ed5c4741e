"""A run's findings in a few lines, as text and as HTML."""

from collections.abc import Mapping
from dataclasses import dataclass
from html import escape
from typing import Any

import pandas as pd

from covgenes._core import staleness
from covgenes._core.provenance import records_of
from covgenes._core.record import ContrastRecord
from covgenes._core.wording import count, listing, name_or_id, percent, probability
from covgenes._tables import leading
from covgenes.errors import shortened

_MOST_HITS, _MOST_CONTRASTS, _MOST_GROUPS = 5, 4, 4
_MORE = "Every set is in .gene_sets. covgenes.write_results(results, folder) writes the tables, report and figures."


@dataclass(frozen=True)
class Digest:
    """Sentences, the leading hits, and sentences to close with."""

    opening: list[str]
    hits: pd.DataFrame
    closing: list[str]

    @classmethod
    def of(cls, gene_sets: pd.DataFrame, provenance: Mapping[str, Any], out_of_date: bool, can_write: bool) -> "Digest":
        fdr, contrasts = provenance.get("config", {}).get("fdr"), list(records_of(provenance).values())
        if not (fdr and contrasts and "qvalue" in gene_sets):  # a program may have put the results together itself
            return cls([f"covgenes results, with {count(len(gene_sets), 'row')} in .gene_sets."], pd.DataFrame(), [])
        opening = [f"covgenes results, at a false discovery rate of {percent(fdr)}"]
        opening += [staleness.EXPLANATION] * out_of_date
        for record in contrasts[:_MOST_CONTRASTS]:
            opening += _verdict(gene_sets[gene_sets["contrast"] == record.name], record, fdr)
        if len(contrasts) > _MOST_CONTRASTS:
            opening.append(f"For {count(len(contrasts) - _MOST_CONTRASTS, 'more contrast')}, see .summary.")
        n_warnings = len({text for record in contrasts for text in record.warnings})
        closing = [f'The run gave {count(n_warnings, "warning")}; see .provenance["contrasts"].'] * bool(n_warnings)
        closing.append(_MORE if can_write else _MORE.partition(" covgenes.")[0])
        return cls(opening, _leading_hits(gene_sets, fdr, len(contrasts) > 1), closing)

    def text(self) -> str:
        table = ["", self.hits.to_string(index=False), ""] if len(self.hits) else []
        return "\n".join([*self.opening, *table, *self.closing])

    def html(self) -> str:
        """The classes keep Jupyter from reading a name between dollars as a formula."""
        opening, closing = ("<br>".join(map(escape, lines)) for lines in (self.opening, self.closing))
        table = self.hits.to_html(index=False, border=0, escape=True) if len(self.hits) else ""
        return f'<div class="tex2jax_ignore mathjax_ignore"><p>{opening}</p>{table}<p>{closing}</p></div>'


def _verdict(rows: pd.DataFrame, record: ContrastRecord, fdr: float) -> list[str]:
    tested = rows[rows["status"] == "ok"]
    groups = [shortened(group, 30) for group in record.groups]
    between = listing(groups) if len(groups) <= _MOST_GROUPS else count(len(groups), "group")
    by_method = [
        f"{own['qvalue'].le(fdr).sum():,} of {count(len(own), 'tested set')} by {method}"
        for method, own in tested.groupby("method")
        if method != leading.SPECIFIC
    ]
    if "specific_qvalue" in rows and len(specific := leading.seen_by(rows, leading.SPECIFIC)):
        by_method.append(f"{specific['qvalue'].le(fdr).sum():,} of {len(specific):,} by the set-specific test")
    found = f"the hits are {listing(by_method)}" if by_method else "no set was tested"
    lines = [f"{shortened(record.name, 60)} ({between}): {found}."]
    if record.warnings_of_kind("differ_throughout"):
        lines.append("These groups differ throughout: random sets differ too, so a plain hit says little.")
    return lines


def _leading_hits(gene_sets: pd.DataFrame, fdr: float, has_contrasts: bool) -> pd.DataFrame:
    hits = leading.all_hits(gene_sets, fdr)
    if hits.empty:
        return pd.DataFrame()
    top = leading.distinct(hits).head(_MOST_HITS)
    shown = {
        "contrast": [shortened(name, 30) for name in top["contrast"]],
        "leading distinct hits": [shortened(name_or_id(row.set_name, row.set_id), 60) for row in top.itertuples()],
        "features": list(top["n_features"].astype(int)),
        "test": list(top["method"]),
        "qvalue": list(map(probability, top["qvalue"])),
    }
    return pd.DataFrame(shown).drop(columns=[] if has_contrasts else "contrast")
