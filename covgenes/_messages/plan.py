"""The notes on each contrast, as text for a terminal."""

from collections.abc import Mapping, Sequence

from covgenes._core.design import StudyDesign
from covgenes._core.progress import duration
from covgenes._core.provenance import Notes
from covgenes._core.wording import filling, listing, warnings_of
from covgenes.errors import shortened
from covgenes.methods import METHODS

_LONG = 60  # seconds
_FOUND = "found in the kept features, each of which is tested too"


def _describe(notes: Notes) -> list[str]:
    groups = [f"{shortened(group)} ({size})" for group, size in notes["group_sizes"].items()]
    design = StudyDesign.from_notes(notes)
    title = "groups" if design.unit == "sample" else f"groups, in {design.units}"
    lines = [
        f"Contrast {notes['name']}",
        f"  {title}: {groups[0]}, the reference, against {', '.join(groups[1:])}",
        *(f"  {sentence}" for sentence in notes["design"]["sentences"]),
    ]
    if notes["covariates"]:
        lines.append(f"  covariates: {', '.join(notes['covariates'])}")
    if notes["n_blocks"] > 1:
        lines.append(f"  labels are permuted within {notes['n_blocks']} blocks")
    lines.append(f"  features: {_counts(notes['features'], 'kept', 'kept; dropped')}")
    if filling(notes):
        lines.append(f"  filled: {filling(notes)}")
    for name, collection in notes["collections"].items():
        release = f" (GO release {collection['release']})" if collection["release"] else ""
        matched = f"{collection['members_matched']:.0%} of members matched"
        sets = f"{matched}; sets: {_counts(collection['sets'], 'ok', 'to test; left out')}"
        lines.append(f"  {name}{release}: {_FOUND if collection['is_found'] else sets}")
    return lines


def plan_text(contrasts: Sequence[Notes], cores: int = 1) -> str:
    """What would be tested, and how much work that is."""
    lines = []
    for notes in contrasts:
        lines += [
            *_describe(notes),
            f"  methods: {', '.join(_methods(notes))}",
        ]
    seconds = [sum(notes["expected_seconds"][end] for notes in contrasts) for end in (0, 1)]
    work = f"Work, in processor time: roughly {_between(*seconds)}."
    if cores > 1 and seconds[1] >= _LONG:
        work += f" On {cores} cores, that is {_between(*(each / cores for each in seconds))}."
    return "\n".join([*lines, *warnings_of(contrasts), work])


def _between(least: float, most: float) -> str:
    return " to ".join(dict.fromkeys(map(duration, (least, most))))


def _methods(notes: Notes) -> list[str]:
    """Where the collections differ in their methods, each says what it is for."""
    described = []
    for method in notes["methods"]:
        taken = [name for name, collection in notes["collections"].items() if method in collection["methods"]]
        described.append(method if len(taken) == len(notes["collections"]) else f"{method} for {listing(taken)}")
    if not all(METHODS[method].whole_matrix for method in notes["methods"]):
        described[-1] += f" ({notes['calibration']} p-values)"
    return described


def _counts(counts: Mapping[str, int], good: str, wording: str) -> str:
    others = ", ".join(f"{count:,} {status}" for status, count in counts.items() if status != good)
    return f"{counts.get(good, 0):,} of {sum(counts.values()):,} {wording}: {others or 'none'}"
