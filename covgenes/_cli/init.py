"""`covgenes init`: write a config to start from."""

import argparse
import shutil
from pathlib import Path
from typing import Any

from covgenes._core import layout
from covgenes.errors import InputError


def register(commands: Any) -> None:
    parser = commands.add_parser("init", help="write a config to start from")
    parser.set_defaults(command=_init)
    parser.add_argument("folder", type=Path, metavar="DIR")
    parser.add_argument("--example", action="store_true", help="write the leukaemia example, with its data")


def _init(arguments: argparse.Namespace) -> int:
    folder, config = arguments.folder, arguments.folder / "config.yaml"
    data = [path for path in (layout.PACKAGE / "example").iterdir() if arguments.example]
    for path in [config, *(folder / "data" / path.name for path in data)]:
        if path.exists():
            raise InputError(f"{path} exists already. Remove it, or choose another folder.")
    text = (layout.bundled("config") / ("config.yaml" if data else "template.yaml")).read_text(encoding="utf-8")
    try:
        (folder / "data" if data else folder).mkdir(parents=True, exist_ok=True)
        for path in data:
            shutil.copyfile(path, folder / "data" / path.name)
        config.write_text(text.replace("../covgenes/example/", "data/"), encoding="utf-8")
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}.") from None
    print(
        f"Wrote {config}. {'Run it' if data else 'Edit it, then run it'} with: covgenes run --config {config} --out out"
    )
    return 0
