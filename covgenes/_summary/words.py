"""The findings in words, for the terminal, the notebook, the page and the figures alike."""

from typing import Any

import pandas as pd

from covgenes._core import kinds
from covgenes._core.wording import count, doubts, leans_on_filled, listing, name_or_id, percent, probability, rests_on
from covgenes._summary.contrast import Summary
from covgenes.errors import shortened

N_LISTED = 10
_MOST_GROUPS, _N_GENES_NAMED = 4, 8
_ACROSS = {
    kinds.SHARED: "shared between levels",
    kinds.DIFFERS: "differs between levels",
    kinds.UNDECIDED: "undecided between levels",
}
_MEANINGS = {
    kinds.MORE_VARIABLE: "The programme that these genes share varies more from {point} to {point}",
    kinds.LESS_VARIABLE: "The programme that these genes share varies less from {point} to {point}",
    kinds.NOISIER: "These genes follow their shared programme less closely",
    kinds.QUIETER: "These genes follow their shared programme more closely",
    kinds.REWIRED: "These genes move together in another pattern",
}


def verdict(summary: Summary) -> str:
    record, findings, tested = summary.record, summary.findings, count(len(summary.sets), summary.noun)
    groups = [shortened(group, 40) for group in record.groups]
    between = f"between {listing(groups) if len(groups) <= _MOST_GROUPS else count(len(groups), 'group')}"
    where = f"along {shortened(record.group_by, 40)}" if record.design.has_trait else between
    rate = f"at a false discovery rate of {percent(summary.fdr)}"
    if summary.sets.empty:
        return "No set could be tested."
    if findings.empty:
        return f"No finding {where}, among {tested}, {rate}."
    return f"{count(len(findings), 'finding')} {where}, from {findings['n_sets'].sum():,} of {tested}, {rate}."


def change(row: Any, summary: Summary) -> str:
    """Word a finding's kind, as in "more variable in mutant"."""
    record = summary.record
    against = f" than in {shortened(row.reference, 20)}" * (len(record.design.sides(record.groups)) > 2)
    against = against.replace(" than in ", " against ") if row.kind == kinds.REWIRED else against
    return f"{row.kind} in {shortened(row.group, 20)}{against}"


def ratio(row: Any) -> str:
    """Word the ratio of spreads, with its interval if that is of the same sets and groups."""
    if pd.isna(row.spread_ratio):
        return ""
    has_interval = not (pd.isna(row.spread_low) or is_whole_genome(row))
    return f"{row.spread_ratio:.2f}" + (f" ({row.spread_low:.2f} to {row.spread_high:.2f})" if has_interval else "")


def is_whole_genome(row: Any) -> bool:
    return row.name == kinds.WHOLE_GENOME


def sentence(row: Any, summary: Summary) -> str:
    design = summary.record.design
    where = f"in {row.group} than in {row.reference}"
    if is_whole_genome(row):
        typical = "" if pd.isna(row.spread_ratio) else f" The typical module's spread is {ratio(row)} times as large."
        return (
            f"The groups differ throughout the genome, and {count(row.n_sets, 'hit')} are no more than a part of that: "
            f"genes are {row.kind} {where}.{typical} Read the other findings against this one."
        )
    spread = f" Its spread is {ratio(row)} times as large." if ratio(row) else ""
    return f"{_MEANINGS[row.kind].format(point=design.point)} {where}.{spread}"


def notes(row: Any, summary: Summary) -> list[str]:
    """Return what a reader should know at a glance, beside a finding's kind."""
    said = [_ACROSS[row.across_levels]] if isinstance(row.across_levels, str) else []
    if is_whole_genome(row):
        return said
    said += [f"goes with {shortened(row.explained_by, 80)}"] if isinstance(row.explained_by, str) else []
    return said + ["in a subgroup"] * isinstance(row.subgroup, str) + cautions(row, summary)


def cautions(row: Any, summary: Summary) -> list[str]:
    is_fragile = not pd.isna(row.hangs_on_one_sample) and row.hangs_on_one_sample
    return [
        *([f"hangs on {summary.record.design.unit} {shortened(row.influential_sample, 40)}"] if is_fragile else []),
        *([f"hangs on {shortened(rests_on(row), 40)}"] if rests_on(row) else []),
        *(doubt for doubt in doubts(row) if not doubt.startswith("follows ")),
    ]


def table(summary: Summary, most: int = N_LISTED) -> pd.DataFrame:
    """Return the first findings as text; or, if there is none, the sets that came closest."""
    if summary.findings.empty:
        rows = list(summary.closest.itertuples())
        names = [shortened(name_or_id(row.set_name, row.set_id), 60) for row in rows]
        return pd.DataFrame({"closest, and may well be chance": names, "q": [probability(row.qvalue) for row in rows]})
    rows = list(summary)[:most]
    shown = {
        "": [row.finding for row in rows],
        "finding": [shortened(row.name, 50) for row in rows],
        "change": [change(row, summary) for row in rows],
        "spread ratio": list(map(ratio, rows)),
        "q": [probability(row.qvalue) for row in rows],
        "sets": [row.n_sets for row in rows],
        "notes": ["; ".join(notes(row, summary)) for row in rows],
    }
    return pd.DataFrame({heading: cells for heading, cells in shown.items() if any(cells)})


def as_text(table: pd.DataFrame) -> str:
    """Lay a table out with its columns flush left."""
    columns = [[str(heading), *map(str, cells)] for heading, cells in table.items()]
    widths = [max(map(len, column)) for column in columns]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in zip(*columns, strict=True))


def gene_tests(summary: Summary) -> str:
    if summary.gene_tests.empty:
        return ""
    hits, tested = summary.gene_hits, count(len(summary.gene_tests), "feature")
    measure = "covariance" if summary.record.design.of_cells else "correlation"
    if hits.empty:
        return f"Of {tested}, none differs significantly in its {measure} with its partners (gene_tests.tsv)."
    names = dict.fromkeys(name_or_id(row.symbol, row.feature) for row in hits.head(_N_GENES_NAMED).itertuples())
    n_leaning = sum(map(leans_on_filled, hits.itertuples()))
    leaning = f" Of these, {n_leaning:,} {'leans' if n_leaning == 1 else 'lean'} on filled values."
    return (
        f"The {measure} with their partners differs for {len(hits):,} of {tested} (gene_tests.tsv), "
        f"led by {listing(names)}.{leaning if n_leaning else ''}"
    )


def interactions(table: pd.DataFrame, fdr: float) -> list[str]:
    """Return a sentence for each split contrast."""
    return [
        f"In {shortened(str(name), 60)}, the change differs between the levels of "
        f"{shortened(own['split_by'].iloc[0], 40)} for {own['qvalue'].le(fdr).sum():,} of {count(len(own), 'set')} "
        "(interactions.tsv). A finding in one level and none in another is no such difference."
        for name, own in table.groupby("contrast", sort=False)
    ]
