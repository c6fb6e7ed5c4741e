"""What one study found in one contrast."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import pandas as pd
from anndata import AnnData

from covgenes._core.design import StudyDesign
from covgenes._core.record import ContrastRecord
from covgenes._prepare.matrix import profiles_of, units_of
from covgenes.errors import InputError
from covgenes.results import read_matrix


@dataclass(frozen=True)
class Run:
    """What a run's folder tells of a contrast, and a bare table cannot."""

    folder: Path | None  # None for results that were read already
    record: ContrastRecord
    is_named: bool  # by its user, rather than after its groups or their column
    expression_sha256: str | None
    matrix: AnnData | None = None  # results in memory bring their own

    def read_matrix(self) -> AnnData | None:
        try:
            return read_matrix(self.folder, self.record.name) if self.folder else self.matrix
        except InputError:  # the work folder is gone
            return None


@dataclass(frozen=True, eq=False)
class Study:
    name: str
    contrast: str
    rows: pd.DataFrame  # of gene_sets
    groups: list[str]  # a table may not reveal them all
    reference: str | None
    drivers: pd.DataFrame = field(default_factory=pd.DataFrame)
    run: Run | None = None
    new_labels: Mapping[str, str] = field(default_factory=dict)  # for the groups, as the run's matrix names them

    @property
    def design(self) -> StudyDesign | None:
        return self.run.record.design if self.run else None

    @cached_property
    def centred(self) -> "Centred | None":
        """Return the run's centred values, or None for a table and for a run whose work folder is gone."""
        if self.run is None or (matrix := self.run.read_matrix()) is None:
            return None
        values, labels = matrix.to_df(), matrix.obs["group"].astype(str).map(self.new_labels.get)
        return Centred(_less_group_means(values, labels), labels, matrix.var["symbol"], _subjects(matrix))


def _less_group_means(values: pd.DataFrame, labels: pd.Series) -> pd.DataFrame:
    return values - values.groupby(labels).transform("mean")


def _subjects(matrix: AnnData) -> pd.DataFrame | None:
    """Each subject's or donor's mean profile. A donor's has no features if the run is of format 2."""
    rows = units_of(matrix)
    if "subject" not in rows:
        return None
    profiles = profiles_of(matrix)
    values = pd.DataFrame(profiles, rows.index, None if profiles is None else matrix.var_names)
    return _less_group_means(values, rows["group"]).groupby(rows["subject"]).mean()


@dataclass(frozen=True)
class Centred:
    """The values that a run tested, less their groups' means."""

    values: pd.DataFrame  # samples x features
    labels: pd.Series
    symbols: pd.Series
    subjects: pd.DataFrame | None  # subjects or donors x features, where they are the design's unit

    @property
    def units(self) -> pd.DataFrame:
        return self.values if self.subjects is None else self.subjects

    def find(self, features: pd.Series, symbols: pd.Series) -> pd.Series:
        """The columns of another study's features, by id or else by symbol; NaN for those that this one lacks."""
        by_id = pd.Series(range(self.values.shape[1]), self.values.columns)
        most_variable_first = self.values.var().to_numpy().argsort(kind="stable")[::-1]
        by_symbol = by_id.set_axis(self.symbols.to_numpy()).iloc[most_variable_first]
        places = pd.concat([by_id, by_symbol[by_symbol.index.notna() & (by_symbol.index != "")]])
        places = places[~places.index.duplicated()]
        return features.map(places).fillna(symbols.map(places))
