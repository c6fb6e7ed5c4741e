"""Features that stand among the genes and are none: antibodies, hashtags, peaks, decoys and contaminants."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from covgenes.errors import examples, warn
from covgenes.io.expression.matrix import Matrix
from covgenes.io.text.column_names import bare

# MaxQuant's columns, which have a + in each row that is no protein of the samples.
FLAG_TITLE = re.compile("reverse|decoy|(?:potential)?contaminant|onlyidentifiedbysite")
_TYPE_TITLE = re.compile("featuretypes?|modality")
_GENE_TYPES = ("geneexpression", "gex", "rna")
_TAG = re.compile(r".*[-_ ]TotalSeq[-_ ]?[ABC]?|.*[-_]ADT|(?:ADT|HTO)[-_].+|(?:Hashtag|HTO)[-_ ]?\d+|CMO3\d\d", re.I)


def type_column(features: pd.DataFrame) -> str | None:
    """Cell Ranger's column of feature types, under any of its names. CELLxGENE's namesake holds biotypes."""
    titled = (name for name in features.columns if _TYPE_TITLE.fullmatch(bare(str(name))))
    return next((name for name in titled if any(bare(str(kind)) in _GENE_TYPES for kind in set(features[name]))), None)


def are_genes(features: pd.DataFrame, where: object) -> NDArray[np.bool_]:
    """Tell which of single cells' features are genes, from their annotation as text.

    The others would count in library sizes, and may share a gene's name.
    """
    if name := type_column(features):
        others = {kind for kind in set(features[name]) if kind and bare(kind) not in _GENE_TYPES}
        dropped, kinds = features[name].isin(others).to_numpy(), f"have the {name} {examples(sorted(others))}"
    else:
        dropped, kinds = (
            np.array([bool(_TAG.fullmatch(id)) for id in features.index], bool),
            "are named as antibodies or hashtags are",
        )
        dropped &= dropped.mean() < 0.5  # a study of antibodies alone keeps them
    if dropped.any():
        warn(
            f"{where}: {dropped.sum():,} features, such as {examples(features.index[dropped][:3])}, {kinds}. "
            "They are not genes, so they are left out, and do not count in library sizes."
        )
    return ~dropped


def without_flagged(matrix: Matrix, where: object) -> Matrix:
    flags = matrix.features[[name for name in matrix.features if FLAG_TITLE.fullmatch(bare(name))]] == "+"
    flagged = flags.any(axis="columns").to_numpy()
    if not flagged.any():
        return matrix
    warn(
        f"{where}: {flagged.sum():,} features, such as {examples(matrix.features.index[flagged][:3])}, have a + under "
        f"{examples(flags.columns[flags.any()])}, and are left out. To keep them, remove that column."
    )
    return matrix.with_features(~flagged)
