"""What `covgenes combine` prints."""

from covgenes._combine.combination import Combination
from covgenes._combine.findings import findings
from covgenes.errors import shortened

_TOP = 10


def as_text(combination: Combination, fdr: float) -> str:
    lines = []
    for finding in findings(combination, fdr):
        lines += [
            f"Contrast {finding.contrast}, by {finding.method}: {', '.join(study.name for study in finding.studies)}",
            f"  At an FDR of {fdr:g}, {finding.n_found:,} of the {len(finding.rows):,} sets that any study tested "
            "change in at least one.",
            f"  Of the {finding.n_shared:,} sets that two or more studies tested, {len(finding.replicated):,} change "
            "in at least two.",
        ]
        if len(finding.replicated):
            agree, disagree = map(finding.n_replicated_that, ("agree", "disagree"))
            lines.append(f"  Of the latter, the directions agree for {agree:,} and disagree for {disagree:,}.")
        if len(finding.pooled):
            lines.append(
                f"  The size of the change differs between the studies for {finding.n_heterogeneous:,} of the "
                f"{len(finding.pooled):,} sets that have a pooled effect."
            )
        top = finding.rows.head(_TOP)
        top = top.assign(
            set=top["set_name"].fillna(top["set_id"]).map(lambda name: shortened(name, 50)),
            direction=top["direction"].fillna(""),
        )
        columns = ["set", "n_studies", "qvalue", "qvalue_replicated", "direction"]
        lines += ["", top[columns].to_string(index=False, float_format="{:.2g}".format, na_rep=""), ""]
    return "\n".join(lines)
