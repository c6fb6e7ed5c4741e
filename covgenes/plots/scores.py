"""The statistics and p-values of all of a contrast's sets."""

import numpy as np
import pandas as pd

from covgenes.errors import InputError
from covgenes.plots.canvas import (
    GUIDE,
    Canvas,
    Spec,
    bars,
    label,
    named_ticks,
    points,
    scale,
    titled,
)
from covgenes.plots.colours import BLUE_TO_RED, WHITE_TO_BLUE
from covgenes.plots.rows import tested_rows
from covgenes.settings import Reporting

MAX_POINTS = 2_000
_N_BINS = 20
_FENCE = 6  # interquartile ranges beyond the quartiles


def distributions(gene_sets: pd.DataFrame) -> Spec:
    """Histograms of each method's statistics and p-values.

    Statistics far beyond the others are counted in the outer bars. The dashed line is the height that the
    p-values' bars would have on average if no set differed.

    Parameters
    ----------
    gene_sets
        One contrast's rows of `Results.gene_sets`.
    """
    tested = tested_rows(gene_sets)
    canvas = Canvas(2 * tested["method"].nunique(), 2, height=170)
    for method, rows in tested.groupby("method"):
        statistics = rows["statistic"].to_numpy()
        low, high = np.percentile(statistics, [25, 75], method="nearest")
        reach = _FENCE * (high - low) or np.inf
        trace = bars(*np.histogram(statistics.clip(low - reach, high + reach), 2 * _N_BINS))
        canvas.add(f"<b>{label(method)}</b>: statistics", [trace], titled("Statistic"), titled("Sets"))

        # Closed on the right: permutation p-values often fall on an edge, and 0.05 counts as "0.05 or less".
        edges = np.arange(_N_BINS + 1) / _N_BINS
        counts = np.bincount(np.searchsorted(edges[1:], rows["pvalue"]), minlength=_N_BINS)
        level = GUIDE | {"type": "scatter", "x": [0, 1], "y": [len(rows) / _N_BINS] * 2}
        canvas.add(f"<b>{label(method)}</b>: p-values", [bars(counts, edges), level], titled("p"), titled("Sets"))
    return canvas.spec(showlegend=False)


def calibration(gene_sets: pd.DataFrame) -> Spec:
    """Asymptotic against permutation p-values for each method.

    Above the dashed line, the asymptotic p-value is the smaller. Beyond 2,000 points in all, each method shows
    its smallest permutation p-values and an even sample of the rest.

    Parameters
    ----------
    gene_sets
        One contrast's rows of `Results.gene_sets`.
    """
    rows = with_both_pvalues(tested_rows(gene_sets))
    if rows.empty:
        raise InputError("gene_sets holds no set with both a permutation and an asymptotic p-value.")
    n_methods = rows["method"].nunique()
    canvas = Canvas(n_methods, 3, height=260)
    for method, own in rows.groupby("method"):
        shown = _thinned(own.sort_values("pvalue", kind="stable"), MAX_POINTS // n_methods)
        x, y = -np.log10(shown[["pvalue", "pvalue_asymptotic"]].to_numpy().T)
        names = [label(name, 80) for name in shown["set_name"].replace("", None).fillna(shown["set_id"])]
        trace = points(0, method, x, y, names, False)
        trace["marker"] |= {"size": 5, "opacity": 0.45}
        diagonal = GUIDE | {"type": "scatter", "x": [0, x.max()], "y": [0, x.max()]}
        axes = [titled(f"\N{MINUS SIGN}log<sub>10</sub> {kind} p") for kind in ("permutation", "asymptotic")]
        canvas.add(f"<b>{label(method)}</b>", [trace, diagonal], *axes)
    return canvas.spec(showlegend=False)


def agreement(gene_sets: pd.DataFrame, *, fdr: float = Reporting.fdr) -> Spec:
    """For every two methods, the rank correlation of their p-values and the number of hits that they share.

    Parameters
    ----------
    gene_sets
        One contrast's rows of `Results.gene_sets`.
    fdr
        A hit is a set whose q-value is this or less.
    """
    wide = tested_rows(gene_sets).pivot(index=["collection", "set_id"], columns="method", values=["pvalue", "qvalue"])
    methods = list(wide["pvalue"].columns)
    if len(methods) < 2:
        raise InputError(f"gene_sets holds the results of {methods[0]} only, and agreement needs two methods.")
    hits = (wide["qvalue"] <= fdr).to_numpy(int)
    ranks = {
        "z": wide["pvalue"].corr("spearman").to_numpy(),
        "zmin": -1,
        "zmax": 1,
        "texttemplate": "%{z:.2f}",
    }
    shared = {
        "z": hits.T @ hits,
        "zmin": 0,
        "zmax": max(1, int(hits.sum(axis=0).max())),
        "texttemplate": "%{z:,}",
    }
    names = named_ticks([label(method) for method in methods])
    canvas = Canvas(2, 2, height=max(160, 30 * len(methods)), gap=0.16)
    for title, trace, colours in (
        ("Rank correlation of p-values", ranks, BLUE_TO_RED),
        ("Hits in common", shared, WHITE_TO_BLUE),
    ):
        trace |= {"type": "heatmap", "colorscale": scale(colours), "showscale": False, "xgap": 1, "ygap": 1}
        trace["hovertemplate"] = f"%{{y}}, %{{x}}: {trace['texttemplate']}<extra></extra>"
        canvas.add(title, [trace], names, names | {"autorange": "reversed"})
    return canvas.spec()


def with_both_pvalues(gene_sets: pd.DataFrame) -> pd.DataFrame:
    return gene_sets[(gene_sets["n_permutations"] > 0) & gene_sets["pvalue_asymptotic"].notna()]


def _thinned(rows: pd.DataFrame, most: int) -> pd.DataFrame:
    if len(rows) <= most:
        return rows
    best = most // 2
    return rows.iloc[np.r_[:best, np.linspace(best, len(rows) - 1, most - best).astype(int)]]
