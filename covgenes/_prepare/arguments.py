"""The study and the gene sets, from the many forms in which a program may hold them."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from anndata import AnnData

from covgenes.collection import Collection, GeneSet
from covgenes.errors import InputError
from covgenes.io import load_study, read_collections
from covgenes.io.expression.layers import from_anndata
from covgenes.settings import Contrast

GeneSets = Mapping[str, Iterable[str]] | str | Path | Collection | Sequence[Collection] | Sequence[str | Path] | None
Study: TypeAlias = AnnData | pd.DataFrame


def as_study(adata: Study, samples: pd.DataFrame | None, contrast: Contrast, layer: str | None = None) -> AnnData:
    if isinstance(adata, pd.DataFrame):
        return load_study(adata, samples, layer=layer, used_columns=contrast.columns if samples is None else ())
    if not isinstance(adata, AnnData) or (adata.X is None and not adata.layers):
        raise InputError("adata must be a DataFrame, or an AnnData with its values in X and samples in rows.")
    if samples is not None:
        raise InputError("samples goes with a DataFrame. An AnnData has its phenotypes in obs.")
    return from_anndata(adata.to_memory() if adata.isbacked else adata, layer)


def _texts(values: Iterable[object]) -> list[str]:
    return [str(value) for value in ([values] if np.isscalar(values) else values)]


def as_collections(gene_sets: GeneSets) -> Sequence[Collection]:
    if gene_sets is None:
        return []
    if isinstance(gene_sets, Mapping) and gene_sets:
        sets = [GeneSet(str(name), str(name), _texts(members)) for name, members in gene_sets.items()]
        return [Collection("gene_sets", sets)]
    items: Sequence[Any] = gene_sets if isinstance(gene_sets, list | tuple) else [gene_sets]
    if items and all(isinstance(item, Collection) for item in items):
        return items
    wanted = "gene_sets must map one or more names to their members, or be files or what read_collections returns."
    if not (items and all(isinstance(item, str | Path) for item in items)):
        raise InputError(wanted)
    try:
        return read_collections(items)
    except InputError as error:  # a plain list of genes is a likely slip
        raise InputError(f"{error} {wanted}" if items is gene_sets else str(error)) from None
