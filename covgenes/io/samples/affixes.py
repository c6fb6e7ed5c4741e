"""Sample ids that stand within longer names: barcodes, and columns such as `LFQ intensity s01`."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence

from covgenes.errors import InputError, examples

# Where an id can end: at punctuation, or where a letter follows a number. So s1 does not begin s10.
_ID_END = re.compile(r"(?<=[^\W_])(?=[\W_]|$)|(?<=\d)(?=[^\W\d_])")
_ID_START = re.compile(r"^|(?<=[\W_])(?=[^\W_])")
_PUNCTUATION = re.compile(r"[\W_]")
_IDS_TO_JUDGE_BY = 2_000


def id_within(name: str, pattern: str) -> str:
    """What the star stands for; empty if the name does not fit.

    >>> id_within("iBAQ s01", "iBAQ *"), id_within("Peptides s01", "iBAQ *")
    ('s01', '')
    """
    if pattern.count("*") != 1:
        raise InputError(f"sample_pattern needs one * for the sample id, as in 'LFQ intensity *', not {pattern!r}.")
    before, after = pattern.split("*")
    fits = name.startswith(before) and name.endswith(after)
    return name[len(before) : len(name) - len(after)].strip() if fits else ""


def first_id_within(name: str, ids: Collection[str]) -> str:
    """The id that begins first within a name, and the longest of those that do; empty if there is none.

    >>> first_id_within("GSM7_s1_rep2_S10.txt", {"s1", "s1_rep2", "S10"}), first_id_within("s10.txt", {"s1"})
    ('s1_rep2', '')
    """
    ends = [end.start() for end in _ID_END.finditer(name)][::-1]
    parts = (name[start.start() : end] for start in _ID_START.finditer(name) for end in ends)
    return next((part for part in parts if part and part in ids), "")


def find_patterns(names: Sequence[str], ids: Collection[str]) -> list[str]:
    """The patterns that turn names into most of these ids, or most of the names into ids."""
    counts: Counter[str] = Counter()
    for name in names[:_IDS_TO_JUDGE_BY]:
        ends = [end.start() for end in _ID_END.finditer(name[:200])]
        starts = [start.start() for start in _ID_START.finditer(name[:200])]
        counts.update({f"{name[:start]}*{name[end:]}" for start in starts for end in ends if name[start:end] in ids})
    least = max(2, min(len(ids), len(names), _IDS_TO_JUDGE_BY) / 2)
    return sorted(pattern for pattern, count in counts.items() if count >= least and pattern != "*")


def longest_prefixes(ids: Iterable[str], others: Iterable[str]) -> dict[str, str]:
    """Return for each id the longest of the others that it begins with. Punctuation and letter case are forgiven."""
    given = set(others) - {""}
    by_key = {_key(other): other for other in sorted(given)}
    found = {}
    for id in ids:
        for prefix in (id, *(id[: end.start()] for end in reversed(list(_ID_END.finditer(id))))):
            if other := prefix if prefix in given else by_key.get(_key(prefix)):
                found[id] = other
                break
    return found


def explain_affixes(ours: Sequence[str], theirs: Sequence[str]) -> str:
    """Sentences that name the setting which would join the matrix's ids to the table's; empty if none would."""
    ours, text = ours[:_IDS_TO_JUDGE_BY], ""
    pairs = longest_prefixes(ours, theirs) or longest_prefixes(theirs[:_IDS_TO_JUDGE_BY], ours)
    patterns = find_patterns(ours, set(theirs))
    if pairs:
        long, short = next(iter(pairs.items()))
        text = (
            f" {long!r} begins with {short!r}. To join on such prefixes, set sample_match to prefix (--sample-match)."
        )
    if len(patterns) > bool(pairs):
        text += (
            f" The table's ids stand within the matrix's names, where * is in {examples(patterns, 10)}. To take "
            "one kind of column, set sample_pattern to one of these (--sample-pattern)."
        )
    return text


def _key(id: str) -> str:
    return _PUNCTUATION.sub(".", id.casefold())
