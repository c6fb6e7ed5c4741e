"""The genome-wide difference in plain words."""

from collections.abc import Sequence
from typing import Any

from covgenes._core.wording import listing
from covgenes._explain.genome_wide import DIFFERS_BELOW
from covgenes._explain.sample_columns import LEAST_EXPLAINED


def sentences(description: dict[str, Any], groups: Sequence[str]) -> list[str]:
    """A description in plain words.

    Parameters
    ----------
    description
        From `genome_wide.describe`.
    groups
        The groups' names, in the order of their codes.
    """
    pvalue, axes = description["pvalue"], description["axes"]
    evidence = "p < 0.001" if pvalue < 0.001 else f"p = {pvalue:.2g}"
    coupling = _by_group([f"{value:.2f}" for value in description["coupling"]], groups)
    typical = f"The typical correlation of two features, beyond chance, is {coupling}"
    if pvalue > DIFFERS_BELOW:
        verdict = f"Over all features together, the groups' correlations do not clearly differ ({evidence})."
        return [f"{verdict} {typical}.", *_suspects(axes, groups)]

    lines = [
        f"The groups' correlations differ across the genome ({evidence}). {typical}, "
        f"and it differs between groups by {description['difference']:.2f}."
    ]
    share = f"{description['carried']:.0%}"
    if description["carried"] < 0.5:
        lines.append(
            f"The difference is spread widely: removing the {len(axes)} axes along which samples vary "
            f"that carry most of it removes only {share}."
        )
    else:
        variance = _by_group([f"{value:.0%}" for value in axes[0]["variance"]], groups)
        lines.append(
            f"A few axes along which samples vary carry the difference: removing {len(axes)} of them removes {share}. "
            f"The main one, principal component {axes[0]['number']}, holds this share of the variance: {variance}."
        )
    suspects = _suspects([axis for axis in axes if axis["carried"] >= LEAST_EXPLAINED], groups)
    if not suspects and description["carried"] >= 0.5:
        lines.append(
            "No column of the sample table goes with the axes that carry it. "
            "Cell mix, sample quality or an unrecorded batch could be the cause."
        )
    return lines + suspects


def _suspects(axes: list[dict[str, Any]], groups: Sequence[str]) -> list[str]:
    lines = [
        f"Principal component {axis['number']} goes with "
        + listing([f"'{c['name']}' ({c['explained']:.0%} of its variance in {groups[c['group']]})" for c in columns])
        + "."
        for axis in axes
        if (columns := axis["columns"])
    ]
    return lines and [*lines, "If such a column is a batch or another nuisance, add it to covariates and run again."]


def _by_group(figures: list[str], groups: Sequence[str]) -> str:
    return listing([f"{figure} in {group}" for figure, group in zip(figures, groups, strict=True)])
