"""Which files of a folder make up the matrix, and which sample each of them is."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from covgenes.errors import InputError, examples, warn
from covgenes.io.expression._alternatives import one_for_each_sample
from covgenes.io.expression.cell_ranger import MATRIX_MARKET, id_lists
from covgenes.io.expression.hints import Hints
from covgenes.io.expression.sample_files import layout_of
from covgenes.io.samples.affixes import first_id_within, id_within
from covgenes.io.samples.rewritten_ids import loose_ids
from covgenes.io.text.files import first_bytes, without_packing
from covgenes.io.text.other_formats import refuse_by_entries

_DEEPEST = 6  # as in sample/outs/per_sample_outs/sample/count/sample_filtered_feature_bc_matrix/
_MOST_FILES = 200_000
_MANY_FILES = 500  # which take seconds to open
_CELLS = re.compile(r".*\.mtx|(?!.*(?:abundance|molecule_info|analysis)).*\.h5", re.IGNORECASE)
# A pipeline writes several tables for each sample. The first of these that a folder has is read: genes, if possible.
_TABLE_ENDINGS = [
    re.compile(rf"[._-]?{ending}(?:\.(?:txt|tsv))?$")
    for ending in (
        r"quant\.genes\.sf",
        r"genes\.results",
        r"ReadsPerGene\.out\.tab",
        r"quant\.sf",
        r"abundance\.tsv",
        r"isoforms\.results",
    )
]
_NO_TABLE = re.compile(
    r".*\.(?:bam|bai|cram|sam|bed|bw|f(?:ast)?[aq]|g[tf]f3?|gmt|json|ya?ml|html?|pdf|png|md5?|log|summary|jcounts|r|py|sh)"
    r"|SJ\.out\.tab|.*\.SJ\.out\.tab",
    re.IGNORECASE,
)
_CELLS_ENDING = re.compile(r"(?i)[._-]*(?:(?:filtered|raw)[._-]?)?(?:(?:feature|gene)_bc_)?(?:matri\w+)?\.(?:mtx|h5)$")


class Contents(NamedTuple):
    files: list[Path]
    are_cells: bool = False
    strays: Sequence[Path] = ()  # named like the files, but laid out otherwise
    left_out: Sequence[Path] = ()  # the other matrices, or tables of values
    is_by_pattern: bool = False


def files_of(path: Path, sample_pattern: str | None = None) -> list[Path]:
    """The files whose content decides what is read from this path: itself, unless it is a folder or lacks its ids."""
    matrices = find_contents(path, Hints(sample_pattern=sample_pattern)).files if path.is_dir() else [path]
    lists = (id_lists(file) for file in matrices if first_bytes(file).startswith(MATRIX_MARKET))
    return list(dict.fromkeys([*matrices, *(file for pair in lists for file in pair)]))


def find_contents(folder: Path, hints: Hints | None = None) -> Contents:
    """Every matrix is among the files or the left out. `sample_pattern` chooses, if it fits any."""
    hints, files = hints or Hints(), list(islice(_walk(folder, folder), _MOST_FILES + 1))
    if len(files) > _MOST_FILES:
        raise InputError(f"{folder} holds over {_MOST_FILES:,} files. Give the folder with the samples' files alone.")
    names = {file: without_packing(file.name) for file in files}
    # Unpacking may leave the packed file beside its copy.
    names = {file: name for file, name in names.items() if name == file.name or file.with_name(name) not in names}
    paths = {file: file.relative_to(folder).as_posix() for file in names}

    def contents(candidates: list[Path], usual: list[Path], are_cells: bool = False) -> Contents:
        chosen = [file for file in candidates if hints.sample_pattern and id_within(paths[file], hints.sample_pattern)]
        return Contents(chosen or usual, are_cells, (), sorted({*candidates} - {*(chosen or usual)}), bool(chosen))

    if matrices := [file for file, name in names.items() if _CELLS.fullmatch(name)]:
        return contents(matrices, one_for_each_sample({file: without_packing(paths[file]) for file in matrices}), True)
    _refuse_strangers(folder, list(paths.values()), hints)
    kinds = [own for ending in _TABLE_ENDINGS if (own := [file for file, name in names.items() if ending.search(name)])]
    if kinds:
        return contents([file for own in kinds for file in own], kinds[0])
    layouts = {file: layout_of(file) for file, name in names.items() if not _NO_TABLE.fullmatch(name)}
    usual = Counter(filter(None, layouts.values())).most_common(1)
    tables = [file for file, layout in layouts.items() if usual and layout == usual[0][0]]
    if len(tables) < 2:
        raise InputError(
            f"{folder} cannot be read as a matrix. A folder must hold Cell Ranger's matrix, or a table of ids and "
            f"values for each sample, but this has {examples(file.relative_to(folder) for file in files)}. "
            "If one of these is the whole matrix, give that file."
        )
    endings = {Path(names[file]).suffix for file in tables}
    strays = {file for file in layouts if layouts[file] != usual[0][0] and Path(names[file]).suffix in endings}
    found = contents([file for file in layouts if layouts[file]], tables)
    return found._replace(strays=sorted(strays), left_out=[file for file in found.left_out if file not in strays])


def report_left_out(folder: Path, contents: Contents) -> None:
    if contents.left_out and not contents.is_by_pattern:
        others = [file.relative_to(folder).as_posix() for file in contents.left_out]
        warn(
            f"{folder}: {len(contents.files):,} of the {len(contents.files) + len(others):,} files of values are read, "
            f"such as {contents.files[0].relative_to(folder).as_posix()!r}. Left out: {examples(others, 8)}. To "
            "choose, set sample_pattern to a file's path, with * for the sample (--sample-pattern)."
        )


def _refuse_strangers(folder: Path, paths: Sequence[str], hints: Hints) -> None:
    """Compare many files' names with the sample table before any is opened."""
    if hints.sample_table is None or len(paths) < _MANY_FILES or hints.sample_match != "exact":
        return
    loose, ids = set().union(*hints.id_columns), set(hints.sample_table.to_numpy().ravel())
    words = (word for path in paths for word in (*path.split("/"), *Path(path).name.split("."), Path(path).stem))
    if loose.isdisjoint(loose_ids([*words, *_what_differs(paths)])) and not any(first_id_within(p, ids) for p in paths):
        raise InputError(
            f"No sample id is in the name of any of the {len(paths):,} files in {folder}: {examples(paths, 3)}. "
            f"The sample table begins with {examples(hints.sample_table.iloc[:3, 0])}. Check that they belong together."
        )


