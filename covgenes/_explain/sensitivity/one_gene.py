"""Does a hit rest on one gene? All the features of a gene count as that gene."""

import numpy as np
import pandas as pd

from covgenes._resampling.observations import Observations
from covgenes._resampling.sequential import Tester


def shares_of_top_pairs(genes: pd.Series, drivers: pd.DataFrame) -> pd.Series:
    """Return, by set and gene, the share of the top pairs' squared differences that the gene has a part in."""
    squares = drivers["standardized_difference"] ** 2
    pairs = drivers[["tested", "rank"]].assign(share=squares / squares.groupby(drivers["tested"]).transform("sum"))
    ends = pd.concat(pairs.assign(gene=drivers[f"feature_{end}"].map(genes)) for end in (1, 2))
    return ends.drop_duplicates(["tested", "rank", "gene"]).groupby(["tested", "gene"])["share"].sum()


def leading(shares: pd.Series, count: int) -> pd.Series:
    """Each set's list of the genes with the largest shares."""
    ranked = shares.sort_values(ascending=False, kind="stable").groupby("tested").head(count)
    return ranked.reset_index().groupby("tested")["gene"].agg(list)


def leave_one_gene_out(
    tester: Tester, seen: Observations, sets: list[np.ndarray], genes: np.ndarray, candidates: list[list[str]]
) -> pd.DataFrame:
    """Return each set's candidate `gene` whose removal leaves the least `statistic`, and the `rest` of the set.

    The statistic is minus infinity if fewer than two features are left.
    """
    trials = pd.DataFrame(
        [
            (place, gene, members[genes[members] != gene])
            for place, members in enumerate(sets)
            for gene in candidates[place]
        ],
        columns=["place", "gene", "rest"],
    )
    is_left = trials["rest"].map(len) > 1
    trials["statistic"] = -np.inf
    trials.loc[is_left, "statistic"] = tester.observe(seen.lines(list(trials["rest"][is_left])))["statistic"][0]
    return trials.sort_values(["place", "statistic"], kind="stable").drop_duplicates("place")
