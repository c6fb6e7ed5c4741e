"""The rows of the table that the reader searches, sorts and downloads."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from covgenes._core.columns import COUNT, COUNT_OR_EMPTY, GENE_SETS, NUMBER, SET_KEY, TEXT
from covgenes._summary.contrast import Summary
from covgenes._tables.leading import SPECIFIC
from covgenes.errors import shortened
from covgenes.plots.described_sets import Described, Key
from covgenes.report.links import ADDRESSES
from covgenes.report.membership import Members, index_members
from covgenes.report.wording import WHY_UNTESTED

if TYPE_CHECKING:
    from anndata import AnnData

MAX_ROWS = 20_000
_GENE_TESTS_BELOW, _MOST_GENE_TESTS = 0.05, 1_500
_MOST_TEXT = 900_000  # characters of names and ids
_COLUMNS = {name: column for name, column in GENE_SETS.columns.items() if column.on_page}
_HEADED = sorted(_COLUMNS, key=lambda name: (name != "set_name", _COLUMNS[name].type != TEXT, name == "effect_size"))
_ONLY_IF_SEVERAL = ("contrast", "collection", "method")
_TEXTS = [*(name for name, column in _COLUMNS.items() if column.type == TEXT), "anchor"]
_NUMBERS = [name for name, column in _COLUMNS.items() if column.type in (NUMBER, COUNT_OR_EMPTY)]
_COUNTS = [name for name, column in _COLUMNS.items() if column.type == COUNT]
_FLAGS = [*(name for name in _COLUMNS if name not in (*_TEXTS, *_NUMBERS, *_COUNTS)), "hit", "specific_hit"]


def table_data(
    described: Described,
    anchors: dict[Key, str],
    matrices: Mapping[str, "AnnData"],
    members: Members | None,
    specific_leads: bool,
) -> dict[str, Any]:
    """Column by column, with each text once and each flag as a list of rows, which is the shortest."""
    gene_sets, fdr = described.gene_sets.reset_index(drop=True), described.fdr
    rows = gene_sets.reindex(columns=[*_TEXTS, *_NUMBERS, *_FLAGS, *_COUNTS])
    rows = rows.assign(
        anchor=[anchors.get(key, "") for key in _keys(rows)],
        set_name=rows["set_name"].where(rows["set_name"].notna(), rows["set_id"]).map(shortened),
        hit=rows["qvalue"] <= fdr,
        specific_hit=rows["specific_qvalue"] <= fdr,
    )
    rows = rows.loc[rows["anchor"].eq("").sort_values(kind="stable").index[:MAX_ROWS]]  # described sets always stay
    text = (rows["set_id"].str.len() + rows["set_name"].str.len() + 6) * ~rows.duplicated(["set_id", "set_name"])
    rows = rows[(text.cumsum() <= _MOST_TEXT) | rows["anchor"].ne("")]
    index = index_members(dict.fromkeys(_keys(rows[rows["status"] == "ok"])), described, matrices, members)
    rows = rows.sort_index().reset_index(drop=True)

    has_specific = rows["specific_qvalue"].notna().any() and not rows["method"].eq(SPECIFIC).all()
    hidden = [key for key in _ONLY_IF_SEVERAL if gene_sets[key].nunique() == 1] + ["specific_qvalue"] * (
        not has_specific
    )
    hidden += [key for key in ("spread_ratio", "spread_qvalue") if rows[key].isna().all()]
    hidden += ["effect_size"] * bool(rows["spread_ratio"].notna().any())
    lists = [index.list_of.get(key, -1) for key in _keys(rows)]
    numbers = {key: _rounded(rows[key].astype(float)) for key in _NUMBERS} | {
        key: rows[key].tolist() for key in _COUNTS
    }
    return {
        "headings": [[key, _COLUMNS[key].heading] for key in _HEADED if _COLUMNS[key].heading and key not in hidden],
        "downloaded": list(_COLUMNS),
        "texts": {key: _coded(rows[key]) for key in _TEXTS},
        "numbers": numbers | {"members": _shortened(lists, -1)},
        "flags": {key: rows.index[rows[key].astype("boolean").fillna(False)].tolist() for key in _FLAGS},
        "genes": index.data(),
        "geneTests": {name: _gene_tests(summary) for name, summary in described.summaries.items()},
        "contrasts": described.contrasts,
        "nRows": len(rows),
        "nIndexed": sum(place >= 0 for place in lists),
        "nTested": int(rows["status"].eq("ok").sum()),
        "firstOrder": "specific_qvalue" if specific_leads and has_specific else "qvalue",
        "units": {name: record.design.unit for name, record in described.records.items()},
        "addresses": ADDRESSES,
        "whyUntested": WHY_UNTESTED,
    }


def _gene_tests(summary: Summary) -> dict[str, list[Any]]:
    """Return the surest features' tests, and the least p-value of the rest."""
    tests = summary.gene_tests
    shown = tests[tests["pvalue"] <= _GENE_TESTS_BELOW].head(_MOST_GENE_TESTS)
    numbers = [_rounded(shown[name]) for name in ("difference", "low", "high", "pvalue", "qvalue")]
    names = [shown[name].fillna("").tolist() for name in ("feature", "symbol", "group_1", "group_2")]
    return {"rows": list(zip(*names, *numbers, strict=True)), "rest": _rounded(tests["pvalue"].iloc[len(shown) :][:1])}


def _keys(rows: pd.DataFrame) -> list[Key]:
    return list(zip(*(rows[column].tolist() for column in SET_KEY), strict=True))


def _coded(column: pd.Series) -> dict[str, list[Any]]:
    codes, levels = column.replace("", None).factorize()
    return {"levels": levels.tolist(), "codes": _shortened(codes.tolist(), -1)}


def _rounded(column: pd.Series) -> list[Any]:
    return _shortened([float(f"{x:.4g}") if math.isfinite(x) else None for x in column.tolist()], None)


def _shortened(cells: list[Any], empty: Any) -> list[Any]:
    """Drop the empty cells at the end, where the untested sets are."""
    while cells and cells[-1] == empty:
        cells.pop()
    return cells
