"""A GTF or GFF3 file as a probe map. It is streamed, since a genome's runs to gigabytes."""

import re
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import unquote

import pandas as pd

from covgenes.errors import InputError
from covgenes.io.text.delimiters import is_comment
from covgenes.io.text.lines import Line, stream_lines

_ROW = re.compile(r"(?:[^\t]*\t){2}([^\t]*)\t\d+\t\d+\t[^\t]*\t[-+.?]\t[012.]\t(.*)")
_GTF_PAIR = re.compile(r'([\w.-]+) +(?:"([^"]*)"|([^\s;]+))')
_GTF_IDS = re.compile(r'(?:gene|transcript)_id +"?[^";]*')
_IS_GFF3 = re.compile(r"[\w.-]+=")
_ENTREZ = re.compile(r"GeneID:(\d+)")
_PARTS = frozenset({"exon", "CDS", "UTR", "five_prime_UTR", "three_prime_UTR", "start_codon", "stop_codon"})


def is_gtf(lines: Sequence[Line]) -> bool:
    return any(_ROW.match(line.text) for line in lines)


def read_gtf(path: Path) -> pd.DataFrame:
    """The attributes of each gene and transcript, as text."""
    records: dict[object, dict[str, str]] = {}
    for line in stream_lines(path):
        if line.text.startswith("##FASTA"):
            break
        if not (row := _ROW.match(line.text)):
            if is_comment(line) or line.text.startswith(("track ", "browser ")):
                continue
            raise InputError(
                f"{path}, line {line.number}: a row of GTF or GFF3 has nine columns, but this is "
                f"{line.text[:60].strip()!r}. Download the file again."
            )
        kind, text = row[1], row[2].strip()
        if text.startswith('"'):  # saved by a spreadsheet
            text = text.strip('"').replace('""', '"')
        if not _IS_GFF3.match(text):
            if (key := tuple(_GTF_IDS.findall(text))) not in records:
                records[key] = _with_entrez(
                    {key: quoted or bare for key, quoted, bare in _GTF_PAIR.findall(text)}, text
                )
        elif kind not in _PARTS:
            record = _with_entrez(_gff3_record(kind, text, records), text)
            records[record.get("ID", line.number)] = record
    frame = pd.DataFrame(list(records.values()), dtype=object)
    if frame.empty:
        raise InputError(f"{path} describes no gene: its ninth column should have gene_id and gene_name.")
    return frame.mask(frame.isna(), "")


def _gff3_record(kind: str, text: str, earlier: dict[object, dict[str, str]]) -> dict[str, str]:
    pairs = (pair.strip().partition("=") for pair in text.split(";") if pair.strip())
    record = {key: unquote(value) for key, _, value in pairs}
    if "Name" in record and kind.endswith("gene"):
        record.setdefault("gene_name", record["Name"])
    parent = earlier.get(record.get("Parent"), {})
    return {key: parent[key] for key in ("gene_id", "gene_name") if key in parent} | record


def _with_entrez(record: dict[str, str], text: str) -> dict[str, str]:
    return record | {"entrez": found[1]} if (found := _ENTREZ.search(text)) else record
