"""The pairs and genes that drive the hits, each counted once however many sets hold it."""

import numpy as np
import pandas as pd

from covgenes._core.columns import GENES, SET_KEY
from covgenes._tables.leading import all_hits, clusters

_CLEAR = 0.3  # a change of sign is a reversal when the weaker correlation reaches this, or half of the stronger
_SAME = 0.1  # a correlation that moves by less, and by under a quarter, leaves the change to the variances
_MOST_PARTNERS = 20
_PAIR_KEY = ["contrast", "feature_1", "feature_2"]
_GENE_KEY = ["contrast", "feature"]


def gene_table(
    gene_sets: pd.DataFrame, drivers: pd.DataFrame, fdr: float, specific_drivers: pd.DataFrame | None = None
) -> pd.DataFrame:
    """A row for each contrast and feature that is in a top pair of a hit.

    The strongest come first, and those of set-specific hits before all others.
    """
    driving = _of_hits(gene_sets, top_pairs(gene_sets, drivers, specific_drivers), fdr)
    mentions = _from_both_ends(driving).sort_values(["place", "rank"], kind="stable")
    pairs = _from_both_ends(strongest_first(driving).drop_duplicates(_PAIR_KEY))
    pairs = strongest_first(pairs)
    # Where the groups differ throughout, the plain hits' many pairs would drown those of the set-specific hits.
    counts = pairs["is_specific"] == pairs.groupby(_GENE_KEY)["is_specific"].transform("any")
    pairs["strength"] = pairs["standardized_difference"] ** 2 * counts
    others = pairs[pairs["feature"] != pairs["partner"]]
    names = others["partner_symbol"].where(others["partner_symbol"].fillna("") != "", others["partner"])
    names = names.groupby([others[key] for key in _GENE_KEY])
    in_sets = mentions.drop_duplicates([*SET_KEY, "feature"])
    best = in_sets.drop_duplicates(_GENE_KEY).set_index(_GENE_KEY)

    table = pairs.drop_duplicates(_GENE_KEY)
    table = table.assign(change=changes(table)).set_index(_GENE_KEY)
    table = table.assign(
        **_set_counts(in_sets, _GENE_KEY),
        n_partners=names.size().reindex(table.index, fill_value=0),
        strength=pairs.groupby(_GENE_KEY)["strength"].sum(),
        partners=names.agg(lambda own: ", ".join(list(dict.fromkeys(own))[:_MOST_PARTNERS])),
        best_set_id=best["set_id"],
        best_set_name=best["set_name"],
    ).reset_index()
    table["is_specific"] = table["n_specific_sets"] > 0
    order = ["is_specific", "strength", *_GENE_KEY]
    table = table.sort_values(order, ascending=[False, False, True, True], ignore_index=True)
    return table[[*GENES.types, *correlation_columns(drivers)]].astype(GENES.types)


def pair_table(
    gene_sets: pd.DataFrame, drivers: pd.DataFrame, fdr: float, specific_drivers: pd.DataFrame
) -> pd.DataFrame:
    """A row for each contrast and top pair of a hit, strongest first, with the best set that holds it."""
    driving = _of_hits(gene_sets, top_pairs(gene_sets, drivers, specific_drivers), fdr)
    table = strongest_first(driving).drop_duplicates(_PAIR_KEY)
    table = table.assign(change=changes(table)).set_index(_PAIR_KEY)
    return table.assign(**_set_counts(driving, _PAIR_KEY)).reset_index()


