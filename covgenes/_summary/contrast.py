"""One contrast's findings, with all that is shown beside them. It holds no wording."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import pandas as pd

from covgenes._core.columns import GENE_SETS, SET_KEY
from covgenes._core.provenance import records_of
from covgenes._core.record import ContrastRecord
from covgenes._tables.evidence import joint_evidence
from covgenes.collection import is_module_id

_N_CLOSEST = 5


class Tables(Protocol):
    """The part of `Results` that is read here."""

    def __getattribute__(self, name: str) -> Any: ...


@dataclass(frozen=True)
class Summary:
    record: ContrastRecord
    fdr: float
    results: Tables

    @cached_property
    def sets(self) -> pd.DataFrame:
        """Return a row for each tested set, the surest first, with every column that a set can have."""
        sets = joint_evidence(self._own("gene_sets"), self.record)
        return sets.reindex(columns=sets.columns.union(list(GENE_SETS.types), sort=False))

    @cached_property
    def findings(self) -> pd.DataFrame:
        """Return the rows of `findings`, with the further columns of their surest sets."""
        findings = self._own("findings")
        findings = findings.reindex(columns=findings.columns.union(["across_levels"], sort=False))
        sets = self.sets.drop(columns=findings.columns.difference(SET_KEY), errors="ignore")
        as_text = dict.fromkeys(SET_KEY, object)
        return findings.astype(as_text).merge(sets.astype(as_text), on=SET_KEY, how="left")

    def __iter__(self) -> Iterator[Any]:
        return self.findings.itertuples()

    @property
    def closest(self) -> pd.DataFrame:
        return self.sets.head(_N_CLOSEST)

    @property
    def noun(self) -> str:
        return "module" if len(self.sets) and self.sets["set_id"].map(is_module_id).all() else "set"

    @cached_property
    def gene_tests(self) -> pd.DataFrame:
        return self._own("gene_tests").dropna(subset="pvalue")

    @property
    def gene_hits(self) -> pd.DataFrame:
        return self.gene_tests[self.gene_tests["qvalue"] <= self.fdr]

    @property
    def scores(self) -> pd.DataFrame | None:
        return self.results.scores.get(self.record.name)

    @cached_property
    def associations(self) -> pd.DataFrame:
        return self._own("associations")

    def merged(self, finding: int) -> pd.DataFrame:
        return self.sets[self.sets["finding"].eq(finding).fillna(False).astype(bool)]

    def explanations(self, finding: int) -> pd.DataFrame:
        return self._rows("explanations", "finding", finding)

    def subgroup(self, finding: int) -> pd.DataFrame:
        return self._rows("subgroups", "finding", finding)

    def ties(self, row: Any) -> pd.DataFrame:
        ties = self._rows("ties", "set_id", row.set_id)
        return ties[ties["collection"] == row.collection]

    def _own(self, name: str) -> pd.DataFrame:
        table = getattr(self.results, name)
        return table[table["contrast"] == self.record.name]

    def _rows(self, name: str, column: str, value: object) -> pd.DataFrame:
        if name not in self._indexed:
            self._indexed[name] = (own := self._own(name)), own.groupby(column).indices
        table, places = self._indexed[name]
        return table.take(places.get(value, []))

    @cached_property
    def _indexed(self) -> dict[str, tuple[pd.DataFrame, dict[Any, Any]]]:
        return {}


def summaries(results: Tables) -> dict[str, Summary]:
    """Return one for each contrast; none for results that a program has put together without their provenance."""
    if not (fdr := results.provenance.get("config", {}).get("fdr")) or "qvalue" not in results.gene_sets:
        return {}
    return {name: Summary(record, fdr, results) for name, record in records_of(results.provenance).items()}
