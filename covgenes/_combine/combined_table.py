"""The combined table: one row for each contrast, collection, set and method."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from covgenes._combine import direction
from covgenes._combine.direction import KEY, SET
from covgenes._combine.effects import pool_effects
from covgenes._combine.pairs import compare_pairs
from covgenes._combine.pvalues import in_at_least
from covgenes._combine.result_tables import FLAG_COLUMNS
from covgenes._combine.study import Study
from covgenes._core.false_discoveries import benjamini_hochberg
from covgenes._tables.leading import COUPLING, SPECIFIC
from covgenes.errors import InputError, examples, warn

_OWN = ["status", "n_features", "pvalue", "qvalue", "effect_size", *FLAG_COLUMNS]
_OWN_SPECIFIC = ["specific_pvalue", "specific_qvalue", "specific_change", "specific_group"]


def join(lined_up: Mapping[str, Sequence[Study]]) -> pd.DataFrame:
    """Join the studies, most significant first. A study's own columns end in a dot and its name."""
    parts = {contrast: _join_contrast(studies) for contrast, studies in lined_up.items()}
    table = pd.concat(parts, names=["contrast"]).reset_index()
    table.insert(3, "set_name", table.pop("set_name"))
    # Where every set is at the permutations' floor, the set-specific test still ranks them.
    order = ["qvalue", "pvalue", "specific_pvalue", "contrast", *KEY]
    return table.sort_values(order, ignore_index=True)


def _join_contrast(studies: Sequence[Study]) -> pd.DataFrame:
    methods = {method for study in studies for method in study.rows["method"]}
    rows = {study.name: _rows(study, methods) for study in studies}
    stacked = pd.concat(rows.values())
    index = stacked.index.unique()
    sets, reference = index.droplevel("method"), direction.reference_of(studies)
    own = {study.name: rows[study.name].reindex(index).assign(**_specific(study, reference, sets)) for study in studies}

    def across(column: str) -> pd.DataFrame:
        return pd.DataFrame({name: table[column] for name, table in own.items()})

    pvalues, specific_pvalues = across("pvalue"), across("specific_pvalue")
    _check_overlap(studies, pvalues, specific_pvalues)
    specific = direction.by_specific_change(across("specific_change"), across("specific_group"), specific_pvalues)
    n_groups = len({group for study in studies for group in study.groups})
    is_comparable = n_groups == max(len(study.groups) for study in studies)
    variance = direction.by_variance(
        across("more_variable"), across("variance_share"), pvalues, n_groups * is_comparable
    )
    pairs = compare_pairs(studies, np.fmin(pvalues, specific_pvalues))
    coupling = direction.by_coupling(
        across("coupling_change"), across("coupling_group"), across("coupling_reference"), pvalues
    )
    verdicts = pd.DataFrame({COUPLING: coupling, "pairs": pairs.pop("direction")})
    verdicts = verdicts.assign(**{SPECIFIC: specific["specific_direction"], "variance": variance.reindex(index)})
    # The pairs and the variances tell of the whole change, of which that method tests only a part.
    verdicts.loc[index.get_level_values("method") == SPECIFIC, ["pairs", "variance"]] = None
    names = stacked["set_name"].groupby(SET).first().reindex(sets).set_axis(index)
    parts = [
        names,
        _pooled(pvalues, across("pvalue_is_bound").eq(True)),
        across("pvalue_is_estimate").eq(True).any(axis="columns").rename("pvalue_is_estimate"),
        _first_verdict(verdicts),
        pairs,
        _pooled(specific_pvalues, specific_pvalues.eq(0), is_per_set=True).add_prefix("specific_"),
        specific,
        *(_shown(table).add_suffix(f".{name}") for name, table in own.items()),
    ]
    if across("spread_ratio").notna().any(axis=None):
        effects = pool_effects(own)
        parts.append(effects.assign(heterogeneity_qvalue=_adjusted(effects["heterogeneity_pvalue"], False)))
        parts.append(across("density_z").add_prefix("density_z."))
    return pd.concat(parts, axis="columns")


