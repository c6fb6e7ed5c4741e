"""The config for Zheng et al.'s breast study, on another study's grades."""

from pathlib import Path

import command
import pandas as pd
import yaml

from covgenes import read_results


def test_the_grades_of_scan_b_differ(real_data, tmp_path):
    samples = pd.read_csv(real_data / "breast_scanb/samples.tsv", sep="\t")
    samples.assign(grade=samples["grade"].str.removeprefix("G")).to_csv(tmp_path / "samples.tsv", sep="\t", index=False)
    config = yaml.safe_load((Path(__file__).parents[2] / "config/mainz.yaml").read_text("utf-8"))
    config |= {"expression": str(real_data / "breast_scanb/expression.tsv.gz"), "samples": "samples.tsv"}
    config |= {"min_intensity": 3, "max_permutations": 999}  # its values are log2 FPKM, which lie lower
    command.run(
        "covgenes", "run", "--config", command.save(config, tmp_path / "config.yaml"), "--out", tmp_path / "out"
    )
    results = read_results(tmp_path / "out")
    print(results.gene_sets[["contrast", "method", "n_features", "pvalue", "pvalue_asymptotic"]])
    pvalues = results.gene_sets.set_index(["contrast", "method"])["pvalue"]
    assert len(pvalues) == 7 and pvalues["grades_2_3", "zheng"] < 0.01 and pvalues["all_grades", "zheng"] < 0.01
