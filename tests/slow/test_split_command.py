"""One command for several phenotypes in several tissues."""

import command
import planted
from findings.test_comparisons import study

import covgenes


def test_one_command_splits_several_phenotypes(tmp_path):
    adata = study()
    adata.X[:200, [0, 1, 30]] = 0  # the liver lacks some members of the shared modules
    config = planted.write(tmp_path, adata)
    files = ["--expression", config["expression"], "--samples", config["samples"], "--gene-sets", "modules"]
    flags = ["--group-by", "group", "sex", "--split-by", "tissue", "--no-specific", "--out", tmp_path / "out"]
    printed = command.run("covgenes", "run", *(tmp_path / word if "." in word else word for word in files), *flags)
    stored = covgenes.read_results(tmp_path / "out")
    lists = stored.gene_sets.groupby("contrast")["set_id"].agg(frozenset)
    assert len(lists) == 4 and lists.nunique() == 1 and "skin" in printed and "differs between levels" in printed
    assert "Findings against contrasts" in (tmp_path / "out/results/report.html").read_text("utf-8")
