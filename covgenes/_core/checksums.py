"""Tell input files by their content: a file that is moved or unpacked into place may look older than the results."""

import hashlib
from collections.abc import Iterable
from functools import cache
from pathlib import Path


def checksums(paths: Iterable[str]) -> list[list[str]]:
    """Each file's path and SHA-256."""
    return [[path, _sha256(path)] for path in paths]


@cache  # Snakemake asks for a rule's settings several times
def _sha256(path: str) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
