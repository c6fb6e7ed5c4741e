"""From a column of annotation to the genes that each feature stands for."""

import re
from collections.abc import Sequence

import pandas as pd

from covgenes.io.ids import split_genes
from covgenes.io.text.column_names import bare

# From the surest to the least sure.
_SYMBOL_TITLES = [
    re.compile(pattern)
    for pattern in (
        "(?:gene)?symbols?",
        "(?:hgnc|hugo|mgi|official|approved|pr)(?:gene)?symbols?",
        "(?:external)?gene(?:short)?names?|feature(?:name|symbol)s?|ilmngene|geneassignment",
        "genes?",
    )
]
UNMAPPED = frozenset({"", "?", "-", "--", "---", "N/A", "n/a", "#N/A", "<NA>", "NaN", "NULL", "null"})
_ACCESSION = re.compile(r"[NX][MR]_\d+(?:\.\d+)?|[A-Z]{1,8}\d{5,}(?:\.\d+)?|uc\d{3}[a-z]{3}\.\d+")
_WHOLE_NUMBER = re.compile(r"\d+(?:\.0)?")


def symbol_column(annotation: pd.DataFrame) -> str | None:
    """The column that is recognisably the gene symbol."""
    for title in _SYMBOL_TITLES:
        for name in annotation.columns:
            if title.fullmatch(bare(name)) and ("symbol" in bare(name) or holds_symbols(annotation[name])):
                return name
    return None


def holds_symbols(column: pd.Series) -> bool:
    """Programs disagree on whether a gene's "name" is its symbol, a phrase or a number."""
    genes = [gene for cell in column.iloc[:1000] for gene in _split(cell)]
    return 2 * sum(" " not in gene and not _WHOLE_NUMBER.fullmatch(gene) for gene in genes) > len(genes)


def genes_by_row(annotation: pd.DataFrame, name: str) -> list[Sequence[str]]:
    rows = [_split(cell) for cell in annotation[name]]
    are_numbers = all(_WHOLE_NUMBER.fullmatch(gene) for genes in rows for gene in genes if gene != "NA")
    if are_numbers:  # pandas writes Entrez ids as 7157.0 once one of them is missing
        return [[gene.removesuffix(".0") for gene in genes if gene != "NA"] for genes in rows]
    # A gene may be called NA, but R also writes NA for every unmapped probe, and in each of its columns.
    holders = annotation[annotation[name] == "NA"]
    is_gene = holders.index.nunique() == 1 and (holders == "NA").any().sum() == 1
    return [genes if is_gene or genes != ["NA"] else [] for genes in rows]


def _split(cell: str) -> list[str]:
    genes = []
    for part in cell.replace("\t", " ").split("///"):
        fields = part.split(" // ")
        # Affymetrix's gene_assignment has "accession // symbol // title" for each gene.
        is_assignment = len(fields) > 1 and (_ACCESSION.fullmatch(fields[0].strip()) or len(fields) > 4)
        genes += [gene for field in (fields[1:2] if is_assignment else fields) for gene in split_genes(field)]
    return [gene for gene in genes if gene not in UNMAPPED]
