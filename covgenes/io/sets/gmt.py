"""GMT, with a gene set on each line, and GMX, with one in each column."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import chain, zip_longest
from pathlib import Path
from typing import NamedTuple

from covgenes.collection import GeneSet, Reading, is_module_id
from covgenes.errors import InputError, examples
from covgenes.io.ids import TERM_ID, look
from covgenes.io.sets.members import distinct_sets, without_weights
from covgenes.io.text.delimiters import find_delimiter, first_rows, is_comment, split, trimmed
from covgenes.io.text.lines import Line

_NO_DESCRIPTION = re.compile(r"|na|n/a|null|-666|(?:https?|ftp)://\S*|www\.\S*", re.IGNORECASE)
_NUMBERED = re.compile(r"[\w:.-]*\d{3}[\w.]*")


class _Record(NamedTuple):
    place: int
    first: str
    second: str
    members: tuple[str, ...]


def read_gmt(path: Path, lines: Sequence[Line]) -> list[Reading]:
    rows = [line for line in lines if not (is_comment(line) and "\t" not in line.text.strip())]
    for line in rows:
        if "\t" not in line.text:
            raise InputError(
                f"{path}, line {line.number}: there is no tab in {line.text[:40].strip()!r}. Each line of a "
                "GMT file has a set's name, its description and its genes, separated by tabs."
            )
    return _readings(path, "line", ((line.number, split(line.text, "\t")) for line in rows))


def read_gmx(path: Path, lines: Sequence[Line]) -> list[Reading]:
    lines = [line for line in lines if not is_comment(line)] or lines
    # Descriptions hold spaces and commas, so only the names can show another delimiter.
    has_tabs = any("\t" in line.text for line in lines)
    delimiter = "\t" if has_tabs else find_delimiter(lines[:1]).replace(" ", "\t")
    rows = [split(line.text, delimiter) for line in lines]
    if len(lines) > 1 and lines[1].number > lines[0].number + 1 and not _describe(trimmed(lines[1].text, delimiter)):
        rows.insert(1, [])  # the row of descriptions is there, but empty
    columns = enumerate(zip_longest(*rows, fillvalue=""), 1)
    return _readings(path, "column", (column for column in columns if any(map(str.strip, column[1]))))


def read_gmt_or_gmx(path: Path, lines: Sequence[Line], delimiter: str) -> list[Reading]:
    """Each is the other's transpose, so only the place of the descriptions, or else the names, tells them apart."""
    rows = [trimmed(line.text, delimiter) for line in first_rows(lines)]
    by_line, by_column = place_of_descriptions(rows)
    if by_line == by_column:
        by_line, by_column = place_of_names(rows)
    if by_line == by_column:
        raise InputError(
            f"The format of {path} cannot be told. Put .gmt in its name if it has a set on each line, or "
            ".gmx if it has one in each column. For a table, name its columns in set_column and gene_column."
        )
    if by_column:
        return read_gmx(path, lines)
    if delimiter == "\t":
        return read_gmt(path, lines)
    return _readings(
        path, "line", ((line.number, split(line.text, delimiter)) for line in lines if not is_comment(line))
    )


def place_of_descriptions(rows: Sequence[Sequence[str]]) -> tuple[bool, bool]:
    """Whether they are in the second column, and whether in the second row."""
    second_cells = [cells[1] for cells in rows if len(cells) > 1]
    by_line = _describe(second_cells[:1]) and _describe(second_cells)
    return by_line, len(rows) > 2 and _describe([cell for cell in rows[1][2:] if cell])


def place_of_names(rows: Sequence[Sequence[str]]) -> tuple[bool, bool]:
    """Whether the first column is unlike the genes, and whether the first row is."""
    genes = {look(cell) for cells in rows[1:] or rows for cell in cells[1:] if cell}
    first_column = [cells[0] for cells in rows[1:] or rows]
    by_line, by_column = (
        2 * sum(look(cell) not in genes for cell in cells if cell) > len(cells) for cells in (first_column, rows[0][1:])
    )
    return by_line, by_column


def _describe(cells: Sequence[str]) -> bool:
    """Whether most of these cells read as descriptions rather than as genes."""
    return 2 * sum(" " in cell or bool(_NO_DESCRIPTION.fullmatch(cell)) for cell in cells) > len(cells)


