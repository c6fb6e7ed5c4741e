"""Let a run's steps use what the check before it has read and prepared, rather than do that again."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from covgenes.errors import noting_warnings, warn_again

_Result = TypeVar("_Result")


class Memory:
    """Keeps the last result of each name, for as long as its settings and the files that they name stay the same."""

    def __init__(self) -> None:
        self._kept: dict[str, dict[str, tuple[Any, dict[str, str]]]] = {}

    def once(
        self, name: str, settings: Mapping[str, Any], compute: Callable[[], _Result], keeps_earlier: bool = False
    ) -> _Result:
        """`settings` are all that the result depends on. Its warnings are given each time."""
        key = json.dumps({setting: _state(value) for setting, value in settings.items()}, sort_keys=True)
        if key in self._kept.get(name, ()):
            result, warnings = self._kept[name][key]
            warn_again(warnings)
            return result
        if not keeps_earlier:
            self.forget(name)
        with noting_warnings() as warnings:
            result = compute()
        self._kept.setdefault(name, {})[key] = result, warnings
        return result

    def forget(self, *names: str) -> None:
        """These results, or with no names all of them."""
        for name in names or list(self._kept):
            self._kept.pop(name, None)


def _state(value: Any) -> Any:
    """An argument, with what tells whether the file that it names has changed."""
    if isinstance(value, list):
        return [*map(_state, value)]
    if isinstance(value, str) and Path(value).is_file():
        status = Path(value).stat()
        return [value, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns]
    return value
