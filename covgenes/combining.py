"""Pool the evidence of independent studies, set by set."""

from collections.abc import Mapping, Sequence

import pandas as pd

from covgenes._combine.combination import combine
from covgenes._combine.sources import Source, named
from covgenes.errors import InputError


def combine_studies(
    studies: Sequence[Source] | Mapping[str, Source], *, rename: Mapping[str, str] | None = None
) -> pd.DataFrame:
    """Combine the results of studies that share no samples, by collection, set and method.

    Parameters
    ----------
    studies
        Two or more. Each is a finished run's folder, the path of a ``gene_sets.tsv``, or what `covgenes.screen` or
        `covgenes.read_results` returned. A mapping names the studies; in a list they are called after their paths,
        or ``study1``, ``study2`` and so on.
    rename
        New names for contrasts, groups or collections that the studies call differently, such as
        ``{"Tumor": "tumour"}``. A key like ``"lung:1"`` renames in the study ``lung`` alone.

    Returns
    -------
    pandas.DataFrame
        A row for each contrast, collection, set and method, most significant first. `pvalue` and `qvalue` are for a
        change in at least one of the `n_studies` that tested the set, by Fisher's rule. `pvalue_replicated` and
        `qvalue_replicated` are for a change in at least two. `direction` says whether the studies' changes agree.
        Columns that start with ``specific_`` give the same for the set-specific test, and those that end in a dot
        and a study's name hold that study's own result.

    References
    ----------
    Benjamini and Heller (2008). Screening for partial conjunction hypotheses. Biometrics 64, 1215-1222.

    Examples
    --------
    >>> sets = {"collection": "hallmark", "set_id": ["both", "one"], "method": "fisher"}
    >>> breast = pd.DataFrame(sets | {"pvalue": [0.004, 0.0001]})
    >>> lung = pd.DataFrame(sets | {"pvalue": [0.01, 1.0]})
    >>> table = combine_studies({"breast": breast, "lung": lung})
    >>> table[["set_id", "n_studies", "pvalue", "pvalue_replicated", "pvalue.lung"]].round(4)
      set_id  n_studies  pvalue  pvalue_replicated  pvalue.lung
    0   both          2  0.0004               0.01         0.01
    1    one          2  0.0010               1.00         1.00
    """
    if not isinstance(rename, Mapping | None):
        raise InputError("rename must map old names to new ones, as in {'Tumor': 'tumour'}.")
    return combine(named(studies), {str(old): str(new) for old, new in (rename or {}).items()}).table
