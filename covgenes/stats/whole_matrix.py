"""The method `specific`, which compares each set with the rest of the matrix: its row in the table of methods."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from covgenes._resampling.observations import Observations
from covgenes.errors import InputError
from covgenes.stats import _specific_words
from covgenes.stats.method import DESIGNS, NO_BACKGROUND, Method, WholeMatrix
from covgenes.stats.result import Result
from covgenes.stats.single import Options, run, stacked

if TYPE_CHECKING:
    import pandas as pd

# The test's modules are imported on first use: they need pandas, and the jobs that permute do not.


def _obstacle(seen: Observations) -> str | None:
    from covgenes.stats.specific import _between_donors, obstacle

    return _between_donors.obstacle(seen) if seen.study_design.of_cells else obstacle(seen.views[0], seen.design)


def _test(seen: Observations, sets: Sequence[np.ndarray], threads: int) -> "pd.DataFrame":
    from covgenes.stats.specific import _between_donors, specific_test

    if seen.study_design.of_cells:
        return _between_donors.specific_test(seen, sets)
    first, *others = tables = [specific_test(view, seen.design, sets, threads) for view in seen.views]
    if others:  # a mean of normal scores varies no more than one of them, however the views depend on each other
        scores = special.ndtri([table["pvalue"].clip(upper=0.999) for table in tables])
        first["pvalue"] = special.ndtr(scores.mean(axis=0))
        first["statistic"] = np.mean([table["statistic"] for table in tables], axis=0)
    return first


def _columns(found: "pd.DataFrame", sides: Sequence[Any]) -> "pd.DataFrame":
    """Along a trait, the test gives the group 0, and speaks of the higher side."""
    named = found.assign(group=np.array(sides, object)[found["group"].clip(lower=1).astype(int)])
    return named[["change", "group", "part"]].add_prefix("specific_")


SPECIFIC = Method(
    "specific",
    "a change in correlations beyond that of the rest of the genome",
    _specific_words.RANDOM_SETS,
    lambda batch: np.full((len(batch.sets), len(batch.orders)), np.nan),
    None,
    obstacle=lambda _: NO_BACKGROUND,  # of a set that is seen alone
    designs=tuple(DESIGNS),
    whole_matrix=WholeMatrix(_obstacle, _test, _columns),
    describe=_specific_words.words,
)


def specific(*groups: ArrayLike, members: ArrayLike | None = None, **options: Unpack[Options]) -> Result:
    """Test whether one set's correlations change more than the rest of the genome's.

    For many sets, `covgenes.screen` is far quicker. ``details`` has the `change`, the `group` in which it happened,
    and the `part` of the test that found it.

    Parameters
    ----------
    *groups
        An array for each group, with samples in rows and all features in columns, not only the set's.
    members
        The positions of the set's columns. Without them the set is the whole matrix, and the p-value is 1.
    **options
        See `covgenes.compare`. Only `covariates` has an effect, as nothing is permuted.
    """
    if members is None:
        return run(SPECIFIC, groups, **options)
    values, design = stacked([SPECIFIC], groups, "permutation", options.get("covariates"), None)
    columns = np.unique(np.asarray(members))
    if columns.dtype.kind not in "iu" or not np.isin(columns, range(len(values))).all():
        raise InputError(f"members must be positions of columns: whole numbers from 0 to {len(values) - 1}.")
    found = _test(Observations(design, [], len(values), lambda: values), [columns], 1).iloc[0]
    if np.isnan(found["pvalue"]):
        raise InputError("members must name two columns or more, and at most half of them all.")
    details = {"change": found["change"], "group": int(found["group"]), "part": found["part"]}
    return Result(float(found["statistic"]), float(found["pvalue"]), np.nan, 0, details)
