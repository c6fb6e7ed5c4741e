"""What covgenes raises and warns with, and the wording that those messages share."""

import difflib
import io
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Literal, cast

WarningKind = Literal[
    "input",  # a file is odd, or could be read in two ways
    "setting",  # a setting has no effect
    "samples",  # samples are left out, or their labels look wrong
    "missing",  # gaps cost many features, or many values were filled in
    "scale",  # the values are not on the scale that the settings say
    "matching",  # set members and features do not agree
    "design",  # small groups, or uneven blocks
    "dependence",  # the samples may not be independent
    "few_relabellings",  # the design limits how small a p-value can be
    "untested",  # a collection has no tested set
    "asymptotic",  # the p-values are not calibrated
    "permutation_cap",  # more permutations might give more hits
    "method_limit",  # the method may be missing something
    "no_specific",  # the set-specific test could not be run
    "differ_throughout",  # random sets differ too
    "out_of_date",  # a later run in the folder has not finished
    "output",  # a figure or an export could not be written
]


class InputError(ValueError):
    """A file, setting or argument cannot be used. The message names the cause and the remedy."""


class TooLittleData(InputError):
    """A contrast has too few samples, features or modules to be tested. A run's other contrasts go on without it."""


class CovgenesWarning(UserWarning):
    """The run goes on, but its user should know this before trusting the result.

    Attributes
    ----------
    kind
        What it is about, such as ``"scale"`` or ``"differ_throughout"``. Unlike the wording, it never changes.
    """

    kind: WarningKind = "input"


def warn(message: str, kind: WarningKind = "input") -> None:
    warning = CovgenesWarning(message)
    warning.kind = kind
    frame, level = sys._getframe(), 1  # point at the caller's own line, however deep in the package this is
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in ("covgenes", "contextlib"):
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)


@contextmanager
def collect_warnings() -> Iterator[dict[str, str]]:
    """Gather covgenes' own warnings and their kinds as they come, and let all others through."""
    kinds: dict[str, str] = {}
    show = warnings.showwarning

    def collect(message: Warning | str, category: type[Warning], *place: Any) -> None:
        if isinstance(message, CovgenesWarning):
            kinds[str(message)] = message.kind
        else:
            show(message, category, *place)

    with warnings.catch_warnings(action="always", category=CovgenesWarning):
        warnings.showwarning = collect  # type: ignore[assignment]
        yield kinds


@contextmanager
def noting_warnings(reword: Callable[[str], str] = str) -> Iterator[dict[str, str]]:
    """Collect the warnings and pass them on, reworded, so that the caller has them even after an error."""
    kinds: dict[str, str] = {}
    try:
        with collect_warnings() as kinds:
            yield kinds
    finally:
        warn_again({reword(message): kind for message, kind in kinds.items()})


def warn_again(kinds: dict[str, str]) -> None:
    for message, kind in kinds.items():
        warn(message, cast(WarningKind, kind))


def print_any_name() -> None:
    """Let a name that the terminal's encoding lacks be escaped, rather than stop the run."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def shortened(text: str, most: int = 200) -> str:
    """A user's name on one line of a readable length, with nothing that a terminal would take for a command."""
    cut = text if len(text) <= most else text[: most - 1] + "\N{HORIZONTAL ELLIPSIS}"
    return cut if cut.isprintable() else "".join(each if each.isprintable() else " " for each in cut)


def examples(values: Iterable[object], most: int = 5) -> str:
    """The first few values, quoted, and how many more there are."""
    texts = [str(value) for value in values]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(repr(shortened(text, 500)) for text in texts[:most]) + more if texts else "none"


def nearest(name: str, known: Iterable[str]) -> str:
    """A sentence that suggests the known name closest to a misspelt one; empty when none is close."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    if "," in name and all(part.strip().casefold() in by_folded for part in name.split(",")):
        return " Separate names with spaces on the command line, and write them as a list elsewhere."
    close = difflib.get_close_matches(name.casefold(), by_folded, n=1)
    return f" Did you mean {by_folded[close[0]]!r}?" if close else ""
