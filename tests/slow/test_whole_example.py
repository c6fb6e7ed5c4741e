"""The default run of the example, whose folder `.ci/run` names."""

import os
from pathlib import Path

from covgenes import read_results
from covgenes._core import layout


def test_the_calibrated_example():
    folder = Path(os.environ["COVGENES_EXAMPLE_RUN"])
    results = read_results(folder)
    assert list(results.summary["n_tested"]) == [3139, 425, 433]
    # An independent implementation found 43, 0 and 1; the first varies with the permutations drawn.
    bp, cc, mf = results.summary["n_significant"]
    assert 33 <= bp <= 53 and (cc, mf) == (0, 1)
    assert {"GO:0045069", "GO:0005178"} <= set(results.gene_sets.query("qvalue <= 0.05")["set_id"])
    assert "differ_throughout" in results.provenance["contrasts"][0]["warning_kinds"]
    assert (folder / layout.REPORT).stat().st_size < 10e6
