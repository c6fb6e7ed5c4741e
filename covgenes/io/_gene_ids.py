"""Which genes some ids stand for, by the table that comes with the package."""

import gzip
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from itertools import chain
from typing import NamedTuple

import pandas as pd

from covgenes._core.garbage import paused_collector
from covgenes._core.shipped import GENE_IDS, SPECIES
from covgenes.io.ids import names_of

BETWEEN_SYMBOLS = " /// "
SYMBOL, FORMER = "symbol", "former"  # kinds of id; the others are ensembl, entrez and uniprot

# Words such as ATP and Akt1 are also metabolites and flies' genes, so they count only among many ids of the species.
_LEAST_OF_A_SPECIES = 0.25
_LEAST_OF_NUMBERS = 0.9  # up to 0.84 of the numbers from 1 to any n are Entrez ids
_LEAST_OF_OTHERS = 0.4  # the table has only those genes of another species that have a human orthologue
_ENTREZ = re.compile(r"(?:X|GeneID:)?([0-9]{1,9})(?:\.0|_at)?")  # as R, GFF files, pandas and Brainarray write it
_UNIPROT = re.compile(r"([A-Z]\d[A-Z\d]{4,8})(?:[-.]\d+)?")  # with or without its isoform


class Gene(NamedTuple):
    symbols: tuple[str, ...]  # several where, say, two genes make one protein
    kind: str  # of the id that named it


@dataclass(frozen=True)
class Identified:
    species: str | None  # None if too few of the ids are of any
    genes: dict[str, Gene]  # by name
    ambiguous: dict[str, tuple[str, ...]]  # former symbols, and the several genes that have had each

    def symbol_to_show(self, ids: str) -> str:
        """Return the symbol for a feature with these tab-joined ids; empty if the table has nothing to add to them."""
        if "\t" not in ids and len(only := names_of(ids)) == 1:  # nearly every feature, so it is worth a short cut
            shown = BETWEEN_SYMBOLS.join(self.genes[only[0]].symbols) if only[0] in self.genes else ""
            return "" if shown == ids else shown
        names = [name for id in ids.split("\t") for name in names_of(id)]
        symbols = {symbol: None for name in names if name in self.genes for symbol in self.genes[name].symbols}
        return "" if not symbols or symbols.keys() == set(names) else BETWEEN_SYMBOLS.join(symbols)


def identify(ids: Collection[str], usual_species: str | None = None, *, is_certain: bool = False) -> Identified:
    """The genes of the `names_of` one study's or collection's ids, which are judged together.

    The usual species is taken if the ids themselves tell none, as in a short list of former symbols. If it
    `is_certain`, no other is tried.
    """
    names_of_each = list(map(names_of, ids))
    names, found, counts = set(chain.from_iterable(names_of_each)), {}, {}
    rewritten = {name: _before_r(name) for name in names if "." in name or name.startswith("X")}
    for candidate in [usual_species] if usual_species and is_certain else SPECIES:
        found[candidate] = _table(candidate).current(names, rewritten)
        counts[candidate] = len(ids) - sum(map(found[candidate].keys().isdisjoint, names_of_each))
        if 2 * counts.get("human", 0) > len(
            ids
        ):  # the others are all tried, as a rat's symbols are mostly a mouse's too
            break
    likeliest = max(counts, key=counts.__getitem__)
    species = likeliest if counts[likeliest] >= max(_LEAST_OF_A_SPECIES * len(ids), 1) else usual_species
    if species is None:
        certain = {name: gene for name, gene in found[likeliest].items() if gene.kind in ("ensembl", "uniprot")}
        return Identified(likeliest if certain else None, certain, {})
    former = _table(species).former(names - found[species].keys(), rewritten)
    renamed = {name: Gene(symbols, FORMER) for name, symbols in former.items() if len(symbols) == 1}
    return Identified(species, found[species] | renamed, {name: former[name] for name in former.keys() - renamed})


@lru_cache(2)  # a study's ids and its symbols, for each of its contrasts
def identify_features(ids: tuple[str, ...], species: str | None = None) -> Identified:
    """A study that also has a gene's current symbol means something else by its former one."""
    found = identify(ids, species, is_certain=True)
    current = {gene.symbols for gene in found.genes.values() if gene.kind == SYMBOL}
    genes = {name: gene for name, gene in found.genes.items() if gene.kind != FORMER or gene.symbols not in current}
    return Identified(found.species, genes, found.ambiguous)


