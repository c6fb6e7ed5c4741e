"""Let the study's genes decide what a gene-set file left open."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import chain

from anndata import AnnData

from covgenes._prepare.matching import names_of, study_genes
from covgenes.collection import Collection, GeneSet, Reading
from covgenes.errors import InputError, warn
from covgenes.io.ids import without_version

_Spellings = Callable[[str], list[str]]


def settle(prepared: AnnData, collections: Sequence[Collection], ignore_case: bool = False) -> list[Collection]:
    """The collections that have sets, each in the reading that fits the study, and spelt as the study spells."""
    spellings = _speller(study_genes(prepared), ignore_case)
    settled = []
    for collection in collections:
        readings = collection.readings
        # Sets that a program has replaced since they were read are no longer in doubt.
        is_open = bool(readings) and readings[0].sets == collection.sets
        sets, remark = _choose(readings, spellings) if is_open else Reading(collection.sets)
        if remark:
            warn(remark)
        if sets:
            settled.append(Collection(collection.name, _respelt(sets, spellings), collection.release))
    if collections and not settled:
        raise InputError("gene_sets holds no set.")
    return settled


def _speller(in_study: Iterable[str], ignore_case: bool) -> _Spellings:
    """A function from a member to the study's genes that it names."""
    known, by_folded = set(in_study), defaultdict(list)
    for gene in sorted(known) if ignore_case else ():
        by_folded[gene.casefold()].append(gene)

    @cache
    def spellings(member: str) -> list[str]:
        if without_version(member) in known:
            return [member]
        found = ([name] if name in known else by_folded.get(name.casefold(), []) for name in names_of(member))
        return list(chain.from_iterable(found))

    return spellings


def _choose(readings: Sequence[Reading], spellings: _Spellings) -> Reading:
    """A reading gives way to one that adds only members that are genes, and takes away only members that are not."""

    def share(members: set[str]) -> float:
        return sum(bool(spellings(member)) for member in members) / max(len(members), 1)

    chosen = readings[0]
    for other in readings[1:]:
        ours, theirs = _members(chosen.sets), _members(other.sets)
        bar = max(share(ours), share(theirs)) / 4
        if bar and ours != theirs and share(ours - theirs) <= bar and (theirs < ours or share(theirs - ours) > bar):
            chosen = other
    return chosen


def _respelt(sets: Sequence[GeneSet], spellings: _Spellings) -> Sequence[GeneSet]:
    changed = {member: found for member in _members(sets) if (found := spellings(member)) not in ([], [member])}
    if not changed:
        return sets
    return [
        each._replace(members=tuple(dict.fromkeys(gene for old in each.members for gene in changed.get(old, [old]))))
        for each in sets
    ]


def _members(sets: Sequence[GeneSet]) -> set[str]:
    return set(chain.from_iterable(gene_set.members for gene_set in sets))
