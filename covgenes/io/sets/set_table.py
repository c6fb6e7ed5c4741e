"""Gene sets as a table with a row for each set and gene."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from covgenes.collection import GeneSet, Reading
from covgenes.errors import InputError, examples, warn
from covgenes.io.annotation.gene_columns import UNMAPPED
from covgenes.io.ids import look
from covgenes.io.sets._terms import are_terms, with_one_term_each
from covgenes.io.sets.gmt import place_of_descriptions, place_of_names
from covgenes.io.sets.members import without_weights
from covgenes.io.text.column_names import bare, find_column
from covgenes.io.text.delimiters import trimmed
from covgenes.io.text.numbers import is_number
from covgenes.io.text.table import Table

_SET_TITLE = re.compile(
    "(?:gs|geneset|set|term|pathway|go|goterm|gotermaccession|ont|signature|module)s?(?:name|id)?"
    "|(?:module|dynamic|merged)(?:colou?r|label)s?"
)
_SOURCE_TITLE = re.compile("(?:source|category|database|db|collection|library)s?(?:name|id)?")
_GENE_TITLES = [
    re.compile("(?:gene|hgnc)?symbols?"),
    re.compile("(?:ensembl|entrez|ncbi)?(?:gene|member|target|feature|probe|query|entrez|ensembl)s?(?:name|id)?"),
]
_BETWEEN_GENES = re.compile(r",|;(?!\d\d?\b)")  # plant symbols such as PIP1;2 hold a semicolon
_MOST_GENE_COLUMNS = 6

_Columns = Mapping[int, Sequence[str]]


def gene_title_rank(title: str) -> int:
    """0 for a title of symbols, 1 for one of other gene ids, and 2 for any other."""
    return next((rank for rank, pattern in enumerate(_GENE_TITLES) if pattern.fullmatch(bare(title))), 2)


def are_set_titles(cells: Sequence[str]) -> bool:
    return any(_SET_TITLE.fullmatch(bare(cell)) for cell in cells) and min(map(gene_title_rank, cells)) < 2


def is_set_table(table: Table) -> bool:
    """It has two columns, or telling titles, or rows of one length in which a set's name comes again and again."""
    sets, genes = _titled_columns(table)
    if sets and genes:
        return True
    rows = [trimmed(line.text, table.delimiter) for line in (table.header, *table.rows[:200])]
    if len(table.names) < 3:
        # Unless it has a set in each column, below names that are unlike the genes.
        firsts = [cells[0] for cells in rows if cells[0]]
        is_wide = len(set(firsts)) == len(firsts) > 3 and place_of_names(rows) == (False, True)
        return len(table.names) == 2 and bool(sets or genes or not is_wide)
    rows = rows[1:]
    if not rows or any(len(cells) < table.width or any(cells[table.width :]) for cells in rows):
        return False
    suspects = list(table.names) if genes else [*list(table.names)[:2], *sets]
    filled = [[cells[at] for cells in rows] for at in suspects]
    repeats = any(all(cells) and 2 * len(set(cells)) <= len(cells) and not _is_filler(cells) for cells in filled)
    return repeats and (bool(sets or genes) or len(table.names) < 7)


def read_set_table(table: Table, set_column: str | None, gene_column: str | None) -> list[Reading]:
    """Return one reading for each column that could hold the genes."""
    sets, genes = _titled_columns(table)
    labels = {label: position for position, label in table.labels().items()}
    if set_column:
        sets = [labels[find_column(set_column, labels, f"{table.path} (set_column)")]]
    if gene_column:
        genes = [labels[find_column(gene_column, labels, f"{table.path} (gene_column)")]]
    if not sets and not genes:
        # With no title known, the first row is data. An unknown header only adds a set of one.
        table = replace(table, rows=[table.header, *table.rows])
    if not table.rows:
        return [Reading([])]
    columns = table.columns(list(table.names)) if len(table.names) > 2 else _padded_columns(table)
    genes = [position for position in genes if position not in sets]
    owner = sets[0] if set_column else _set_column(table, columns, sets, genes)
    if not gene_column:
        others = [at for at in columns if at not in (owner, *genes, *sets) and _may_be_genes(columns[at])]
        genes = [*genes, *sorted(others, key=lambda at: -len(set(columns[at])))][:_MOST_GENE_COLUMNS]
    genes = [at for at in genes if at != owner] or [at for at in columns if at != owner][:1]
    if not genes:
        raise InputError(f"{table.path} has one column, but set_column and gene_column call for two.")
    table, columns = with_one_term_each(table, columns, owner)
    if not table.rows:
        return [Reading([])]
    ids, names = _ids_and_names(table, columns, owner, [] if set_column else sets)

    def reading(position: int) -> Reading:
        is_plain = position == genes[0] and (
            gene_column or len(columns) == 2 or gene_title_rank(table.names[position]) < 2
        )
        remark = f"{table.path}: the genes are taken from {_called(table, position)}. To change that, set gene_column."
        return Reading(_gather(ids, names, columns[position]), "" if is_plain else remark)

    readings = list(map(reading, genes))
    if len(columns) == 2 and not sets and not gene_column and all(columns[genes[0]]):
        turned = _gather(columns[genes[0]], columns[genes[0]], columns[owner])
        readings.append(Reading(turned, f"{table.path}: the genes are taken from {_called(table, owner)}."))
    return readings


