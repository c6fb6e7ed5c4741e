"""Numbers as people write them: decimal commas, grouped thousands, and the many words for missing."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

SPREADSHEET_ERRORS = frozenset({"#N/A", "#NV", "#DIV/0!", "#NUM!", "#VALUE!", "#NULL!", "#REF!", "#NAME?"})

_MISSING = frozenset(
    {"", ".", "-", "--", "---", "?", "\u2013", "\u2014", "na", "n/a", "n.a.", "<na>", "nan", "null", "none"}
    | {"missing", "inf", "infinity", "\u221e", "na_real_", "\\n", "1.#inf", "1.#ind", "1.#qnan"}
    | {"#na", "#n/a n/a", *map(str.lower, SPREADSHEET_ERRORS)}
)
_PLAIN = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '\u2019\u202f\u2009])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_READS_TWO_WAYS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_HUNDREDS = re.compile(r"(?:^|\t)\d{3}(?:\t|$)")
_AMBIGUOUS = "may hold a decimal mark or a thousands separator. Save the file without thousands separators"


class UnreadableNumber(Exception):
    """`reason` completes a sentence that begins with the cell. The reader adds the cell's place."""

    def __init__(self, cell: str, reason: str) -> None:
        self.cell, self.reason = cell.strip(), reason


def is_missing(cell: str) -> bool:
    word = cell.strip().casefold()
    return word in _MISSING or word.lstrip("+-\u2212") in _MISSING


def is_number(cell: str) -> bool:
    text = _tidy(cell)
    return bool(_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text))


def find_decimal_mark(rows: Iterable[Sequence[str]], delimiter: str) -> str:
    """The mark of the first number that can be read only one way. `1,234` alone can be read two ways."""
    doubtful, has_hundreds = "", False
    for cells in rows:
        joined = "\t".join(cells)
        has_hundreds = has_hundreds or bool(_HUNDREDS.search(joined))
        if "." not in joined and "," not in joined:
            continue
        for cell in cells:
            if _READS_TWO_WAYS.fullmatch(text := _tidy(cell)):
                doubtful = doubtful or cell
            elif mark := _evident_mark(text):
                return mark
    # Counts that pass a thousand also pass through the hundreds, and values with three decimals do not.
    if doubtful and (has_hundreds or ("," in doubtful and delimiter != ";")):
        raise UnreadableNumber(doubtful, _AMBIGUOUS + ", and with a decimal point")
    return "," if "," in doubtful else "."


def parse_row(cells: Sequence[str], mark: str, out: NDArray[np.float64]) -> None:
    """Fill `out` with the cells' values, and NaN where one is missing."""
    joined = "\t".join(cells)
    # float alone is quick, but would also accept 1_000, and 1.000 among decimal commas.
    if "_" not in joined and (mark == "." or "." not in joined):
        try:
            texts = cells if mark == "." else [cell.replace(",", ".") for cell in cells]
            out[:] = np.fromiter(map(float, texts), float, len(cells))
            return
        except ValueError:
            pass
    out[:] = [_parse_cell(cell, mark) for cell in cells]


def _parse_cell(cell: str, mark: str) -> float:
    text, other_mark = _tidy(cell), "," if mark == "." else "."
    if _PLAIN.fullmatch(text) and other_mark not in text:
        return float(text.replace(",", "."))
    if is_missing(text):
        return math.nan
    if _READS_TWO_WAYS.fullmatch(text):
        raise UnreadableNumber(cell, _AMBIGUOUS)
    if _evident_mark(text) == other_mark:
        raise UnreadableNumber(cell, f"does not fit the decimal mark {mark!r} of the others. Use one mark")
    if grouped := _GROUPED.fullmatch(text):
        return float(text.replace(grouped[1], "").replace(",", "."))
    raise UnreadableNumber(cell, "is not a number. Correct it, or write NA if the value is missing")


def _evident_mark(text: str) -> str:
    if _PLAIN.fullmatch(text):
        return next((mark for mark in ".," if mark in text), "")
    if grouped := _GROUPED.fullmatch(text):
        return {".": ",", ",": "."}.get(grouped[1]) or _evident_mark(text.replace(grouped[1], ""))
    return ""


def _tidy(cell: str) -> str:
    return cell.strip().replace("\u2212", "-")
