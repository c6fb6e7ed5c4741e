"""The public names have real types, and their docstrings describe every parameter."""

import inspect
import re
import subprocess
import sys

import pytest
from doc_tables import DOCS

import covgenes

PUBLIC = {
    f"{module.__name__}.{name}": item
    for module in (covgenes, covgenes.datasets, covgenes.io, covgenes.plots, covgenes.report)
    for name in module.__all__
    if callable(item := getattr(module, name))
}


@pytest.mark.parametrize("name", [name for name, item in PUBLIC.items() if inspect.isfunction(item)])
def test_every_parameter_is_described(name):
    section = re.search(r"(?s)Parameters\n-+\n(.*?)(\n\n\w+\n-+\n|$)", inspect.getdoc(PUBLIC[name]))
    headings = re.findall(r"(?m)^(\S.*)\n +\S", section[1] if section else "")
    assert set(inspect.signature(PUBLIC[name]).parameters) <= set(re.findall(r"\w+", " ".join(headings)))


def test_the_manual_shows_each_public_name_once():
    pages = "".join(page.read_text("utf-8") for page in (DOCS / "reference/api").glob("*.md"))
    shown = [PUBLIC[name] for name in re.findall(r"(?m)^::: (\S+)", pages)]
    assert [name for name, item in PUBLIC.items() if shown.count(item) != 1] == []


def test_every_name_loads():
    assert all(getattr(covgenes, name) is not None for name in [*covgenes.__all__, "io", "plots", "report"])


def test_a_misspelt_option_of_screen_names_the_nearest():
    with pytest.raises(TypeError, match=r"no option 'covariate'\. Did you mean 'covariates'"):
        covgenes.screen(None, "group", covariate=["batch"])


def test_the_options_that_editors_show_are_those_of_screen():
    parameters = inspect.signature(covgenes.screen).parameters.values()
    keywords = {each.name: each.annotation for each in parameters if each.kind == each.KEYWORD_ONLY}
    assert covgenes.ScreenOptions.__annotations__ | {"full": bool} == keywords


def test_importing_the_package_loads_no_library():
    code = "import sys, covgenes; print({'numpy', 'pandas', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
