"""Let the study's genes decide what a gene-set file left open."""

from collections.abc import Sequence
from itertools import chain

from covgenes._prepare.links import BY_SPELLING
from covgenes._prepare.matching import Matcher
from covgenes.collection import Collection, GeneSet, Reading
from covgenes.errors import InputError, warn


def settle(matcher: Matcher, collections: Sequence[Collection]) -> list[Collection]:
    """The collections that have sets, each in the reading that fits the study."""
    settled = []
    for collection in collections:
        readings = collection.readings
        # Sets that a program has replaced since they were read are no longer in doubt.
        is_open = bool(readings) and readings[0].sets == collection.sets
        sets, remark = _choose(readings, _genes(matcher, readings)) if is_open else Reading(collection.sets)
        if remark:
            warn(remark)
        if sets:
            settled.append(Collection(collection.name, sets, collection.release))
    if collections and not settled:
        raise InputError("gene_sets holds no set.")
    return settled


def _genes(matcher: Matcher, readings: Sequence[Reading]) -> set[str]:
    """The members that match. A file that has the study's own kind of id needs no other kind."""
    found = [matcher.link(_members(reading.sets))[0] for reading in readings]
    alike = {member for links in found for member, link in links.items() if link.way in BY_SPELLING}
    return alike if 2 * len(alike) >= max(map(len, found)) else set(chain.from_iterable(found))


def _choose(readings: Sequence[Reading], genes: set[str]) -> Reading:
    """A reading gives way to one that adds only members that are genes, and takes away only members that are not."""

    def share(members: set[str]) -> float:
        return len(members & genes) / max(len(members), 1)

    chosen = readings[0]
    for other in readings[1:]:
        ours, theirs = _members(chosen.sets), _members(other.sets)
        bar = max(share(ours), share(theirs)) / 4
        if bar and ours != theirs and share(ours - theirs) <= bar and (theirs < ours or share(theirs - ours) > bar):
            chosen = other
    return chosen


def _members(sets: Sequence[GeneSet]) -> set[str]:
    return set(chain.from_iterable(gene_set.members for gene_set in sets))
