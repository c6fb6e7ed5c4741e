"""Phenotypes that stand among the features of one table, in its columns or in its rows."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

from covgenes.errors import InputError, examples, nearest, warn
from covgenes.io.expression.hints import Hints
from covgenes.io.text.column_names import folded

_PHENOTYPE_WORD = re.compile(
    "age|sex|gender|race|bmi|weight|height|smok(?:er|ing)|stage|grade|diagnosis|disease|status|survival|event|outcome"
    "|response|group|class|label|condition|phenotype|treatment|dose|time(?:point)?|(?:hour|day|week|month|year)s?"
    "|batch|lane|plate|replicate|patient|subject|donor|id|rin|pmi|purity|ploidy|score|percent|pct"
    "|total|reads|depth|library|libsize|n?counts?|nfeature|umis?"
)
_WORD = re.compile(r"[A-Z]?[a-z]+\d*|[A-Z]+\d*(?![a-z])")
_PLAIN_WORDS = re.compile(r"[^\W\d]{3,}|.*[a-z].*[ _].*|.*[ _].*[a-z].*|[a-z]+(?:\.[a-z]+)+")
_LONGEST_GAP = 3  # of names that could be genes, in a block of phenotypes


def names_phenotype(name: str) -> bool:
    """Whether a word of this name is one that sample tables use.

    >>> [names_phenotype(name) for name in ("age_at_diagnosis", "TotalReads", "AGER", "BMI1", "Id1")]
    [True, True, False, False, False]
    """
    return any(_PHENOTYPE_WORD.fullmatch(word.casefold()) for word in _WORD.findall(name))


def find_phenotypes(
    path: Path | str, names: Mapping[int, str], is_text: Callable[[int], bool], hints: Hints, *, by_look: bool
) -> list[int]:
    """The places of the phenotypes that a setting names or, failing `phenotypes`, that are plainly no features.

    `by_look` also takes any name at the table's edge that is unlike those in its middle.
    """
    named = _named(path, names, is_text, hints)
    guessed = set() if hints.phenotypes is not None else _guess(names, named, is_text, by_look) - named
    if numbers := [names[place] for place in sorted(guessed) if not is_text(place)]:
        warn(
            f"{path}: {examples(numbers, 20)} are taken for phenotypes, and are not tested as features. If that is "
            "wrong, or there are more, list the table's phenotypes in phenotypes (--phenotypes)."
        )
    return sorted(named | guessed)


def _named(path: Path | str, names: Mapping[int, str], is_text: Callable[[int], bool], hints: Hints) -> set[int]:
    found = {place: folded(name) for place, name in names.items() if folded(name) in hints.wanted}
    for name in hints.phenotypes or ():
        if folded(name) not in found.values() and (close := nearest(name, list(names.values())[:2_000])):
            raise InputError(f"phenotypes: {path} has no column or row {name!r}.{close}")
    # A phenotype may be called after a gene, as with a mutation's status.
    in_words = {name for place, name in found.items() if is_text(place)}
    return {place for place, name in found.items() if is_text(place) or name not in in_words}


def _guess(names: Mapping[int, str], named: set[int], is_text: Callable[[int], bool], by_look: bool) -> set[int]:
    places = list(names)
    quarter = len(places) // 4
    middle = [names[place] for place in places[quarter : len(places) - quarter : 1 + quarter // 500]]
    cases = {_letter_case(name) for name in middle if not names_phenotype(name)} | {"upper"}

    def looks_odd(name: str) -> bool:
        return _letter_case(name) not in cases and bool(_PLAIN_WORDS.fullmatch(name))

    def is_phenotype(place: int) -> bool:
        name = names[place]
        if place in named or not by_look:
            # Among metabolites, "total cholesterol" is one more.
            is_bare = len(_WORD.findall(name)) == 1
            return place in named or (names_phenotype(name) and (is_bare or looks_odd(name)))
        return names_phenotype(name) or (len(places) > 5 and looks_odd(name))

    found = {place for place in places if by_look and looks_odd(names[place]) and names_phenotype(names[place])}
    gap = _LONGEST_GAP if len(places) > 4 * _LONGEST_GAP else 0
    for order in (places, places[::-1]):
        found.update(_block(order, is_phenotype, is_text, gap))
    # Where most names are such words, as in a table of measurements, they are the features.
    n_numbers = sum(not is_text(place) for place in found - named) if len(found) < 1_000 else len(places)
    return found if n_numbers < len(places) - len(found) else set()


def _block(
    places: Sequence[int], is_phenotype: Callable[[int], bool], is_text: Callable[[int], bool], gap: int
) -> Iterable[int]:
    """The phenotypes at the start, with the few other names that stand before one that is text."""
    waiting: list[int] = []
    for place in places:
        if is_phenotype(place) and (not waiting or is_text(place)):
            yield from (*waiting, place)
            waiting = []
        elif len(waiting) < gap:
            waiting.append(place)
        else:
            return


def _letter_case(name: str) -> str:
    return "upper" if name == name.upper() else "lower" if name[0].islower() else "title"
