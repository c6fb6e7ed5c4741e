"""The stages of a run, in order. `screen`, `check` and the workflow's rules ask for the stage that they need."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, TextIO

import pandas as pd
from anndata import AnnData

from covgenes._core.columns import SCORES
from covgenes._core.kinds import UNDECIDED, WHOLE_GENOME
from covgenes._core.provenance import provenance
from covgenes._core.record import ContrastRecord
from covgenes._core.storable import storable
from covgenes._explain.explanation import explain
from covgenes._explain.hits import with_cautions
from covgenes._findings.interactions import interactions
from covgenes._findings.listing import tell_findings
from covgenes._modules.sharing import shared_modules
from covgenes._prepare.contrast import prepare
from covgenes._prepare.matrix import record_of, set_record
from covgenes._screen import forecast, rounds
from covgenes._screen.adjustment import adjust
from covgenes._screen.discovery import discover, seconds_to_discover, with_modules
from covgenes._screen.splitting import Split, split
from covgenes._tables.assembly import all_tables
from covgenes.collection import Collection
from covgenes.errors import noting_warnings
from covgenes.results import Results
from covgenes.settings import Analysis, Reporting
from covgenes.stats.coupling.method import EFFECTS

_UNITS = "units"


class Discovery(NamedTuple):
    tables: dict[str, pd.DataFrame]  # `modules` and `gene_tests`, if modules were asked for
    warnings: dict[str, str]


class Outcome(NamedTuple):
    record: ContrastRecord
    tables: dict[str, pd.DataFrame]  # the contrast's rows of the result tables, by name


@dataclass
class ContrastRun:
    """One contrast's stages. Each is computed when it is first asked for, from the stages that it names.

    A job of the workflow sets the earlier stages, which it has read from files, and then asks for its own.
    """

    analysis: Analysis
    study: AnnData | None = None
    collections: Sequence[Collection] = ()
    warnings_of_inputs: Mapping[str, str] = field(default_factory=dict)
    fdr: float = Reporting.fdr
    threads: int = 1
    progress: TextIO | None = None
    describes: bool = True
    family: Sequence[pd.DataFrame] = ()  # the modules of all the contrasts that share theirs, its own among them

    @cached_property
    def prepared(self) -> AnnData:
        """Choose the samples, filter the features, and check the study."""
        with noting_warnings() as warnings:
            prepared = prepare(self.study, self.analysis.contrast, self.analysis.preprocessing)
        set_record(prepared, record_of(prepared).noting({**self.warnings_of_inputs, **warnings}))
        return prepared

    @cached_property
    def discovery(self) -> Discovery:
        """Find and name the modules, and test each feature against its partners."""
        if not self._finds_modules:
            return Discovery({}, {})
        prepared = self.prepared
        with noting_warnings() as warnings:
            tables = discover(prepared, self.collections, self.analysis.testing, self.threads, self.progress)
        return Discovery(tables, warnings)

    @cached_property
    def modules(self) -> pd.DataFrame | None:
        """Merge the modules of the contrasts that share one list."""
        if not self.family or "modules" not in self.discovery.tables:
            return self.discovery.tables.get("modules")
        return shared_modules(self.family).assign(contrast=record_of(self.prepared).name)

    @cached_property
    def plan(self) -> Split:
        """Match the sets to the features, and choose the methods."""
        prepared, modules = self.prepared, self.modules
        with noting_warnings() as warnings:
            plan = split(prepared, self.collections, self.analysis.testing, modules, self.threads)
        record = replace(plan.record, shares_modules=modules is not None and len(self.family) > 1)
        return replace(plan, record=record.noting({**self.warnings_of_inputs, **warnings}))

    @cached_property
    def permutations(self) -> list[rounds.Part]:
        """Permute in rounds. The workflow divides each round among its shards instead."""
        return rounds.run_all(self.plan.task, self.threads, self.progress)

    @cached_property
    def outcome(self) -> Outcome:
        """Adjust the p-values, describe the hits, and merge them into findings."""
        prepared, plan, permutations = self.prepared, self.plan, self.permutations
        with noting_warnings() as warnings:
            adjusted = adjust(prepared, plan.task, plan.rows, permutations, self.fdr, self.threads, self.progress)
            tables, genome_wide = explain(
                prepared, plan.task, adjusted.gene_sets, self.fdr, self.threads, self.describes, self.progress
            )
        record = replace(plan.record, genome_wide=genome_wide).noting(
            self.discovery.warnings | warnings, adjusted.checks
        )
        tables |= adjusted.tables | with_modules(self.discovery.tables, self.modules)
        effects = tables.pop(EFFECTS, pd.DataFrame({"tested": []}))
        tables |= tell_findings(prepared, plan.task, record, tables, effects, self.fdr)
        if self.describes:
            tables["gene_sets"] = with_cautions(prepared, plan.task, tables["gene_sets"])
        if record.split and len(effects):  # what the levels are compared by
            units = plan.task.observations.names if record.design.unit != "sample" else []
            tables[EFFECTS] = effects.assign(deviations=effects["deviations"].map(list) if units else None)
            tables[_UNITS] = pd.DataFrame({"unit": units})
        return Outcome(record, tables)

    def expected_seconds(self) -> list[float]:
        """Forecast the least and the most processor time. A long run's forecast takes a short trial."""
        finding = seconds_to_discover(*self.prepared.shape) * self._finds_modules
        besides = forecast.seconds_besides(*self.prepared.shape)
        return [finding + besides + seconds for seconds in forecast.expected_seconds(self.plan.task)]

    @property
    def _finds_modules(self) -> bool:
        return any(collection.is_to_be_found for collection in self.collections)


