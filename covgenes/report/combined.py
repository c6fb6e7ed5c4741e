"""The report of a combination: sets against studies."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from covgenes._combine import direction
from covgenes._combine.combination import Combination
from covgenes._combine.findings import Finding, findings
from covgenes.plots._pooled import draw_pooled
from covgenes.plots.colours import OF_CHANGE
from covgenes.plots.drawing import Drawing
from covgenes.report.templating import templates
from covgenes.report.wording import WHY_UNTESTED

MAX_ROWS = 1_200  # shared among the tables
_N_IN_FOREST = 8
_ABSENT, _CLEAR = 2, 10  # of density_z, as Langfelder et al. (2011) read their Z scores
_DARKEST = 6  # the shading grows until p has this many zeros


def page(combination: Combination, record: Mapping[str, Any]) -> str:
    found = list(findings(combination, record["fdr"]))
    return (
        templates()
        .get_template("combined.html")
        .render(
            contrasts=combination.studies,
            findings=found,
            record=record,
            n_rows=MAX_ROWS // len(found),
            records=_records,
            shade=_shade,
            forest=_forest,
            presence=_presence,
            colours=OF_CHANGE,
            reference_of=direction.reference_of,
            level=direction.LEVEL,
            why_untested=WHY_UNTESTED | {"absent": "it is not in this study's results"},
        )
    )


def _forest(finding: Finding) -> Drawing:
    return draw_pooled(finding.pooled.head(_N_IN_FOREST), [study.name for study in finding.studies])


def _presence(density_z: float | None) -> str:
    """Say so if a set is not clearly a module in a study."""
    if density_z is None or density_z > _CLEAR:
        return ""
    return "no module" if density_z < _ABSENT else "weak module"


def _records(rows: pd.DataFrame) -> list[dict[Any, Any]]:
    return rows.astype(object).where(rows.notna(), None).to_dict("records")


def _shade(pvalue: float) -> int:
    """0 where the study alone has no evidence."""
    return 0 if pvalue > direction.LEVEL else int(-math.log10(max(pvalue, 10**-_DARKEST)))
