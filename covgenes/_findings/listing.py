"""Make a contrast's list of findings, and the tables behind it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from covgenes._core import shipped
from covgenes._core.columns import SCORES, SET_KEY
from covgenes._core.kinds import LESS_VARIABLE, MORE_VARIABLE, NOISIER, QUIETER, REWIRED, WHOLE_GENOME
from covgenes._core.record import ContrastRecord
from covgenes._findings import causes, kinds, ties
from covgenes._findings.associations import associations
from covgenes._findings.background import are_typical
from covgenes._findings.columns import columns_of
from covgenes._findings.merging import leaders
from covgenes._findings.parts import changed_parts
from covgenes._findings.scores import score_table
from covgenes._findings.standardised import Standardised
from covgenes._findings.subgroups import subgroup
from covgenes._resampling.blas import serial_blas
from covgenes._screen.annotation import names_of
from covgenes._screen.task import Task
from covgenes._tables.evidence import joint_evidence
from covgenes.collection import is_module_id

_MOST_SCORED = 3_000  # sets that are no findings; a collection of more is no list of modules
_LEAST_EXPLAINED, _MOST_NAMED = 0.3, 3


def tell_findings(
    prepared: AnnData,
    task: Task,
    record: ContrastRecord,
    tables: dict[str, pd.DataFrame],
    effects: pd.DataFrame,
    fdr: float,
) -> dict[str, pd.DataFrame]:
    """Return the findings' tables, and `gene_sets` with each set's finding. `effects` are those of `coupling`."""
    gene_sets = tables["gene_sets"]
    sets = joint_evidence(gene_sets, record)
    sets["is_module"] = sets["tested"].isin(effects["tested"])
    sets["is_typical"] = are_typical(sets, effects, bool(record.warnings_of_kind("differ_throughout")), fdr)
    with serial_blas():
        seen = Standardised(prepared)
        is_hit = sets["qvalue"] <= fdr
        is_scored = sets["is_module"] & (sets["is_module"].cumsum() <= _MOST_SCORED)
        sets["part"] = _module_parts(seen, task, sets[is_scored | (sets["is_module"] & is_hit)])
        hits = _merged(seen, _with_changes(seen, task, sets[is_hit]))
        first = hits.drop_duplicates("finding")
        first = first.assign(name=_names(seen, task, first))
        sets.loc[first.index, "part"] = first["part"]
        scored = sets.loc[sets.index[is_scored].append(first.index).unique()]
        found = _of_scores(seen, task, scored, first) if len(scored) else {}
    numbers = gene_sets[SET_KEY].merge(hits[[*SET_KEY, "finding", "kind"]], how="left").set_axis(gene_sets.index)
    return found | {"gene_sets": gene_sets.assign(finding=numbers["finding"], kind=numbers["kind"])}


def _module_parts(seen: Standardised, task: Task, modules: pd.DataFrame) -> pd.Series:
    members, signs = [task.members[place] for place in modules["tested"]], task.observations.signs
    parts = [ties.hubs_first(seen, seen.part(own, signs.get(own.tobytes()))) for own in members]
    return pd.Series(parts, modules.index, object)


def _with_changes(seen: Standardised, task: Task, hits: pd.DataFrame) -> pd.DataFrame:
    """Give the hits their `part` and their change. Of the listed sets that are typical, the first stands for all."""
    modules, listed = hits[hits["is_module"]], hits[~hits["is_module"]]
    listed = listed[~listed["is_typical"] | (listed["is_typical"].cumsum() == 1)]
    changed = changed_parts(seen, [task.members[place] for place in listed["tested"]])
    is_rewired = listed.get("specific_change", pd.Series(None, listed.index, object)).eq("rewired")
    is_rewired &= listed["specific_pvalue"] <= listed["pvalue"]
    changes = [kinds.of_module(row) for row in modules.itertuples()]
    changes += [kinds.of_listed(seen, own, rewired) for own, rewired in zip(changed, is_rewired, strict=True)]
    parts = [*modules["part"], *(own.part for own in changed)]
    index = modules.index.append(listed.index)
    described = pd.DataFrame(changes, index, kinds.Change._fields).assign(part=pd.Series(parts, index, object))
    return hits.drop(columns=["spread_ratio", "part"], errors="ignore").join(described)


def _merged(seen: Standardised, hits: pd.DataFrame) -> pd.DataFrame:
    """Number the findings by their surest hits. The typical hits are one finding."""
    special = hits[~hits["is_typical"]]
    leader = pd.Series(special.index[leaders(seen, list(special["part"]))], special.index)
    hits = hits.assign(finding=pd.factorize(leader.reindex(hits.index, fill_value=-1))[0] + 1)
    return hits.assign(n_sets=hits.groupby("finding")["finding"].transform("size"))


def _names(seen: Standardised, task: Task, first: pd.DataFrame) -> pd.Series:
    """A user's module gets a name beside its own, such as a colour."""
    names = first["set_name"].where(first["set_name"].fillna("") != "", first["set_id"])
    is_users = (
        first["is_module"] & ~first["set_id"].map(is_module_id).astype(bool) & ~first["collection"].isin(shipped.NAMES)
    )
    if is_users.any():
        members = [part.members for part in first["part"][is_users]]
        names[is_users] += ": " + names_of(seen.prepared, members, [], task.testing.ignore_case)["set_name"].to_numpy()
    return names.mask(first["is_typical"], WHOLE_GENOME)


