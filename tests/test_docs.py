"""The manual's links lead somewhere, and each measured table has one place in it."""

import re
from importlib import import_module

import generate
import pytest
from doc_tables import DOCS

PAGES = [DOCS.parent / "README.md", DOCS.parent / "config/README.md", *sorted(DOCS.rglob("*.md"))]


def anchors(page):
    titles = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.is_file() and (not anchor or anchor in anchors(target)), (path, anchor)


def test_each_measured_table_is_shown_once():
    shown = re.findall(r"<!-- ([\w-]+) -->\n\|", "".join(page.read_text("utf-8") for page in PAGES))
    scripts = [import_module(path.stem) for path in (DOCS.parent / "scripts").glob("*.py")]
    assert sorted(shown) == sorted(name for script in scripts for name in getattr(script, "TABLES", ()))


def test_what_is_generated_is_up_to_date():
    assert [path.name for path, text in generate.files() if path.read_text("utf-8") != text] == [], "run make generate"
