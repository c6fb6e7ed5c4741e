"""A contrast's filtered matrix. This is the one place that knows where an AnnData keeps its parts.

`obs` has `group` and `block`, and `subject` and `trait` where the contrast names them. `var` has `symbol`, `matches`
(the tab-joined genes that a feature stands for) and `squared_shift` (of its mean). If gaps were filled, the layer
`filled` says where. If counts were thinned, the layer `thinning` is what that adds to the values. Along a
trait, the layer `trait` is its effect on the means, which has been removed.

With `cells_by`, the rows are some of each donor's cells, centred within donors. The tests use all the cells, which
the donors read on demand. No h5ad file can hold those readers, so `take_donors` removes them first.
"""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from covgenes._core.record import ContrastRecord
from covgenes._prepare.cells import Donor
from covgenes._prepare.counts import SWITCHED_OFF

KEPT = "kept"
_OF_KEPT = ["symbol", "matches", "squared_shift"]


def assemble(
    values: np.ndarray,
    obs: pd.DataFrame,
    features: pd.DataFrame,
    phenotypes: pd.DataFrame,
    covariates: np.ndarray,
    record: ContrastRecord,
    layers: Mapping[str, np.ndarray],
) -> AnnData:
    """Put the parts together. `features` has all those of the study, and `covariates` a row for each unit."""
    prepared = AnnData(
        np.ascontiguousarray(values),
        obs=obs,
        var=features[features["status"] == KEPT].set_index("feature")[_OF_KEPT].rename_axis(None),
        layers={name: layer for name, layer in layers.items() if layer.any()},
        uns={
            "features": features.drop(columns=[*_OF_KEPT[1:], "column"]),
            "phenotypes": json.dumps(phenotypes.drop(columns=record.group_by, errors="ignore").to_dict("list")),
            "covariate_columns": covariates,
        },
    )
    set_record(prepared, record)
    return prepared


def set_record(prepared: AnnData, record: ContrastRecord) -> None:
    """Users' programs, and the plots that take any AnnData, read the four plain keys."""
    prepared.uns["contrast_record"] = json.dumps(record.as_json())
    prepared.uns |= {"contrast": record.name, "group_by": record.group_by}
    prepared.uns |= {"groups": record.groups, "covariates": record.covariates}


def set_donors(
    prepared: AnnData, table: pd.DataFrame, donors: Sequence[Donor], profiles: np.ndarray, cell_ids: np.ndarray
) -> None:
    prepared.uns["donors"] = table.assign(effective_size=[donor.effective_size() for donor in donors])
    prepared.uns["donor_profiles"] = profiles.astype(np.float32)
    give_donors(prepared, donors, cell_ids)


def give_donors(prepared: AnnData, donors: Sequence[Donor], cell_ids: np.ndarray) -> None:
    prepared.uns |= {"cells": list(donors), "cell_ids": cell_ids}


def take_donors(prepared: AnnData) -> tuple[list[Donor], np.ndarray]:
    """Remove the donors and the ids of their cells, and return them."""
    return prepared.uns.pop("cells", []), prepared.uns.pop("cell_ids", np.zeros(0, object))


def record_of(prepared: AnnData) -> ContrastRecord:
    return ContrastRecord.from_json(json.loads(prepared.uns["contrast_record"]))


def features_of(prepared: AnnData) -> pd.DataFrame:
    """Return every feature of the study, with its status."""
    return prepared.uns["features"]


def of_kept(prepared: AnnData, column: str) -> pd.Series:
    """Return a column of the table of features, such as `missing_share`, for those that the matrix holds."""
    features = features_of(prepared)
    return features.loc[features["status"] == KEPT, column].set_axis(prepared.var_names)


def are_switched_off(prepared: AnnData) -> np.ndarray:
    return (of_kept(prepared, "low_counts") == SWITCHED_OFF).to_numpy()


def tested_values(prepared: AnnData) -> np.ndarray:
    return np.asarray(prepared.X) + prepared.layers["thinning"] if "thinning" in prepared.layers else prepared.X


def covariates_of(prepared: AnnData) -> np.ndarray:
    return prepared.uns["covariate_columns"]


def units_of(prepared: AnnData) -> pd.DataFrame:
    """Return the samples, or with `cells_by` the donors, by id. Their `group` is a number."""
    table = prepared.uns.get("donors", prepared.obs)
    return table.assign(group=pd.Index(prepared.uns["groups"]).get_indexer(table["group"]))


def profiles_of(prepared: AnnData) -> Any:
    """Return the log values of each row of `units_of`; None for the donors of a run of format 2, which kept none."""
    return prepared.uns.get("donor_profiles") if "donors" in prepared.uns else prepared.X


def donors_of(prepared: AnnData) -> list[Donor]:
    """Return each donor's cells. There are none, unless the contrast is of cells."""
    return prepared.uns.get("cells", [])


def cell_ids_of(prepared: AnnData) -> np.ndarray:
    """Return the ids of all the cells, donor after donor."""
    return prepared.uns["cell_ids"]


def values_with_means(prepared: AnnData) -> np.ndarray:
    """Return the samples' values with a trait's effect on the means back in, as a group's is."""
    return prepared.X + prepared.layers["trait"] if "trait" in prepared.layers else np.asarray(prepared.X)


def phenotypes_of(prepared: AnnData) -> pd.DataFrame:
    """Return the sample table's other columns, as text, for the rows of the matrix."""
    return pd.DataFrame(json.loads(prepared.uns["phenotypes"]), index=prepared.obs_names)


def gene_names(var: pd.DataFrame) -> pd.Series:
    """Return each feature's gene: its symbol, or else what sets are matched to, or else its own id."""
    names = var["symbol"].where(var["symbol"] != "", var["matches"].str.replace("\t", " /// "))
    return names.where(names != "", var.index.to_series())
