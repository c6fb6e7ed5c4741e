"""The file that lets a run be repeated. This is the one place that knows its earlier formats."""

import platform
from collections.abc import Mapping, Sequence
from importlib.metadata import PackageNotFoundError, version
from typing import Any

import covgenes
from covgenes._core.record import FORMAT, ContrastRecord

# Format 1 stored no kinds. Its wording is fixed, and these are the warnings that change how findings are read.
_FORMAT_1_KINDS = {
    "The groups differ throughout": "differ_throughout",
    "The permutation cap limits": "permutation_cap",
    "The samples can be relabelled": "few_relabellings",
    "These are the papers' asymptotic": "asymptotic",
}
# What a run did before a setting existed, where that is not its default now.
_BEFORE_THE_SETTING = {"small_pvalues": "count", "size_factors": "total", "thin_counts": False, "floor_filter": False}
_NO_SPECIFIC_YET = "This run is older than the set-specific test, which a new run would add."
_COHORT = 200  # samples, from which format 3 took shortcuts
_LIBRARIES = ("anndata", "numba", "numpy", "pandas", "scipy", "snakemake")


def provenance(
    config: dict[str, Any], records: Sequence[ContrastRecord], left_out: Mapping[str, str], checksums: Mapping[str, str]
) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "versions": {"covgenes": covgenes.__version__, "python": platform.python_version()}
        | {name: _version(name) for name in _LIBRARIES},
        "config": config,
        "seed": config["seed"],
        "input_sha256": dict(checksums),
        "contrasts": [record.as_json() for record in records],
        "left_out": dict(left_out),
    }


def _version(name: str) -> str | None:
    try:
        return version(name)
    except PackageNotFoundError:  # a rule's conda environment has no Snakemake
        return None


def format_of(provenance: Mapping[str, Any]) -> int:
    return provenance.get("format", FORMAT)


def config_of(provenance: Mapping[str, Any]) -> dict[str, Any]:
    """Return the run's settings, with the values that stand for what it did before a setting existed."""
    return (_BEFORE_THE_SETTING if format_of(provenance) < FORMAT else {}) | provenance["config"]


def left_out_of(provenance: Mapping[str, Any]) -> dict[str, str]:
    """Return the contrasts that could not be tested, each with the reason."""
    return provenance.get("left_out", {})


def records_of(provenance: Mapping[str, Any]) -> dict[str, ContrastRecord]:
    """Return the tested contrasts' records by name, from a provenance of any format."""
    entries = [_upgraded(entry, provenance) for entry in provenance.get("contrasts", ())]
    return {entry["name"]: ContrastRecord.from_json(entry, format_of(provenance)) for entry in entries}


def as_record(contrast: ContrastRecord | Mapping[str, Any]) -> ContrastRecord:
    """Released functions take an entry of the provenance's `contrasts` where the package now passes a record."""
    return contrast if isinstance(contrast, ContrastRecord) else ContrastRecord.from_json(_upgraded(contrast, {}))


def with_warning_kinds(provenance: dict[str, Any]) -> dict[str, Any]:
    """Programs find `warning_kinds` in the provenance of every format. The file is never changed."""
    for entry in provenance["contrasts"] if format_of(provenance) == 1 else ():
        entry["warning_kinds"] = [_kind_in_format_1(warning) for warning in entry["warnings"]]
    return provenance


def _kind_in_format_1(warning: str) -> str:
    return next((kind for start, kind in _FORMAT_1_KINDS.items() if warning.startswith(start)), "input")


def _upgraded(entry: Mapping[str, Any], provenance: Mapping[str, Any]) -> dict[str, Any]:
    design = entry.get("design", {"kind": "groups", "unit": "samples"})
    said = " ".join(design.get("sentences", ()))
    trait = said.partition("The test is for a trend along ")[2].partition(", which runs from")[0]
    collection = {"matched_by": {}, "methods": entry.get("methods", []), "is_found": False}
    took_shortcuts = (
        format_of(provenance) == 3
        and provenance["config"]["small_pvalues"] == "estimate"
        and design["kind"] != "cells"
        and sum(entry["group_sizes"].values()) >= _COHORT
    )
    return {
        "groups": [],
        "group_by": trait,
        "specific_obstacle": _NO_SPECIFIC_YET,
        "takes_shortcuts": took_shortcuts,
        **entry,
        "design": {"has_trait": bool(trait)} | design,
        "collections": {name: collection | each for name, each in entry.get("collections", {}).items()},
    }
