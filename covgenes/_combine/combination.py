"""All the steps of combining, for the function and the command alike."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from covgenes._combine.combined_table import join
from covgenes._combine.harmonisation import line_up
from covgenes._combine.independence import check_independent
from covgenes._combine.sources import Source, open_studies
from covgenes._combine.study import Study
from covgenes.errors import examples, warn
from covgenes.methods import METHODS


@dataclass(frozen=True)
class Combination:
    table: pd.DataFrame
    studies: dict[str, list[Study]]  # by contrast


def combine(sources: Mapping[str, Source], rename: Mapping[str, str]) -> Combination:
    lined_up = line_up([study for name, source in sources.items() for study in open_studies(name, source)], rename)
    for studies in lined_up.values():
        check_independent(studies)
        _warn_if_asymptotic(studies)
    return Combination(join(lined_up), lined_up)


def _warn_if_asymptotic(studies: Sequence[Study]) -> None:
    permuting_nothing = [name for name, method in METHODS.items() if method.whole_matrix]

    def is_asymptotic(rows: pd.DataFrame) -> bool:
        counts = rows["n_permutations"][rows["pvalue"].notna() & ~rows["method"].isin(permuting_nothing)]
        return bool(len(counts) and counts.eq(0).all())

    if names := [study.name for study in studies if is_asymptotic(study.rows)]:
        warn(
            f"The p-values of {examples(names)} are asymptotic. Those are far too small on correlated genes, and so "
            "are the combined ones. Run again with calibration set to 'permutation' before you report a hit.",
            "asymptotic",
        )
