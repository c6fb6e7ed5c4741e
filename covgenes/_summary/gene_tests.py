"""What the tests of single features found in one contrast, for the terminal and the page."""

from dataclasses import dataclass

import pandas as pd

from covgenes._core.wording import count, leans_on_filled, listing, name_or_id

_N_NAMED = 8


@dataclass(frozen=True)
class GeneTests:
    n_tested: int
    hits: pd.DataFrame  # rows of gene_tests, best first

    @classmethod
    def of(cls, gene_tests: pd.DataFrame, contrast: str, fdr: float) -> "GeneTests | None":
        """None if the contrast has no such results."""
        tested = gene_tests[gene_tests["contrast"] == contrast].dropna(subset="pvalue")
        return cls(len(tested), tested[tested["qvalue"] <= fdr]) if len(tested) else None

    @property
    def verdict(self) -> str:
        hits, tested = self.hits, count(self.n_tested, "feature")
        if hits.empty:
            return f"Of {tested}, none differs significantly in its correlation with its partners (gene_tests.tsv)."
        names = dict.fromkeys(name_or_id(row.symbol, row.feature) for row in hits.head(_N_NAMED).itertuples())
        n_leaning = sum(map(leans_on_filled, hits.itertuples()))
        leaning = f" Of these, {n_leaning:,} {'leans' if n_leaning == 1 else 'lean'} on filled values."
        return (
            f"The correlation with their partners differs for {len(hits):,} of {tested} (gene_tests.tsv), "
            f"led by {listing(names)}.{leaning if n_leaning else ''}"
        )
