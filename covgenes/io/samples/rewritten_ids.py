"""The ways in which programs change sample ids. Most only explain a mismatch; three are certain enough to mend it."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import partial

_FILE_NAME = re.compile(
    r"(?i)^(?:.*/)?([^/]+?)(?:[._]?Aligned\.\w+\.out)?(?:\.(?:sorted|bam|sam|cram|cel|fastq|fq|gz|txt))+$"
)
_R_RESERVED = re.compile(
    "if|else|repeat|while|function|for|in|next|break|TRUE|FALSE|NULL|Inf|NaN|NA(?:_(?:integer|real|character|complex)_)?"
)

# In the order in which they must be undone.
_MANGLINGS: dict[str, Callable[[str], str]] = {
    "one side has file names, with a folder or an ending": partial(_FILE_NAME.sub, r"\1"),
    "R puts an X before a leading digit (read with check.names = FALSE)": partial(re.compile(r"^X(?=\d)").sub, ""),
    "the ids were read as numbers, which loses leading zeros (read them as text)": partial(
        re.compile(r"^0*(\d+?)(?:\.0)?$").sub, r"\1"
    ),
    "the punctuation differs, as when R turns s-1 into s.1 (read with check.names = FALSE)": partial(
        re.compile(r"[\W_]").sub, "."
    ),
    "the letter case differs": str.casefold,
}


def loose_ids(ids: Iterable[str]) -> set[str]:
    """What is left of these ids when every known change is undone."""
    return {_loose(id) for id in set(ids) if id}


def make_names(id: str) -> str:
    """What R's function of this name, and so its `read.table`, makes of a column's name.

    >>> [make_names(id) for id in ("1A2", "D10-D", "_a", ".5 h", "NA", "s_1")]
    ['X1A2', 'D10.D', 'X_a', 'X.5.h', 'NA.', 's_1']
    """
    name = re.sub(r"[^\w.]", ".", id if re.match(r"[^\W\d_]|\.(?!\d)", id) else "X" + id)
    return name + "." * bool(_R_RESERVED.fullmatch(name))


def certain_pairs(ours: Iterable[str], theirs: Iterable[str]) -> dict[str, str]:
    """Our id for each of theirs that R, a spreadsheet's numbers or letter case changed, where they match one to one."""
    sides: dict[str, tuple[set[str], set[str]]] = defaultdict(lambda: (set(), set()))
    for side, ids in enumerate((ours, theirs)):
        for id in ids:
            sides[as_number(id) or make_names(id).casefold()][side].add(id)
    pairs = ((key, *own, *other) for key, (own, other) in sides.items() if len(own) == len(other) == 1)
    return {
        other: own
        for key, own, other in pairs
        if own != other and (key.isdecimal() or len({key, own.casefold(), other.casefold()}) < 3)
    }


def as_number(id: str) -> str:
    """What is left of an id of digits once it has been read as a number, or by R as a name; empty for any other."""
    return number[1] if (number := re.fullmatch(r"X?0*([0-9]+)(?:\.0)?", id)) else ""


def explain_mismatch(ours: Iterable[str], theirs: Iterable[str]) -> str:
    """A sentence about the first pair that looks like one id written two ways; empty if there is none."""
    by_loose = {_loose(id): id for id in theirs}
    for id in ours:
        if other := by_loose.get(_loose(id)):
            causes = [cause for cause in _MANGLINGS if _loose(id, cause) != _loose(other, cause)]
            why = "; ".join(causes) or "a program has rewritten the ids"
            return f" {id!r} and {other!r} look like one sample. The likely cause: {why}."
    return ""


def _loose(id: str, but_for: str = "") -> str:
    for cause, undo in _MANGLINGS.items():
        if cause != but_for:
            id = undo(id)
    return id
