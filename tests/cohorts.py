"""Small studies to combine, as tables and as run folders."""

from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
import planted

from covgenes import screen
from covgenes._core import layout
from covgenes._folder import write_folder

FORMAT_1 = Path(__file__).parent / "released/format_1/out"


def table(pvalues, **columns):
    ids = [f"set{k}" for k in range(len(pvalues))]
    return pd.DataFrame({"collection": "go", "set_id": ids, "method": "fisher", "pvalue": pvalues} | columns)


def study(seed, couplings, labels="AB"):
    """Each of `couplings` is a group's number, a set's number, and its genes' loadings on a factor in that group."""
    rng, groups = np.random.default_rng(seed), np.repeat([0, 1], 40)
    values = rng.normal(size=(len(groups), planted.N_GENES))
    for group, number, loadings in couplings:
        values[groups == group, 12 * number : 12 * number + 12] += rng.normal(size=(40, 1)) * loadings
    values += 8 + rng.normal(size=(2, planted.N_GENES))[groups]
    return planted.as_study(values, np.array(list(labels))[groups])


def screened(adata, groups=None):
    return screen(adata, "group", planted.SETS, groups=groups, max_permutations=500, specific=False, full=True, rng=1)


def run(folder, adata, groups=None, name=None):
    """The folder that `covgenes run` would leave, without the seconds that Snakemake and the figures take."""
    results = screened(adata, groups)
    ((default, matrix),) = results.matrices.items()
    name = results.provenance["contrasts"][0]["name"] = name or default
    renamed = {key: getattr(results, key).assign(contrast=name) for key in layout.TABLE_NAMES}
    with patch("covgenes.report.write_report"), patch("covgenes._export.run.write_exports"):
        write_folder(replace(results, **renamed, matrices={name: matrix}, scores={}), folder)
    return folder
