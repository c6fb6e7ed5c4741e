"""Read everything that a run would, and test nothing."""

from dataclasses import replace
from functools import partial
from typing import Any

from anndata import AnnData

from covgenes._prepare.contrast import prepare, refuse_too_large
from covgenes._prepare.selection import groups_of
from covgenes._screen.notes import take_notes
from covgenes._screen.splitting import split
from covgenes._workflow.config import Config
from covgenes._workflow.workers.memory import Memory
from covgenes.errors import InputError, noting_warnings
from covgenes.io import load_study, read_collections
from covgenes.methods import check_names
from covgenes.settings import Contrast


def check_methods(config: Config) -> None:
    for entry in (config.values, *config["contrasts"]):
        check_names(entry.get("methods", ()))


def lacks_groups(entry: dict[str, Any]) -> bool:
    """A pairwise contrast that does not list its groups makes jobs that only the phenotypes can name."""
    return bool(entry.get("pairwise")) and not entry.get("groups")


def without_unknown_pairs(config: Config) -> Config:
    return _with_contrasts(
        config, [entry | {"pairwise": False} if lacks_groups(entry) else entry for entry in config["contrasts"]]
    )


def with_pairwise_groups(config: Config, study: AnnData) -> Config:
    def with_groups(entry: dict[str, Any]) -> dict[str, Any]:
        contrast = Contrast.of({key: entry[key] for key in ("name", "group_by", "select") if key in entry})
        return entry | {"name": contrast.name, "groups": groups_of(study, contrast)}

    return _with_contrasts(
        config, [with_groups(entry) if lacks_groups(entry) else entry for entry in config["contrasts"]]
    )


def _with_contrasts(config: Config, contrasts: list[dict[str, Any]]) -> Config:
    return replace(config, values=config.values | {"contrasts": contrasts})


def check(config: Config, memory: Memory) -> tuple[Config, list[dict[str, Any]]]:
    """The config with the groups of its pairwise contrasts listed, and the notes on every contrast."""
    check_methods(config)

    def check_sizes(study: AnnData) -> None:
        for entry in config["contrasts"]:
            refuse_too_large(study, Contrast.of(entry))

    with noting_warnings() as of_inputs:
        study = memory.once("study", config.study(), lambda: load_study(**config.study(), check=check_sizes))
        collections = memory.once("collections", config.gene_sets(), lambda: read_collections(**config.gene_sets()))
    config = with_pairwise_groups(config, study)
    notes = []
    for comparison in config.comparisons():
        try:
            with noting_warnings() as own:
                settings = config.study() | comparison.pick("contrast", "preprocessing")
                preparing = partial(prepare, study, comparison.contrast, comparison.preprocessing)
                prepared = memory.once("prepared", settings, preparing)
                settings |= config.gene_sets() | comparison.pick("testing") | {"modules": []}
                plan = memory.once("plan", settings, partial(split, prepared, collections, comparison.testing))
        except InputError as error:
            raise InputError(f"contrast {comparison.contrast.name!r}: {error}") from None
        notes.append(take_notes(prepared, collections, plan, of_inputs | own))
    return config, notes
