"""Pool the studies' signed effects, and test whether the studies differ."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc, ndtri

from covgenes._tables.evidence import simes

_Z = ndtri(0.975)


class Measure(NamedTuple):
    """Its columns in gene_sets.tsv, and the scale on which its interval is symmetric."""

    effect: str
    prefix: str
    to_scale: Callable[[pd.DataFrame], pd.DataFrame]
    from_scale: Callable[[pd.DataFrame], pd.DataFrame]

    @property
    def numbers(self) -> list[str]:
        return [self.effect, f"{self.prefix}_low", f"{self.prefix}_high"]


SPREAD = Measure("spread_ratio", "spread", lambda table: table.apply(np.log), lambda table: table.apply(np.exp))
MEASURES = (SPREAD, Measure("coupling_difference", "coupling", lambda table: table, lambda table: table))


def pool_effects(own: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Return the inverse-variance means and Cochran's Q, with each study's effects told against one reference.

    `own` has each study's rows, under one index. Among three groups, a study reports the pair that differs most, which
    overstates its effect; so it is pooled only if all its sets have the same pair.
    """
    index, parts, pvalues = next(iter(own.values())).index, [], []
    pairs = [pair for table in own.values() if (pair := _only_pair(table))]
    reference, group = pairs[0] if pairs else (None, None)
    for measure in MEASURES:
        scaled = {name: _turned(table, measure, reference, group) for name, table in own.items()}
        effects, lows, highs = (
            pd.DataFrame({name: table[column] for name, table in scaled.items()}) for column in measure.numbers
        )
        weights = (2 * _Z / (highs - lows).where(highs > lows)) ** 2
        n_studies = weights.count(axis="columns")
        total = weights.sum(axis="columns").where(n_studies > 1)
        mean, margin = (weights * effects).sum(axis="columns") / total, _Z / np.sqrt(total)
        pooled = pd.concat([mean, mean - margin, mean + margin], axis="columns", keys=measure.numbers)
        cochran = (weights * effects.sub(mean, axis="index") ** 2).sum(axis="columns").where(n_studies > 1)
        pvalues.append(chdtrc(n_studies - 1, cochran))
        parts.append(measure.from_scale(pooled).add_prefix("pooled_"))
        parts += [measure.from_scale(table).add_suffix(f".{name}") for name, table in scaled.items()]
    table = pd.concat(parts, axis="columns")
    named = pd.DataFrame({"pooled_group": group, "pooled_reference": reference}, index, dtype=object)
    return pd.concat([named.where(table["pooled_spread_ratio"].notna(), axis="index"), table], axis="columns").assign(
        heterogeneity_pvalue=simes(np.column_stack(pvalues))
    )


def _only_pair(table: pd.DataFrame) -> tuple[str, str] | None:
    columns = (table[[f"{measure.prefix}_reference", f"{measure.prefix}_group"]] for measure in MEASURES)
    pairs = {pair for own in columns for pair in own.dropna().itertuples(index=False, name=None)}
    return pairs.pop() if len(pairs) == 1 else None


def _turned(table: pd.DataFrame, measure: Measure, reference: str | None, group: str | None) -> pd.DataFrame:
    scaled, pair = measure.to_scale(table[measure.numbers].astype(float)), _only_pair(table)
    if pair == (group, reference):
        effect, low, high = measure.numbers
        return -scaled[[effect, high, low]].set_axis(measure.numbers, axis="columns")
    return scaled if pair == (reference, group) else scaled * np.nan
