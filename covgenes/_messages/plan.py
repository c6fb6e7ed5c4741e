"""The notes on each contrast, as text for a terminal."""

from collections.abc import Mapping, Sequence

from covgenes._core.design import StudyDesign
from covgenes._core.provenance import Notes
from covgenes._core.wording import filling, warnings_of
from covgenes.errors import shortened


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
        lines.append(f"  {name}{release}: {matched}; sets: {_counts(collection['sets'], 'ok', 'to test; left out')}")
    return lines


def plan_text(contrasts: Sequence[Notes]) -> str:
    """What would be tested, and how much work that is."""
    lines = []
    for notes in contrasts:
        lines += [
            *_describe(notes),
            f"  methods: {', '.join(notes['methods'])} ({notes['calibration']} p-values)",
        ]
    least, most = (_duration(sum(notes["expected_seconds"][end] for notes in contrasts)) for end in (0, 1))
    work = least if least == most else f"{least} if no set differs, up to {most} if many do"
    return "\n".join([*lines, *warnings_of(contrasts), f"Work, in processor time: roughly {work}."])


def _counts(counts: Mapping[str, int], good: str, wording: str) -> str:
    others = ", ".join(f"{count:,} {status}" for status, count in counts.items() if status != good)
    return f"{counts.get(good, 0):,} of {sum(counts.values()):,} {wording}: {others or 'none'}"


def _duration(seconds: float) -> str:
    for unit, length in (("days", 86_400), ("hours", 3_600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{round(seconds, -1):.0f} seconds" if seconds >= 10 else "a few seconds"
