"""What every reader of gene sets does with the sets that it finds."""

import re
from collections.abc import Iterable
from pathlib import Path

from covgenes.collection import GeneSet
from covgenes.errors import InputError

# After a colon or a bar, a whole number is part of an id, as in HGNC:11998 and TP53|7157.
_WEIGHTED = re.compile(r"(.+?) ?(?:, ?[-+]?\d+\.?\d*|[:|;= ][-+]?\d*\.\d+)(?:[eE][-+]?\d+)?")


def without_weights(cells: Iterable[str]) -> tuple[str, ...]:
    """The distinct members in these cells, less their weights if each has one.

    >>> without_weights(["TP53,1.0", "MYC,0.5", ""]), without_weights(["AMT1,2", "RBCS"])
    (('TP53', 'MYC'), ('AMT1,2', 'RBCS'))
    """
    members = dict.fromkeys(filter(None, map(str.strip, cells)))
    genes = []
    for member in members:
        if not (weighted := _WEIGHTED.fullmatch(member)):
            return tuple(members)
        genes.append(weighted[1])
    return tuple(dict.fromkeys(genes))


def distinct_sets(path: Path, unit: str, sets: Iterable[tuple[int, GeneSet]]) -> list[GeneSet]:
    """The same set twice is read once. Two different sets may not share an id."""
    found: dict[str, tuple[int, GeneSet]] = {}
    for place, gene_set in sets:
        if not gene_set.id:
            raise InputError(f"{path}, {unit} {place}: the set has no name. Give it one.")
        first_place, first = found.setdefault(gene_set.id, (place, gene_set))
        if first is not gene_set and set(first.members) != set(gene_set.members):
            raise InputError(
                f"{path}, {unit}s {first_place} and {place}: two different sets are called {first.id!r}. Rename one."
            )
    return [gene_set for _, gene_set in found.values()]
