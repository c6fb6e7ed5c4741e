"""From what the user gave to studies, one for each input and contrast."""

import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import yaml
from anndata import AnnData

from covgenes._combine.result_tables import GROUP_COLUMNS, read_drivers, read_gene_sets
from covgenes._combine.study import Run, Study
from covgenes._core import layout, staleness
from covgenes._core.provenance import format_of, records_of
from covgenes.errors import InputError, examples, warn
from covgenes.results import Results, read_provenance
from covgenes.settings import default_name

Source: TypeAlias = pd.DataFrame | Results | str | Path
_CHANGE_NO_RESULT = {"shards", "threads"}
_UNNAMED = "contrast"


def named(sources: Sequence[Source] | Mapping[str, Source], names: Sequence[str] | None = None) -> dict[str, Source]:
    """The sources by name. A path is called by its last part that tells it from the others."""
    if isinstance(sources, Mapping):
        sources, names = list(sources.values()), list(map(str, sources))
    sources = [sources] if isinstance(sources, Source) or not np.iterable(sources) else list(sources)
    if len(sources) < 2:
        raise InputError("studies: give a list of two or more run folders or tables.")
    seen = set()
    for source in sources:
        if not isinstance(source, Source):
            raise InputError(f"studies: each must be a run's folder or a table, not {type(source).__name__}.")
        identity = Path(source).resolve() if isinstance(source, str | Path) else id(source)
        if identity in seen:
            what = identity if isinstance(identity, Path) else "one table"
            raise InputError(f"studies: {what} is given twice, which would count its evidence twice. Give it once.")
        seen.add(identity)
    names = _default_names(sources) if names is None else [name.strip() for name in names]
    if len(names) != len(sources) or len(set(names) - {""}) != len(sources):
        raise InputError(f"names: {len(sources)} studies need as many different names, not {examples(names)}.")
    return dict(zip(names, sources, strict=True))


def _default_names(sources: Sequence[Source]) -> list[str]:
    parts = {k: _parts(Path(source)) for k, source in enumerate(sources) if isinstance(source, str | Path)}
    counts = Counter(part for own in parts.values() for part in set(own))
    names = [
        next((part for part in reversed(parts.get(k, ())) if counts[part] == 1), f"study{k + 1}")
        for k in range(len(sources))
    ]
    return names if len(set(names)) == len(names) else [f"study{k + 1}" for k in range(len(sources))]


def _parts(path: Path) -> list[str]:
    parts = list(Path(os.path.normpath(path.absolute())).parts[1:])
    if path.is_file():
        parts[-1] = Path(path.name.removesuffix(".gz")).stem
    return [part for part in parts if part not in ("results", "gene_sets")]


def table_of(path: Path) -> Path:
    """The table that a path stands for: a run's folder, its results folder, or the table itself."""
    if not path.is_dir():
        return path
    return path / (
        "gene_sets.tsv" if path.name == "results" and not (path / "results").exists() else "results/gene_sets.tsv"
    )


def open_studies(name: str, source: Source) -> Iterator[Study]:
    if isinstance(source, Results):
        _refuse_stale(name, source.out_of_date)
        yield from _of_run(
            name, read_gene_sets(source.gene_sets, name), source.drivers, source.provenance, source.matrices
        )
    elif isinstance(source, pd.DataFrame):
        yield from _of_table(name, read_gene_sets(source, name))
    elif (path := Path(source)).is_dir():
        table = table_of(path)
        folder = table.parents[1]
        _refuse_stale(str(folder), staleness.is_marked(folder))
        provenance = read_provenance(folder)
        _refuse_stale(str(folder), format_of(provenance) == 1 and _has_newer_settings(folder, provenance))
        rows, drivers = read_gene_sets(table, str(table)), read_drivers(folder / "results/drivers.tsv")
        yield from _of_run(name, rows, drivers, provenance, folder)
    elif path.exists():
        _refuse_stale(str(path), path.match("results/gene_sets.tsv") and staleness.is_marked(path.parents[1]))
        yield from _of_table(name, read_gene_sets(path, str(path)))
    else:
        raise InputError(f"studies: there is no {path}. Give the --out folder of a finished run, or a table.")