def _of_scores(seen: Standardised, task: Task, scored: pd.DataFrame, first: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return the tables of the sets that have a score, and those of the findings that `first` leads."""
    unique, columns = scored.drop_duplicates("set_id"), columns_of(seen.prepared)
    scores = score_table(seen, dict(zip(unique["set_id"], unique["part"], strict=True)))
    shown = scores.loc[seen.prepared.obs_names]
    of_genes = [
        ties.tie_columns(seen, row.part)
        | {key: np.full(len(row.part.members), getattr(row, key), object) for key in ("collection", "set_id")}
        for row in scored.itertuples()
    ]
    explaining, findings, explanations, subgroups = causes.Causes(seen, columns, task.testing.ignore_case), [], [], []
    for row in first.itertuples():
        change = kinds.Change(row.kind, row.reference, row.group, row.spread_ratio)
        finding = {
            key: getattr(row, key) for key in ("finding", "name", "collection", "set_id", "n_sets", "pvalue", "qvalue")
        }
        if row.is_typical:
            findings.append(finding | _typical_change(scored[scored["is_module"]], change)._asdict())
            continue
        own = explaining.of(row.part, change, task.members[row.tested])
        explanations += [{"finding": row.finding} | cause._asdict() for cause in own]
        text, members = _subgroup(seen, row, shown[row.set_id])
        subgroups += [{"finding": row.finding} | member for member in members]
        findings.append(finding | change._asdict() | {"explained_by": _explained_by(own, row.name), "subgroup": text})
    tables = {
        "findings": pd.DataFrame(findings),
        "explanations": pd.DataFrame(explanations),
        "subgroups": pd.DataFrame(subgroups),
        "ties": ties.stacked(of_genes),
        "associations": associations(seen, shown, columns),
    }
    return {name: table.assign(contrast=seen.record.name) for name, table in tables.items()} | {SCORES: scores}


def _typical_change(modules: pd.DataFrame, otherwise: kinds.Change) -> kinds.Change:
    """Return the change of the typical module, if the contrast has modules."""
    if modules.empty:
        return otherwise._replace(spread_ratio=np.nan)
    (reference, group), own = max(modules.groupby(["spread_reference", "spread_group"]), key=lambda pair: len(pair[1]))
    spread, noise = np.nan_to_num(np.log(own[["spread_ratio", "noise_ratio"]].astype(float)).median())
    by_noise, by_spread = NOISIER if noise > 0 else QUIETER, MORE_VARIABLE if spread > 0 else LESS_VARIABLE
    return kinds.Change(by_noise if abs(noise) > abs(spread) else by_spread, str(reference), str(group), np.exp(spread))


def _explained_by(found: Sequence[causes.Cause], name: str) -> str | None:
    """A cell type's other markers follow a module of that type, which says nothing new."""
    named = [
        cause
        for cause in found
        if cause.share >= _LEAST_EXPLAINED and cause.is_followed and not name.startswith(f"{cause.name} (")
    ]
    cell_types = [cause for cause in named if cause.source == causes.CELL_TYPE]  # they go together, so one will do
    named = [cause for cause in named if cause not in cell_types[1:]]
    return ", ".join(f"{cause.name} ({cause.share:.0%})" for cause in named[:_MOST_NAMED]) or None


def _subgroup(seen: Standardised, row: Any, scores: pd.Series) -> tuple[str | None, list[dict[str, Any]]]:
    """Return the subgroup that carries a finding, in words and as rows. Cells' scores count within their donors."""
    if row.kind in (NOISIER, QUIETER, REWIRED):
        return None, []
    varied, calm = (row.group, row.reference) if row.kind == MORE_VARIABLE else (row.reference, row.group)
    values = seen.scores([row.part])[:, 0] if seen.record.design.of_cells else scores.to_numpy()
    if not (found := subgroup(values, seen.rows[varied], seen.rows[calm])):
        return None, []
    counts = [
        f"{found.is_member[seen.rows[name]].sum():,} of {len(seen.rows[name]):,} in {name}" for name in (varied, calm)
    ]
    members = pd.DataFrame(
        {"sample": scores.index, "group": seen.prepared.obs["group"].to_numpy(), "score": scores.to_numpy()}
    )
    return f"{'high' if found.is_high else 'low'} in {counts[0]}, and {counts[1]}", members[found.is_member].to_dict(
        "records"
    )
