"""The public surface of the covgenes that is imported. To pin a release: python surface.py > VERSION.json"""

import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import re
import runpy
import sys
from pathlib import Path
from unittest import mock

import yaml

import covgenes

PACKAGES = ("covgenes", "covgenes.io", "covgenes.plots", "covgenes.report")


def parameters(function):
    return [
        [name, parameter.kind.name, None if parameter.default is parameter.empty else repr(parameter.default)]
        for name, parameter in inspect.signature(function).parameters.items()
    ]


def describe(value):
    found = {"module": value.__module__} if callable(value) else {"keys": list(value)}
    if inspect.isclass(value):
        found["bases"] = [base.__name__ for base in value.__mro__[1:]]
    if inspect.isfunction(value) or dataclasses.is_dataclass(value):
        found["parameters"] = parameters(value)
    return found


def names():
    packages = map(importlib.import_module, PACKAGES)
    return {f"{each.__name__}.{name}": describe(getattr(each, name)) for each in packages for name in each.__all__}


def flags(command, ask="--help"):
    with (
        mock.patch.object(sys, "argv", ["covgenes", command, ask]),
        contextlib.redirect_stdout(io.StringIO()) as text,
        contextlib.suppress(SystemExit),
    ):
        runpy.run_module("covgenes", run_name="__main__")
    if ask == "--help" and "--help-all" in text.getvalue():
        return flags(command, "--help-all")
    return sorted(set(re.findall(r"(?m)^  (--[\w-]+)", text.getvalue())))


def config_keys():
    """Each key's rule, less its description."""
    schema = Path(covgenes.__file__).parents[1] / "workflow/schemas/config.schema.yaml"
    run = yaml.safe_load(schema.read_bytes())["properties"]
    contrast = run.pop("contrasts")["items"]["properties"]
    rules = run | {f"contrasts.{key}": rule for key, rule in contrast.items()}
    return {key: {part: rule[part] for part in rule if part != "description"} for key, rule in rules.items()}


if __name__ == "__main__":
    commands = {command: flags(command) for command in ("run", "check", "init", "combine")}
    parts = {"names": names(), "flags": commands, "config": config_keys()}
    blocks = (
        f'"{title}": {{\n' + ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in part.items())
        for title, part in parts.items()
    )
    print("{" + "\n},\n".join(blocks) + "\n}}")
