"""AnnData as scanpy leaves it: which of its matrices is read, and whether a better one lies beside it."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from covgenes.errors import InputError, examples, nearest, warn
from covgenes.io.annotation.gene_columns import genes_by_row, symbol_column
from covgenes.io.expression.matrix import repeated_features_allowed, text_frame
from covgenes.io.expression.not_genes import are_genes, type_column
from covgenes.io.phenotypes import cell_texts
from covgenes.io.text.column_names import find_column

_VALUES_TO_JUDGE_BY = 2_000_000


def from_anndata(adata: AnnData, layer: str | None = None, gene_symbols: str | None = None) -> AnnData:
    """An AnnData in memory, by the rules for an h5ad file. It is not changed, and is copied no more than need be."""
    widths = dict.fromkeys(filter(None, adata.layers), adata.n_vars)
    widths |= {"X": adata.n_vars} if adata.X is not None else {}
    widths |= {"raw": adata.raw.n_vars} if adata.raw is not None else {}
    check_layer("adata", layer or "X", widths)
    holder = adata.raw if layer == "raw" else adata
    values = holder.X if layer in (None, "X", "raw") else adata.layers[layer]
    features, var = annotation_of(holder.var, adata.var), holder.var.copy()
    if layer is None:
        warn_of_better_layers("adata", values, features, widths)
    if gene_symbols is not None:
        genes = _genes_in_column(gene_symbols, features, adata.var)
        var["genes"], var["symbol"] = (["\t".join(own) for own in genes], [" /// ".join(own) for own in genes])
    elif "symbol" not in var and (name := symbol_column(features.drop(columns="genes", errors="ignore"))):
        var["symbol"] = [" /// ".join(genes) for genes in genes_by_row(features, name)]
    # What `load_study` made has been through these rules.
    if not {"row", "genes"} <= set(holder.var) and not (kept := are_genes(features, "adata")).all():
        values, var = values[:, kept], var[kept]
    if holder is adata and layer in (None, "X") and gene_symbols is None and var.shape == adata.var.shape:
        return adata
    with repeated_features_allowed():
        return AnnData(values, obs=adata.obs.copy(), var=var, uns=dict(adata.uns))


def _genes_in_column(column: str, features: pd.DataFrame, main: pd.DataFrame) -> list[list[str]]:
    """`raw` lacks the columns that were added to the `main` var later; they serve if they cover its features."""
    if main.index.is_unique and features.index.isin(main.index).all():
        later = main[main.columns.difference(features.columns, sort=False)].reindex(features.index)
        features = features.assign(**{str(name): cell_texts(cells) for name, cells in later.items()})
    name = find_column(column, features.columns, "the var of the chosen layer (gene_symbols)")
    features = features.assign(**{name: features[name].str.replace("\t", "///").replace("nan", "")})
    genes = [list(dict.fromkeys(own)) for own in genes_by_row(features, name)]
    if not any(genes):
        raise InputError(f"gene_symbols: the column {name!r} of var names no gene.")
    return genes


def check_layer(where: object, layer: str, known: Collection[str]) -> None:
    if layer not in known:
        raise InputError(
            f"{where} has no layer {layer!r}.{nearest(layer, known)} "
            f"Set layer to one of: {examples(sorted(known), 30)}."
        )


def annotation_of(var: pd.DataFrame, main: pd.DataFrame) -> pd.DataFrame:
    """`var` as text. Unlike a phenotype, a gene may be called NA. `raw` may lack the types that the `main` one has."""
    if not type_column(var) and (name := type_column(main)) and main.index.is_unique:
        var = var.assign(**{name: main[name].reindex(var.index).array})
    return text_frame(cell_texts(var.index), {str(name): cell_texts(column) for name, column in var.items()})


def warn_of_better_layers(where: object, values: Any, features: pd.DataFrame, widths: Mapping[str, int]) -> None:
    """Warn if another layer would suit better than `X`, when none was chosen.

    `widths` has the number of features in each of the file's matrices.
    """
    others = sorted(widths.keys() - {"X"})
    faults = ["looks scaled or centred, as after scanpy.pp.scale"] if others and _is_scaled(values, features) else []
    if widths.get("raw", 0) > widths["X"]:
        faults.append(f"has {widths['X']:,} features where raw has {widths['raw']:,}")
        others = others if len(faults) > 1 else ["raw"]
    if faults:
        warn(
            f"{where}: X {', and '.join(faults)}. To test the values as they were before, set layer (--layer) to "
            f"{' or '.join(map(repr, others[:10]))}. To keep X without this warning, set it to 'X'.",
            "scale",
        )


def _is_scaled(values: Any, features: pd.DataFrame) -> bool:
    n_rows, n_columns = values.shape
    some = values[:, :: max(1, n_columns // max(20, _VALUES_TO_JUDGE_BY // max(n_rows, 1)))]
    some = np.asarray(some.toarray() if sparse.issparse(some) else some, float)
    some = some[:, np.isfinite(some).all(axis=0)]
    spreads = some.std(axis=0, ddof=1) if n_rows > 2 else np.zeros(some.shape[1])
    if not spreads.any():
        return False
    means, spreads = some.mean(axis=0)[spreads > 0], spreads[spreads > 0]
    # Once some cells are taken out, only the columns that scanpy added to var show what it did.
    is_centred = some.min() < 0 and (np.median(np.abs(means) / spreads) < 0.1 or {"mean", "std"} <= set(features))
    return bool(is_centred or np.mean(np.abs(spreads - 1) < 0.03) > 0.5)
