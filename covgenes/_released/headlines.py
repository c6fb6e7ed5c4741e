"""What the page of release 0.3.0 led with: each test's hits, grouped under their representatives."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import pandas as pd

from covgenes._core.columns import SET_KEY
from covgenes._core.record import ContrastRecord
from covgenes._core.wording import listing, rests_on, shifted_hits
from covgenes._explain.genome_wide import extent
from covgenes._released.gene_tests import GeneTests
from covgenes._summary.couplings import Couplings
from covgenes._summary.genome_wide_text import sentences
from covgenes._tables.leading import COUPLING, SPECIFIC, seen_by
from covgenes.plots.described_sets import Described, Key
from covgenes.report.descriptions import hangs

# The warnings that change how the findings are to be read.
_CAVEATS = {"dependence", "permutation_cap", "few_relabellings"}
_SAID_IN_THE_FINDINGS = {"differ_throughout", "no_specific", "asymptotic"}


@dataclass(frozen=True)
class Finding:
    """One test's result in one contrast. Without a hit, `clusters` holds its best few sets."""

    method: str
    tested: set[Key]
    n_unadjusted: int
    hits: set[Key]
    clusters: list[list[Any]]  # overlapping rows of gene_sets, the representative first
    fragile: list[Any]
    single_genes: list[tuple[str, int]]  # that hits hang on, with their numbers of hits
    shifted: str  # how many hits are shifted in mean too, as a sentence

    @property
    def n_tested(self) -> int:
        return len(self.tested)

    @property
    def n_hits(self) -> int:
        return len(self.hits)


@dataclass(frozen=True)
class Headlines:
    """Of one contrast."""

    where: str  # such as "between A and B"
    couplings: Couplings | None
    gene_tests: GeneTests | None
    findings: list[Finding]  # of the methods that ask whether a set differs at all
    specific: Finding | None  # None if the set-specific test did not run
    why_no_specific: str
    differ_throughout: bool
    extent: str  # how far the difference reaches, if random sets differ too
    shared_pairs: list[tuple[str, int]]
    n_hits: int  # by any test
    caveats: list[str]
    n_other_warnings: int
    genome_wide: list[str]

    @property
    def specific_leads(self) -> bool:
        """Whether its hits say more than the first method's."""
        if self.specific is None or not self.findings:
            return self.specific is not None
        return bool(self.specific.hits) and (self.differ_throughout or not self.findings[0].hits)


def headlines(described: Described, contrast: str, gene_sets: pd.DataFrame, config: dict[str, Any]) -> Headlines:
    record, fdr = described.records[contrast], described.fdr
    specific, hits = _finding(gene_sets, SPECIFIC, fdr), described.leading(contrast)
    hits, kinds = hits[hits["qvalue"] <= fdr], list(record.warnings.values())
    return Headlines(
        where=f"along {record.group_by}" if record.design.has_trait else f"between {listing(record.groups)}",
        couplings=described.couplings(contrast),
        gene_tests=GeneTests.of(described.gene_tests, contrast, described.fdr),
        findings=[_finding(gene_sets, name, fdr) for name in record.methods if name not in (SPECIFIC, COUPLING)],
        specific=specific if specific.n_tested else None,
        why_no_specific=_why_no_specific(record, config),
        differ_throughout="differ_throughout" in kinds,
        extent=extent(record.genome_wide) if "differ_throughout" in kinds else "",
        shared_pairs=described.shared_pairs(hits),
        n_hits=len(hits),
        caveats=record.warnings_of_kind(*_CAVEATS),
        n_other_warnings=sum(kind not in _CAVEATS | _SAID_IN_THE_FINDINGS for kind in kinds),
        genome_wide=sentences(record.genome_wide, record.groups) if record.genome_wide else [],
    )


def _finding(gene_sets: pd.DataFrame, method: str, fdr: float) -> Finding:
    rows = seen_by(gene_sets, method)
    described = list(rows.dropna(subset="representative").itertuples())
    clusters: dict[tuple[str, str], list[Any]] = {}
    for row in described:
        clusters.setdefault((row.collection, row.representative), []).append(row)
    return Finding(
        method,
        set(rows[SET_KEY].itertuples(False, None)),
        int((rows["pvalue"] <= fdr).sum()),
        set(rows.loc[rows["qvalue"] <= fdr, SET_KEY].itertuples(False, None)),
        list(clusters.values()),
        [row for row in described if row.qvalue <= fdr and method != SPECIFIC and hangs(row)],
        Counter(
            filter(None, (rests_on(row) for row in described if row.qvalue <= fdr and method != SPECIFIC))
        ).most_common(),
        shifted_hits(rows[rows["qvalue"] <= fdr]),
    )


def _why_no_specific(record: ContrastRecord, config: dict[str, Any]) -> str:
    if not config.get("specific", True):
        return "The set-specific test was turned off."
    return record.specific_obstacle or "The set-specific test could test no set."
