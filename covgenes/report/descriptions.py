"""A described row of gene_sets, in plain words."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from covgenes._core.provenance import as_record
from covgenes._core.record import ContrastRecord
from covgenes._core.wording import decimal, doubts, is_shifted, leans_on_filled, led_by, probability, rests_on
from covgenes._explain.sensitivity.influence import LEVEL
from covgenes.plots.set_panels import MAINLY

_SAME_SPREAD = 1.05
_CHANGES = {"gained": "more tightly coupled", "lost": "less tightly coupled", "rewired": "coupled in another pattern"}
_PARTS = {
    "local": "The change remains once the genome-wide axes of variation are taken out.",
    "stands out": "The change is larger than in random sets of its size.",
    "both": "The change remains without the genome-wide axes of variation, and is larger than in random sets.",
}


def gist(row: Any) -> str:
    """A few words for a list of hits."""
    where = "in a few pairs" if row.pattern == "few pairs" else "over many pairs"
    where = f"around {gene}" if (gene := led_by(row)) else where
    return where if pd.isna(row.variance_share) else f"{_kind(row.variance_share)}, {where}"


def specific(row: Any, fdr: float) -> dict[str, str]:
    """What the set-specific test says, if it ran."""
    if pd.isna(getattr(row, "specific_qvalue", None)):
        return {}
    numbers = f"specific q = {probability(row.specific_qvalue)}, p = {probability(row.specific_pvalue)}"
    if row.specific_qvalue > fdr:
        answer = f"Not significantly: {numbers}. That test ignores variances, and is weak on one or two pairs."
    else:
        change = f"In {row.specific_group}, its genes are {_CHANGES[row.specific_change]} ({row.specific_change})."
        answer = f"Yes: {numbers}. {change} {_PARTS.get(row.specific_part, '')}"
    return {"More than the genome?": answer}


def difference(row: Any, notes: ContrastRecord | Mapping[str, Any]) -> dict[str, str]:
    """Questions and answers that hold whatever the method."""
    record = as_record(notes)
    n_groups, is_trend = len(record.groups), record.design.has_trait
    between = f"{row.group_1} and {row.group_2}"
    between = f"the {between}" if is_trend else between + ", the groups furthest apart" * (n_groups > 2)
    whole = " That includes what the set shares with the rest of the genome." * bool(row.is_specific)
    answers = {"How much?": _size(row, between) + whole, "Of what kind?": f"{_shares(row)} {_spread(row, n_groups)}"}
    answers |= {"Is it the filled values?": _filled(row)} if getattr(row, "filled_share", 0) > 0 else {}
    return answers | ({} if pd.isna(getattr(row, "mean_shift", None)) else {"Do the means differ?": means(row)})


def coupling(row: Any, fdr: float, name: str = "coupling") -> dict[str, str]:
    """What the method `coupling` says."""
    interval = f"95% interval {decimal(row.coupling_low)} to {decimal(row.coupling_high)}"
    answers = {
        f"Does {name} differ?": f"{'Yes' if row.qvalue <= fdr else 'Not significantly'}: q = {probability(row.qvalue)}"
        f", p = {probability(row.pvalue)}. Against {row.coupling_reference}, the {name} in "
        f"{row.coupling_group} differs by {decimal(row.coupling_difference)} ({interval})."
    }
    if not pd.isna(getattr(row, "spread_ratio", None)):
        answers["Does spread differ?"] = (
            f"{'Yes' if row.spread_qvalue <= fdr else 'Not significantly'}: q = {probability(row.spread_qvalue)}. The "
            f"score varies {row.spread_ratio:.2f} times as much in {row.spread_group} as in {row.spread_reference} "
            f"(95% interval {row.spread_low:.2f} to {row.spread_high:.2f})."
        )
    return answers | ({"Take care": f"It is marked: {'; '.join(doubts(row))}."} if doubts(row) else {})


def means(row: Any) -> str:
    size = f"typically by {row.mean_shift:.2f} standard deviations (mean_shift)"
    if is_shifted(row):
        return f"Yes, {size}: these genes are among the most shifted in the study."
    return f"They differ {size}, which is not unusual in this study." if row.mean_shift else "No more than by chance."


def evidence(row: Any, fdr: float, notes: ContrastRecord | Mapping[str, Any]) -> dict[str, str]:
    """Questions and answers for the row's method."""
    answers, unit = {"Does it differ?": _verdict(row, fdr)}, as_record(notes).design.unit
    if not pd.isna(row.representative):  # only a method's own hits are checked
        answers[f"Is it one odd {unit}?"] = _influence(row, unit)
    if not pd.isna(getattr(row, "pvalue_without_gene", None)):
        answers["Is it one gene?"] = _gene_influence(row)
    return answers


