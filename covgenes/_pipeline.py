"""The stages of a run, in order. `screen`, `check` and the workflow's rules ask for the stage that they need."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, TextIO

import pandas as pd
from anndata import AnnData

from covgenes._core.provenance import provenance
from covgenes._core.record import ContrastRecord
from covgenes._core.storable import storable
from covgenes._explain.explanation import explain
from covgenes._prepare.contrast import prepare
from covgenes._prepare.matrix import record_of, set_record
from covgenes._screen import forecast, rounds
from covgenes._screen.adjustment import adjust
from covgenes._screen.discovery import discover, seconds_to_discover
from covgenes._screen.splitting import Split, split
from covgenes._tables.assembly import all_tables
from covgenes.collection import Collection
from covgenes.errors import noting_warnings
from covgenes.results import Results
from covgenes.settings import Analysis, Reporting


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
    def plan(self) -> Split:
        """Match the sets to the features, and choose the methods."""
        prepared, modules = self.prepared, self.discovery.tables.get("modules")
        with noting_warnings() as warnings:
            plan = split(prepared, self.collections, self.analysis.testing, modules)
        return replace(plan, record=plan.record.noting({**self.warnings_of_inputs, **warnings}))

    @cached_property
    def permutations(self) -> list[rounds.Part]:
        """Permute in rounds. The workflow divides each round among its shards instead."""
        return rounds.run_all(self.plan.task, self.threads, self.progress)

    @cached_property
    def outcome(self) -> Outcome:
        """Adjust the p-values, and describe the hits."""
        prepared, plan, permutations = self.prepared, self.plan, self.permutations
        with noting_warnings() as warnings:
            adjusted = adjust(prepared, plan.task, plan.rows, permutations, self.fdr, self.threads, self.progress)
            tables, genome_wide = explain(
                prepared, plan.task, adjusted.gene_sets, self.fdr, self.threads, self.describes, self.progress
            )
        record = replace(plan.record, genome_wide=genome_wide).noting(
            self.discovery.warnings | warnings, adjusted.checks
        )
        return Outcome(record, tables | adjusted.tables | self.discovery.tables)

    def expected_seconds(self) -> list[float]:
        """Forecast the least and the most processor time. A long run's forecast takes a short trial."""
        finding = seconds_to_discover(*self.prepared.shape) * self._finds_modules
        return [finding + seconds for seconds in forecast.expected_seconds(self.plan.task)]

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
    tables = all_tables([outcome.tables for outcome in outcomes], config["fdr"])
    return Results(
        **{name: storable(table) for name, table in tables.items()},
        provenance=provenance(config, [outcome.record for outcome in outcomes], left_out, checksums),
    )
