"""Errors and warnings name settings as a config does. This puts them in the words of `covgenes.screen`."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from operator import methodcaller

from covgenes.errors import InputError, noting_warnings
from covgenes.settings import GeneSetFiles, Preprocessing, StudyFiles

# Where a user of `screen` sets what is no argument of it.
_HOMES = {
    Preprocessing: "preprocessing=Preprocessing({})",
    StudyFiles: "adata=load_study({})",
    GeneSetFiles: "gene_sets=read_collections({})",
}
_OWN = {"samples", "layer", "gene_sets", "max_missing"}
_HOME_OF = {each.name: home for group, home in _HOMES.items() for each in fields(group) if each.name not in _OWN}
# Where `screen` has a way of its own.
_PHRASES = {
    r" \(--[^()]*\)": "",
    r"^expression(?=:)": "adata",
    r"the expression DataFrame": "adata",
    r"annotation and annotation_column": "gene_symbols",
    r"give a probe map \(annotation\), or choose its column (.*?) \(annotation_column\)": (
        r"set gene_symbols to the column of adata.var \1"
    ),
    r"the annotation within (.*?) \(no annotation file is given\)": "adata's columns of text (gene_symbols)",
    r" to true\b": " to True",
    r" to false\b": " to False",
}
# A key of one word is also plain English, and is the key only in these places.
_BEFORE_A_KEY = r"(?:(?<=\b[Ss]et )|(?<=values and )|(?<=phenotypes in )|(?<=ontology, )|^)"
_WORDS, _KEYS = ("|".join(key for key in _HOME_OF if ("_" in key) == has_underscore) for has_underscore in (0, 1))
_QUOTED = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")(?!\w)"""
_KEY = (
    rf"(?<![\w./-])(?P<key>{_KEYS}|{_BEFORE_A_KEY}(?:{_WORDS})|transform(?= is '))(?![\w/-]|\.\w)"
    rf"(?: to (?P<value>True|prefix|{_QUOTED}))?"
)


def reworded(message: str) -> str:
    """Quoted text and paths are the user's, and stay as they are.

    >>> reworded("Set transform to 'counts' (--transform counts), or drop 'min_iqr'.")
    "Set preprocessing=Preprocessing(transform='counts'), or drop 'min_iqr'."
    """
    for phrase, own in _PHRASES.items():
        message = _outside_quotes(phrase, methodcaller("expand", own), message)
    return _outside_quotes(_KEY, _as_argument, message)


@contextmanager
def in_words_of_screen(prefix: str = "") -> Iterator[None]:
    """Reword the errors and warnings that are raised within."""
    try:
        with noting_warnings(lambda message: prefix + reworded(message)):
            yield
    except InputError as error:
        error.args = (prefix + reworded(str(error)),)
        raise


def _outside_quotes(pattern: str, replace: Callable[[re.Match[str]], str], text: str) -> str:
    return re.sub(f"{pattern}|(?P<quoted>{_QUOTED})", lambda found: found["quoted"] or replace(found), text)


def _as_argument(found: re.Match[str]) -> str:
    value = {None: "...", "prefix": "'prefix'"}.get(found["value"], found["value"])
    return _HOME_OF[found["key"]].format(f"{found['key']}={value}")
