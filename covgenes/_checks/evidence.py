"""What the checks look at. Each kind is at hand after one stage of a run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from covgenes.settings import Contrast, Preprocessing


@dataclass(frozen=True)
class Labels:
    """The sample table, with a row for each chosen sample or cell."""

    contrast: Contrast
    groups: Sequence[str]
    has_declared_order: bool  # the column of groups is an ordered Categorical
    phenotypes: pd.DataFrame  # as text


@dataclass(frozen=True)
class Samples:
    """A contrast of samples. Both matrices have them in rows."""

    contrast: Contrast
    preprocessing: Preprocessing
    table: pd.DataFrame  # each sample's `id` and `group`, and its `subject` if that is known
    phenotypes: pd.DataFrame
    features: pd.DataFrame  # each one's `name`, `status` and `column` in `given`
    given: np.ndarray  # as the file has them
    values: np.ndarray  # of the kept features, on a log scale and less the covariates' effect

    @property
    def groups(self) -> np.ndarray:
        return self.table["group"].to_numpy()

    @property
    def kept(self) -> pd.DataFrame:
        return self.features[self.features["status"] == "kept"]


@dataclass(frozen=True)
class Cells:
    """Some of each donor's cells, in rows, with their donor's means removed."""

    contrast: Contrast
    phenotypes: pd.DataFrame
    residuals: np.ndarray


@dataclass(frozen=True)
class Sets:
    """The user's own collections, as columns of `values`."""

    collections: Mapping[str, Sequence[np.ndarray]]
    values: np.ndarray
    groups: np.ndarray  # each row's, by name


@dataclass(frozen=True)
class Modules:
    """The q-values of the modules' test of coupling."""

    qvalues: np.ndarray
    fdr: float
