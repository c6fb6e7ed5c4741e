"""From GO annotations and the ontology to one collection for each branch."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

from covgenes.collection import Collection, GeneSet
from covgenes.errors import InputError, examples, nearest, warn
from covgenes.io.sets.go_annotations import Annotation
from covgenes.io.sets.obo import BRANCHES, Ontology

_EVIDENCE_CODES = (
    *("EXP", "IDA", "IPI", "IMP", "IGI", "IEP", "HTP", "HDA", "HMP", "HGI", "HEP"),  # experiments
    *("IBA", "IBD", "IKR", "IRD", "ISS", "ISO", "ISA", "ISM", "IGC", "RCA"),  # phylogeny and computation
    *("TAS", "NAS", "IC", "ND", "IEA", "NR"),
)
_NEGATED = re.compile(r"(?<![a-z])not(?![a-z])", re.IGNORECASE)


def go_collections(
    path: Path,
    stem: str,
    annotations: Iterable[Annotation],
    ontology: Ontology,
    exclude_evidence: Sequence[str],
) -> list[Collection]:
    direct = _genes_by_term(annotations, exclude_evidence)
    members: dict[str, set[str]] = defaultdict(set)
    for term, genes in direct.items():
        if term in ontology.primary_ids:
            for ancestor in ontology.lineage(ontology.primary_ids[term]):
                members[ancestor] |= genes
    unknown = sorted(direct.keys() - ontology.primary_ids.keys() - ontology.obsolete)
    if not members:
        raise InputError(
            f"No annotation of {path} is left for a live term of {ontology.path}. Terms that it lacks: "
            f"{examples(unknown)}. Check exclude_evidence, and give the whole ontology, go-basic.obo."
        )
    if unknown:
        warn(
            f"{ontology.path} lacks {len(unknown):,} of the {len(direct):,} terms in {path}, whose "
            f"annotations are left out: {examples(unknown, 3)}. Give a whole and recent ontology."
        )
    sets: dict[str, list[GeneSet]] = {branch: [] for branch in BRANCHES.values()}
    for id in sorted(members):
        name, branch, _ = ontology.terms[id]
        sets[branch].append(GeneSet(id, name, tuple(sorted(members[id]))))
    return [Collection(f"{stem}_{branch}", found, ontology.release) for branch, found in sets.items()]


def _genes_by_term(annotations: Iterable[Annotation], exclude_evidence: Sequence[str]) -> dict[str, set[str]]:
    excluded = {code.strip().upper() for code in exclude_evidence}
    if code := min(excluded.difference(_EVIDENCE_CODES), default=None):
        raise InputError(
            f"exclude_evidence has {code!r}, which is no GO evidence code.{nearest(code, _EVIDENCE_CODES)} "
            f"The codes are {', '.join(_EVIDENCE_CODES)}."
        )
    genes = defaultdict(set)
    for gene, term, evidence, qualifier in annotations:
        if gene and evidence not in excluded and not _NEGATED.search(qualifier):
            genes[term].add(gene)
    return genes
