"""A plain list of genes, which is one set."""

import re
from collections.abc import Sequence

from covgenes.io.ids import are_row_numbers, look
from covgenes.io.sets.members import without_weights
from covgenes.io.text.column_names import names_ids
from covgenes.io.text.delimiters import is_comment, trimmed
from covgenes.io.text.lines import Line
from covgenes.io.text.numbers import is_number

_LIST_TITLE = re.compile(r"x|gene[\W_]?list|gene[\W_]?symbols?", re.IGNORECASE)  # R calls a saved vector x


def read_list(lines: Sequence[Line], stem: str, delimiter: str) -> tuple[str, ...] | None:
    """The members, if there is one on each line, perhaps with a score, or all are on one line."""
    rows = []
    for line in lines:
        if not is_comment(line) and not line.text.startswith(">"):
            # In a list, a space or a bar belongs to the id, as in TP53 (7157).
            is_whole = delimiter == "|" or (delimiter == " " and line.text.rstrip().endswith(")"))
            rows.append(list(filter(None, trimmed(line.text, "\t" if is_whole else delimiter))))
            if len(rows) > 1 and len(rows[-1]) > 2:
                return None
    if len(rows) == 1 and len(rows[0]) > 2:
        # Unless it is a line of GMT, whose name or description is unlike its genes.
        return without_weights(rows[0]) if set(map(look, rows[0][:2])) <= set(map(look, rows[0][2:])) else None
    rows = [cells for cells in rows if cells]
    if (
        len(rows) > 2
        and len(rows[0]) == 1
        and are_row_numbers([cells[0] for cells in rows[1:] if len(cells) == 2] or [""])
    ):
        rows = [cells[-1:] for cells in rows]
    if not rows or not (all(len(cells) == 1 for cells in rows[1:] or rows) or _are_scored(rows[1:])):
        return None
    if delimiter == "|" and 2 * len({cells[0].split("|")[0] for cells in rows}) <= len(rows):
        return None
    first = rows[0]
    is_title = (names_ids(first[0]) and first[0] != "SET") or look(first[0]) == "phrase" != look(rows[-1][0])
    if is_title or first[0] == stem or _LIST_TITLE.fullmatch(first[0]) or not all(map(is_number, first[1:])):
        del rows[0]
    return without_weights(cells[0] for cells in rows)


def _are_scored(rows: Sequence[Sequence[str]]) -> bool:
    """A ranked list. Whole numbers beside the genes would be clusters, and beside repeated names Entrez ids."""
    are_numbers = all(len(cells) == 2 and is_number(cells[1]) for cells in rows)
    return are_numbers and not all(cells[1].removesuffix(".0").isdecimal() for cells in rows)
