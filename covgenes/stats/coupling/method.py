"""The method `coupling`: its row in the table of methods."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from covgenes._resampling.blas import serial_blas
from covgenes._resampling.observations import Observations
from covgenes.stats.coupling import _words
from covgenes.stats.method import DESIGNS, Method, WholeMatrix
from covgenes.stats.result import Result
from covgenes.stats.single import Options, run

if TYPE_CHECKING:
    import pandas as pd

    from covgenes.stats.coupling._among_cells import Donors
    from covgenes.stats.coupling.samples import Samples


def coupled(seen: Observations) -> "Samples | Donors":
    """What compares coupling in this design. It is imported late, since the jobs that permute have no need of it."""
    from covgenes.stats.coupling._among_cells import Donors
    from covgenes.stats.coupling.samples import Samples

    if seen.study_design.of_cells:
        return Donors(seen.donors, seen.design, seen.signs)
    return Samples(seen.views, seen.design, seen.signs)


def _test(seen: Observations, sets: Sequence[np.ndarray], threads: int) -> "pd.DataFrame":
    with serial_blas():
        return coupled(seen).of_sets(sets).table()


def _columns(found: "pd.DataFrame", sides: Sequence[Any]) -> "pd.DataFrame":
    names = np.array(sides, object)
    levels = {f"mean_correlation_{name}": found[side] for side, name in enumerate(sides)}
    return (
        found[["difference", "low", "high"]]
        .assign(change=np.where(found["difference"] > 0, "gained", "lost"))
        .assign(group=names[found["second"]], reference=names[found["first"]])
        .add_prefix("coupling_")
        .assign(**levels)
    )


COUPLING = Method(
    "coupling",
    "a change in the mean correlation of a set whose genes move together",
    _words.ZOU,
    lambda batch: np.full((len(batch.sets), len(batch.orders)), np.nan),
    None,
    designs=tuple(DESIGNS),
    whole_matrix=WholeMatrix(lambda _: None, _test, _columns),
    describe=_words.words,
    is_for_modules=True,
    caveat=_words.caveat,
)


def coupling(*groups: ArrayLike, **options: Unpack[Options]) -> Result:
    """Test whether the features' mean correlation is the same in every group.

    Features that move against the rest count with their sign turned. ``details`` has each group's
    `mean_correlation_0`, `mean_correlation_1` and so on, and the `coupling_difference` with its 95% interval from
    `coupling_low` to `coupling_high`.

    Parameters
    ----------
    *groups
        An array for each group, with samples in rows and the same features in columns.
    **options
        See `covgenes.compare`. Only `covariates` has an effect, as nothing is permuted.

    Examples
    --------
    >>> import numpy as np
    >>> x, y = np.random.default_rng(0).normal(size=(2, 60, 10))
    >>> result = coupling(x, y + y[:, :1])
    >>> result.pvalue < 0.001, result.details["coupling_change"]
    (True, 'gained')
    """
    return run(COUPLING, groups, **options)
