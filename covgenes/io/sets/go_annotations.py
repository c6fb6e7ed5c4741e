"""GAF and NCBI's gene2go: which gene has which GO term. Both are streamed, since they run to gigabytes."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from covgenes.errors import InputError, examples, warn
from covgenes.io.text.column_names import bare
from covgenes.io.text.delimiters import find_delimiter, is_comment, trimmed
from covgenes.io.text.lines import Line, stream_lines

_GO_ID = re.compile(r"GO:\d{7}")


class Annotation(NamedTuple):
    gene: str
    term: str
    evidence: str
    qualifier: str


class Layout(NamedTuple):
    """Where a format keeps each field, counted from 0."""

    name: str
    width: int
    gene: int
    term: int
    evidence: int
    qualifier: int
    taxon: int


GAF = Layout("GAF", width=15, gene=2, term=4, evidence=6, qualifier=3, taxon=12)
GENE2GO = Layout("gene2go", width=8, gene=1, term=2, evidence=3, qualifier=4, taxon=0)


def find_layout(lines: Sequence[Line]) -> Layout | None:
    """The annotation format that a file with these first lines has, if any."""
    for line in lines:
        cells, start = trimmed(line.text, "\t"), bare(line.text[:100])
        if start.startswith("gafversion") or (len(cells) >= GAF.width and _has_term(cells, GAF)):
            return GAF
        if ("taxid" in start and "goid" in start) or (cells[0].isdigit() and _has_term(cells, GENE2GO)):
            return GENE2GO
    return None


def read_annotations(path: Path, layout: Layout, taxon: str | None) -> Iterator[Annotation]:
    wanted = _taxon_id(taxon) if taxon else None
    if wanted is not None and not wanted.isdecimal():
        raise InputError(f"taxon is {taxon!r}, but must be an NCBI taxonomy id, such as 9606 for human.")
    taxa: dict[str, None] = {}
    delimiter, unwanted = "", "\0"
    for line in stream_lines(path):
        # gene2go is sorted by taxon, so nearly all of it is passed over without being cut into cells.
        if line.text.startswith(unwanted) or is_comment(line):
            continue
        delimiter = delimiter or find_delimiter([line])
        cells = trimmed(line.text, delimiter)
        if not taxa and bare(cells[0]) in ("taxid", "db") and not _has_term(cells, layout):
            continue  # the header
        if len(cells) < layout.width or not _has_term(cells, layout):
            raise InputError(
                f"{path}, line {line.number}: a row of {layout.name} has {layout.width} columns or more, "
                f"with a GO id in column {layout.term + 1}, but this is {line.text[:60].strip()!r}. "
                "Download the file again."
            )
        taxa[found := _taxon_id(cells[layout.taxon])] = None
        if wanted is None and layout is GENE2GO and len(taxa) > 1:
            raise InputError(
                f"{path} covers several species, beginning with the taxa {examples(taxa)}. "
                "Set taxon to an NCBI taxonomy id, such as 9606 for human or 10090 for mouse."
            )
        if wanted in (None, found):
            evidence = cells[layout.evidence].upper()
            yield Annotation(cells[layout.gene], cells[layout.term], evidence, cells[layout.qualifier])
        elif layout is GENE2GO:
            unwanted = found + delimiter
    if wanted is not None and wanted not in taxa:
        raise InputError(f"{path} has no row for taxon {wanted}. Set taxon to one that it has: {examples(taxa)}.")
    if wanted is None and len(taxa) > 1:
        warn(f"{path} covers the taxa {examples(taxa)}, whose genes are pooled. Set taxon to keep one.")


def _has_term(cells: Sequence[str], layout: Layout) -> bool:
    return len(cells) > layout.term and bool(_GO_ID.fullmatch(cells[layout.term]))


def _taxon_id(text: str) -> str:
    """In GAF, a second taxon after a bar is the other organism of an interaction."""
    return str(text).split("|")[0].split(":")[-1].strip()
