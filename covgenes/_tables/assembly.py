"""The result tables of a run, from those of its contrasts."""

from collections.abc import Mapping, Sequence

import pandas as pd

from covgenes._core.columns import COUNT, FLAG, SET_KEY, TABLES, Table
from covgenes._tables.genes import gene_table

_FAMILY = ["contrast", "collection", "method"]


Tables = Mapping[str, pd.DataFrame]  # one contrast's rows of some of the result tables, by name


def all_tables(parts: Sequence[Tables], fdr: float) -> dict[str, pd.DataFrame]:
    """Return every result table, by the name of its file."""
    tables = {name: joined(parts, name) for name in TABLES}
    gene_sets = tables["gene_sets"]
    return tables | {
        "summary": summary(gene_sets, fdr),
        "set_sizes": set_sizes(gene_sets),
        "genes": gene_table(gene_sets, tables["drivers"], fdr, tables["specific_drivers"]),
    }


def joined(parts: Sequence[Tables], name: str) -> pd.DataFrame:
    """The contrasts' rows of one table, with every declared column in its place and of its type."""
    table = _conform([part[name] for part in parts if name in part], TABLES[name])
    return most_significant_first(table) if name == "gene_sets" else table


def _conform(parts: Sequence[pd.DataFrame], declared: Table) -> pd.DataFrame:
    parts = [part.drop(columns="tested", errors="ignore") for part in parts if len(part)]
    filled = [part.dropna(axis="columns", how="all") for part in parts]
    table = pd.concat(filled, ignore_index=True) if parts else pd.DataFrame()
    # A group keeps its column even if that is empty, as when the features are constant in it.
    of_groups = [name for part in parts for name in part if name not in declared.columns]
    keys = {name: declared.declared_as(name) for name in [*of_groups, *table]}
    if strays := [name for name, key in keys.items() if key is None]:
        raise LookupError(f"These columns are not declared in covgenes/_core/columns.py: {strays}")
    types: dict[str, str] = {}
    for key, column in declared.columns.items():
        is_always_there = not (column.is_optional or key.endswith("*"))
        types |= dict.fromkeys([key] if is_always_there else [name for name in keys if keys[name] == key], column.type)
    table = table.reindex(columns=list(types))
    if gappy := [name for name, kind in types.items() if kind in (COUNT, FLAG) and table[name].hasnans]:
        raise ValueError(f"These columns have empty cells, so declare them as NUMBER or FLAG_OR_EMPTY: {gappy}")
    return table.astype(types)


def most_significant_first(table: pd.DataFrame) -> pd.DataFrame:
    """Ties go by name in the end, so that the order of the input changes nothing."""
    keys = ["qvalue", "pvalue", "pvalue_asymptotic", "statistic", *SET_KEY, "method"]
    return table.sort_values(keys, ascending=[key != "statistic" for key in keys], ignore_index=True)


def summary(gene_sets: pd.DataFrame, fdr: float) -> pd.DataFrame:
    counts = gene_sets[_FAMILY].assign(
        n_sets=1,
        n_tested=gene_sets["status"] == "ok",
        n_significant_unadjusted=gene_sets["pvalue"] <= fdr,
        n_significant=gene_sets["qvalue"] <= fdr,
    )
    return counts.groupby(_FAMILY, as_index=False).sum().assign(level=fdr)


def set_sizes(gene_sets: pd.DataFrame) -> pd.DataFrame:
    """Summarise the sizes of the sets that some method tested."""
    sizes = gene_sets["n_features"].where(gene_sets["status"] == "ok")
    each = sizes.groupby([gene_sets[column] for column in SET_KEY]).max()
    table = each.groupby(["contrast", "collection"]).describe().drop(columns=["mean", "std"])
    names = {"count": "n_sets", "25%": "q1", "50%": "median", "75%": "q3"}
    return table.rename(columns=names).astype({"n_sets": int}).reset_index()