def gather(
    outcomes: Sequence[Outcome],
    config: dict[str, Any],
    left_out: Mapping[str, str],
    checksums: Mapping[str, str],
) -> Results:
    """Join the contrasts' outcomes. `left_out` has the reason for each contrast that could not be tested."""
    parts = [outcome.tables for outcome in outcomes]
    for split_name in dict.fromkeys(outcome.record.split.name for outcome in outcomes if outcome.record.split):
        parts.append({"interactions": _interactions(outcomes, split_name, config["fdr"])})
    tables = all_tables(parts, config["fdr"])
    tables["findings"] = _with_verdicts(tables["findings"], tables["interactions"], outcomes)
    return Results(
        **{name: storable(table) for name, table in tables.items()},
        scores={record.name: tables[SCORES] for record, tables in outcomes if SCORES in tables},
        provenance=provenance(config, [outcome.record for outcome in outcomes], left_out, checksums),
    )


def _interactions(outcomes: Sequence[Outcome], name: str, fdr: float) -> pd.DataFrame:
    levels = {
        own.split: tables for own, tables in outcomes if own.split and own.split.name == name and EFFECTS in tables
    }
    effects = {split.level: tables[EFFECTS] for split, tables in levels.items()}
    table = interactions(effects, {split.level: list(tables[_UNITS]["unit"]) for split, tables in levels.items()}, fdr)
    if table.empty:
        return table
    names = pd.concat(tables["gene_sets"][["collection", "set_id", "set_name"]] for tables in levels.values())
    table = table.merge(names.drop_duplicates(["collection", "set_id"]), how="left")
    return table.assign(contrast=name, split_by=next(iter(levels)).column)


def _with_verdicts(findings: pd.DataFrame, interactions: pd.DataFrame, outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """A finding that no other level tested, or that has no signed effect, is undecided."""
    wholes = {record.name: record.split.name for record, _ in outcomes if record.split}
    if not wholes:
        return findings
    keys = findings[["collection", "set_id"]].assign(contrast=findings["contrast"].map(wholes).astype(object))
    verdicts = keys.merge(interactions, how="left")["verdict"].mask(findings["name"] == WHOLE_GENOME)
    return findings.assign(across_levels=verdicts.fillna(UNDECIDED).where(keys["contrast"].notna()))
