"""Tumours against normal tissue in three organs, combined."""

import command
import pandas as pd


def test_three_tcga_cohorts(real_data, tmp_path):
    cohorts = ["BRCA", "KIRC", "LUAD"]
    for cohort in cohorts:
        groups = "tumour normal" if cohort == "LUAD" else "normal tumour"  # the directions must survive this
        flags = (
            f"--expression tcga_paired/{cohort}/expression.tsv.gz --samples tcga_paired/{cohort}/samples.tsv "
            f"--gene-sets formats/h.all.v7.0.symbols.gmt --group-by group --groups {groups} --subjects patient"
        )
        command.run("covgenes", "run", *flags.split(), "--out", tmp_path / cohort, cwd=real_data)
    printed = command.run("covgenes", "combine", *cohorts, "--out", "all", cwd=tmp_path)
    rows = pd.read_csv(tmp_path / "all/combined.tsv", sep="\t", index_col="set_id")
    assert "Warning" not in printed and len(rows) == 50 and rows["n_studies"].eq(3).all()

    # Every set differs, so it takes the set-specific test to single some out.
    assert rows["qvalue_replicated"].le(0.05).all()
    replicated = rows[rows["specific_qvalue_replicated"] <= 0.05]
    assert 15 <= len(replicated) <= 35 and "HALLMARK_E2F_TARGETS" in replicated.index
    first = rows.loc[rows["specific_pvalue_replicated"].idxmin()]
    assert first.name == "HALLMARK_EPITHELIAL_MESENCHYMAL_TRANSITION"
    assert list(first[["specific_change.BRCA", "specific_change.KIRC", "specific_change.LUAD"]]) == [
        "gained",
        "lost",
        "gained",
    ]
    told = ["specific_direction", "specific_change", "specific_group", "specific_n_agreeing"]
    assert list(rows.loc["HALLMARK_TNFA_SIGNALING_VIA_NFKB", told]) == ["agree", "lost", "tumour", 3]
    interferon = rows.loc["HALLMARK_INTERFERON_ALPHA_RESPONSE"]
    assert interferon["direction"] == "agree" and interferon["recurring_pairs"].startswith("higher in tumour")
