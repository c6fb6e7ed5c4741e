"""Read everything that a run would, and test nothing."""

from dataclasses import replace
from typing import Any

from anndata import AnnData

from covgenes._messages.plan import Planned
from covgenes._pipeline import ContrastRun, Discovery
from covgenes._prepare.contrast import refuse_too_large
from covgenes._prepare.selection import groups_of, with_levels
from covgenes._workflow import left_out
from covgenes._workflow.config import Config
from covgenes._workflow.memory import Memory
from covgenes.errors import InputError, TooLittleData, noting_warnings
from covgenes.io import load_study, read_collections
from covgenes.methods import check_names
from covgenes.settings import Contrast

_VALUES_KEPT = 100_000_000  # in the prepared matrices of all contrasts; beyond that only the last is kept


def check_methods(config: Config) -> None:
    for entry in (config.values, *config["contrasts"]):
        check_names(entry.get("methods", ()))


def lacks_levels(entry: dict[str, Any]) -> bool:
    """A pairwise or split contrast that lists no levels makes jobs that only the phenotypes can name."""
    is_unsplit = entry.get("split_by") and entry["split_by"] not in entry.get("select", {})
    return bool(is_unsplit or (entry.get("pairwise") and not entry.get("groups")))


def without_unknown_levels(config: Config) -> Config:
    whole = {"pairwise": False, "split_by": None}
    return _with_contrasts(config, [entry | whole if lacks_levels(entry) else entry for entry in config["contrasts"]])


def with_all_levels(config: Config, study: AnnData) -> Config:
    def with_groups(entry: dict[str, Any]) -> dict[str, Any]:
        if not entry.get("pairwise") or entry.get("groups"):
            return entry
        contrast = Contrast.of({key: entry[key] for key in ("name", "group_by", "select") if key in entry})
        return entry | {"name": contrast.name, "groups": groups_of(study, contrast)}

    return _with_contrasts(config, [with_groups(with_levels(study, entry)) for entry in config["contrasts"]])


def _with_contrasts(config: Config, contrasts: list[dict[str, Any]]) -> Config:
    return replace(config, values=config.values | {"contrasts": contrasts})


def check(config: Config, memory: Memory) -> tuple[Config, list[Planned], dict[str, str]]:
    """Return the config with its contrasts' levels listed, the contrasts' plans, and why any contrast is left out."""
    check_methods(config)

    def check_sizes(study: AnnData) -> None:
        for entry in config["contrasts"]:
            refuse_too_large(study, Contrast.of(entry))

    with noting_warnings() as of_inputs:
        study = memory.once("study", config.study(), lambda: load_study(**config.study(), check=check_sizes))
        collections = memory.once("collections", config.gene_sets(), lambda: read_collections(**config.gene_sets()))
    config, plans, reasons = with_all_levels(config, study), [], {}
    all_fit = len(config.comparisons()) * study.n_obs * study.n_vars <= _VALUES_KEPT
    for analysis in config.comparisons():
        try:
            plans.append(_planned(ContrastRun(analysis, study, collections, of_inputs), config, memory, all_fit))
        except TooLittleData as error:
            reasons[analysis.contrast.name] = str(error)
        except InputError as error:
            raise InputError(f"contrast {analysis.contrast.name!r}: {error}") from None
    left_out.refuse_if_all(reasons, len(plans) + len(reasons))
    return config, plans, reasons


def _planned(run: ContrastRun, config: Config, memory: Memory, keeps_all: bool) -> Planned:
    """Plan without the modules, which take long to find. The memory spares the run's jobs this work."""
    settings, run.discovery = config.study() | run.analysis.pick("contrast", "preprocessing"), Discovery({}, {})
    run.prepared = memory.once("prepared", settings, lambda: run.prepared, keeps_all)
    settings |= config.gene_sets() | run.analysis.pick("testing")
    run.plan = memory.once("plan", settings | {"modules": []}, lambda: run.plan)
    return Planned(run.plan.record, memory.once(f"forecast of {run.plan.record.name}", settings, run.expected_seconds))
