"""What a run will test, as text for a terminal."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from covgenes._core.progress import duration
from covgenes._core.record import ContrastRecord
from covgenes._core.wording import filling, left_out_lines, listing, warnings_of
from covgenes.errors import shortened
from covgenes.methods import METHODS

_LONG = 60  # seconds
_FOUND = "found in the kept features, each of which is tested too"


class Planned(NamedTuple):
    record: ContrastRecord
    expected_seconds: Sequence[float]  # the least and the most


def _describe(record: ContrastRecord) -> list[str]:
    groups = [f"{shortened(group)} ({size})" for group, size in record.group_sizes.items()]
    design = record.design
    title = "groups" if design.unit == "sample" else f"groups, in {design.units}"
    lines = [
        f"Contrast {record.name}",
        f"  {title}: {groups[0]}, the reference, against {', '.join(groups[1:])}",
        *(f"  {sentence}" for sentence in record.design_sentences),
    ]
    if record.covariates:
        lines.append(f"  covariates: {', '.join(record.covariates)}")
    if record.n_blocks > 1:
        lines.append(f"  labels are permuted within {record.n_blocks} blocks")
    lines.append(f"  features: {_counts(record.features, 'kept', 'kept; dropped')}")
    if filling(record):
        lines.append(f"  filled: {filling(record)}")
    for name, collection in record.collections.items():
        release = f" (GO release {collection.release})" if collection.release else ""
        matched = f"{collection.members_matched:.0%} of members matched"
        sets = f"{matched}; sets: {_counts(collection.sets, 'ok', 'to test; left out')}"
        lines.append(f"  {name}{release}: {_FOUND if collection.is_found else sets}")
    return lines


def plan_text(plans: Sequence[Planned], left_out: Mapping[str, str], cores: int = 1) -> str:
    """What would be tested, and how much work that is."""
    lines, contrasts = [], [plan.record for plan in plans]
    for record in contrasts:
        lines += [
            *_describe(record),
            f"  methods: {', '.join(_methods(record))}",
        ]
    seconds = [sum(plan.expected_seconds[end] for plan in plans) for end in (0, 1)]
    work = f"Work, in processor time: roughly {_between(*seconds)}."
    if cores > 1 and seconds[1] >= _LONG:
        work += f" On {cores} cores, that is {_between(*(each / cores for each in seconds))}."
    return "\n".join([*lines, *warnings_of(contrasts), *left_out_lines(left_out), work])


def _between(least: float, most: float) -> str:
    return " to ".join(dict.fromkeys(map(duration, (least, most))))


def _methods(record: ContrastRecord) -> list[str]:
    """Where the collections differ in their methods, each says what it is for."""
    described = []
    for method in record.methods:
        taken = [name for name, collection in record.collections.items() if method in collection.methods]
        described.append(method if len(taken) == len(record.collections) else f"{method} for {listing(taken)}")
    if not all(METHODS[method].whole_matrix for method in record.methods):
        described[-1] += f" ({record.calibration} p-values)"
    return described


def _counts(counts: Mapping[str, int], good: str, wording: str) -> str:
    others = ", ".join(f"{count:,} {status}" for status, count in counts.items() if status != good)
    return f"{counts.get(good, 0):,} of {sum(counts.values()):,} {wording}: {others or 'none'}"
