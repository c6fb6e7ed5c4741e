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

EFFECTS = "effects"


def coupled(seen: Observations, threads: int = 1) -> "Samples | Donors":
    """What compares coupling in this design. It is imported late, since the jobs that permute have no need of it."""
    from covgenes.stats.coupling._among_cells import Donors
    from covgenes.stats.coupling.samples import Samples

    if seen.study_design.of_cells:
        return Donors(seen.donors, seen.design, seen.signs, threads)
    return Samples(seen.views, seen.design, seen.signs, threads)


def _test(seen: Observations, sets: Sequence[np.ndarray], threads: int) -> "pd.DataFrame":
    """Compare coupling and spread. `effects` holds, for each set, its rows of the method's own table."""
    import pandas as pd

    from covgenes.stats.coupling._density import density_scores
    from covgenes.stats.coupling.comparison import compare, effects

    with serial_blas():
        comparing = coupled(seen, threads)
        (coupling, spread, noise), sides = comparing.measures(sets), comparing.sides
        density = density_scores(comparing.unit_rows, sets)
    table, of_spread = (compare(each.estimates, sides, each.natural) for each in (coupling, spread))
    tested = {"coupling": coupling} | ({} if spread.estimates is coupling.estimates else {"spread": spread})
    each = pd.concat(effects(own.estimates, sides).assign(measure=name) for name, own in tested.items())
    by_set = pd.Series(each.to_dict("records"), each.index).groupby(level=0).agg(list)
    return table.table().assign(
        **of_spread.table()[["difference", "low", "high", "pvalue", "first", "second"]].add_prefix("spread_"),
        noise=np.diff(np.take_along_axis(noise, of_spread.pair, axis=1))[:, 0],
        density=density,
        effects=by_set,
    )


def _columns(found: "pd.DataFrame", sides: Sequence[Any]) -> "pd.DataFrame":
    names = np.array(sides, object)
    levels = {f"mean_correlation_{name}": found[side] for side, name in enumerate(sides)}
    return (
        found[["difference", "low", "high"]]
        .assign(change=np.where(found["difference"] > 0, "gained", "lost"))
        .assign(group=names[found["second"]], reference=names[found["first"]])
        .add_prefix("coupling_")
        .assign(**levels, spread_ratio=np.exp(found["spread_difference"]), spread_pvalue=found["spread_pvalue"])
        .assign(spread_low=np.exp(found["spread_low"]), spread_high=np.exp(found["spread_high"]))
        .assign(spread_group=names[found["spread_second"]], spread_reference=names[found["spread_first"]])
        .assign(noise_ratio=np.exp(found["noise"]), density_z=found["density"])
    )


def _tables(found: "pd.DataFrame", sides: Sequence[Any]) -> dict[str, "pd.DataFrame"]:
    """The signed effects are no result table. The findings and the interactions are made from them."""
    import pandas as pd

    rows = found["effects"].explode()
    effects = pd.DataFrame(rows.tolist(), rows.index)
    return {EFFECTS: effects.assign(reference=sides[0], group=np.array(sides, object)[effects.pop("side")])}


def _caveat(seen: Observations) -> str | None:
    from covgenes.stats.coupling.sides import Sides

    if not seen.design.blocks.any() or Sides.of(seen.design).are_balanced:
        return None
    return (
        "Too few blocks hold every group, so blocks has no effect on coupling, spread or the gene tests. A change in "
        "covariance that a batch causes can be a hit there, so look at what explains each finding."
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
    caveat=_caveat,
    tables=_tables,
)


def coupling(*groups: ArrayLike, **options: Unpack[Options]) -> Result:
    """Test whether the features' mean correlation is the same in every group.

    Features that move against the rest count with their sign turned. ``details`` has each group's
    `mean_correlation_0`, `mean_correlation_1` and so on, and the `coupling_difference` with its 95% interval from
    `coupling_low` to `coupling_high`. It has the test of spread too: `spread_ratio`, `spread_low`, `spread_high`
    and `spread_pvalue`.

    Parameters
    ----------
    *groups
        An array for each group, with samples in rows and the same features in columns.
    **options
        See `covgenes.compare`. Only `covariates` and `blocks` have an effect, as nothing is permuted.

    Examples
    --------
    >>> import numpy as np
    >>> x, y = np.random.default_rng(0).normal(size=(2, 60, 10))
    >>> result = coupling(x, y + y[:, :1])
    >>> result.pvalue < 0.001, result.details["coupling_change"]
    (True, 'gained')
    """
    return run(COUPLING, groups, **options)
