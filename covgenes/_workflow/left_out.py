"""A contrast with too little data is left out of a run. Each of its files then holds the reason, and nothing else."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path

from covgenes.errors import InputError

_START = b'{"left_out": '


def mark(paths: Iterable[Path], reason: str) -> None:
    for path in paths:
        path.write_text(json.dumps({"left_out": reason}), encoding="utf-8")


def reason_in(path: str | Path) -> str | None:
    with Path(path).open("rb") as file:
        return json.loads(_START + file.read())["left_out"] if file.read(len(_START)) == _START else None


def refuse_if_all(reasons: Mapping[str, str], n_contrasts: int) -> None:
    if len(reasons) == n_contrasts:
        raise InputError(" ".join(f"contrast {name!r}: {reason}" for name, reason in reasons.items()))
