"""The text of docs/api.md, from the docstrings of the public names."""

import inspect
import re
from collections.abc import Iterator
from types import ModuleType

from doc_tables import DOCS

import covgenes

PAGE = DOCS / "api.md"
MODULES = (covgenes, covgenes.datasets, covgenes.io, covgenes.plots, covgenes.report)
INTRODUCTION = """# Python API

Start with [`screen`](#screen), which runs a whole study in memory, or [`compare`](#compare), which tests one set.
Bad input raises `InputError`. `covgenes.METHODS` maps each method's name to its [`Method`](#method).
This page is made from the docstrings by `make generate`; `help()` shows their examples too.
"""


def sections(docstring: str) -> dict[str, str]:
    """By their headings. What comes before the first has the heading ""."""
    first, *rest = re.split(r"\n\n(\w+)\n-+\n", docstring)
    return {"": first} | dict(zip(rest[::2], rest[1::2], strict=True))


def entries(section: str) -> dict[str, str]:
    return {name: _one_line(text) for name, text in re.findall(r"(?m)^(\S.*)\n((?: +.*\n?)+)", section)}


def _one_line(text: str) -> str:
    return " ".join(text.replace("``", "`").split())


def _call(name: str, item: object) -> str:
    if not inspect.isfunction(item):
        return f"class {name}"
    signature = inspect.signature(item)
    bare = [parameter.replace(annotation=parameter.empty) for parameter in signature.parameters.values()]
    return f"{name}{signature.replace(parameters=bare, return_annotation=signature.empty)}"


def _described(name: str, item: object) -> Iterator[str]:
    parts = sections(inspect.getdoc(item) or "")
    yield f"### {name}\n\n`{_call(name, item)}`"
    yield from (_one_line(paragraph) for paragraph in parts[""].split("\n\n") if not paragraph.startswith(">>>"))
    if listed := entries(parts.get("Parameters", "") + "\n" + parts.get("Attributes", "")):
        yield "\n".join(f"- `{key}`: {text}" for key, text in listed.items())
    if "Returns" in parts:
        yield f"Returns: {_one_line(parts['Returns'])}"


def public(module: ModuleType) -> dict[str, object]:
    """Its functions and classes."""
    return {name: item for name in module.__all__ if callable(item := getattr(module, name))}


def page() -> str:
    blocks, seen = [INTRODUCTION.strip()], []
    for module in MODULES:
        fresh = {name: item for name, item in public(module).items() if item not in seen}
        seen += fresh.values()
        blocks += [f"## {module.__name__}", *(block for pair in fresh.items() for block in _described(*pair))]
    return "\n\n".join(blocks) + "\n"
