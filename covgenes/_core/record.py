"""What is known of one contrast. Each stage adds its part, and the provenance stores the whole."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

from covgenes._core.design import StudyDesign

FORMAT = 4  # of a result folder


@dataclass(frozen=True)
class CollectionRecord:
    release: str | None  # of the ontology
    members_matched: float  # the share of its members that the study has
    matched_by: dict[str, int]  # how many of them were matched in each way
    sets: dict[str, int]  # how many sets have each status
    methods: list[str]
    is_found: bool  # whether its sets are modules that were found in this run


@dataclass(frozen=True)
class Filled:
    n_features: int
    shares: dict[str, float]  # of each group's values


@dataclass(frozen=True)
class Split:
    """The contrast is one level's part of a contrast that has `split_by`."""

    name: str  # of that whole
    column: str
    level: str


@dataclass(frozen=True)
class ContrastRecord:
    name: str
    groups: list[str]  # the reference first; for a trait, its thirds
    group_by: str = ""
    group_sizes: dict[str, int] = field(default_factory=dict)  # in the design's units
    design: StudyDesign = field(default_factory=StudyDesign)
    covariates: list[str] = field(default_factory=list)  # each with how it was read
    n_blocks: int = 1
    features: dict[str, int] = field(default_factory=dict)  # how many have each status
    filled: Filled | None = None
    size_factors: str = "total"
    n_thinned: int = 0
    set_species: str | None = None  # by the user
    split: Split | None = None
    shares_modules: bool = False  # with other contrasts
    # Known once the sets are matched.
    species: str | None = None  # that the features were taken to be of
    design_sentences: list[str] = field(default_factory=list)
    least_pvalue: float = 0.0
    collections: dict[str, CollectionRecord] = field(default_factory=dict)
    methods: list[str] = field(default_factory=list)
    calibration: str = "permutation"
    takes_shortcuts: bool = False
    balances_blocks: bool = False  # whether coupling and spread could allow for the blocks
    specific_obstacle: str | None = None  # why the set-specific test did not run
    # Known once the hits are described. It is what `genome_wide.describe` returns.
    genome_wide: dict[str, Any] | None = None
    checks: dict[str, bool] = field(default_factory=dict)  # whether each check that ran was passed
    warnings: dict[str, str] = field(default_factory=dict)  # each with its kind
    format: int = FORMAT  # of the release that made it, whose methods may have differed from today's

    def noting(self, warnings: Mapping[str, str] = {}, checks: Mapping[str, bool] = {}) -> "ContrastRecord":
        return replace(self, warnings=self.warnings | dict(warnings), checks=self.checks | dict(checks))

    def warnings_of_kind(self, *kinds: str) -> list[str]:
        return [text for text, kind in self.warnings.items() if kind in kinds]

    @property
    def found_modules(self) -> bool:
        return any(collection.is_found for collection in self.collections.values())

    def as_json(self) -> dict[str, Any]:
        """Return its entry of provenance.json, whose layout has been released."""
        entry = asdict(self)
        del entry["format"]
        entry["design"] |= {"unit": self.design.units, "least_pvalue": entry.pop("least_pvalue")}
        entry["design"]["sentences"] = entry.pop("design_sentences")
        if not self.filled:
            del entry["filled"]
        return entry | {"warnings": list(self.warnings), "warning_kinds": list(self.warnings.values())}

    @classmethod
    def from_json(cls, entry: Mapping[str, Any], format: int = FORMAT) -> "ContrastRecord":
        """Read an entry in today's layout. `provenance.records_of` brings older ones to that."""
        design = entry["design"]
        typed = {
            "design": StudyDesign(design["kind"], design["unit"].removesuffix("s"), design["has_trait"]),
            "design_sentences": design.get("sentences", []),
            "least_pvalue": design.get("least_pvalue", 0.0),
            "filled": Filled(**entry["filled"]) if "filled" in entry else None,
            "split": Split(**entry["split"]) if entry.get("split") else None,
            "collections": {name: CollectionRecord(**each) for name, each in entry.get("collections", {}).items()},
            "warnings": dict(zip(entry.get("warnings", ()), entry.get("warning_kinds", ()), strict=False)),
            "format": format,
        }
        return cls(**{each.name: entry[each.name] for each in fields(cls) if each.name in entry} | typed)
