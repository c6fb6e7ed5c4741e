"""How the kernels are compiled."""

from collections.abc import Callable
from typing import Any

import numba

try:
    from covgenes._resampling.disk_cache import DiskCache
except (ImportError, AttributeError):  # it extends Numba's internals; without it, each process compiles
    DiskCache = None  # type: ignore[assignment, misc]

_CACHES: dict[str, list["DiskCache"]] = {}  # by module


def kernel(function: Callable[..., Any], variant: str = "") -> Callable[..., Any]:
    """Compile on first use, for this processor, and keep the result on disk, apart from other variants of it.

    Kernels start no threads and release the interpreter lock, so the caller decides how many cores work.
    """
    compiled: Any = numba.njit(function, nogil=True, error_model="numpy")
    if DiskCache is not None:
        compiled._cache = DiskCache(function, variant)
        _CACHES.setdefault(function.__module__, []).append(compiled._cache)
    return compiled


def is_compiled(module: str) -> bool:
    """Whether this module's kernels, as they are now, have been compiled before."""
    return any(cache.has_entries() for cache in _CACHES.get(module, ()))
