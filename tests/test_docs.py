"""The manual's links lead somewhere, its parts keep their shape, and each measured table has one place in it."""

import re
from importlib import import_module

import generate
import pytest
import yaml
from doc_tables import DOCS

ROOT = DOCS.parent
MANUAL = sorted(DOCS.rglob("*.md"))
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", ROOT / "config/README.md", *MANUAL]
GUIDES = sorted(DOCS.glob("guides/*.md"))


def anchors(page):
    titles = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.is_file() and (not anchor or anchor in anchors(target)), (path, anchor)


def test_each_measured_table_is_shown_once():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    shown = re.findall(r"<!-- ([\w-]+) -->\n\|", text) + re.findall(r"\(grids/([\w-]+)\.tsv\)", text)
    scripts = [import_module(path.stem) for path in (ROOT / "scripts").glob("*.py")]
    assert sorted(shown) == sorted(name for script in scripts for name in getattr(script, "TABLES", ()))


def test_measured_tables_stand_in_validation():
    assert {page.parent.name for page in PAGES if re.search(r"<!-- [\w-]+ -->", page.read_text("utf-8"))} == {
        "validation"
    }


def test_every_page_is_in_the_menu_and_the_contents():
    parts = yaml.safe_load((ROOT / "mkdocs.yml").read_text("utf-8"))["nav"]
    menu = {ROOT / path for part in parts for entries in part.values() for entry in entries for path in entry.values()}
    assert set(PAGES) <= menu and all(page.is_file() for page in menu)
    contents = (DOCS / "README.md").read_text("utf-8")
    assert [page for page in MANUAL if page.parent != DOCS and f"({page.relative_to(DOCS)})" not in contents] == []


def test_tutorials_and_guides_stay_short():
    pages = [DOCS / "covariance.md", *DOCS.glob("tutorials/*.md"), *GUIDES]
    assert sum(len(page.read_text("utf-8").split()) for page in pages) < 10_000


@pytest.mark.parametrize("page", GUIDES, ids=lambda page: page.name)
def test_a_guide_begins_with_what_to_type(page):
    opening = page.read_text("utf-8").split("\n\n")[1]
    assert opening.startswith("```") or (opening.startswith("|") and "`--" in opening)


def test_what_is_generated_is_up_to_date():
    assert [path.name for path, text in generate.files() if path.read_text("utf-8") != text] == [], "run make generate"