def top_pairs(gene_sets: pd.DataFrame, drivers: pd.DataFrame, specific_drivers: pd.DataFrame | None) -> pd.DataFrame:
    """The drivers, with those of a set-specific hit as that test saw them.

    `seen_as` is "local" where the correlations are without the genome-wide axes, and otherwise "plain".
    """
    if specific_drivers is None or specific_drivers.empty:
        return drivers.assign(seen_as="plain")
    local = gene_sets[gene_sets["specific_part"].isin(["local", "both"])]
    own, keys = pd.MultiIndex.from_frame(specific_drivers[SET_KEY]), pd.MultiIndex.from_frame(drivers[SET_KEY])
    views = np.where(own.isin(pd.MultiIndex.from_frame(local[SET_KEY])), "local", "plain").astype(object)
    parts = [specific_drivers.assign(seen_as=views), drivers[~keys.isin(own)].assign(seen_as="plain")]
    whole = pd.concat([part.dropna(axis="columns", how="all") for part in parts if len(part)], ignore_index=True)
    return whole.reindex(columns=[*drivers.columns, "seen_as"])


def changes(pairs: pd.DataFrame) -> np.ndarray:
    """What each pair's correlation did from group_1 to group_2: gained, lost or reversed. If it stayed: variance."""
    before, after = (np.nan_to_num(correlations_in(pairs, side)) for side in ("group_1", "group_2"))
    weaker, stronger = np.sort(np.abs([before, after]), axis=0)
    kinds = {
        "variance": (pairs["feature_1"] == pairs["feature_2"]).to_numpy()
        | (abs(after - before) < np.minimum(_SAME, stronger / 4)),
        "reversed": (before * after < 0) & (weaker >= np.minimum(_CLEAR, stronger / 2)),
        "gained": abs(after) > abs(before),
    }
    return np.select(list(kinds.values()), list(kinds), "lost").astype(object)


def correlations_in(pairs: pd.DataFrame, side: str) -> np.ndarray:
    """Each pair's correlation in the group that its column `side` names."""
    groups, found = pairs[side].to_numpy(), np.full(len(pairs), np.nan)
    for group in set(groups):
        found = np.where(groups == group, pairs[f"correlation_{group}"].to_numpy(float), found)
    return found


def correlation_columns(drivers: pd.DataFrame) -> list[str]:
    return [column for column in drivers if column.startswith("correlation_")]


def strongest_first(pairs: pd.DataFrame) -> pd.DataFrame:
    """Sort pairs by strength, with those of set-specific hits before all others."""
    strength = pairs["standardized_difference"].abs().to_numpy(float)
    return pairs.take(np.lexsort([-strength, ~pairs["is_specific"].to_numpy(bool)]))


def _of_hits(gene_sets: pd.DataFrame, drivers: pd.DataFrame, fdr: float) -> pd.DataFrame:
    """The hits' rows of drivers, in the hits' order. Overlapping hits share a `cluster`."""
    hits = all_hits(gene_sets, fdr)
    hits = hits[[*SET_KEY, "set_name", "is_specific"]].assign(place=np.arange(len(hits)), cluster=clusters(hits))
    as_text = dict.fromkeys(SET_KEY, object)
    return hits.astype(as_text).merge(drivers.astype(as_text), on=SET_KEY)


def _from_both_ends(pairs: pd.DataFrame) -> pd.DataFrame:
    def from_end(rows: pd.DataFrame, own: int, other: int) -> pd.DataFrame:
        return rows.assign(
            feature=rows[f"feature_{own}"],
            symbol=rows[f"symbol_{own}"],
            partner=rows[f"feature_{other}"],
            partner_symbol=rows[f"symbol_{other}"],
        )

    both = pd.concat([from_end(pairs, 1, 2), from_end(pairs, 2, 1)], ignore_index=True)
    return both.drop_duplicates([*SET_KEY, "feature", "partner"])


def _set_counts(mentions: pd.DataFrame, key: list[str]) -> dict[str, pd.Series]:
    """Count the hits of each key, from one row for each key and hit."""
    grouped = mentions.assign(is_first=mentions["rank"] == 1).groupby(key)
    return {
        "n_sets": grouped.size(),
        "n_distinct_sets": grouped["cluster"].nunique(),
        "n_specific_sets": grouped["is_specific"].sum(),
        "n_sets_led": grouped["is_first"].sum(),
    }