def _refuse_stale(name: str, is_stale: bool) -> None:
    if is_stale:
        raise InputError(f"{name}: {staleness.EXPLANATION}")


def _has_newer_settings(folder: Path, provenance: Mapping[str, Any]) -> bool:
    """Format 1 left no mark of a rerun that did not finish, but the rerun's settings show."""
    try:
        latest = dict(yaml.safe_load((folder / layout.RESOLVED_CONFIG).read_text(encoding="utf-8")))
    except (OSError, yaml.YAMLError, TypeError, ValueError):  # Snakemake alone writes no such file
        return False
    config = provenance["config"]
    return any(latest.get(key) != config.get(key) for key in {*latest, *config} - _CHANGE_NO_RESULT)


def _of_run(
    name: str,
    rows: pd.DataFrame,
    drivers: pd.DataFrame,
    provenance: Mapping[str, Any],
    home: Path | Mapping[str, AnnData],
) -> Iterator[Study]:
    """`home` is the run's folder, or the matrices of results in memory."""
    config, (folder, matrices) = provenance["config"], (home, {}) if isinstance(home, Path) else (None, home)
    defaults = [default_name(entry["group_by"], entry.get("groups", ())) for entry in config["contrasts"]]
    for contrast, record in records_of(provenance).items():
        own, groups = rows[rows["contrast"] == contrast], record.groups
        expected = sum(len(each.methods) * sum(each.sets.values()) for each in record.collections.values())
        if len(own) != expected:
            raise InputError(
                f"{folder or name}: gene_sets.tsv has {len(own):,} rows for {contrast!r}, where the run wrote "
                f"{expected:,}. Combining needs them all, significant or not. Delete the file and run again."
            )
        checksum = _checksum_of(config, provenance["input_sha256"])
        run = Run(folder, record, contrast.partition(": ")[0] not in defaults, checksum, matrices.get(contrast))
        pairs = drivers[drivers["contrast"] == contrast]
        yield Study(name, contrast, own, groups, groups[0], pairs, run, {group: group for group in groups})


def _checksum_of(config: Mapping[str, Any], digests: Mapping[str, str]) -> str | None:
    """Return the checksum of the matrix: a file, or the files of a folder, where the other inputs may lie too."""
    matrix, others = (
        config.get("expression"),
        [*map(config.get, ("samples", "annotation")), *config.get("gene_sets", ())],
    )
    within = [path for path in digests if matrix and Path(path).is_relative_to(matrix)]
    return " ".join(sorted(digests[path] for path in within if path == matrix or path not in others)) or None


def _of_table(name: str, rows: pd.DataFrame) -> Iterator[Study]:
    for contrast, own in rows.groupby(rows["contrast"].fillna(_UNNAMED), sort=False):
        # group_1 comes before group_2 in the contrast's order, and specific_group is never the reference.
        groups = list(pd.concat([own[column] for column in GROUP_COLUMNS]).dropna().unique())
        listed = str(contrast).split("_vs_")
        if len(listed) > 1 and set(groups) <= set(listed):
            groups, first = listed, listed[:1]
        else:
            first = [
                group
                for group in groups
                if not own[["group_2", "specific_group", "coupling_group"]].eq(group).any(axis=None)
            ]
        _warn_if_filtered(name, own)
        yield Study(name, str(contrast), own, groups, first[0] if len(first) == 1 else None)


def _warn_if_filtered(name: str, rows: pd.DataFrame) -> None:
    """In a whole family, Benjamini-Hochberg leaves the largest p-value as it is."""
    largest = rows.groupby(["collection", "method"])[["pvalue", "qvalue"]].max()
    if (largest["qvalue"] > 1.01 * largest["pvalue"]).any():
        warn(
            f"{name} lacks some of the rows that its q-values were adjusted for. If rows were kept for being "
            "significant, the combined p-values are far too small: give the whole table.",
            "input",
        )
