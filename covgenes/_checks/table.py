"""The table of checks. A check returns a message that names the cause and the way out, or None if all is well."""

from collections.abc import Callable
from typing import Any, NamedTuple

from covgenes._checks import labels, repeats, sets, values
from covgenes._checks.evidence import Cells, Labels, Modules, Samples, Sets
from covgenes.errors import WarningKind, warn


class Check(NamedTuple):
    looks_at: type
    notice: Callable[[Any], str | None]
    kind: WarningKind


CHECKS = (
    Check(Labels, labels.reference_is_not_the_control, "design"),
    Check(Labels, labels.code_for_unknown, "input"),
    Check(Samples, values.code_for_missing, "missing"),
    Check(Samples, values.proportions, "scale"),
    Check(Samples, values.depth_left_in, "scale"),
    Check(Samples, values.dominant_genes, "scale"),
    Check(Samples, values.outlying_samples, "samples"),
    Check(Samples, values.padded_zeros, "missing"),
    Check(Samples, values.identical_rows, "input"),
    Check(Samples, repeats.dependent_samples, "dependence"),
    Check(Cells, labels.several_cell_types, "design"),
    Check(Sets, sets.found_in_one_group, "design"),
    Check(Modules, sets.differ_throughout, "differ_throughout"),
)


def run_checks(evidence: Labels | Samples | Cells | Sets | Modules) -> dict[str, bool]:
    """Warn of whatever the checks of this kind of evidence notice, and return whether each was passed."""
    passed = {}
    for check in (check for check in CHECKS if isinstance(evidence, check.looks_at)):
        if message := check.notice(evidence):
            warn(message, check.kind)
        passed[check.notice.__name__] = not message
    return passed
