"""Numbers, lists and codes, as a reader would have them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from covgenes._core.record import ContrastRecord
from covgenes.errors import shortened

_SMALL_SHIFT, _MOST_SHIFTED = 0.2, 95  # in standard deviations, and as a percentile
_MANY_FLOORED = 0.25


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listing(words: Iterable[str], conjunction: str = "and") -> str:
    *others, last = words
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def probability(value: float) -> str:
    return f"{value:.2g}" if value >= 0.001 else f"{value:.1e}".replace("e-0", "e-")


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def decimal(value: float, places: int = 2) -> str:
    return "undefined" if pd.isna(value) else f"{value:z.{places}f}".replace("-", "\N{MINUS SIGN}")


def name_or_id(name: Any, identifier: str) -> str:
    return shortened(name if isinstance(name, str) and name else identifier)


def rests_on(row: Any) -> str:
    """The one gene that a row's hit hangs on, if any."""
    hangs = getattr(row, "hangs_on_one_gene", None)  # format 2 has no such column
    return "" if pd.isna(hangs) or not hangs else row.influential_gene


def led_by(row: Any) -> str:
    """The one gene that a row's hit hangs on, or that is in most of its many changed pairs; if any."""
    leads = row.pattern == "many pairs" and getattr(row, "influential_gene_share", 0) >= 0.5
    return row.influential_gene if leads else rests_on(row)


def leans_on_filled(row: Any) -> bool:
    leans = getattr(row, "leans_on_filled", None)  # release 0.2.0 has no such column
    return not pd.isna(leans) and bool(leans)


def is_switched_off(row: Any) -> bool:
    return bool(getattr(row, "switched_off_share", 0) >= _MANY_FLOORED)


def filling(record: ContrastRecord) -> str:
    """How much of a contrast was filled in; empty if nothing was."""
    if not (filled := record.filled):
        return ""
    shares = listing(f"{share:.1%} of the values in {shortened(group)}" for group, share in filled.shares.items())
    return f"gaps in {count(filled.n_features, 'feature')}, which are {shares}"


def is_shifted(row: Any) -> bool:
    """Whether a set's genes are also among the most shifted in mean."""
    return getattr(row, "mean_shift", 0) >= _SMALL_SHIFT and row.mean_shift_percentile >= _MOST_SHIFTED


def shifted_hits(hits: pd.DataFrame) -> str:
    """A sentence, if any of these hits are."""
    if not (number := sum(map(is_shifted, hits.filter(like="mean_shift").itertuples()))):
        return ""
    which = f"In {number:,} of these {len(hits):,} hits" if len(hits) > 1 else "In this hit"
    return (
        f"{which} the genes are also among the most shifted in mean (mean_shift). The tests remove the means, but a "
        "programme that is switched on or off changes both."
    )


def doubts(row: Any) -> list[str]:
    """What a reader should know before believing a row of `coupling`."""
    follows = getattr(row, "follows", None)
    return [
        *([f"follows {shortened(follows, 60)}"] if isinstance(follows, str) and follows else []),
        *["many values at a floor"] * bool(getattr(row, "floored_share", 0) >= _MANY_FLOORED),
        *["switched off in a group"] * is_switched_off(row),
        *["leans on filled values"] * leans_on_filled(row),
    ]


def warnings_of(contrasts: Sequence[ContrastRecord]) -> list[str]:
    """Each warning once, with the contrasts that it holds for, unless the run has only one."""
    named: dict[str, list[str]] = {}
    for record in contrasts:
        for warning in record.warnings:
            named.setdefault(warning, []).append(record.name)
    return [
        f"Warning ({', '.join(names)}): {warning}" if len(contrasts) > 1 else f"Warning: {warning}"
        for warning, names in named.items()
    ]


def left_out_lines(reasons: Mapping[str, str]) -> list[str]:
    return [f"Warning ({name}): this contrast is left out. {reason}" for name, reason in reasons.items()]
