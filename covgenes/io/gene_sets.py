"""From the user's gene-set files to collections."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from covgenes._core import shipped
from covgenes.collection import MODULES, Collection, GeneSet, Reading
from covgenes.errors import InputError, examples, warn
from covgenes.io.sets.gmt import read_gmt, read_gmt_or_gmx, read_gmx
from covgenes.io.sets.go_annotations import find_layout, read_annotations
from covgenes.io.sets.go_sets import go_collections
from covgenes.io.sets.obo import Ontology, is_obo, read_obo
from covgenes.io.sets.set_json import is_json, read_json
from covgenes.io.sets.set_list import read_list
from covgenes.io.sets.set_table import is_set_table, read_set_table
from covgenes.io.sheets import gene_sets_sheet as choose_sheet
from covgenes.io.sheets import is_workbook
from covgenes.io.text.files import content_name, within_memory, without_packing
from covgenes.io.text.lines import first_lines, read_lines
from covgenes.io.text.table import find_table

_EXTENSIONS = re.compile(r"(?<=.)(?:\.(?:gmt|gmx|gaf|grp|json|txt|tsv|tab|csv|xlsx))+$", re.IGNORECASE)
_LISTS = "gene_lists"


@within_memory("the gene sets", "Give fewer")
def read_collections(
    paths: str | Path | Sequence[str | Path],
    *,
    ontology: str | Path | None = None,
    taxon: str | None = None,
    exclude_evidence: Sequence[str] = (),
    gene_sets_sheet: str | None = None,
    set_column: str | None = None,
    gene_column: str | None = None,
) -> list[Collection]:
    """Read gene-set files, each into a collection that is named after it.

    A GAF or gene2go file gives three collections, one for each branch of the Gene Ontology. A plain list of genes
    is one set, and several lists form the collection ``gene_lists``, so that they are adjusted together.

    Parameters
    ----------
    paths
        GMT, GMX, JSON, GAF or gene2go files, tables of sets and genes, or plain lists. Unless a file has that
        name, ``"go_bp"``, ``"go_cc"``, ``"go_mf"``, ``"hallmarks"``, ``"reactome"``, ``"cell_types"`` and
        ``"chromosomes"`` are the collections that come with covgenes, and
        ``"modules"`` is an empty one, which a screen fills from the data.
    ontology
        The OBO file that GAF and gene2go need. It may also stand among `paths`.
    taxon
        The NCBI taxonomy id whose annotations to keep, such as ``"9606"``.
    exclude_evidence
        GO evidence codes whose annotations to leave out, such as ``["IEA"]``.
    gene_sets_sheet
        The sheet to read from each workbook. By default, the one that holds genes.
    set_column, gene_column
        The columns to read from each table. By default, their titles and the study's genes decide.

    Examples
    --------
    >>> (functions,) = read_collections("go_mf")
    >>> functions.release, functions.sets[0].name
    ('2022-07-01', 'single-stranded DNA endodeoxyribonuclease activity')
    """
    paths = [paths] if isinstance(paths, str | os.PathLike) else paths
    to_be_found = [path for path in paths if str(path) == MODULES and not Path(path).is_file()]
    paths = [path for path in paths if path not in to_be_found]
    found_paths = [Path(path) if Path(path).is_file() else shipped.find(str(path)) or Path(path) for path in paths]
    starts = {path: first_lines(path, 100) for path in found_paths}
    ontologies = [path for path in found_paths if is_obo(starts[path])]
    files = [(path, find_layout(starts[path])) for path in found_paths if path not in ontologies]
    if not files and (ontologies or ontology):
        raise InputError("gene_sets names no file of gene sets. An ontology needs a GAF or gene2go file too.")
    ontologies += [Path(ontology)] if ontology else []
    annotated = [path for path, layout in files if layout]
    go = _read_ontology(ontologies, annotated[0]) if annotated else None
    if not go and (ontologies or taxon or exclude_evidence):
        warn("ontology, taxon and exclude_evidence have no effect, as no gene-set file is GAF or gene2go.")
    if gene_sets_sheet and not any(map(is_workbook, starts)):
        warn("gene_sets_sheet has no effect, as no gene-set file is a workbook.", "setting")

    found = [(Path(MODULES), Collection(MODULES, ())) for _ in to_be_found]
    lists: list[tuple[Path, Collection]] = []
    for path, layout in files:
        stem = _EXTENSIONS.sub("", without_packing(path.name))
        if layout and go:
            collections = go_collections(path, stem, read_annotations(path, layout, taxon), go, exclude_evidence)
            found += [(path, collection) for collection in collections]
        elif is_json(starts[path]):
            found.append((path, _collection(path, stem, read_json(path, stem))))
        elif isinstance(read := _read_text(path, stem, gene_sets_sheet, set_column, gene_column), GeneSet):
            lists.append((path, _collection(path, stem, [Reading([read])])))
        else:
            found.append((path, _collection(path, stem, read)))
    if len(lists) > 1:
        lists = [(lists[0][0], Collection(_LISTS, [each.sets[0] for each in _distinct(lists, "set")]))]
    return _distinct(found + lists, "collection")


def _read_ontology(paths: Sequence[Path], needed_by: Path) -> Ontology:
    if not paths:
        raise InputError(f"{needed_by} holds GO annotations. Set ontology to an OBO file, such as go-basic.obo.")
    if len({path.resolve() for path in paths}) > 1:
        raise InputError(f"There is more than one ontology: {examples(paths)}. Give one.")
    return read_obo(paths[0])


def _read_text(
    path: Path, stem: str, sheet: str | None, set_column: str | None, gene_column: str | None
) -> list[Reading] | GeneSet:
    """The readings of a file of sets, or the one set of a plain list."""
    lines, extensions = (
        read_lines(path, choose_sheet(path, sheet)),
        "".join(_EXTENSIONS.findall(content_name(path))).lower(),
    )
    if ".gmt" in extensions:
        return read_gmt(path, lines)
    if ".gmx" in extensions:
        return read_gmx(path, lines)
    table = find_table(path, lines)
    if (members := read_list(lines, stem, table.delimiter)) is not None:
        return GeneSet(stem, stem, members)
    if set_column or gene_column or is_set_table(table):
        return read_set_table(table, set_column, gene_column)
    return read_gmt_or_gmx(path, lines, table.delimiter)


def _collection(path: Path, name: str, readings: Sequence[Reading]) -> Collection:
    sets, remark = readings[0]
    if not any(gene_set.members for gene_set in sets):
        raise InputError(
            f"{path} lists no genes. In GMT and GMX they follow each set's name and description; a table "
            "of sets and genes should be named .tsv or .csv."
        )
    return Collection(name, sets, shipped.release_of(path), readings if remark or len(readings) > 1 else ())


def _distinct(found: Sequence[tuple[Path, Collection]], kind: str) -> list[Collection]:
    path_of: dict[str, Path] = {}
    for path, collection in found:
        if collection.name in path_of:
            raise InputError(
                f"{path_of[collection.name]} and {path} would both be the {kind} {collection.name!r}. "
                "Rename one of them, or leave one out."
            )
        path_of[collection.name] = path
    return [collection for _, collection in found]
