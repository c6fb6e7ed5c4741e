"""What can be told from the look of identifiers."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache

from covgenes.errors import InputError

TERM_ID = re.compile(r"(?:GO|HP|MP|DOID|MONDO):\d+|R-[A-Z]{3}-\d+(?:\.\d+)?|(?:path:)?[a-z]{2,4}\d{5}|WP\d+|PWY-?\d+")
# What HTSeq, STAR and spreadsheets add to a matrix. Such a row would swamp the library sizes.
SUMMARY_ROW = re.compile(
    "(?i)(?:__)?(?:no_feature|ambiguous|too_low_aQual|not_aligned|alignment_not_unique)"
    "|N_(?:unmapped|multimapping|noFeature|ambiguous)|(?:grand )?total"
    "|(?:total|n|mapped|assigned)[ _.]?(?:reads|counts?|umis?)|lib(?:rary)?[ _.]?size"
)
_MONTH = "(?:jan|feb|m[aä]r|mrz|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])"
# What a spreadsheet makes of symbols such as SEPT2 and MARCH1.
DATE = re.compile(
    rf"\d\d?[-. /]+{_MONTH}[a-z]*\.?(?:[-. /]\d+)?|{_MONTH}[- ]\d\d|\d{{4}}-\d\d-\d\d.*|\d\d?[/.]\d\d?[/.]\d{{2,4}}",
    re.IGNORECASE,
)

_VERSIONED = re.compile(r"(ENS[A-Z]*\d{11})\.\d+(?:_\d+)?(_PAR_Y)?")
_ENSEMBL = r"ENS[A-Z]*\d{11}(?:\.\d+)?"
_LOCANT = r"(?:\d\d?|N\d?)'?"  # the comma in 1,2-diacylglycerol parts nothing, and its 1 is no Entrez id
_BETWEEN_IDS = re.compile(rf"[|;]|(?<![\dN']),|,(?!{_LOCANT}(?:,{_LOCANT})*-)|/{{2,}}| / ")
_PAIRS = [
    re.compile(pattern)
    for pattern in (
        r"(\S+) [(\[]([^\s()]+)[)\]]",
        rf"(\S+?)[(\[](\d+|{_ENSEMBL})[)\]]",  # but the fly's Su(H) is not its gene H
        rf"({_ENSEMBL})[(\[](\S+)[)\]]",
        r"(\S+?)\.\.(\w+)\.",  # what R makes of the brackets
        rf"({_ENSEMBL})[ _:~/-]+(?!PAR_Y|\d+(?:_PAR_Y)?$)(\S+)",
        rf"(\S+?)[ _:~/-]+({_ENSEMBL})",
    )
]
_ONE_SYMBOL = re.compile(r"[A-Za-z][\w.-]*[;,]\d\d?[A-Za-z]?")  # plants have PIP1;2 and AMT1;1


def without_version(id: str) -> str:
    """An Ensembl id less its version. Other ids, in which a dot may mean anything, are unchanged.

    >>> without_version("ENSG00000141510.17"), without_version("AL583836.1")
    ('ENSG00000141510', 'AL583836.1')
    """
    match = _VERSIONED.fullmatch(id)
    return match[1] + (match[2] or "") if match else id


def parts_of(id: str) -> list[str]:
    """The ids within one that holds several; none if it is a single id.

    >>> parts_of("TP53|7157"), parts_of("TP53 (7157)"), parts_of("A;B"), parts_of("PIP1;2")
    (['TP53', '7157'], ['TP53', '7157'], ['A', 'B'], [])
    >>> parts_of("7157,7158"), parts_of("3,4,5-trimethoxycinnamate"), parts_of("N,N-dimethylglycine")
    (['7157', '7158'], [], [])
    """
    if id.isalnum() or _ONE_SYMBOL.fullmatch(id):
        return []
    parts: list[str] = []
    for piece in map(str.strip, _BETWEEN_IDS.split(id)):
        pair = next(filter(None, (pattern.fullmatch(piece) for pattern in _PAIRS)), None)
        parts += pair.groups() if pair else [piece]
    parts = [part for part in parts if part != id and any(map(str.isalnum, part))]
    # Among many fields, a lone number is more likely a length than an Entrez id.
    if len(parts) > 3 and sum(map(str.isdecimal, parts)) == 1:
        return [part for part in parts if not part.isdecimal()]
    return parts


@lru_cache(2**17)  # each stage of matching asks again
def names_of(id: str) -> tuple[str, ...]:
    """What an id can be matched by: itself, and then its parts.

    >>> names_of("ENSG00000141510.17"), names_of("TP53|7157")
    (('ENSG00000141510',), ('TP53|7157', 'TP53', '7157'))
    """
    plain = id if id.isalnum() else without_version(id)
    return (plain,) if plain.isalnum() else (plain, *map(without_version, parts_of(id)))


def split_genes(cell: str) -> list[str]:
    """The genes of a list with semicolons, as a protein group has.

    >>> split_genes("HBA1; HBA2"), split_genes("PIP1;2")
    (['HBA1', 'HBA2'], ['PIP1;2'])
    """
    return [cell.strip()] if _ONE_SYMBOL.fullmatch(cell.strip()) else [gene.strip() for gene in cell.split(";")]


def look(cell: str) -> str:
    """The kind of text in a cell, by which ids of one kind are told from names and descriptions.

    >>> [look(cell) for cell in ("TP53", "Trp53", "7157", "apoptosis", "KEGG_APOPTOSIS", "cell cycle", "0.5")]
    ['upper', 'title', 'whole', 'lower', 'upper_', 'phrase', 'decimal']
    """
    if cell.isdecimal():
        return "whole"
    if cell.lstrip("-").replace(".", "", 1).isdecimal():
        return "decimal"
    if " " in cell:
        return "phrase"
    case = "upper" if cell.replace("orf", "").isupper() else "lower" if cell[:1].islower() else "title"
    return case + "".join(mark for mark in "_:" if mark in cell)


def are_row_numbers(ids: Sequence[str]) -> bool:
    """Whether these are the row numbers that R (from 1) and pandas (from 0) write unless told not to."""
    return any(all(id == str(number) for number, id in enumerate(ids, first)) for first in (0, 1))


def refuse_repeated_samples(ids: Collection[str], places: Iterable[int], where: str) -> None:
    """`where` leads up to the places, as in "samples.tsv, lines"."""
    if len(set(ids)) == len(ids):
        return
    places_of = defaultdict(list)
    for id, place in zip(ids, places, strict=True):
        places_of[id].append(str(place))
    for id, found in places_of.items():
        if len(found) > 1:
            raise InputError(
                f"{where} {', '.join(found[:10])}: the sample id {id!r} is repeated. "
                "Give each sample an id of its own, or remove the repeats."
            )
