"""Find the gene sets whose covariance differs between phenotypes."""

from importlib import import_module
from typing import Any

from covgenes import _moves

__version__ = "0.2.0"

_moves.install()

# Imported on first use: every job of the workflow starts a new Python, and needs only a part of this.
# __init__.pyi gives editors and type checkers the same names.
_EXPORTS = {
    "collection": ["Collection", "GeneSet"],
    "combining": ["combine_studies"],
    "errors": ["CovgenesWarning", "InputError"],
    "methods": ["METHODS", "compare"],
    "io": ["load_study", "read_collections"],
    "settings": ["Preprocessing"],
    "results": ["Results", "read_matrix", "read_results"],
    "screening": ["ScreenOptions", "screen"],
    "stats.box_m": ["box_m"],
    "stats.cosine": ["cosine", "cosine_correlation"],
    "stats.frobenius": ["frobenius"],
    "stats.generalized_cosine": ["generalized_cosine"],
    "stats.gsnca": ["gsnca"],
    "stats.method": ["Method"],
    "stats.one_sample": ["compound_symmetry", "identity", "sphericity", "uncorrelated_blocks"],
    "stats.proportionality": ["proportionality"],
    "stats.result": ["Result"],
    "stats.single": ["Options"],
    "stats.srivastava_yanagihara": ["schott", "srivastava", "sy_ratio", "sy_trace"],
    "stats.whole_matrix": ["specific"],
    "stats.yu_li_xue": [
        "bonferroni",
        "cai_liu_xia",
        "cauchy",
        "fisher",
        "li_chen",
        "stouffer",
        "tippett",
        "weighted",
    ],
    "stats.zheng": ["zheng", "zheng_dense"],
    "stats.zheng_power": ["zheng_optimal_weights", "zheng_power"],
}
_MODULE_OF = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name in ("io", "plots", "report"):
        return import_module(f"covgenes.{name}")
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'covgenes' has no attribute {name!r}")
    return getattr(import_module(f"covgenes.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*globals(), *__all__]
