"""The Gene Ontology from an OBO file: its live terms, and the links along which annotations propagate."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from covgenes.errors import InputError
from covgenes.io.text.lines import Line, read_lines

BRANCHES = {"biological_process": "bp", "cellular_component": "cc", "molecular_function": "mf"}

_PART_OF = ("part_of ", "BFO:0000050 ")
_ESCAPE = re.compile(r"\\(.)")
# An escape, or what ends a value: a comment, or modifiers such as {source="x"}.
_MARK = re.compile(r'\\.|!|\{\s*[^\s={}]+\s*=(?:"(?:\\.|[^"\\])*"|\\.|[^"\\}])*\}\s*(?:!|$)')


class Term(NamedTuple):
    name: str
    branch: str
    parents: Sequence[str]


@dataclass(frozen=True)
class Ontology:
    path: Path
    release: str | None
    terms: dict[str, Term]
    primary_ids: dict[str, str]  # from each live term's id and alternative ids
    obsolete: set[str]

    def lineage(self, id: str) -> set[str]:
        """The term and its ancestors, within its branch: the full ontology also links between branches."""
        branch, found, waiting = self.terms[id].branch, {id}, [id]
        while waiting:
            for parent in map(self.primary_ids.get, self.terms[waiting.pop()].parents):
                if parent and parent not in found and self.terms[parent].branch == branch:
                    found.add(parent)
                    waiting.append(parent)
        return found


def is_obo(lines: Sequence[Line]) -> bool:
    return any(line.text.strip().startswith(("format-version:", "[Term]")) for line in lines)


def read_obo(path: Path) -> Ontology:
    (_, header), *stanzas = _stanzas(read_lines(path))
    by_id: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for kind, tags in stanzas:
        if kind == "[Term]" and tags["id"]:  # a term may be spread over several stanzas
            for tag, values in tags.items():
                by_id[tags["id"][0]][tag] += values
    terms, alternatives, obsolete = {}, {}, set()
    for id, tags in by_id.items():
        namespace = "".join((tags["namespace"] or header["default-namespace"])[:1])
        if "true" in tags["is_obsolete"]:
            obsolete.update([id, *tags["alt_id"]])
        elif namespace in BRANCHES:
            wholes = [link.split()[1] for link in tags["relationship"] if link.startswith(_PART_OF)]
            terms[id] = Term("".join(tags["name"][:1]) or id, BRANCHES[namespace], tags["is_a"] + wholes)
            alternatives.update(dict.fromkeys(tags["alt_id"], id))
    if not terms:
        raise InputError(f"{path} holds no Gene Ontology terms. Give an OBO file such as go-basic.obo.")
    dates = [re.sub(r".*releases/([^/]+).*", r"\1", version) for version in header["data-version"]]
    return Ontology(path, dates[0] if dates else None, terms, alternatives | {id: id for id in terms}, obsolete)


def _stanzas(lines: Sequence[Line]) -> Iterator[tuple[str, dict[str, list[str]]]]:
    """Each stanza's kind and its values by tag, beginning with the file's header."""
    kind, tags, begun = "", defaultdict[str, list[str]](list), ""
    for line in lines:
        text, begun = begun + line.text.rstrip(), ""
        if text.endswith("\\") and (len(text) - len(text.rstrip("\\"))) % 2:  # an escaped line end
            begun = text[:-1]
        elif (text := text.lstrip()).startswith("["):
            yield kind, tags
            kind, tags = _value(text), defaultdict(list)
        elif not text.startswith(("def:", "synonym:", "xref:", "comment:", "!")):  # most of the file, and unused
            tag, _, value = text.partition(":")
            tags[tag.strip()].append(_value(value))
    yield kind, tags


def _value(text: str) -> str:
    """Return a value without its modifiers and its comment, and with its escapes undone."""
    end = next((mark.start() for mark in _MARK.finditer(text) if not mark[0].startswith("\\")), None)
    return " ".join(_ESCAPE.sub(lambda escape: " " if escape[1] in "nWt" else escape[1], text[:end]).split())
