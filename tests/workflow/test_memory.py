import os
from itertools import count

import planted
import pytest

from covgenes import CovgenesWarning
from covgenes._workflow.memory import Memory
from covgenes.errors import warn


def test_a_file_is_read_once_with_its_warnings_and_again_when_it_changes(tmp_path):
    memory, reads = Memory(), count(1)

    def read(settings):
        with pytest.warns(CovgenesWarning, match="odd"):
            return memory.once("study", settings, lambda: warn("odd") or next(reads))

    settings = {"expression": planted.write(tmp_path, planted.study())["expression"]}
    assert [read(settings), read(settings)] == [1, 1]
    os.utime(settings["expression"], (0, 0))
    assert [read(settings), read(settings | {"layer": "counts"})] == [2, 3]


def test_several_contrasts_can_be_kept():
    memory, computed = Memory(), count(1)

    def prepare(name, keeps_earlier):
        return memory.once("prepared", {"contrast": name}, lambda: next(computed), keeps_earlier)

    assert [prepare(name, True) for name in "abab"] == [1, 2, 1, 2]
    assert [prepare(name, False) for name in "acb"] == [1, 3, 4]
