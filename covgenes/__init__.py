"""Find the gene sets whose covariance differs between phenotypes."""

from contextlib import suppress

from covgenes import _moves

__version__ = "0.4.0"

_moves.install()

with suppress(ModuleNotFoundError):  # the Snakemake catalog lints the workflow with none of our dependencies
    import lazy_loader

    # The names in __init__.pyi are imported on first use, since each job of the workflow needs only a part of them.
    __getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
    __all__ = [name for name in _names if name not in ("datasets", "io", "plots", "report")]
