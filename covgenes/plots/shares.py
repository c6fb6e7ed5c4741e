"""The genes that carry a set's difference."""

import pandas as pd

from covgenes._core.columns import SET_KEY
from covgenes.errors import InputError
from covgenes.plots.canvas import Canvas, Spec, label, named_ticks, titled
from covgenes.plots.colours import BLUE
from covgenes.plots.groups import gene_labels


def gene_shares(shares: pd.DataFrame, *, most: int = 12) -> Spec:
    """Bars for the features with the largest shares of a set's difference.

    Parameters
    ----------
    shares
        One set's rows of `Results.gene_shares`.
    most
        How many features to show.
    """
    if (n_sets := len(set(zip(*(shares[column].tolist() for column in SET_KEY), strict=True)))) != 1:
        raise InputError(f"shares must hold the rows of one set in one contrast, not those of {n_sets:,}.")
    top = shares.nlargest(most, "share")
    trace = {
        "type": "bar",
        "orientation": "h",
        "x": top["share"].to_numpy(),
        "marker": {"color": BLUE},
        "hovertemplate": "%{y}: %{x:.1%}<extra></extra>",
    }
    canvas = Canvas(1, 1, height=22 * len(top) + 20)
    names = named_ticks([label(name) for name in gene_labels(list(top["feature"]), list(top["symbol"]))])
    across = titled("Share of the set's difference") | {"tickformat": "~%"}
    canvas.add("", [trace], across, names | {"autorange": "reversed"})
    return canvas.spec(bargap=0.25)
