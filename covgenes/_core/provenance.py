"""The record that lets a run be repeated, in today's format and in earlier ones."""

import platform
from collections.abc import Mapping
from importlib.metadata import PackageNotFoundError, version
from typing import Any

import covgenes

FORMAT = 3
Notes = Mapping[str, Any]  # what is known of one contrast
# Format 1 stored no kinds. Its wording is fixed, and these are the warnings that change how findings are read.
_FORMAT_1_KINDS = {
    "The groups differ throughout": "differ_throughout",
    "The permutation cap limits": "permutation_cap",
    "The samples can be relabelled": "few_relabellings",
    "These are the papers' asymptotic": "asymptotic",
}
_LIBRARIES = ("anndata", "numba", "numpy", "pandas", "scipy", "snakemake")


def provenance(config: dict[str, Any], contrasts: list[dict[str, Any]]) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "versions": {"covgenes": covgenes.__version__, "python": platform.python_version()}
        | {name: _version(name) for name in _LIBRARIES},
        "config": config,
        "seed": config["seed"],
        "input_sha256": {path: digest for notes in contrasts for path, digest in notes.get("checksums", ())},
        "contrasts": [_published(notes) for notes in contrasts],
    }


def _published(notes: dict[str, Any]) -> dict[str, Any]:
    public = {key: value for key, value in notes.items() if key not in ("checksums", "expected_seconds", "workload")}
    return public | {"warnings": list(notes["warnings"]), "warning_kinds": list(notes["warnings"].values())}


def _version(name: str) -> str | None:
    try:
        return version(name)
    except PackageNotFoundError:  # a rule's conda environment has no Snakemake
        return None


def migrate_provenance(provenance: dict[str, Any]) -> dict[str, Any]:
    """In memory; the file is never changed."""
    if provenance.get("format") == 1:
        for notes in provenance["contrasts"]:
            notes["warning_kinds"] = [_kind_in_format_1(warning) for warning in notes["warnings"]]
    return provenance


def _kind_in_format_1(warning: str) -> str:
    return next((kind for start, kind in _FORMAT_1_KINDS.items() if warning.startswith(start)), "input")
