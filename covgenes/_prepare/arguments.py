"""The study and the gene sets, from the many forms in which a program may hold them."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from anndata import AnnData

from covgenes.collection import Collection, GeneSet
from covgenes.errors import InputError, examples, warn
from covgenes.io import load_study, read_collections
from covgenes.io.expression.layers import from_anndata
from covgenes.io.phenotypes import cell_texts

_Source: TypeAlias = Mapping[str, Iterable[str]] | pd.DataFrame | str | Path | Collection
GeneSets: TypeAlias = _Source | Sequence[_Source] | None
Study: TypeAlias = AnnData | pd.DataFrame
_UNNAMED = "gene_sets"


def as_study(
    adata: Study,
    samples: pd.DataFrame | None,
    columns: Sequence[str],
    layer: str | None = None,
    gene_symbols: str | None = None,
) -> AnnData:
    for name, value in {"layer": layer, "gene_symbols": gene_symbols}.items():
        if not isinstance(value, str | None):
            raise InputError(f"{name} must be a name, not a {type(value).__name__}.")
    if isinstance(adata, pd.DataFrame):
        used = columns if samples is None else ()
        return load_study(adata, samples, annotation_column=gene_symbols, layer=layer, used_columns=used)
    if not isinstance(adata, AnnData) or (adata.X is None and not adata.layers):
        raise InputError("adata must be a DataFrame, or an AnnData with its values in X and samples in rows.")
    if samples is not None:
        raise InputError("samples goes with a DataFrame. An AnnData has its phenotypes in obs.")
    return from_anndata(adata.to_memory() if adata.isbacked else adata, layer, gene_symbols)


def _texts(values: Iterable[object]) -> list[str]:
    return [str(value) for value in ([values] if np.isscalar(values) else values)]


def as_collections(gene_sets: GeneSets) -> Sequence[Collection]:
    if gene_sets is None:
        return []
    items: Sequence[Any] = gene_sets if isinstance(gene_sets, list | tuple) else [gene_sets]
    files, own = [item for item in items if isinstance(item, str | Path)], list(filter(None, map(_in_memory, items)))
    wanted = (
        "gene_sets must map one or more names to their members, or be a DataFrame of source and target, files, "
        "or what read_collections returns."
    )
    if not items or len(files) + len(own) < len(items):
        raise InputError(wanted)
    try:
        collections = [*(read_collections(files) if files else ()), *_numbered(own)]
    except InputError as error:  # a plain list of genes is a likely slip
        raise InputError(f"{error} {wanted}" if items is gene_sets else str(error)) from None
    if repeated := [name for name, count in Counter(each.name for each in collections).items() if count > 1]:
        raise InputError(f"gene_sets: two collections are called {repeated[0]!r}. Join them, or leave one out.")
    return collections


def _numbered(collections: list[Collection]) -> list[Collection]:
    """Mappings and DataFrames have no names, so the second is gene_sets_2."""
    numbers = (f"{_UNNAMED}_{number}" if number > 1 else _UNNAMED for number in count(1))
    return [each if each.name else replace(each, name=next(numbers)) for each in collections]


def _in_memory(item: object) -> Collection | None:
    if isinstance(item, pd.DataFrame):
        item = _members_by_source(item)
    if isinstance(item, Mapping) and item:
        return Collection("", [GeneSet(str(name), str(name), _texts(genes)) for name, genes in item.items()])
    return item if isinstance(item, Collection) else None


def _members_by_source(net: pd.DataFrame) -> dict[str, list[str]]:
    """Decoupler's long table. Its weights give a direction, which a covariance does not need."""
    if any(list(net.columns).count(name) != 1 for name in ("source", "target")):
        raise InputError(
            "gene_sets: a DataFrame needs one column 'source' for the sets, and one 'target' for their genes. It has "
            f"{examples(net.columns, 10)}. Rename two, as in rename(columns={{'geneset': 'source', 'gene': 'target'}})."
        )
    if "weight" in net:
        net = net[net["weight"].ne(0).fillna(True)]
    # One missing value makes floats of Entrez ids.
    sources, targets = (cell_texts(net[name].convert_dtypes()) for name in ("source", "target"))
    pairs = [pair for pair in zip(sources, targets, strict=True) if all(pair)]
    if not pairs:
        raise InputError("gene_sets: the DataFrame has no row with a source, a target, and a weight other than 0.")
    if len(pairs) < len(net):
        warn(f"gene_sets: {len(net) - len(pairs):,} row(s) lack a source or a target, and are left out.")
    members: dict[str, list[str]] = {}
    for source, target in dict.fromkeys(pairs):
        members.setdefault(source, []).append(target)
    return members