def _padded_columns(table: Table) -> dict[int, list[str]]:
    """A gene without a term may stand alone on its line."""
    rows = [table.cells(row, pad=True) for row in table.rows]
    return {position: [cells[position].strip() for cells in rows] for position in table.names}


def _titled_columns(table: Table) -> tuple[list[int], list[int]]:
    """The positions of the columns whose titles say that they hold sets, and genes."""
    names = table.names
    sets = [at for at, name in names.items() if _SET_TITLE.fullmatch(bare(name)) or _SOURCE_TITLE.fullmatch(bare(name))]
    genes = sorted((at for at in names if gene_title_rank(names[at]) < 2), key=lambda at: gene_title_rank(names[at]))
    first = min(names)
    # A first cell that comes again below is no title, and SET on its own is a gene.
    recurs = any(table.cells(row, pad=True)[first].strip() == names[first] for row in table.rows[:1] if len(names) < 30)
    return ([], []) if recurs or (not genes and "SET" in names.values()) else (sets, genes)


def _set_column(table: Table, columns: _Columns, titled: Sequence[int], genes: Sequence[int]) -> int:
    """The column whose values are the smallest groups of rows: a pathway, rather than its database."""
    free = [at for at in columns if at not in genes] or list(columns)
    plain = [at for at in titled if _SET_TITLE.fullmatch(bare(table.names[at]))]
    terms = [at for at in free if are_terms(next(filter(None, reversed(columns[at])), ""))]
    grouping = [at for at in free if 2 * len(set(columns[at])) <= len(table.rows) and not is_number(columns[at][-1])]
    if len(columns) == 2:
        return (titled or terms or free)[0]
    candidates = plain or [*titled, *grouping] or [at for at in free if bare(table.names[at]) == "cluster"]
    if not candidates:
        names = examples(table.labels().values(), 30)
        raise InputError(f"{table.path}: no column plainly holds the sets. Set set_column to one of {names}.")
    chosen, *rivals = candidates
    for rival in rivals:
        if (
            len(set(columns[rival])) > len(set(columns[chosen]))
            and _share_within(columns[rival], columns[chosen]) > 0.5
        ):
            chosen = rival
    if not titled or any(len(set(columns[at])) != len(set(columns[chosen])) for at in titled):
        warn(f"{table.path}: the sets are taken from {_called(table, chosen)}. To change that, set set_column.")
    return chosen


def _ids_and_names(
    table: Table, columns: _Columns, owner: int, titled: Sequence[int]
) -> tuple[Sequence[str], Sequence[str]]:
    """Two databases may each have a set of one name, and two ids may share a name."""
    ids = names = columns[owner]
    for position in (at for at in titled if at != owner):
        cells, title = columns[position], bare(table.names[position])
        if not _SOURCE_TITLE.fullmatch(title):
            if position < owner and bare(table.names[owner]).endswith("id") and _share_within(ids, cells) == 1:
                names = cells
        elif 0.5 <= _share_within(ids, cells) < 1:
            shared = {id for id, found in _values_by(ids, cells).items() if len(found) > 1}
            warn(f"{table.path}: sets called {examples(sorted(shared))} have several sources, and are kept apart.")
            ids = [f"{id} ({source})" if id in shared else id for id, source in zip(ids, cells, strict=True)]
    return ids, names


def _gather(ids: Sequence[str], names: Sequence[str], cells: Sequence[str]) -> list[GeneSet]:
    members: dict[str, list[str]] = defaultdict(list)
    are_numbers = all(cell.removesuffix(".0").isdecimal() for cell in cells if cell)
    for id, cell in zip(ids, cells, strict=True):
        # pandas writes Entrez ids as 7157.0 once one of them is missing
        members[id] += [cell.removesuffix(".0")] if are_numbers else _genes_in(cell)
    name_of = dict(zip(ids, names, strict=True))
    return [GeneSet(id, name_of[id] or id, without_weights(found)) for id, found in members.items()]


def _genes_in(cell: str) -> list[str]:
    """One slash may belong to a symbol, but enrichment tools list genes with many."""
    return _BETWEEN_GENES.split(cell.replace("/", ",") if cell.count("/") > 1 else cell)


def _values_by(keys: Sequence[str], values: Sequence[str]) -> dict[str, set[str]]:
    found = defaultdict(set)
    for key, value in set(zip(keys, values, strict=True)):
        found[key].add(value)
    return found


def _share_within(inner: Sequence[str], outer: Sequence[str]) -> float:
    """The share of one column's values that go with just one value of the other."""
    found = _values_by(inner, outer)
    return sum(len(values) == 1 for values in found.values()) / len(found)


def _may_be_genes(cells: Sequence[str]) -> bool:
    distinct = set(cells[:1_000]) - UNMAPPED
    return len(distinct) > 1 and 2 * sum(look(cell) in ("phrase", "decimal") for cell in distinct) < len(distinct)


def _is_filler(cells: Sequence[str]) -> bool:
    """Tell whether a column is mere filling, like the second of a GMT file whose sets have one size."""
    return place_of_descriptions([["", cell] for cell in cells])[0] and len(set(cells)) == 1


def _called(table: Table, position: int) -> str:
    return f"column {position + 1} ({table.names[position]!r})"
