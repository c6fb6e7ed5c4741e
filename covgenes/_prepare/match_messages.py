"""What a run says of how the sets' members were matched, and of those that were not."""

from collections.abc import Iterable, Sequence

from covgenes._core import shipped
from covgenes._prepare.links import Names, Way
from covgenes._prepare.matching import Matched, Matcher
from covgenes.collection import Collection
from covgenes.errors import InputError, examples, warn
from covgenes.io.ids import DATE

_LOW_OVERLAP = 0.25
_BY_ACCESSION_OR_SPECIES = (Way.ENSEMBL, Way.ENTREZ, Way.UNIPROT, Way.ORTHOLOGUE)
_WORDING = {
    Way.PART: "to a part of a feature's id",
    Way.DOTS: "by taking dots for the hyphens that R replaces",
    Way.ENSEMBL: "by Ensembl id",
    Way.ENTREZ: "by Entrez id",
    Way.UNIPROT: "by UniProt accession",
    Way.FORMER: "by a former symbol or an alias",
    Way.ORTHOLOGUE: "as orthologues",
    Way.SYMBOL_COLUMN: "to the features' column of symbols rather than to their ids",
}


def report_matches(matcher: Matcher, collections: Sequence[Collection], matches: Sequence[Matched]) -> None:
    """Refuses a collection of which nothing matches."""
    _report_dates(matcher.ids.id_of, "The features' ids or genes")
    for collection, matched in zip(collections, matches, strict=True):
        _report_dates([*matched.links, *matched.absent], f"The members of {collection.name}")
        if matched.doubtful:
            warn(
                f"{len(matched.doubtful):,} former symbols have belonged to several genes, and so make no match with "
                f"{collection.name}: {examples(matched.doubtful)}. To use them, replace them with current symbols.",
                "matching",
            )
        _report_overlap(collection.name, matched, matcher.ids)
        _report_ways(collection.name, matched, matcher)
        if collection.name == shipped.ARMS and matched.is_by_orthologues:
            warn("The sets of chromosomes are human arms. Other species have these genes elsewhere.", "matching")


def _report_ways(name: str, matched: Matched, matcher: Matcher) -> None:
    sentences, ids = [], matcher.ids
    for way, wording in _WORDING.items():
        if members := [member for member, link in matched.links.items() if link.way == way]:
            link = matched.links[member := min(members)]
            feature = link.names[0] if link.by_symbol else ids.id_of[link.names[0]]
            example = repr(member) if feature == member else f"{member!r} to {feature!r}"
            sentences.append(f"{len(members):,} members of {name} are matched {wording}, such as {example}.")
    if Way.ORTHOLOGUE.value in matched.ways:
        sentences.append(f"The features are taken for {matcher.species} genes; if they are not, set species.")
    if any(not link.by_symbol and link.way in _BY_ACCESSION_OR_SPECIES for link in matched.links.values()):
        known = ids.identified.genes.keys()
        if unknown := [id for id, names in ids.of_id.items() if known.isdisjoint(names)]:
            sentences.append(
                f"The built-in table of genes lacks {len(unknown):,} of the features' {len(ids.of_id):,} ids: "
                f"{examples(unknown, 3)}."
            )
    if sentences:
        warn(" ".join(sentences))


def _report_overlap(name: str, matched: Matched, ids: Names) -> None:
    n_found, share = len(matched.links), matched.share_of_members
    folded = {gene.casefold(): gene for gene in ids.id_of}
    by_case = sorted(member for member in matched.absent if member.casefold() in folded)
    if len(by_case) > n_found / 4:
        cause = (
            f"{len(by_case):,} would match but for their letter case, such as {by_case[0]!r} and "
            f"{folded[by_case[0].casefold()]!r}. If the sets are for another species, give sets for this one, or "
            "set ignore_case to true (--ignore-case) to take genes with the same letters for the same gene."
        )
    # A small panel holds few of the sets' members, and a small collection few of the genes; neither is a fault.
    elif share < _LOW_OVERLAP and n_found < _LOW_OVERLAP * len(ids.of_id):
        cause = (
            f"Its members look like {examples(sorted(matched.absent))}; the features' ids like "
            f"{examples(sorted(ids.of_id))}. Human symbols, Ensembl gene ids, Entrez ids and UniProt accessions match "
            "one another, as do the ids of six model species. For other ids, give a probe map (annotation), or "
            "choose its column with the members' kind of id (annotation_column), and check the organism."
        )
    else:
        return
    if not n_found:
        raise InputError(f"gene_sets: no member of {name} matches a feature. {cause}")
    warn(f"Only {share:.1%} of the members of {name} match a feature. {cause}", "matching")


def _report_dates(ids: Iterable[str], whose: str) -> None:
    if dates := sorted(filter(DATE.fullmatch, ids)):
        warn(
            f"{whose} include what a spreadsheet makes of symbols such as SEPT2 and MARCH1: {examples(dates)}. "
            "They are left as they are; restore them from the original file.",
            "matching",
        )