def name_samples(folder: Path, contents: Contents, hints: Hints) -> dict[str, Path]:
    """The samples' files by their names: the sample table's ids that stand in their paths, or else what differs."""
    paths = {file: file.relative_to(folder).as_posix() for file in contents.files}
    if hints.sample_pattern and not contents.are_cells:  # it is applied later, as to any matrix's names
        fitting = {path: file for file, path in paths.items() if id_within(path, hints.sample_pattern)}
        if not fitting:
            raise InputError(
                f"sample_pattern: {hints.sample_pattern!r} fits no file in {folder}: {examples(paths.values())}."
            )
        return fitting
    own = dict(zip(paths, _what_differs(list(paths.values())), strict=True))
    if contents.is_by_pattern and hints.sample_pattern:
        own = {file: id_within(path, hints.sample_pattern) for file, path in paths.items()}
    ids = _listed_ids(paths.values(), own.values(), hints)
    names = {file: own[file] if own[file] in ids else first_id_within(paths[file], ids) or own[file] for file in paths}
    for name, count in Counter(names.values()).items():
        if count > 1:
            raise InputError(
                f"{folder}: the sample {name!r} has several files: "
                f"{examples(paths[file] for file in paths if names[file] == name)}. If they are lanes, add them up "
                "first. To take one kind of file, set sample_pattern to its path, with * for the id (--sample-pattern)."
            )
    if renamed := [file for file in paths if names[file] != own[file]]:
        warn(
            f"{folder}: {len(renamed):,} files are joined to the sample whose id stands in their path, such as "
            f"{paths[renamed[0]]!r} to {names[renamed[0]]!r}."
        )
    strays = [file.relative_to(folder).as_posix() for file in contents.strays]
    for path in strays:
        if (id := first_id_within(path, ids)) and id not in names.values():
            raise InputError(
                f"{folder / path} is empty or is not laid out like {contents.files[0].name}, so the sample {id!r} "
                "cannot be read. Check the step that wrote it, or take the sample out of the sample table."
            )
    if strays:
        warn(f"{folder}: {examples(strays)} are not laid out like the samples' files, and are not read.")
    return {name: file for file, name in names.items()}


def _walk(folder: Path, top: Path) -> Iterable[Path]:
    """Links are followed, as pipelines publish their results so. Hidden files and earlier runs are passed over."""
    try:
        entries = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"{folder} cannot be read: {error.strerror}. Check the path.") from None
    names = {entry.name for entry in entries}
    if folder == top:
        refuse_by_entries(folder, names & {".zgroup", "zarr.json"})
    elif {".snakemake", "logs", "work"} <= names:
        return
    for entry in entries:
        if entry.name.startswith((".", "__MACOSX", "~$")):
            continue
        if not entry.is_dir():
            yield entry
        elif len(entry.relative_to(top).parts) <= _DEEPEST and not folder.resolve().is_relative_to(entry.resolve()):
            yield from _walk(entry, top)


def _what_differs(paths: Sequence[str]) -> list[str]:
    """Each file's folder, if it has one of its own, or else its name without the ending that all share."""
    parts = [without_packing(path).split("/") for path in paths]
    for level in range(min(map(len, parts)) - 1):
        if len({each[level] for each in parts}) == len(parts):
            return [each[level] for each in parts]
    names = [each[-1] for each in parts]
    if len(set(names)) < len(names):
        names = ["/".join(each) for each in parts]
    for ending in (*_TABLE_ENDINGS, _CELLS_ENDING):
        if all(map(ending.search, names)):
            return [ending.sub("", name).rstrip("/") or name for name in names]
    shared = os.path.commonprefix([name[::-1] for name in names])[::-1]  # noqa: RUF071 (by letters)
    ending_length = len(found[0]) if (found := re.search(r"[._-]\D.*", shared)) else 0
    return [name[: len(name) - ending_length] or name for name in names]


def _listed_ids(paths: Iterable[str], names: Iterable[str], hints: Hints) -> set[str]:
    """The column of the sample table that tells most of the files apart; none if it fits under half of them."""
    if hints.sample_table is None:
        return set()
    paths, names = list(paths), set(names)
    columns = [ids for _, cells in hints.sample_table.items() if 2 * len(ids := set(cells) - {""}) >= len(cells)]

    def fit(ids: set[str]) -> tuple[int, int]:
        return len({first_id_within(path, ids) for path in paths} - {""}), len(ids & names)

    best = max(columns, key=fit, default=set())
    return best if 2 * fit(best)[0] >= min(len(paths), len(best)) else set()