def _readings(path: Path, unit: str, rows: Iterable[tuple[int, Sequence[str]]]) -> list[Reading]:
    """The second cells are the sets' ids, or descriptions, or members."""
    records = [_record(place, cells) for place, cells in rows]

    def sets(read: Callable[[_Record], GeneSet]) -> list[GeneSet]:
        return distinct_sets(path, unit, ((each.place, read(each)) for each in records))

    if _have_ids_second(records):
        remark = f"{path}: each set's first cell is read as its name, and its second as its id."
        return [Reading(sets(lambda each: GeneSet(each.second, each.first or each.second, each.members)), remark)]
    doubtful, in_names = _doubtful(records)
    remark = (
        f"{path}: second cells such as {examples(in_names[:3])} repeat their sets' names, so they are read as "
        "descriptions. If they are members, add a cell with na before them."
    )
    readings = [Reading(sets(_described), remark if in_names else "")]
    if doubtful:
        cells = list(doubtful.values())
        remark = (
            f"{path}: {len(cells):,} sets have no description, so their second cells, such as {examples(cells[:3])}, "
            "are read as members. If those are descriptions, put na in their place."
        )
        known = set(chain.from_iterable(each.members for each in records))
        are_members = not known.isdisjoint(cells) or 2 * len(set(cells)) > max(len(cells), 2)
        other = Reading(sets(lambda each: (_undescribed if each.place in doubtful else _described)(each)), remark)
        readings.insert(0 if are_members else 1, other)
    return readings


def _record(place: int, cells: Sequence[str]) -> _Record:
    members, second = without_weights(cells[2:]), "".join(cells[1:2]).strip()
    if members and cells[2].strip() not in ("", members[0]):  # they had weights, and so may this
        second = "".join(without_weights([second]))
    return _Record(place, cells[0].strip(), second, members)


def _described(record: _Record) -> GeneSet:
    _, id, description, members = record
    return GeneSet(id, id if _NO_DESCRIPTION.fullmatch(description) else description, members)


def _undescribed(record: _Record) -> GeneSet:
    return GeneSet(record.first, record.first, tuple(dict.fromkeys((record.second, *record.members))))


def _doubtful(records: Sequence[_Record]) -> tuple[dict[int, str], list[str]]:
    """The second cells that could be members, by their sets' places; and those that are rather part of a name."""
    if all(is_module_id(each.first) for each in records):  # named by their hubs, which can look like one metabolite
        return {}, []
    looks = Counter(look(member) for each in records[:200] for member in each.members[:50])
    usual = {kind for kind, count in looks.items() if 3 * count > looks.total()}
    cells = {each.place: each.second for each in records if not _NO_DESCRIPTION.fullmatch(each.second)}
    alike = [each for each in records if each.place in cells and look(each.second) in usual]
    alike = [each for each in alike if each.second not in each.members]
    if 5 * len(alike) < len(cells):  # among true descriptions, a few look like genes
        return {}, []
    # A set of a regulator's targets may have the regulator in its name and as its description.
    in_names = [second for _, first, second, _ in alike if second in (first, *re.split(r"[\W_]", first))]
    if 2 * len(in_names) > len(alike):
        return {}, in_names
    doubtful = {each.place: each.second for each in alike}
    if 2 * len(doubtful) > len(cells):
        doubtful |= {place: cell for place, cell in cells.items() if " " not in cell}
    return doubtful, []


def _have_ids_second(records: Sequence[_Record]) -> bool:
    """Tell whether the ids come second, as in Reactome's files, where two pathways may share a name."""
    names, ids = Counter(each.first for each in records), [each.second for each in records]
    members = (member for each in records[:20] for member in each.members[:20])
    if not all(ids) or any(map(TERM_ID.fullmatch, names)) or len(set(ids)) < len(names):
        return False
    are_shared = len(names) < len(set(ids))
    are_names = are_shared or any(name != name.upper() or " " in name for name in names)
    any_number_will_do = are_shared and not any(map(_NUMBERED.fullmatch, members))
    return are_names and all(TERM_ID.fullmatch(id) or (any_number_will_do and _NUMBERED.fullmatch(id)) for id in ids)
