"""What the tests of single features found in one contrast, as the released headlines hold it."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class GeneTests:
    n_tested: int
    hits: pd.DataFrame  # rows of gene_tests, best first

    @classmethod
    def of(cls, gene_tests: pd.DataFrame, contrast: str, fdr: float) -> "GeneTests | None":
        """None if the contrast has no such results."""
        tested = gene_tests[gene_tests["contrast"] == contrast].dropna(subset="pvalue")
        return cls(len(tested), tested[tested["qvalue"] <= fdr]) if len(tested) else None
