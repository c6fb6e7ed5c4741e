"""Compiled kernels on disk."""

import hashlib
import inspect
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from pickle import UnpicklingError
from typing import Any

from numba.core import caching

_IMPORT = re.compile(rb"^ *from ([\w.]+) import (\([^)]*|.*)", re.MULTILINE)
_DAMAGED = (EOFError, UnpicklingError)


class DiskCache(caching.NullCache):
    """Numba's cache, except that it follows a kernel's imports, and that any failure only costs time.

    The disk may be full, a file damaged, no folder writable, or Numba's internals changed.
    """

    def __init__(self, function: Callable[..., Any], variant: str) -> None:
        self._function, self._variant = function, variant
        self._stamp = _stamp(function.__module__, Path(inspect.getfile(function)))

    def load_overload(self, *args: Any, **kwargs: Any) -> Any:
        with suppress(Exception):
            return self._on_disk().load_overload(*args, **kwargs)
        return None

    def save_overload(self, *args: Any, **kwargs: Any) -> None:
        with suppress(Exception):
            self._on_disk().save_overload(*args, **kwargs)

    def has_entries(self) -> bool:
        with suppress(Exception):
            return bool(self._on_disk()._cache_file._load_index())
        return False

    def _on_disk(self) -> Any:
        stored: Any = caching.FunctionCache(self._function)
        stored._cache_file = _Files(stored.cache_path, stored._impl.filename_base + self._variant, self._stamp)
        return stored


class _Files(caching.IndexDataCacheFile):
    """Numba writes the index first and reuses file names, so after a failed write it can point at older code."""

    def save(self, key: Any, data: Any) -> None:
        super().save(key, ((self._source_stamp, self._version, key), data))

    def load(self, key: Any) -> Any:
        entry = super().load(key)
        return entry[1] if entry and entry[0] == (self._source_stamp, self._version, key) else None

    def _load_index(self) -> Any:
        with suppress(*_DAMAGED):
            return super()._load_index()
        return {}


@cache
def _stamp(module: str, path: Path) -> str:
    """A digest of a module's source, and of all that it imports from its own package, directly or not."""
    root = path.parents[module.count(".")]
    sources, waiting = {}, [module]
    while waiting:
        name = waiting.pop()
        file = root / f"{name.replace('.', '/')}.py"
        if name not in sources and name.partition(".")[0] == module.partition(".")[0] and file.is_file():
            sources[name] = file.read_bytes()
            for parent, names in _IMPORT.findall(sources[name]):
                waiting += [parent.decode(), *((parent + b"." + each).decode() for each in re.findall(rb"\w+", names))]
    return hashlib.sha256(b"".join(sources[name] for name in sorted(sources))).hexdigest()
