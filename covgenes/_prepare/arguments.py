"""The study and the gene sets, from the many forms in which a program may hold them."""

from collections import Counter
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

_Source = Mapping[str, Iterable[str]] | str | Path | Collection
GeneSets = _Source | Sequence[_Source] | None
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
    items: Sequence[Any] = gene_sets if isinstance(gene_sets, list | tuple) else [gene_sets]
    files, own = [item for item in items if isinstance(item, str | Path)], list(filter(None, map(_in_memory, items)))
    wanted = "gene_sets must map one or more names to their members, or be files or what read_collections returns."
    if not items or len(files) + len(own) < len(items):
        raise InputError(wanted)
    try:
        collections = [*(read_collections(files) if files else ()), *own]
    except InputError as error:  # a plain list of genes is a likely slip
        raise InputError(f"{error} {wanted}" if items is gene_sets else str(error)) from None
    if repeated := [name for name, count in Counter(each.name for each in collections).items() if count > 1]:
        raise InputError(f"gene_sets: two collections are called {repeated[0]!r}. Join them, or leave one out.")
    return collections


def _in_memory(item: object) -> Collection | None:
    if isinstance(item, Mapping) and item:
        return Collection("gene_sets", [GeneSet(str(name), str(name), _texts(genes)) for name, genes in item.items()])
    return item if isinstance(item, Collection) else None
