"""Find each gene set's features in a contrast's filtered matrix."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from covgenes._core.garbage import paused_collector
from covgenes._prepare.links import BY_SPELLING, Link, Names, Way
from covgenes._prepare.matrix import features_of, record_of
from covgenes.collection import GeneSet, is_module_id
from covgenes.io._gene_ids import BETWEEN_SYMBOLS, SYMBOL, distinct_ids, identify
from covgenes.io.ids import names_of

WHOLE_MATRIX = "all_features"
_NEARLY_ALL = 0.9


@dataclass(frozen=True)
class Matched:
    """For each set of a collection, its features' columns and how many of its genes the study has at all."""

    columns: list[np.ndarray]
    n_in_study: np.ndarray
    share_of_members: float
    links: dict[str, Link] = field(default_factory=dict)  # of the members that match
    doubtful: Sequence[str] = ()  # former symbols of several genes, which match nothing
    absent: Set[str] = frozenset()  # the members that match nothing

    @property
    def ways(self) -> dict[str, int]:
        """How many members were matched in each way."""
        counts = Counter(link.way for link in self.links.values())
        return {way.value: counts[way] for way in Way if way in counts}

    @property
    def is_by_orthologues(self) -> bool:
        return 2 * self.ways.get(Way.ORTHOLOGUE.value, 0) > len(self.links)


class Matcher:
    """A contrast's features, ready to be matched to any sets. It neither warns nor refuses: see `report_matches`."""

    def __init__(self, prepared: AnnData, ignore_case: bool = False) -> None:
        self._var, self._ignore_case = prepared.var, ignore_case
        self._set_species = record_of(prepared).set_species
        self._genes, self._symbol_cells = (features_of(prepared)[name].tolist() for name in ("genes", "symbol"))
        self._own_ids = set(features_of(prepared)["feature"])

    @cached_property
    def ids(self) -> Names:
        return Names(distinct_ids(self._genes), self._ignore_case, self._set_species)

    @property
    def species(self) -> str | None:
        """The features' species, by their ids or else by their symbols."""
        return self.ids.identified.species or (self._symbols.identified.species if self._symbols else None)

    @paused_collector()
    def match(self, sets: Sequence[GeneSet]) -> Matched:
        numbers, members = pd.factorize(np.fromiter(chain.from_iterable(each.members for each in sets), object))
        holds = _incidence([len(each.members) for each in sets], numbers, len(members))
        links, doubtful = self.link(distinct := set(members))
        links |= self._by_own_id(distinct - links.keys(), len(distinct), all(is_module_id(each.id) for each in sets))
        own = list(map(links.get, members))

        def product(rows: Sequence[Sequence[int]], width: int) -> sparse.csr_array:
            linked = _incidence(list(map(len, rows)), np.fromiter(chain.from_iterable(rows), int), width)
            return holds @ linked

        places = {name: place for place, name in enumerate(_names_in(links))}
        genes = product([[places[name] for name in link.names] if link else () for link in own], len(places))
        # By way of columns, which puts each set's in order faster than sorting does.
        features = product([self._columns(link) if link else () for link in own], len(self._var)).tocsc().tocsr()
        columns = np.split(features.indices.astype(int), features.indptr[1:-1])
        share = len(links) / max(len(distinct), 1)
        return Matched(columns, np.diff(genes.indptr), share, links, doubtful, distinct - links.keys())

    @paused_collector()
    def link(self, members: set[str]) -> tuple[dict[str, Link], list[str]]:
        """Link members by the features' ids; where those are of another kind, a feature's own symbol goes first."""
        by_id, doubtful = self.ids.link(members)
        n_alike = sum(link.way in BY_SPELLING for link in by_id.values())
        if 2 * n_alike >= min(len(members), len(self.ids.of_id)) or not self._symbols:
            return by_id, doubtful
        by_symbol, more_doubtful = self._symbols.link(members)
        if len(by_symbol) <= 2 * n_alike:
            return by_id, doubtful
        telling = _names_in(by_symbol) | self._symbols.identified.genes.keys()
        # The features whose symbols tell nothing are left to their ids.
        symbols_of = {
            name: symbols
            for genes, symbols in zip(self._genes, self._symbol_cells, strict=True)
            if telling.isdisjoint(symbols.split(BETWEEN_SYMBOLS))
            for id in genes.split("\t")
            for name in names_of(id)
        }
        links = {
            member: link._replace(names=names)
            for member, link in by_id.items()
            if (names := tuple(name for name in link.names if name in symbols_of))
        }
        settled = distinct_ids((symbols_of[name] for name in _names_in(links)), BETWEEN_SYMBOLS)
        for member, (names, way, _) in by_symbol.items():
            links[member] = Link(names, way if way == Way.ORTHOLOGUE else Way.SYMBOL_COLUMN, by_symbol=True)
        return links, sorted(set(more_doubtful).difference(settled))

    def _by_own_id(self, unmatched: set[str], n_members: int, are_modules: bool) -> dict[str, Link]:
        """A number may be an Entrez id that the study lacks, so it needs to be among probes, or in a module."""
        if not (found := unmatched & self._own_ids):
            return {}
        are_probes = are_modules or len(found) >= _NEARLY_ALL * n_members
        if not are_probes:  # an assay's name may be another gene's symbol
            symbols = {name for name, gene in identify(found, "human").genes.items() if gene.kind == SYMBOL}
            found = {id for id in found - symbols if not id.isdecimal()}
        return {id: Link((id,), Way.OWN_ID) for id in found}

    @cached_property
    def _symbols(self) -> Names | None:
        """Return the features' symbols, or None if they say no more than the ids do."""
        pairs = zip(self._genes, self._symbol_cells, strict=True)
        others = ((ids, symbols) for ids, symbols in pairs if symbols not in ("", ids.replace("\t", BETWEEN_SYMBOLS)))
        if all(symbols == self.ids.identified.symbol_to_show(ids) for ids, symbols in others):
            return None
        return Names(distinct_ids(self._symbol_cells, BETWEEN_SYMBOLS), self._ignore_case, self._set_species)

    def _columns(self, link: Link) -> list[int]:
        if link.way == Way.OWN_ID:
            return [self._var.index.get_loc(id) for id in link.names if id in self._var.index]
        columns_of = self._columns_of_symbols if link.by_symbol else self._columns_of_ids
        return [column for name in link.names for column in columns_of.get(name, ())]

    @cached_property
    def _columns_of_ids(self) -> dict[str, list[int]]:
        return _columns_by_name(self._var["matches"].tolist(), "\t")

    @cached_property
    def _columns_of_symbols(self) -> dict[str, list[int]]:
        return _columns_by_name(self._var["symbol"].tolist(), BETWEEN_SYMBOLS)


def _columns_by_name(cells: Iterable[str], separator: str) -> dict[str, list[int]]:
    columns_of = defaultdict(list)
    for column, cell in enumerate(cells):
        for id in cell.split(separator):
            for name in names_of(id):
                columns_of[name].append(column)
    return columns_of


def _names_in(links: dict[str, Link]) -> set[str]:
    return {name for link in links.values() for name in link.names}


def _incidence(lengths: Sequence[int], columns: np.ndarray, width: int) -> sparse.csr_array:
    """Return a matrix of 0 and 1 whose rows hold these many of the columns each."""
    starts = np.cumsum([0, *lengths])
    return sparse.csr_array((np.ones(len(columns), np.float32), columns, starts), (len(lengths), width))
