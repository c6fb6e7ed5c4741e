"""All that a run exports beside its tables and its report."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from covgenes._core import layout
from covgenes._export import exports
from covgenes._export.figures import write_figures
from covgenes._export.gmt import write_modules
from covgenes._export.network import write_network
from covgenes._export.workbook import write_workbook
from covgenes.results import Results

if TYPE_CHECKING:
    from anndata import AnnData


def write_exports(results: Results, matrices: Callable[[], Mapping[str, "AnnData"]], folder: Path) -> None:
    """Only the figures ask for the matrices, so a failure to read them costs nothing else."""
    writers: dict[str, Callable[[Path], object]] = {
        layout.WORKBOOK: partial(write_workbook, results),
        layout.NETWORK: partial(write_network, results),
        layout.FIGURES: lambda figures: write_figures(results, matrices(), figures),
    }
    if len(results.modules):
        writers[layout.MODULES] = partial(write_modules, results)
    exports.write(folder, writers)
