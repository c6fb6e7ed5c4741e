"""Every module that a release made public still imports by its path, with the names that it defined."""

import json
import subprocess
import sys
from collections import defaultdict
from importlib import import_module
from pathlib import Path

import pytest
from released.modules import public_modules

import covgenes
from covgenes._moves import MOVES

DEFINED = defaultdict(list)
for pinned in sorted(Path(__file__).parent.glob("*-modules.json")):
    for module, names in json.loads(pinned.read_text()).items():
        DEFINED[module] += names


@pytest.mark.parametrize("path", DEFINED)
def test_a_module_keeps_its_path_and_its_names(path):
    module = import_module(path)
    assert [name for name in DEFINED[path] if not hasattr(module, name)] == []


@pytest.mark.parametrize("old", MOVES)
def test_an_old_path_gives_the_moved_module_itself(old):
    assert old in DEFINED
    assert import_module(old) is import_module(MOVES[old])
    assert import_module(old).__spec__.name == MOVES[old]


def test_every_new_module_is_private():
    assert {path for path, _ in public_modules(Path(covgenes.__file__).parents[1])} <= set(DEFINED)


def test_each_way_of_naming_a_moved_module_works_in_a_fresh_python():
    program = (
        "from covgenes.io.obo import read_obo; from covgenes.io import cls; import covgenes.io.gct as gct, covgenes\n"
        "print(read_obo.__module__, cls.__name__, gct.__name__, covgenes.io.gmt.__name__)"
    )
    said = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout
    assert said.split() == [MOVES[f"covgenes.io.{name}"] for name in ("obo", "cls", "gct", "gmt")]


def test_a_module_that_never_was_is_not_found():
    assert not hasattr(covgenes.io, "loom")
    with pytest.raises(ModuleNotFoundError):
        import_module("covgenes.io.loom")
