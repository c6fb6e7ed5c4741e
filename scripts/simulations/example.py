"""The example study, in memory."""

from functools import cache

import numpy as np
from anndata import AnnData

from covgenes import load_study, read_collections
from covgenes._core import layout
from covgenes._prepare.contrast import prepare
from covgenes._screen.splitting import Split, split
from covgenes._workflow.config import Config, read_config
from covgenes.collection import Collection

CONFIG_FILE = layout.bundled("config") / "config.yaml"


@cache
def config() -> Config:
    return Config.resolve(read_config(CONFIG_FILE), [CONFIG_FILE.parent])


@cache
def study() -> AnnData:
    return load_study(**config().study())


@cache
def collections() -> list[Collection]:
    return read_collections(**config().gene_sets())


@cache
def plan() -> tuple[AnnData, Split]:
    """The filtered matrix, and the sets to test in it."""
    (comparison,) = config().comparisons()
    prepared = prepare(study(), comparison.contrast, comparison.preprocessing)
    return prepared, split(prepared, collections(), comparison.testing)


def tested_sets() -> list[np.ndarray]:
    """The columns of all 3,997 sets, including those that repeat another's."""
    found = plan()[1]
    return [found.task.sets[place] for place in found.rows["tested"] if place >= 0]


def filtered() -> AnnData:
    """The 79 samples and 2,391 probes, ready for `covgenes.screen` by the column `group`."""
    prepared = plan()[0].copy()
    return AnnData(prepared.X, prepared.obs[["group"]], prepared.var.rename(columns={"matches": "genes"}))
