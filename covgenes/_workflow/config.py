"""Read, check and complete a run's config."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import yaml

from covgenes import settings
from covgenes._core import constants, shipped
from covgenes._core.schema import checked, default_of
from covgenes.collection import MODULES
from covgenes.errors import InputError
from covgenes.settings import Analysis, Contrast, GeneSetFiles, StudyFiles

_DECLARES_PHENOTYPES = re.compile(r"(?:\.h5ad|\.gct|series_matrix\.txt)(?:\.gz)?$", re.IGNORECASE)


class _TextLoader(yaml.SafeLoader):
    """Leaves scalars as text, so that a group `01` or `NO` stays what it is; the schema knows the numbers."""

    yaml_implicit_resolvers = {  # noqa: RUF012
        first: [(tag, pattern) for tag, pattern in resolvers if tag.endswith((":null", ":merge"))]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        keys = [key.value for key, _ in node.value]
        for place, (key, _) in enumerate(node.value):
            if key.value in keys[:place]:
                raise yaml.MarkedYAMLError(problem=f"the key {key.value!r} is given twice", problem_mark=key.start_mark)
        return super().construct_mapping(node, deep)


def default_values() -> dict[str, Any]:
    defaults = {each.name: default_of(each) for group in settings.OF_A_RUN for each in fields(group)}
    return {key: [] if value == () else value for key, value in defaults.items() if value is not None}


def read_config(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            values = yaml.load(file, _TextLoader)
    except OSError as error:
        raise InputError(f"Cannot read the config {path}: {error.strerror}.") from None
    except yaml.YAMLError as error:
        raise InputError(f"{path} is not valid YAML in UTF-8: {' '.join(str(error).split())}") from None
    if not isinstance(values, dict):
        raise InputError(f"{path} should hold `key: value` lines. `covgenes init DIR` writes an example.")
    return values


@dataclass(frozen=True)
class Config:
    """A checked config, with its defaults filled in and its paths made absolute."""

    values: dict[str, Any]

    @classmethod
    def resolve(cls, given: Mapping[str, Any], folders: Sequence[Path]) -> "Config":
        """A relative path is looked for in each of the folders in turn."""
        rules = settings.schema()["properties"]
        for key in given:
            if key not in rules and key in rules["contrasts"]["items"]["properties"]:
                raise InputError(f"{key} describes a contrast. Move it into an entry of contrasts.")
        values = checked(given, settings.schema(), partial(_find, folders))
        if any(entry.get("pairwise") and entry.get("continuous") for entry in values["contrasts"]):
            raise InputError("pairwise compares groups, and a continuous trait has none. Set only one of them.")
        return cls(values | {key: value for key, value in default_values().items() if key not in values})

    def __getitem__(self, key: str) -> Any:
        return self.values[key]

    def study(self) -> dict[str, Any]:
        """The arguments of `load_study`."""
        arguments = self._given(StudyFiles)
        # A change in these arguments reruns everything, so the contrasts have a say only where they are needed.
        matrix = self["expression"]
        if self.values.get("samples", matrix) == matrix and not _DECLARES_PHENOTYPES.search(matrix):
            contrasts = [Contrast.of(entry) for entry in self["contrasts"]]
            arguments["used_columns"] = sorted({name for contrast in contrasts for name in contrast.columns})
        return arguments | {"max_features": constants.MAX_FEATURES, "single_precision": True}

    def gene_sets(self) -> dict[str, Any]:
        """The arguments of `read_collections`."""
        arguments = self._given(GeneSetFiles)
        return {"paths": arguments.pop("gene_sets"), **arguments}

    def _given(self, group: type) -> dict[str, Any]:
        return {each.name: self[each.name] for each in fields(group) if each.name in self.values}

    def study_files(self) -> list[str]:
        return self._matrix_files + [self[key] for key in ("samples", "annotation") if key in self.values]

    @cached_property
    def _matrix_files(self) -> list[str]:
        matrix = Path(self["expression"])
        if not matrix.is_dir() and ".mtx" not in matrix.name.lower():
            return [self["expression"]]
        from covgenes.io.expression.folders import files_of

        return [
            _without_braces(str(file), "expression") for file in files_of(matrix, self.values.get("sample_pattern"))
        ]

    def gene_set_files(self) -> list[str]:
        return [path for path in (*self["gene_sets"], self.values.get("ontology")) if path not in (MODULES, None)]

    @property
    def finds_modules(self) -> bool:
        return MODULES in self["gene_sets"]

    def comparisons(self) -> list[Analysis]:
        return settings.comparisons(self.values)


def _find(folders: Sequence[Path], path: Path, key: str) -> str:
    for folder in folders:
        if key == "expression" and (folder / path).is_dir():
            return _without_braces(str((folder / path).resolve()), key)
        if (folder / path).is_file():
            # The file's own name is kept even if it is a link: a collection is called by it.
            return _without_braces(str((folder / path).parent.resolve() / path.name), key)
    if key != "gene_sets":
        raise InputError(f"{key}: there is no file {folders[0] / path}.")
    if built_in := MODULES if str(path) == MODULES else shipped.find(str(path)):
        return str(built_in)
    names = ", ".join([MODULES, *shipped.NAMES])
    raise InputError(f"{key}: there is no file {folders[0] / path}. The collections that need none are {names}.")


def _without_braces(path: str, key: str) -> str:
    if re.search(r"\{.*\}", path):
        raise InputError(f"{key}: Snakemake takes the braces in {path} for a wildcard. Rename or move it.")
    return path
