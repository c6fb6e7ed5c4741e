"""Pipelines write one sample's cells several times over. Choose the matrix that counts each cell once."""

import re
from collections.abc import Mapping
from pathlib import Path

_UNFILTERED = re.compile("(?<![a-z])(?:raw|unfiltered)(?![a-z])")
_FILTERED = re.compile("(?<![a-z])filtered(?![a-z])")
_PER_SAMPLE = "/per_sample_outs/"  # Cell Ranger's, beside the matrix that pools the samples
# STARsolo's ways to count, from the most usual on.
_WAYS = ["gene", "genefull", "genefull_exonoverintron", "genefull_ex50pas", "velocyto", "transcript3p", "sj"]
_WAY = re.compile(rf"/({'|'.join(_WAYS)})(?=/(?:raw|filtered)/)")
# The parts of a path that say which matrix it is, and not whose.
_VARIANT = re.compile(
    rf"{_WAY.pattern}|gene_bc_matrices(?:_mex)?/[^/]+/|(?:feature|gene|peak|probe|tf)_bc_|\.(?:mtx|h5)$"
    r"|(?<![a-z])(?:raw|(?:un)?filtered|matri(?:x|ces)(?:_h5|_mex)?|(?:un)?spliced|ambiguous|uniqueandmult-\w+)(?![a-z])"
)


def one_for_each_sample(paths: Mapping[Path, str]) -> list[Path]:
    """`paths` has each matrix's path within the folder, without the ending of its packing."""
    paths = {file: "/" + path.lower() for file, path in paths.items()}
    pools = tuple({path.partition(_PER_SAMPLE)[0] + "/" for path in paths.values() if _PER_SAMPLE in path})
    paths = {file: path for file, path in paths.items() if _PER_SAMPLE in path or not path.startswith(pools)}
    if any(map(_FILTERED.search, paths.values())):  # the others hold empty droplets
        paths = {file: path for file, path in paths.items() if _FILTERED.search(path) or not _UNFILTERED.search(path)}
    best: dict[tuple[str, ...], Path] = {}
    for file in sorted(paths, key=lambda file: _rank(paths[file])):
        best.setdefault(tuple(re.findall(r"[^\W_]+", _VARIANT.sub("/", paths[file]))), file)
    return sorted(best.values())


def _rank(path: str) -> tuple[int, bool, bool, bool]:
    way = _WAY.search(path)
    is_of_genes = not re.search("(?:peak|probe|tf)_bc_|unspliced|ambiguous|uniqueandmult", path)
    return _WAYS.index(way[1]) if way else 0, not is_of_genes, not path.endswith(".h5"), "matri" not in path