def _rows(study: Study, methods: set[str]) -> pd.DataFrame:
    """Where another study ran the set-specific test as its method, this one's columns for that test become rows."""
    rows = study.rows
    if SPECIFIC in methods and SPECIFIC not in set(rows["method"]):
        tested = rows.dropna(subset="specific_pvalue").drop_duplicates(SET)
        as_rows = tested[[*SET, "set_name", "n_features"]].assign(
            method=SPECIFIC, status="ok", pvalue=tested["specific_pvalue"], qvalue=tested["specific_qvalue"]
        )
        rows = pd.concat([rows, as_rows])
    return rows.set_index(KEY)


def _specific(study: Study, reference: str | None, sets: pd.Index) -> dict[str, np.ndarray]:
    """These belong to the set, so they reach the rows of methods that the study did not run."""
    rows = study.rows.dropna(subset="specific_pvalue").drop_duplicates(SET).set_index(SET)
    rows = rows.assign(**direction.specific_changes(study, rows, reference)).reindex(sets)
    return {column: rows[column].to_numpy() for column in _OWN_SPECIFIC}


def _pooled(pvalues: pd.DataFrame, bounds: pd.DataFrame, is_per_set: bool = False) -> pd.DataFrame:
    table = pd.DataFrame({"n_studies": pvalues.count(axis="columns")})
    for least, suffix in ((1, ""), (2, "_replicated")):
        pooled, is_bound = in_at_least(least, pvalues.to_numpy(float), (bounds | pvalues.eq(0)).to_numpy(bool))
        table[f"pvalue{suffix}"] = pooled
        table[f"qvalue{suffix}"] = _adjusted(table[f"pvalue{suffix}"], is_per_set)
        table[f"pvalue{suffix}_is_bound"] = is_bound
    return table


def _adjusted(pvalues: pd.Series, is_per_set: bool) -> np.ndarray:
    """Benjamini-Hochberg within each collection and method. What a set's methods share counts once."""
    keys = pvalues.index.droplevel("method") if is_per_set else pvalues.index
    tested = pvalues.set_axis(keys)[~keys.duplicated()].dropna()
    if tested.empty:
        return pvalues.to_numpy()
    families = tested.groupby([level for level in keys.names if level != "set_id"])
    return families.transform(lambda family: benjamini_hochberg(family.to_numpy())).reindex(keys).to_numpy()


def _first_verdict(verdicts: pd.DataFrame) -> pd.DataFrame:
    first, is_known = verdicts.notna().to_numpy().argmax(axis=1), verdicts.notna().any(axis="columns")
    found = {"direction": verdicts.to_numpy()[np.arange(len(first)), first], "direction_from": verdicts.columns[first]}
    return pd.DataFrame(found, verdicts.index, dtype=object).where(is_known, axis="index")


def _shown(own: pd.DataFrame) -> pd.DataFrame:
    flags = {column: own[column].eq(True) for column in FLAG_COLUMNS}
    own = own.assign(
        status=own["status"].fillna("absent"), n_features=own["n_features"].round().astype("Int64"), **flags
    )
    return own[[*_OWN, *_OWN_SPECIFIC]]


def _check_overlap(studies: Sequence[Study], pvalues: pd.DataFrame, specific_pvalues: pd.DataFrame) -> None:
    """Each study must have something in common with another."""
    shared, shared_specific = (
        table[table.count(axis="columns") > 1].notna().any() for table in (pvalues, specific_pvalues)
    )
    if strays := list(shared.index[~shared & ~shared_specific]):
        listed = "".join(
            f"\n  {study.name}: methods {examples(study.rows['method'].unique())}; collections "
            f"{examples(study.rows['collection'].unique())}; tested sets "
            f"{examples(study.rows['set_id'][study.rows['status'] == 'ok'].unique(), 3)}"
            for study in studies
        )
        raise InputError(
            f"{strays[0]} tested no set that another study tested by the same method.{listed}\nRun the studies with "
            "the same methods and gene sets; for modules, give the others one study's modules.gmt. If only a "
            "collection's name differs, use --rename OLD NEW."
        )
    for method, own in pvalues.groupby("method"):
        if lacking := list(own.columns[own.isna().all()]):
            warn(f"{method} is combined without {examples(lacking)}, where it tested no set.", "matching")
    if 0 < len(lacking := specific_pvalues.columns[specific_pvalues.isna().all()]) < len(studies):
        warn(f"The set-specific test is combined without {examples(lacking)}, where it was not run.", "no_specific")
