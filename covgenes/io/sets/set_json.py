"""Gene sets in JSON: MSigDB's download, a mapping from names to members, or a list of records."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from covgenes.collection import GeneSet, Reading
from covgenes.errors import InputError
from covgenes.io.sets.members import distinct_sets
from covgenes.io.sets.set_table import gene_title_rank
from covgenes.io.text.column_names import bare
from covgenes.io.text.files import check_expansion, open_bytes
from covgenes.io.text.lines import Line
from covgenes.io.text.numbers import is_number

_START = re.compile(r'\s*(?:\{\s*(?:["}]|$)|\[\s*(?:[\[\]{"]|$))')
_NOT_TEXT = re.compile("[\0\ud800-\udfff]")
_WRAPPER = re.compile("(?:gene)?sets|pathways|signatures|terms")


class _Object(list[tuple[str, Any]]):
    """An object's pairs. A dict would hide that a name is given twice."""


def is_json(lines: Sequence[Line]) -> bool:
    return bool(lines and _START.match(lines[0].text))


def read_json(path: Path, stem: str) -> list[Reading]:
    check_expansion(path)
    try:
        with open_bytes(path) as stream:
            content = _as_text(json.loads(stream.read(), object_pairs_hook=_Object, parse_int=str))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON ({error}). Download it again.") from None
    if isinstance(content, _Object):  # the sets may stand beside a version, under a key such as geneSets
        content = next(
            (value for key, value in content if _WRAPPER.fullmatch(bare(key)) and _holds_sets(value)), content
        )
    if isinstance(content, _Object):
        entries = list(content)
    else:
        entries = [(stem, content)] if _is_list(content) else [("", entry) for entry in content]
    records = [_record(path, place, *entry) for place, entry in enumerate(entries, 1)]
    fields = sorted(dict.fromkeys(field for *_, lists in records for field in lists), key=gene_title_rank)

    def reading(field: str) -> Reading:
        sets = (GeneSet(id, name, tuple(dict.fromkeys(lists.get(field, ())))) for id, name, lists in records)
        remark = f"{path}: the members are taken from {field!r}." if field != fields[0] else ""
        return Reading(distinct_sets(path, "set", enumerate(sets, 1)), remark)

    return [reading(field) for field in fields] or [Reading([])]


def _as_text(value: Any) -> Any:
    """JSON's escapes can spell what no text file holds: a null character, or half of a surrogate pair."""
    if isinstance(value, list | tuple):
        return type(value)(map(_as_text, value))
    return _NOT_TEXT.sub("\N{REPLACEMENT CHARACTER}", value) if isinstance(value, str) else value


def _record(path: Path, place: int, key: str, entry: Any) -> tuple[str, str, dict[str, list[str]]]:
    """A set's id, its name, and its lists of genes by their titles."""
    if isinstance(entry, _Object) and len(entry) > 1 and all(is_number(str(value)) for _, value in entry):
        entry = [gene for gene, _ in entry]  # members with weights
    pairs = entry if isinstance(entry, _Object) else [("genes", entry)]
    lists = {
        title: [gene.strip() for gene in value if gene and gene.strip()]
        for title, value in pairs
        if _is_list(value) and gene_title_rank(title) < 2
    }
    if not lists:
        raise InputError(
            f"{path}, set {place}: {key or 'it'!r} has no list of genes. Each set must be a list of ids, or have one "
            "called geneSymbols, genes or members."
        )
    texts = {bare(title): value.strip() for title, value in pairs if isinstance(value, str)}
    id = key.strip() or texts.get("id") or texts.get("name") or texts.get("term", "")
    return id, texts.get("name") or id, lists


def _holds_sets(value: Any) -> bool:
    return isinstance(value, list) and not _is_list(value)


def _is_list(value: Any) -> bool:
    return type(value) is list and all(isinstance(item, str | None) for item in value)
