"""Read a column of the sample table as a covariate, or as a continuous trait."""

import re

import numpy as np
import pandas as pd

from covgenes._resampling.design import centred_ranks
from covgenes.errors import InputError, examples, warn
from covgenes.io.text.numbers import UnreadableNumber, find_decimal_mark, is_missing, is_number, parse_row

_FEW_CODES, _MOST_CODES = 10, 200  # different whole numbers: up to the first they are labels, past the second amounts
_AGES = 10, 110
_DATE = re.compile(r"(?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d")
_LABEL_WORDS = re.compile(
    r"batch|plex|flow ?cell|\b(?:run|plate|lane|site|cent(?:er|re)|chip|slide|pool|date|cage|litter|code|id)s?\b"
)
_AMOUNT_WORDS = re.compile(
    r"\b(?:age|year|month|week|day|hour|weight|height|bmi|dose|count|read|umi|gene|feature|cell|size|score)s?\b"
)
_WITH_UNIT = re.compile(
    r"(?i)([-+]?[\d.,]+) ?((?:y|yr|yo|year|mo|month|w|wk|week|d|day|h|hr|hour|min|minute)(?=s?\b)"
    r"|[kmµunp]?(?:g|l|m|mol)(?:/\S+)?|cm|lb|mmhg|%|°?c)s?(?:[ -]old)?"
)


def without_unit(cells: pd.Series, is_amount: bool = False) -> pd.Series:
    """Drop a unit that every value has, as in `45Y` or `45 years`. A few such values are labels, unless `is_amount`."""
    found = {text: _WITH_UNIT.fullmatch(text) for text in cells.unique() if not is_missing(text)}
    units = {each and each[2].casefold() for each in found.values()}
    if len(units) != 1 or None in units or (len(found) <= _FEW_CODES and not is_amount):
        return cells
    return cells.replace({text: each[1] for text, each in found.items() if each})


def holds_numbers(cells: pd.Series) -> bool:
    given = cells[cells != ""].value_counts()
    given = given[[not is_missing(text) for text in given.index]]
    return bool(2 * given[[is_number(text) for text in given.index]].sum() > given.sum())


def without_words_for_missing(cells: pd.Series) -> pd.Series:
    """Among numbers, `-`, `?` and `null` mean what they do in the matrix."""
    return cells.mask(cells.isin(list(filter(is_missing, cells.unique()))), "") if holds_numbers(cells) else cells


def numbers_in(cells: pd.Series, is_typed: bool = False) -> pd.Series:
    """Read numbers by the matrix's rules, with NaN for words.

    Cells that `is_typed` were numbers before they became text.
    """
    texts = list(filter(is_number, cells.unique()))
    # If every number has a comma, reading it the wrong way changes only their unit.
    delimiter = ";" if all("," in text for text in texts) else "\t"
    numbers = np.empty(len(texts))
    parse_row(texts, "." if is_typed else find_decimal_mark([texts], delimiter), numbers)
    return cells.map(pd.Series(numbers, texts)[np.isfinite(numbers)].to_dict()).astype(float)


def as_amounts(name: str, cells: pd.Series, setting: str, is_typed: bool) -> pd.Series:
    try:
        numbers = numbers_in(cells, is_typed)
    except UnreadableNumber as error:
        raise InputError(f"{setting}: in the column {name!r}, {error.cell!r} {error.reason}.") from None
    if len(words := cells[numbers.isna()]):
        raise InputError(
            f"{setting}: {name!r} must hold numbers, but has {examples(words.unique())}. Give a number there, or "
            "empty the cell to leave that sample out."
        )
    return numbers


def as_trait(name: str, cells: pd.Series, is_typed: bool) -> pd.Series:
    trait = as_amounts(name, cells, "continuous", is_typed)
    if trait.nunique() < 2:
        raise InputError(f"continuous: {name!r} does not vary among the chosen samples.")
    return trait


def holds_categories(name: str, cells: pd.Series, subjects: pd.Series | None) -> bool:
    """Guess whether a covariate holds categories, where nobody has stated its kind."""
    if not holds_numbers(cells):
        return True
    if subjects is not None and cells.groupby(subjects).nunique().max() == 1:
        cells = cells.groupby(subjects).first()  # a donor's age recurs in every cell, and is no label for that
    counts = cells.value_counts()
    texts = list(filter(is_number, counts.index))
    numbers = pd.to_numeric([re.sub(r",0$", "", text) for text in texts], errors="coerce")
    are_whole = bool((numbers % 1 == 0).all())
    if are_whole and len(texts) <= _FEW_CODES:
        return True
    words = re.sub(r"[\W\d_]+|(?<=[a-z])(?=[A-Z])", " ", name).casefold()
    sounds_like_labels = bool(_LABEL_WORDS.search(words)) or all(map(_DATE.fullmatch, counts.index))
    if counts[counts > 1].sum() < counts.sum() / 2 or (_AMOUNT_WORDS.search(words) and not sounds_like_labels):
        return False
    if not (sounds_like_labels or (are_whole and len(counts) <= _MOST_CODES)):
        return False
    like_ages = _AGES[0] <= numbers.min() and numbers.max() <= _AGES[1] and counts.min() == 1
    are_labels = sounds_like_labels or (len(counts) - 1 <= counts.sum() / 4 and not like_ages)
    taken, other, setting = (
        ("categories", "an amount, such as age", "numeric")
        if are_labels
        else ("an amount", "labels, such as batches", "categorical")
    )
    warn(
        f"The {len(counts):,} different numbers of {name!r} recur, and are taken as {taken}. If they are {other}, "
        f"name the column in {setting} (--{setting}).",
        "design",
    )
    return are_labels


def thirds(trait: np.ndarray) -> np.ndarray:
    """Each value's place in THIRDS. Equal values stay together, so the middle may be empty."""
    places = np.floor(3 * centred_ranks(trait) / len(trait) + 1.5).astype(int)
    return np.where(trait == trait.min(), 0, np.where(trait == trait.max(), 2, places))
