"""Fits the imported package to the manual's API pages. `mkdocs.yml` names it as an extension of Griffe."""

from typing import Any

import griffe


class ApiStyle(griffe.Extension):
    def on_function_instance(self, *, func: griffe.Function, **_: Any) -> None:
        # Once imported, a type such as ArrayLike is spelt out over three lines. The docstrings say what to pass.
        func.returns = None
        for parameter in func.parameters:
            parameter.annotation = None
        if func.docstring:
            # Our Returns sections are prose. Under that heading, the parser would take each line for a type.
            func.docstring.value = func.docstring.value.replace("Returns\n---", "What it returns\n---")

    def on_class_members(self, *, cls: griffe.Class, **_: Any) -> None:
        # An imported field has the docstring of its default's type. The class's own docstring describes it.
        for name in [name for name, member in cls.members.items() if member.is_alias or _is_field(member)]:
            cls.del_member(name)


def _is_field(member: griffe.Object) -> bool:
    return member.is_attribute and "property" not in member.labels
