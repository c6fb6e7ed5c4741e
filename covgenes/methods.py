"""The table of methods, which the config, the command and the screen all read."""

from collections.abc import Sequence
from typing import Unpack

from numpy.typing import ArrayLike

from covgenes.errors import InputError, nearest
from covgenes.stats import (
    box_m,
    cosine,
    frobenius,
    gsnca,
    proportionality,
    srivastava_yanagihara,
    whole_matrix,
    yu_li_xue,
    zheng,
)
from covgenes.stats.coupling.method import COUPLING
from covgenes.stats.method import DESIGNS, Method
from covgenes.stats.result import Result
from covgenes.stats.single import Options, run_all

METHODS = {
    method.name: method
    for method in (
        yu_li_xue.FISHER,
        yu_li_xue.LI_CHEN,
        yu_li_xue.CAI_LIU_XIA,
        yu_li_xue.BONFERRONI,
        yu_li_xue.TIPPETT,
        yu_li_xue.STOUFFER,
        yu_li_xue.CAUCHY,
        yu_li_xue.WEIGHTED,
        zheng.ZHENG,
        zheng.ZHENG_DENSE,
        srivastava_yanagihara.SY_TRACE,
        srivastava_yanagihara.SY_RATIO,
        srivastava_yanagihara.SCHOTT,
        srivastava_yanagihara.SRIVASTAVA,
        proportionality.PROPORTIONALITY,
        cosine.COSINE,
        cosine.COSINE_CORRELATION,
        box_m.BOX_M,
        gsnca.GSNCA,
        frobenius.FROBENIUS,
        whole_matrix.SPECIFIC,
        COUPLING,
    )
}


def check_names(names: Sequence[str]) -> None:
    """Refuse a name that is not in `METHODS`.

    Parameters
    ----------
    names
        The names of methods.
    """
    for name in names:
        if name not in METHODS:
            raise InputError(
                f"methods: there is no {name!r}.{nearest(str(name), METHODS)} The methods are {', '.join(METHODS)}."
            )


def choose(
    names: Sequence[str] | None, n_groups: int, weights: ArrayLike | None = None, kind: str = "groups"
) -> list[Method]:
    """Look up methods, and refuse those that cannot take the design.

    Parameters
    ----------
    names
        Keys of `METHODS`. With none, the design's default is chosen.
    n_groups
        How many groups are compared.
    weights
        For `zheng` and `zheng_dense`.
    kind
        ``"groups"``, ``"subjects"``, ``"trend"`` or ``"cells"``.
    """
    if isinstance(names, str):
        names = [names]
    able = [name for name, method in METHODS.items() if kind in method.designs]
    default = "fisher" if n_groups == 2 else "zheng"
    names = list(dict.fromkeys(names or [default if default in able else able[0]]))
    check_names(names)
    for name in names:
        if name not in able:
            raise InputError(
                f"methods: {name} would not hold its level with {DESIGNS[kind]}. Use one of {', '.join(able)}."
            )
    if weights is not None and not {"zheng", "zheng_dense"} & set(names):
        raise InputError("weights are for zheng and zheng_dense, and neither is among the methods.")
    return [zheng.with_weights(METHODS[name], weights, n_groups) for name in names]


def compare(
    groups: Sequence[ArrayLike],
    methods: Sequence[str] | None = None,
    *,
    weights: ArrayLike | None = None,
    **options: Unpack[Options],
) -> dict[str, Result]:
    """Run several tests of equal covariance on one set of features, sharing the work between them.

    Parameters
    ----------
    groups
        An array for each group, with samples in rows and the same features in columns.
    methods
        Names from `covgenes.METHODS`. The default is `fisher` for two groups and `zheng` for more.
    weights
        For `zheng` and `zheng_dense`.
    **options
        Any of the following.
    calibration
        ``"permutation"``, the default, or ``"asymptotic"`` for the paper's own p-value.
    n_resamples
        The most permutations to draw; 9,999 by default.
    stop_after
        Stop once this many permutations are as extreme as the data; 20 by default. None never stops early.
    covariates
        Numbers, one row for each sample, group after group. Their effect on the means is removed, at the cost
        of one sample for each column.
    blocks
        A label for each sample, group after group. Group labels are permuted only within a block.
    rng
        A seed or a `numpy.random.Generator`.

    Examples
    --------
    >>> import numpy as np
    >>> x, y = np.random.default_rng(0).normal(size=(2, 40, 10))
    >>> results = compare([x, 2 * y], ["li_chen", "proportionality"], rng=1)
    >>> {name: result.pvalue < 0.01 for name, result in results.items()}
    {'li_chen': True, 'proportionality': False}
    """
    return run_all(choose(methods, len(groups), weights), groups, **options)
