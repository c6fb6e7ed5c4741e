"""Which of a study's ids each set member means. Every way in which two names can be one gene is here."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

from covgenes.io._gene_ids import SYMBOL, Identified, as_human, identify, identify_features
from covgenes.io.ids import names_of, without_version
from covgenes.io.samples.rewritten_ids import make_names


class Way(StrEnum):
    """How a member was matched. The values are kept in a run's provenance."""

    SAME = "same"
    PART = "part"
    CASE = "letter_case"
    DOTS = "dots"
    ENSEMBL = "ensembl"
    ENTREZ = "entrez"
    UNIPROT = "uniprot"
    FORMER = "former"
    ORTHOLOGUE = "orthologue"
    SYMBOL_COLUMN = "symbol_column"
    OWN_ID = "own_id"  # of a probe, although a probe map gives the features' genes


BY_SPELLING = (Way.SAME, Way.PART, Way.CASE, Way.DOTS)


class Link(NamedTuple):
    names: tuple[str, ...]  # the study's
    way: Way
    by_symbol: bool = False  # whether the names are the features' symbols, and not their ids


class Names:
    """One kind of name of a study's features: their ids, or their symbols."""

    def __init__(self, ids: tuple[str, ...], ignore_case: bool = False, species: str | None = None) -> None:
        self._species = species
        self.of_id = {id: names_of(id) for id in ids}
        self.id_of = {name: id for id, names in self.of_id.items() for name in names}
        self.id_of |= {names[0]: id for id, names in self.of_id.items()}
        self._by_case = _grouped((name.casefold(), name) for name in self.id_of) if ignore_case else {}

    @cached_property
    def identified(self) -> Identified:
        return identify_features(tuple(self.of_id), self._species)

    def link(self, members: Iterable[str]) -> tuple[dict[str, Link], list[str]]:
        """The members that match, by their spelling or else by the table; and the former symbols left in doubt."""
        names = {member: names_of(member) for member in members}
        # A member that holds several ids matches as a whole if it can, and otherwise by each of them.
        tried = {member: own[:1] if own[0] in self.id_of else own for member, own in names.items()}
        links = self._by_spelling({name for own in tried.values() for name in own})
        unmatched = {name for own in tried.values() for name in own} - links.keys()
        doubtful: list[str] = []
        if unmatched and self.identified.species:
            theirs = identify(names, self.identified.species)
            links |= self._by_table(unmatched, theirs)
            doubtful = self._doubtful(unmatched - links.keys(), theirs, links)
        found = {member: [links[name] for name in own if name in links] for member, own in tried.items()}
        return {member: _joined(own) for member, own in found.items() if own}, doubtful

    def _by_spelling(self, names: set[str]) -> dict[str, Link]:
        links = {}
        for name in names:
            if name in self.id_of:
                links[name] = Link((name,), Way.SAME if without_version(self.id_of[name]) == name else Way.PART)
            elif alike := self._by_case.get(name.casefold()):
                links[name] = Link(alike, Way.CASE)
        ours, theirs = self.id_of.keys() - names, names - links.keys()
        dotted = [*_rewritten(theirs, ours), *((own, other) for other, own in _rewritten(ours, theirs))]
        return links | {name: Link((own,), Way.DOTS) for name, own in dotted}

    def _by_table(self, names: set[str], theirs: Identified) -> dict[str, Link]:
        ours, links = self.identified, {}
        across = ours.species != theirs.species
        names_of_gene = _grouped(
            (symbol, name)
            for name, gene in ours.genes.items()
            for symbol in (as_human(gene.symbols, ours.species) if across else gene.symbols)
        )
        for name in names & theirs.genes.keys():
            gene = theirs.genes[name]
            symbols = as_human(gene.symbols, theirs.species) if across else gene.symbols
            if found := sorted({own for symbol in symbols for own in names_of_gene.get(symbol, ())}):
                kind = next((kind for kind in (ours.genes[found[0]].kind, gene.kind) if kind != SYMBOL), Way.DOTS)
                links[name] = Link(tuple(found), Way.ORTHOLOGUE if across else Way(kind))
        return links

    def _doubtful(self, unmatched: set[str], theirs: Identified, links: dict[str, Link]) -> list[str]:
        """Ambiguous former symbols, on either side, that might have made a match."""

        def symbols(side: Identified, names: Collection[str]) -> set[str]:
            return {symbol for name in side.genes.keys() & names for symbol in side.genes[name].symbols}

        ours = self.identified
        if not (ours.ambiguous or theirs.ambiguous):
            return []
        idle = self.id_of.keys() - {name for link in links.values() for name in link.names}
        sides = (ours, idle, symbols(theirs, unmatched)), (theirs, unmatched, symbols(ours, idle))
        return sorted(
            name
            for side, names, wanted in sides
            for name, genes in side.ambiguous.items()
            if name in names and not wanted.isdisjoint(genes)
        )


def _rewritten(originals: set[str], others: set[str]) -> list[tuple[str, str]]:
    """Each original with what R makes of it, if that is among the others and can come from no second original."""
    # X1, X2 and so on are more likely R's own names for columns than Entrez ids.
    changed = (name for name in originals if not name.isdecimal() and not (name.isalnum() and name[0].isalpha()))
    pairs = [(name, after) for name in changed if (after := make_names(name)) in others]
    count = Counter(after for _, after in pairs)
    return [(name, after) for name, after in pairs if count[after] == 1]


def _joined(links: list[Link]) -> Link:
    if len(links) == 1:
        return links[0]
    names = dict.fromkeys(name for link in links for name in link.names)
    return Link(tuple(names), min((link.way for link in links), key=list(Way).index))


def _grouped(pairs: Iterable[tuple[str, str]]) -> dict[str, tuple[str, ...]]:
    groups: dict[str, tuple[str, ...]] = defaultdict(tuple)
    for key, value in pairs:
        groups[key] += (value,)
    return groups
