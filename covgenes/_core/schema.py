"""How a setting is declared, and all that follows from that: its rule, its check and its documentation."""

import math
import textwrap
import types
import typing
from collections.abc import Callable, Iterable, Mapping
from dataclasses import MISSING, Field, field, fields
from numbers import Real
from pathlib import Path
from typing import Any, TypeVar

from covgenes.errors import InputError, nearest

Rule = Mapping[str, Any]
_Settings = TypeVar("_Settings")
_TYPES = {str: "string", int: "integer", float: "number", bool: "boolean"}
_BOOLEANS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def setting(default: Any, description: str, *, page: str = "", **rule: Any) -> Any:
    """A dataclass field that is a config key and a flag too. `rule` has JSON Schema's words, such as `minimum`.

    `page` is where the manual says more.
    """
    metadata = {"description": description, "page": page, "rule": rule}
    return (
        field(default_factory=dict, metadata=metadata) if default == {} else field(default=default, metadata=metadata)
    )


def default_of(declared: Field) -> Any:
    return None if declared.default is MISSING else declared.default


def rules_of(*groups: type) -> dict[str, Rule]:
    """The JSON Schema of each field of these dataclasses."""
    rules: dict[str, Rule] = {}
    for each in (each for group in groups for each in fields(group)):
        rule = _rule_of(each.type)
        rule.get("items", rule).update(each.metadata["rule"])
        rules[each.name] = {"description": each.metadata["description"]} | rule
    return rules


def _rule_of(annotation: Any) -> dict[str, Any]:
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is types.UnionType:
        return _rule_of(arguments[0])
    if origin is Mapping:
        return {"type": "object", "additionalProperties": _rule_of(arguments[1])}
    return {"type": "array", "items": _rule_of(arguments[0])} if origin else {"type": _TYPES[annotation]}


def closed(properties: Mapping[str, Rule], required: Iterable[str] = ()) -> dict[str, Any]:
    return {"type": "object", "additionalProperties": False, "required": list(required), "properties": properties}


def checked(value: Any, rule: Rule, find: Callable[[Path, str], str] = lambda path, key: str(path)) -> Any:
    """The value with the types that the rule wants, if it keeps the rule. `find` completes the path under a key."""
    import jsonschema  # slow to import, and the defaults need no check

    value = _coerced(value, rule, find, "")
    if error := jsonschema.exceptions.best_match(jsonschema.Draft202012Validator(rule).iter_errors(value)):
        place = error.json_path.removeprefix("$").removeprefix(".")
        raise InputError(f"{place}: {error.message}." if place else f"{error.message}.")
    return value


def pick(group: type[_Settings], values: Mapping[str, Any]) -> _Settings:
    """The dataclass, from those of the values that are its fields."""
    return group(**{each.name: values[each.name] for each in fields(group) if each.name in values})  # type: ignore[arg-type]


def parameters_text(declared: Iterable[Field]) -> str:
    """Word the settings as entries of a docstring's Parameters, indented as at the top level of a module."""
    wrap = textwrap.TextWrapper(116, initial_indent=" " * 8, subsequent_indent=" " * 8).fill
    return "".join(f"    {each.name}\n{wrap(each.metadata['description'])}\n" for each in declared)


def _coerced(value: Any, rule: Rule, find: Callable[[Path, str], str], place: str) -> Any:
    """Give a value the type that the rule wants, where it can have it; validation reports the rest."""
    kind = rule["type"]
    value = value.item() if getattr(value, "ndim", None) == 0 else value  # NumPy's scalars
    if kind == "array":
        is_list = isinstance(value, Iterable) and not isinstance(value, str | Mapping)
        return [_coerced(item, rule["items"], find, place) for item in (value if is_list else [value])]
    if kind == "object" and isinstance(value, Mapping):
        known, result = rule.get("properties", {}), {}
        for key, item in value.items():
            if not (inner := known.get(key, rule["additionalProperties"])):
                where = f" in {place}" if place else ""
                raise InputError(
                    f"Unknown key {key!r}{where}.{nearest(str(key), known)} The keys are {', '.join(known)}."
                )
            if item is not None:
                result[str(key)] = _coerced(item, inner, find, str(key))
        return result
    if not isinstance(value, str | Real | Path):
        return str(value) if isinstance(value, complex) else value
    if rule.get("format") == "path":
        return find(Path(str(value)).expanduser(), place)
    if kind == "boolean":
        return _BOOLEANS.get(str(value).lower(), value)
    return _number(str(value), kind) if kind in ("integer", "number") else str(value)


def _number(text: str, kind: str) -> float | str:
    try:
        number = int(text) if text.isdecimal() and kind == "integer" else float(text)
    except ValueError:
        return text
    if not math.isfinite(number):
        return text
    return int(number) if kind == "integer" and number == int(number) else number
