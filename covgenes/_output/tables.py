"""The result tables: their columns, their order and their summaries."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

SET_KEY = ["contrast", "collection", "set_id"]
_FAMILY = ["contrast", "collection", "method"]

# Each table's columns and their types. A method's details follow those of gene_sets, then the set-specific
# columns and the mark of an estimate. Each group's correlation follows the columns of drivers.
GENE_SETS = {
    **dict.fromkeys([*SET_KEY, "set_name"], "object"),
    "n_features": "int64",
    **dict.fromkeys(["method", "status"], "object"),
    **dict.fromkeys(["statistic", "pvalue", "qvalue", "pvalue_asymptotic"], "float64"),
    "n_permutations": "int64",
    "pvalue_error": "float64",
    "pvalue_is_bound": "bool",
    **dict.fromkeys(["group_1", "group_2"], "object"),
    **dict.fromkeys(["effect_size", "variance_share", "correlation_share"], "float64"),
    "more_variable": "object",
    **dict.fromkeys(["variance_ratio", "top_pairs_share"], "float64"),
    **dict.fromkeys(["pattern", "influential_sample"], "object"),
    **dict.fromkeys(["statistic_without", "pvalue_without"], "float64"),
    "hangs_on_one_sample": "boolean",
    "random_percentile": "float64",
    "representative": "object",
}
DETAILS = {
    "screen_fired": "boolean",
    **dict.fromkeys(["screen_group_1", "screen_group_2", "screen_feature_1", "screen_feature_2"], "object"),
    "scale_factor": "float64",
}
SPECIFIC = {
    **dict.fromkeys(["specific_pvalue", "specific_qvalue"], "float64"),
    **dict.fromkeys(["specific_change", "specific_group", "specific_part", "specific_representative"], "object"),
}
ESTIMATED = {
    "pvalue_is_estimate": "bool",
    "influential_gene": "object",
    "influential_gene_share": "float64",
    "pvalue_without_gene": "float64",
    "hangs_on_one_gene": "boolean",
}
DRIVERS = {
    **dict.fromkeys(SET_KEY, "object"),
    "rank": "int64",
    **dict.fromkeys(["feature_1", "feature_2", "symbol_1", "symbol_2"], "object"),
    "standardized_difference": "float64",
    **dict.fromkeys(["group_1", "group_2"], "object"),
}
GENE_SHARES = {
    **dict.fromkeys(SET_KEY, "object"),
    "rank": "int64",
    **dict.fromkeys(["feature", "symbol"], "object"),
    "share": "float64",
}


@dataclass(frozen=True)
class Tables:
    gene_sets: pd.DataFrame
    drivers: pd.DataFrame = field(default_factory=pd.DataFrame)
    gene_shares: pd.DataFrame = field(default_factory=pd.DataFrame)
    specific_drivers: pd.DataFrame = field(default_factory=pd.DataFrame)
    notes: dict[str, Any] = field(default_factory=dict)  # for the contrast's entry in the provenance


def combine(parts: Sequence[Tables]) -> Tables:
    """The contrasts' tables as one, with every column present, in its place and of its type."""
    gene_sets = _conform([part.gene_sets.drop(columns="tested") for part in parts], GENE_SETS | SPECIFIC | ESTIMATED)
    details = {column: kind for column, kind in DETAILS.items() if column in gene_sets}
    gene_sets = most_significant_first(gene_sets[[*GENE_SETS, *details, *SPECIFIC, *ESTIMATED]].astype(details))
    return Tables(
        gene_sets,
        _conform([part.drivers for part in parts], DRIVERS),
        _conform([part.gene_shares for part in parts], GENE_SHARES),
        _conform([part.specific_drivers for part in parts], DRIVERS),
    )


def _conform(parts: Sequence[pd.DataFrame], columns: dict[str, str]) -> pd.DataFrame:
    parts = [part.dropna(axis="columns", how="all") for part in parts if len(part)]
    table = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
    return table.reindex(columns=list(dict.fromkeys([*columns, *table.columns]))).astype(columns)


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


def feature_table(by_contrast: dict[str, pd.DataFrame]) -> pd.DataFrame:
    table = pd.concat(by_contrast, names=["contrast", None]).reset_index("contrast")
    return table.assign(genes=table["genes"].str.replace("\t", " /// "))


def set_sizes(gene_sets: pd.DataFrame) -> pd.DataFrame:
    """Of the sets that some method tested."""
    sizes = gene_sets["n_features"].where(gene_sets["status"] == "ok")
    each = sizes.groupby([gene_sets[column] for column in SET_KEY]).max()
    table = each.groupby(["contrast", "collection"]).describe().drop(columns=["mean", "std"])
    names = {"count": "n_sets", "25%": "q1", "50%": "median", "75%": "q3"}
    return table.rename(columns=names).astype({"n_sets": int}).reset_index()
