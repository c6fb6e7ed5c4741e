"""The hits' changed pairs as GraphML, for Cytoscape and networkx."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from covgenes._core.xml_text import DECLARATION, escape
from covgenes._tables.genes import correlations_in
from covgenes.results import Results, pairs_of

_NODE = {"name": "string", "feature": "string", "symbol": "string", "n_partners": "int"}
_EDGE = {
    **dict.fromkeys(["contrast", "interaction", "change", "group_1", "group_2", "seen_as"], "string"),
    **dict.fromkeys(["correlation_1", "correlation_2", "standardized_difference", "weight"], "double"),
    **dict.fromkeys(["n_sets", "n_distinct_sets", "n_specific_sets", "n_sets_led"], "int"),
    **dict.fromkeys(["best_set_id", "best_set_name"], "string"),
}


def write_network(results: Results, path: Path) -> None:
    """A node for each feature, and an edge for each contrast and pair. A changed variance is a loop."""
    pairs = pairs_of(results)
    edges = pairs.assign(
        interaction=pairs["change"],  # the column that Cytoscape shows as an edge's type
        correlation_1=correlations_in(pairs, "group_1"),
        correlation_2=correlations_in(pairs, "group_2"),
        weight=pairs["standardized_difference"].abs(),
        best_set_id=pairs["set_id"],
        best_set_name=pairs["set_name"],
    )
    nodes = _nodes(pairs)
    lines = [
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
        *_keys("node", _NODE),
        *_keys("edge", _EDGE),
        '<graph id="covgenes" edgedefault="undirected">',
        *(
            f'<node id="{escape(feature)}">{data}</node>'
            for feature, data in zip(nodes["feature"], _data(nodes, "node", _NODE), strict=True)
        ),
        *(
            f'<edge source="{escape(first)}" target="{escape(second)}">{data}</edge>'
            for first, second, data in zip(
                edges["feature_1"], edges["feature_2"], _data(edges, "edge", _EDGE), strict=True
            )
        ),
        "</graph>\n</graphml>\n",
    ]
    Path(path).write_text(DECLARATION + "\n".join(lines), encoding="utf-8")


def _nodes(pairs: pd.DataFrame) -> pd.DataFrame:
    sides = (
        pairs[[f"feature_{own}", f"symbol_{own}", f"feature_{other}"]].set_axis(
            ["feature", "symbol", "partner"], axis="columns"
        )
        for own, other in ((1, 2), (2, 1))
    )
    ends = pd.concat(sides).sort_index(kind="stable")
    ends["partner"] = ends["partner"].mask(ends["partner"] == ends["feature"])
    nodes = ends.groupby("feature", sort=False, as_index=False).agg(
        symbol=("symbol", "first"), n_partners=("partner", "nunique")
    )
    return nodes.assign(name=nodes["symbol"].where(nodes["symbol"].notna(), nodes["feature"]))


def _keys(element: str, kinds: dict[str, str]) -> Iterator[str]:
    for name, kind in kinds.items():
        yield f'<key id="{element}_{name}" for="{element}" attr.name="{name}" attr.type="{kind}"/>'


def _data(table: pd.DataFrame, element: str, kinds: dict[str, str]) -> Iterator[str]:
    """Each row's attributes, less those that are missing."""
    columns = []
    for name, kind in kinds.items():
        write = escape if kind == "string" else lambda value: str(value).lower()
        cells = zip(table[name].tolist(), table[name].notna(), strict=True)
        columns.append([f'<data key="{element}_{name}">{write(cell)}</data>' if known else "" for cell, known in cells])
    return map("".join, zip(*columns, strict=True))
