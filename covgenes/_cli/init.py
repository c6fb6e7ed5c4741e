"""`covgenes init`: write a config to start from."""

import argparse
import shutil
from pathlib import Path
from typing import Any

from covgenes._core import layout
from covgenes._core.shipped import STUDIES
from covgenes.errors import InputError, nearest

_DEFAULT = "leukaemia"
_CONFIGS = {None: "template.yaml", "leukaemia": "config.yaml", "lung": "lung.yaml"}


def register(commands: Any) -> None:
    usage = f"%(prog)s [-h] DIR [--example [{'|'.join(STUDIES)}]]"
    parser = commands.add_parser("init", help="write a config to start from", usage=usage)
    parser.set_defaults(command=_init)
    parser.add_argument("folder", type=Path, metavar="DIR", nargs="?")
    parser.add_argument(
        "--example",
        nargs="?",
        const=True,
        metavar="NAME",
        help=f"write an example with its data: {' or '.join(STUDIES)}; by default {_DEFAULT}",
    )


def _init(arguments: argparse.Namespace) -> int:
    folder, example = _folder_and_example(arguments.folder, arguments.example)
    config, data = folder / "config.yaml", list(STUDIES[example].iterdir()) if example else []
    for path in [config, *(folder / "data" / path.name for path in data)]:
        if path.exists():
            raise InputError(f"{path} exists already. Remove it, or choose another folder.")
    text = (layout.bundled("config") / _CONFIGS[example]).read_text(encoding="utf-8")
    try:
        (folder / "data" if data else folder).mkdir(parents=True, exist_ok=True)
        for path in data:
            shutil.copyfile(path, folder / "data" / path.name)
            text = text.replace(f"../covgenes/{path.parent.name}/", "data/")
        config.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}.") from None
    print(
        f"Wrote {config}. {'Run it' if data else 'Edit it, then run it'} with: covgenes run --config {config} --out out"
    )
    return 0


def _folder_and_example(folder: Path | None, given: str | bool | None) -> tuple[Path, str | None]:
    """`given` is True for a bare --example."""
    if folder is None and isinstance(given, str) and given not in set(STUDIES) - {_DEFAULT}:  # `init --example DIR`
        return Path(given), _DEFAULT
    example = _DEFAULT if given is True else given or None
    if folder is None:
        raise InputError(f"init needs a folder, as in: covgenes init my_study --example {example or _DEFAULT}")
    if example is not None and example not in STUDIES:
        raise InputError(f"--example must be {' or '.join(STUDIES)}, not {example!r}.{nearest(example, STUDIES)}")
    return folder, example
