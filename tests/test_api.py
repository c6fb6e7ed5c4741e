"""The public names have real types, and their docstrings describe every parameter."""

import inspect
import re
import subprocess
import sys

import api_page
import pytest

import covgenes

FUNCTIONS = {
    f"{module.__name__}.{name}": item
    for module in api_page.MODULES
    for name, item in api_page.public(module).items()
    if inspect.isfunction(item)
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_parameter_is_described(name):
    headings = api_page.entries(api_page.sections(inspect.getdoc(FUNCTIONS[name])).get("Parameters", ""))
    assert set(inspect.signature(FUNCTIONS[name]).parameters) <= set(re.findall(r"\w+", " ".join(headings)))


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
