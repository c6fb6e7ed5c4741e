"""Modules and names that a release made public, and that have moved since. Each old path leads to the new one."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVES = {
    "covgenes.io.affixes": "covgenes.io.samples.affixes",
    "covgenes.io.cells": "covgenes.io.text.delimiters",
    "covgenes.io.cls": "covgenes.io.samples.cls",
    "covgenes.io.columns": "covgenes.io.text.column_names",
    "covgenes.io.delimited": "covgenes.io.expression.wide_table",
    "covgenes.io.embedded": "covgenes.io.expression.embedded_phenotypes",
    "covgenes.io.features": "covgenes.io.annotation.features",
    "covgenes.io.frames": "covgenes.io.text.dataframes",
    "covgenes.io.gct": "covgenes.io.expression.gct",
    "covgenes.io.genes": "covgenes.io.annotation.gene_columns",
    "covgenes.io.gmt": "covgenes.io.sets.gmt",
    "covgenes.io.go_annotations": "covgenes.io.sets.go_annotations",
    "covgenes.io.go_sets": "covgenes.io.sets.go_sets",
    "covgenes.io.gtf": "covgenes.io.annotation.gtf",
    "covgenes.io.h5ad": "covgenes.io.expression.h5ad",
    "covgenes.io.hints": "covgenes.io.expression.hints",
    "covgenes.io.lines": "covgenes.io.text.lines",
    "covgenes.io.mangling": "covgenes.io.samples.rewritten_ids",
    "covgenes.io.matrix": "covgenes.io.expression.matrix",
    "covgenes.io.members": "covgenes.io.sets.members",
    "covgenes.io.numbers": "covgenes.io.text.numbers",
    "covgenes.io.obo": "covgenes.io.sets.obo",
    "covgenes.io.probe_map": "covgenes.io.annotation.probe_map",
    "covgenes.io.sample_columns": "covgenes.io.expression.sample_columns",
    "covgenes.io.sample_table": "covgenes.io.samples.sample_table",
    "covgenes.io.set_json": "covgenes.io.sets.set_json",
    "covgenes.io.set_list": "covgenes.io.sets.set_list",
    "covgenes.io.set_table": "covgenes.io.sets.set_table",
    "covgenes.io.source": "covgenes.io.text.files",
    "covgenes.io.table": "covgenes.io.text.table",
    "covgenes.io.xlsx": "covgenes.io.text.xlsx",
    "covgenes.plots.described": "covgenes.plots.described_sets",
    "covgenes.plots.evidence": "covgenes.plots.significance",
    "covgenes.plots.lettering": "covgenes.plots.fonts",
    "covgenes.plots.paper": "covgenes.plots.print_figures",
    "covgenes.plots.portrait": "covgenes.plots.set_panels",
    "covgenes.plots.spreads": "covgenes.plots.deviations",
    "covgenes.report.headlines": "covgenes._released.headlines",
    "covgenes.stats.coupling.donors": "covgenes.stats.coupling._among_cells",
    "covgenes.stats.specific.coupling": "covgenes.stats.specific.distance",
    "covgenes.stats.specific.donors": "covgenes.stats.specific._between_donors",
}
# A module that has such a name needs `old_attributes` as its `__getattr__`.
RENAMED = {
    "covgenes.report.figures.Overviews": "covgenes._released.overviews.Overviews",
    "covgenes.report.figures.overviews": "covgenes._released.overviews.overviews",
    "covgenes.settings.Comparison": "covgenes.settings.Analysis",
    "covgenes.stats.coupling.comparison.Comparison": "covgenes.stats.coupling.comparison.Differences",
    "covgenes.stats.coupling.pooling.CLIP": "covgenes._released.constants.CLIP",
    "covgenes.stats.specific.distance.Comparison": "covgenes.stats.specific.distance.DistanceScorer",
    "covgenes.stats.specific.views.BEFORE_WHITENING": "covgenes._released.constants.BEFORE_WHITENING",
    "covgenes.stats.specific.views.CLIP": "covgenes._released.constants.CLIP",
    "covgenes.stats.specific.views.tamed": "covgenes.stats.specific.views.winsorised_by_group",
}


class _OldPaths:
    """A finder and its loader, as `sys.meta_path` takes them."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVES else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """The default will do, as it is replaced at once."""

    def exec_module(self, module: ModuleType) -> None:
        # An import gives whatever stands in sys.modules once this returns, so both paths have the one module.
        sys.modules[module.__name__] = import_module(MOVES[module.__name__])


def install() -> None:
    sys.meta_path.insert(0, _OldPaths())


def old_attributes(module: str) -> Callable[[str], Any]:
    """Return a module's `__getattr__`, which finds its renamed names, and its submodules that have moved."""

    def find(name: str) -> Any:
        path = f"{module}.{name}"
        if path in RENAMED:
            home, _, new_name = RENAMED[path].rpartition(".")
            return getattr(import_module(home), new_name)
        if path not in MOVES:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return import_module(path)

    return find
