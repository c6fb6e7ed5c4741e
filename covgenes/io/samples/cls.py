"""CLS: one class for each sample, by position."""

import re
from collections.abc import Sequence
from pathlib import Path

from covgenes.errors import InputError, examples
from covgenes.io.text.delimiters import words
from covgenes.io.text.files import content_name
from covgenes.io.text.lines import Line

_COUNTS = re.compile(r'[\s"]*(\d{1,9})[\s",;]+(\d{1,9})[\s",;]+1[\s",;]*')


def is_cls(path: Path, lines: Sequence[Line]) -> bool:
    has_name_line = len(lines) > 1 and lines[1].text.lstrip('" ').startswith("#")
    return (bool(_COUNTS.fullmatch(lines[0].text)) and has_name_line) or ".cls" in content_name(path).lower()[-8:]


def read_cls(path: Path, lines: Sequence[Line]) -> list[str]:
    counts = _COUNTS.fullmatch(lines[0].text)
    if not counts or len(lines) < 3 or "#" not in lines[1].text:
        raise InputError(
            f"{path} is not a categorical CLS file, which has three lines: the numbers of samples and "
            "classes and a 1; '#' and the class names; a label for each sample. "
            "Correct it, or give a sample table."
        )
    names = words(lines[1].text.replace("#", "", 1))
    labels = [label for line in lines[2:] for label in words(line.text)]
    distinct = list(dict.fromkeys(labels))
    n_samples, n_classes = map(int, counts.groups())
    if len(labels) != n_samples or not n_classes == len(names) == len(set(names)) == len(distinct):
        raise InputError(
            f"{path}, line {lines[0].number}: it declares {n_samples:,} samples in {n_classes:,} classes, "
            f"but names the classes {examples(names)} and has {len(labels):,} labels, of the kinds "
            f"{examples(distinct)}. Make the three lines agree."
        )
    # GSEA gives the first name to the first label that appears. People go by what the label says.
    if distinct != names and _says_otherwise(distinct, names):
        raise InputError(
            f"{path} can be read two ways: its labels first appear in the order {examples(distinct)}, but "
            f"line {lines[1].number} names the classes {examples(names)}. Write the names as the labels and "
            "list them in the order in which they first appear, or give a sample table."
        )
    name_of = dict(zip(distinct, names, strict=True))
    return [name_of[label] for label in labels]


def _says_otherwise(labels: list[str], names: list[str]) -> bool:
    """Whether a label's text or number points to another class than its order of appearance does."""
    folded = [name.casefold() for name in names]
    if all(re.fullmatch(r"-?\d{1,9}", label) for label in labels):
        # Numbers are codes, unless they are the numbers that the names begin with.
        leading = [re.split(r"(?<=\d)\D", name)[0] for name in names]
        return labels != (leading if set(labels) == set(leading) else sorted(labels, key=int))
    for label, own in zip(map(str.casefold, labels), folded, strict=True):
        if not own.startswith(label) and any(name.startswith(label) for name in folded):
            return True
        if label != own and label in folded:
            return True
    return False