def hangs(row: Any) -> bool:
    return not pd.isna(row.hangs_on_one_sample) and bool(row.hangs_on_one_sample)


def _kind(variance_share: float) -> str:
    if variance_share >= MAINLY:
        return "mainly variances"
    return "mainly correlations" if variance_share <= 1 - MAINLY else "variances and correlations"


def _size(row: Any, between: str) -> str:
    if not row.effect_size:
        return f"Averaged over the whole set, the difference between {between} is no larger than noise."
    return (
        f"Between {between}, a typical covariance differs by {row.effect_size:.2f} (the effect size), "
        "on a scale where each feature's variance is 1."
    )


def _shares(row: Any) -> str:
    is_sparse = row.pattern == "few pairs"
    where = "sits in a few pairs of features" if is_sparse else "is spread over many pairs of features"
    if (gene := led_by(row)) and not is_sparse:
        where = f"centres on {gene}, which is in {row.influential_gene_share:.0%} of the change in the top pairs"
    if pd.isna(row.variance_share):
        return f"The difference {where}."
    return (
        f"The difference {where}. {'In those pairs, about' if is_sparse else 'About'} "
        f"{row.correlation_share:.0%} of it is in correlations (how features move together), "
        f"and {row.variance_share:.0%} in variances (how much each varies)."
    )


def _spread(row: Any, n_groups: int) -> str:
    if pd.isna(row.more_variable):  # among cells, variances are not compared
        return ""
    if pd.isna(row.variance_ratio):
        return "In one group the features do not vary at all."
    if row.variance_ratio < _SAME_SPREAD:
        return "On average, the groups vary about equally."
    most, other = ("more", "the other group") if n_groups == 2 else ("most", "the least variable group")
    return f"{row.more_variable} varies {most}: {row.variance_ratio:.2f} times the mean variance of {other}."


def _verdict(row: Any, fdr: float) -> str:
    numbers = f"q = {probability(row.qvalue)}, p = {probability(row.pvalue)}"
    if row.status != "ok":
        return f"{row.method} could not test it."
    if not row.n_permutations:
        source = "an asymptotic p-value, which may be far too small"
    elif getattr(row, "pvalue_is_estimate", False):
        source = f"estimated from the tail of {row.n_permutations:,} permutations"
    elif row.pvalue_is_bound:
        source = f"the least that {row.n_permutations:,} permutations can give"
    else:
        source = f"from {row.n_permutations:,} permutations"
    if row.qvalue <= fdr:
        return f"Yes: {numbers} ({source})."
    is_specific = getattr(row, "specific_qvalue", 1) <= fdr
    return f"Not by {row.method}: {numbers} ({source})." + " What is described here may be chance." * (not is_specific)


def _influence(row: Any, unit: str) -> str:
    if pd.isna(row.influential_sample):
        return f"Unknown: the set cannot be tested with a {unit} left out."
    without = f"Without {row.influential_sample}, the {unit} whose removal weakens the result most,"
    if pd.isna(row.pvalue_without):
        return f"Unknown. {without} the set cannot be tested."
    if hangs(row):
        return f"It may be. {without} p rises to {probability(row.pvalue_without)}."
    if row.pvalue_without <= LEVEL:
        return f"No. {without} the unadjusted p is still {LEVEL} or less."
    return f"{without} p is {probability(row.pvalue_without)}."


def _filled(row: Any) -> str:
    share = f"{row.filled_share:.1%} of the set's values were missing, and were filled in."
    if not leans_on_filled(row):
        return f"Not likely. {share}"
    return (
        f"It may be. {share} Its features, or those of its top pairs, lack a tenth or more of a group's values. "
        "See whether it stays with a lower max_missing."
    )


def _gene_influence(row: Any) -> str:
    without = f"Without {row.influential_gene}, the leading gene whose removal weakens the result most,"
    if rests_on(row):
        return (
            f"Yes. {without} p rises to {probability(row.pvalue_without_gene)}. The set's name may not be the reason."
        )
    if row.pvalue_without_gene <= LEVEL:
        return f"No. {without} the unadjusted p is still {LEVEL} or less."
    return f"{without} p is {probability(row.pvalue_without_gene)}."