def distinct_ids(cells: Iterable[str], separator: str = "\t") -> tuple[str, ...]:
    return tuple(filter(None, dict.fromkeys(separator.join(cells).split(separator))))


def as_human(symbols: Iterable[str], species: str | None) -> list[str]:
    """Return the human orthologues of another species' genes."""
    if species in ("human", None):
        return list(symbols)
    return [gene for symbol in symbols for gene in _table(species).orthologues.get(symbol, "").split()]


@paused_collector()
def with_symbols(features: pd.DataFrame, species: str | None = None) -> pd.DataFrame:
    """A feature that has no symbol of its own gets that of its genes' ids."""
    is_lacking, genes = features["symbol"] == "", features["genes"].tolist()
    if not (is_lacking & (features["genes"] != "")).any():
        return features
    shown = list(map(identify_features(distinct_ids(genes), species).symbol_to_show, genes))
    return features.assign(symbol=features["symbol"].mask(is_lacking, shown))


class _Table:
    """One species' genes. A column is indexed when it is first needed."""

    def __init__(self, titles: list[str], rows: str, species: str) -> None:
        cells, self._prefix = rows.replace("\n", "\t").split("\t"), SPECIES[species]
        self._least_known = _LEAST_OF_NUMBERS if species == "human" else _LEAST_OF_OTHERS
        self._columns = {title: cells[place :: len(titles)] for place, title in enumerate(titles)}
        self._symbols = set(self._columns[SYMBOL])
        self._indexes: dict[str, dict[str, tuple[str, ...]]] = {}

    @cached_property
    def orthologues(self) -> dict[str, str]:
        return dict(zip(self._columns[SYMBOL], self._columns["orthologue"], strict=True))

    def current(self, names: set[str], rewritten: dict[str, str]) -> dict[str, Gene]:
        """Look names up by symbol or accession.

        Some symbols, such as B3GAT1, look like accessions, so symbols go first.
        """
        genes = {name: Gene((before,), SYMBOL) for name, before in rewritten.items() if before in self._symbols}
        genes |= {name: Gene((name,), SYMBOL) for name in names & self._symbols}
        others = [name for name in names if name not in genes and not name.startswith("ENS")]
        keys = {
            "ensembl": {name: name for name in names if name.startswith(self._prefix)},
            "uniprot": {name: accession[1] for name in others if (accession := _UNIPROT.fullmatch(name))},
            "entrez": {name: number[1] for name in others if (number := _ENTREZ.fullmatch(name))},
        }
        for kind, key_of in keys.items():
            found = self._look_up(kind, key_of)
            if kind != "entrez" or _are_entrez_ids(key_of.values(), len(found), self._least_known):
                genes |= {name: Gene(symbols, kind) for name, symbols in found.items()}
        return genes

    def former(self, names: set[str], rewritten: dict[str, str]) -> dict[str, tuple[str, ...]]:
        as_written = self._look_up(FORMER, {name: name for name in names if not name.startswith(self._prefix)})
        return self._look_up(FORMER, {name: rewritten[name] for name in names & rewritten.keys()}) | as_written

    def _look_up(self, kind: str, key_of: dict[str, str]) -> dict[str, tuple[str, ...]]:
        index = self._indexes.get(kind, {})
        if key_of and not index:
            for symbol, cell in zip(self._columns[SYMBOL], self._columns[kind], strict=True):
                for id in cell.split():
                    index[id] = (*index[id], symbol) if id in index else (symbol,)
            self._indexes[kind] = index
        return {name: index[key] for name, key in key_of.items() if key in index}


def _before_r(name: str) -> str:
    """R makes HLA.A of HLA-A, and X1700007N18Rik of 1700007N18Rik."""
    return (name[1:] if name[:1] == "X" and name[1:2].isdecimal() else name).replace(".", "-")


def _are_entrez_ids(numbers: Collection[str], n_known: int, least_share: float) -> bool:
    """Tell Entrez ids from the numbers of rows or probes. Numbers that run nearly without gaps must all be known."""
    is_dense = 2 * len(numbers) > max(map(int, numbers), default=0)
    return n_known >= (1 if is_dense else least_share) * len(numbers)


@cache
def _table(species: str) -> _Table:
    """The file has each species' rows together."""
    text = _text()
    start, last = text.index(f"\n{species}\t"), text.rindex(f"\n{species}\t")
    return _Table(text[: text.index("\n")].split("\t"), text[start + 1 : text.index("\n", last + 1)], species)


@cache
def _text() -> str:
    return gzip.decompress(GENE_IDS.read_bytes()).decode()
