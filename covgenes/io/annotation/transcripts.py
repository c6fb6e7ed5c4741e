"""Adding up the transcripts of each gene, which salmon, kallisto and RSEM count apart."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from covgenes.errors import examples, warn
from covgenes.io.expression.matrix import Matrix, text_frame


def sum_transcripts(matrix: Matrix, var: pd.DataFrame, path: str) -> tuple[Matrix, pd.DataFrame]:
    """A feature for each gene in `var`, as `describe_features` gives it. Unchanged if that names no genes."""
    if (var["genes"] == var.index).all():
        return matrix, var
    codes, genes = pd.factorize(var["genes"].mask(var["genes"] == "").to_numpy())
    mapped = np.flatnonzero(codes >= 0)
    lost = var.index[codes < 0]
    warn(
        f"{path}: {len(mapped):,} transcripts are added up to {len(genes):,} genes."
        + (f" {len(lost):,} have no gene, and are left out: {examples(lost, 3)}." if len(lost) else "")
    )
    members = sparse.csr_matrix((np.ones(len(mapped)), (mapped, codes[mapped])), (len(var), len(genes)))
    ids = text_frame(gene.replace("\t", " /// ") for gene in genes)
    firsts = var.iloc[mapped[np.unique(codes[mapped], return_index=True)[1]]].set_axis(ids.index)
    return replace(matrix, values=matrix.read() @ members, features=ids, rows=list(firsts["row"])), firsts
