"""Every setting, declared once. Each field here is a config key and a flag, and has its row in the manual.

The fields of `Contrast`, `Testing` and `Reporting` are options of `covgenes.screen` too.
"""

from collections.abc import Mapping, Sequence
from dataclasses import MISSING, asdict, dataclass, fields, replace
from functools import cache
from itertools import combinations
from typing import Any

from covgenes._core.schema import checked, closed, parameters_text, pick, rules_of, setting
from covgenes._core.shipped import SPECIES
from covgenes._moves import old_attributes
from covgenes.errors import InputError

# By `small_pvalues`. They are powers of two, where batches of permutations start.
_EARLY_CAPS = {"estimate": (512, 8_192), "count": (2_048, 16_384)}
_RESOLUTIONS = {"estimate": 0.01, "count": 0.0025}
_SHARE: dict[str, Any] = {"minimum": 0, "maximum": 1}


@dataclass(frozen=True)
class StudyFiles:
    """The arguments of `load_study`."""

    expression: str = setting(
        MISSING,
        "The expression matrix: a table, xlsx, h5ad, GCT or GEO series matrix file, Cell Ranger's output, or a "
        "folder with a file for each sample. Required.",
        page="guides/inputs.md",
        format="path",
    )
    samples: str | None = setting(
        None, "A sample table or CLS file. Leave it out if the matrix file holds the phenotypes.", format="path"
    )
    annotation: str | None = setting(
        None,
        "A probe map or GTF file, which gives each feature's genes. Leave it out if the matrix has the gene sets' "
        "ids, or common ids of genes.",
        format="path",
    )
    annotation_column: str | None = setting(
        None,
        "The column that holds the kind of id that the gene sets use. By default, the probe map's gene symbols. "
        "Without a map, it names a column of the matrix file.",
    )
    layer: str | None = setting(
        None,
        "Which values to read. In an h5ad file, `X`, `raw` or a layer's name. In a long table or a folder of samples' "
        "files, a column. In Cell Ranger's output, a feature type or a genome.",
    )
    expression_sheet: str | None = setting(None, "The matrix's sheet, if it is in a workbook.")
    samples_sheet: str | None = setting(None, "The sample table's sheet, if it is in a workbook.")
    annotation_sheet: str | None = setting(None, "The probe map's sheet, if it is in a workbook.")
    sample_match: str | None = setting(
        None,
        "`prefix` joins a sample to the row whose id is the start of its own, as with TCGA barcodes. By default, "
        "the whole ids must agree.",
        enum=["exact", "prefix"],
    )
    sample_pattern: str | None = setting(
        None,
        "The form of the sample names in the matrix, with `*` for the id, as in `'LFQ intensity *'`. Other columns "
        "are left out.",
    )
    phenotypes: Sequence[str] | None = setting(
        None, "The columns or rows of the matrix that hold numbers about the samples, such as age, and are no genes."
    )


@dataclass(frozen=True)
class GeneSetFiles:
    """The arguments of `read_collections`."""

    gene_sets: Sequence[str] = setting(
        (),
        "Files of gene sets; the built-in `go_bp`, `go_cc`, `go_mf`, `hallmarks`, `reactome`, `cell_types` and "
        "`chromosomes`; or `modules`, to find sets in the data. "
        "Without any, the whole filtered matrix is tested as one set.",
        format="path",
    )
    gene_sets_sheet: str | None = setting(None, "The gene sets' sheet, if they are in a workbook.")
    set_column: str | None = setting(None, "In a table of sets and genes, the column of sets.")
    gene_column: str | None = setting(None, "In a table of sets and genes, the column of genes.")
    ontology: str | None = setting(None, "The GO OBO file that GAF and gene2go files need.", format="path")
    taxon: str | None = setting(None, "The NCBI taxon to take from a gene2go file.")
    exclude_evidence: Sequence[str] = setting((), "GO evidence codes to leave out, such as `IEA`.")


@dataclass(frozen=True)
class Contrast:
    """One comparison."""

    name: str = setting(
        MISSING,
        "What the results call it. By default it is named after the groups that you list, as in `A_vs_B`, or else "
        "after the column.",
        minLength=1,
    )
    group_by: str = setting(
        MISSING,
        "The column of the phenotypes that holds the groups, or the trait. Required. The flag takes several, and "
        "makes a contrast of each.",
    )
    groups: Sequence[str] = setting(
        (),
        "The levels to compare, the reference first. By default all of them: in the order of an ordered "
        "Categorical, and otherwise alphabetically.",
    )
    select: Mapping[str, Sequence[str]] = setting(
        {},
        "Keep only the samples that have one of these values in this column, as in `{tissue: [liver, kidney]}` or "
        "`--select tissue liver kidney`.",
    )
    covariates: Sequence[str] = setting(
        (), "Columns whose effect on the means is removed.", page="guides/designs.md#covariates-and-blocks"
    )
    blocks: Sequence[str] = setting(
        (),
        "Labels are permuted only among samples that agree in these columns. Name a batch both here and in "
        "`covariates`.",
    )
    sum_by: str | None = setting(
        None, "For single cells, the donor column to sum counts by. The test is of covariance between donors."
    )
    subjects: str | None = setting(
        None,
        "The column that says whose sample this is. Set it when a subject gave several samples.",
        page="guides/designs.md#several-samples-from-one-subject",
    )
    cells_by: str | None = setting(
        None,
        "For single cells, the donor column. The test is of covariance among each donor's cells, with donors as the "
        "replicates.",
        page="guides/designs.md#cells-within-donors",
    )
    continuous: bool = setting(
        False,
        "Whether `group_by` is a trait, such as age. The test is then for a trend along it.",
        page="guides/designs.md#a-continuous-trait",
    )
    subject_pattern: str | None = setting(
        None,
        "A regular expression that finds the subject within that column's text; its first group, if it has one. "
        "`(.*).` reads `P7A` and `P7B` as `P7`.",
    )
    categorical: Sequence[str] = setting((), "The covariates whose numbers are labels, such as numbered batches.")
    numeric: Sequence[str] = setting((), "The covariates whose numbers are amounts, such as age.")
    split_by: str | None = setting(
        None,
        "A column, such as the cell type or sex. The contrast runs in each of its levels, on one list of modules, and "
        "each change is tested for a difference between the levels.",
        page="guides/comparing.md",
    )

    @classmethod
    def of(cls, entry: Mapping[str, Any]) -> "Contrast":
        """Build a contrast from an entry of a config's `contrasts`."""
        return pick(cls, {"name": default_name(entry["group_by"], entry.get("groups", ())), **entry})

    @property
    def columns(self) -> list[str]:
        """The phenotypes that it names."""
        single = (self.sum_by, self.subjects, self.cells_by, self.split_by)
        return [self.group_by, *self.select, *self.covariates, *self.blocks, *filter(None, single)]


@dataclass(frozen=True)
class Pairs:
    """A contrast's key that makes further contrasts."""

    pairwise: bool = setting(False, "Also compare every two of the groups. Each pair gets its own q-values.")


def default_name(group_by: str, groups: Sequence[str]) -> str:
    return "_vs_".join(groups) or group_by


def for_each_column(entry: Mapping[str, Any], columns: Sequence[str]) -> list[dict[str, Any]]:
    """Return a contrast like this one for each column of groups. Several are named after their columns."""
    if len(columns) == 1:
        return [{**entry, "group_by": columns[0]}]
    prefix = f"{entry['name']}: " if "name" in entry else ""
    return [{**entry, "group_by": column, "name": prefix + column} for column in columns]


@dataclass(frozen=True)
class Preprocessing:
    """The transform, the filters and the collapse rule, which apply in this order; then any gaps are filled."""

    transform: str = setting(
        "none",
        "Leave it for log values. Use `log2` for linear intensities. Use `counts` for RNA-seq counts, which become "
        "log2((count + 0.5) / (library size + 1) * 1e6).",
        enum=["none", "log2", "counts"],
    )
    log2_floor: float = setting(1.0, "With `log2`, smaller values are raised to this first.", exclusiveMinimum=0)
    min_count: float = setting(
        10.0,
        "With `counts`, keep the genes that reach this count. A sample with twice the median library size needs "
        "twice the count.",
        minimum=0,
    )
    count_fraction: float = setting(0.5, "The share of the samples that must reach `min_count`.", **_SHARE)
    min_intensity: float | None = setting(None, "Keep the features whose log value is above this.")
    intensity_fraction: float = setting(0.25, "The share of the samples that must be above `min_intensity`.", **_SHARE)
    min_iqr: float | None = setting(None, "Keep the features whose interquartile range is above this.", minimum=0)
    min_cv: float | None = setting(None, "Keep the features whose coefficient of variation is above this.", minimum=0)
    max_cv: float | None = setting(None, "Keep the features whose coefficient of variation is below this.", minimum=0)
    collapse: str = setting(
        "none",
        "Where several features stand for one gene or share an id, keep the one with the `highest_mean` or the "
        "`highest_variance`.",
        enum=["none", "highest_mean", "highest_variance"],
    )
    zeros_missing: bool = setting(
        False,
        'Whether 0 means "not detected", as in label-free proteomics. A zero is then a missing value, which '
        "drops its feature unless `max_missing` allows it.",
    )
    max_missing: float = setting(
        0.0,
        "The largest share of a group's values that a kept feature may lack. Its gaps are filled from the features "
        "that it is most correlated with. At 0, one gap drops a feature.",
        page="guides/missing-values.md",
        **_SHARE,
    )
    size_factors: str = setting(
        "robust",
        "With `counts`, how a sample's library size is found. `robust` takes the median of its ratios to the other "
        "samples, as DESeq2 does, and `total` takes its sum. Single cells always take their sum.",
        page="reference/checks.md#counts",
        enum=["robust", "total"],
    )
    thin_counts: bool = setting(
        True,
        "With `counts`, whether a gene with few reads in one group is thinned to match in the others. Without that, "
        "a change in its mean can pass for a change in its correlations.",
    )
    floor_filter: bool = setting(
        True,
        "Whether to set aside the features that are at their lowest value, such as 0, in nearly all samples. They "
        "give false hits.",
        page="reference/checks.md#features-at-a-floor",
    )
    species: str | None = setting(
        None,
        "The species of the features. By default their ids tell it, and the run says which it took.",
        page="reference/inputs.md#other-species",
        enum=list(SPECIES),
    )

    def __post_init__(self) -> None:
        given = {each.name: value for each in fields(self) if (value := getattr(self, each.name)) is not each.default}
        values = checked(given, closed(rules_of(Preprocessing))) if given else {}
        for name in given:  # as in a config, None stands for the default
            object.__setattr__(self, name, values.get(name, getattr(Preprocessing, name)))

    def idle(self) -> list[str]:
        """The settings that were changed although nothing reads them."""
        is_read = {
            "log2_floor": self.transform == "log2",
            "min_count": self.transform == "counts",
            "count_fraction": self.transform == "counts",
            "size_factors": self.transform == "counts",
            "thin_counts": self.transform == "counts",
            "intensity_fraction": self.min_intensity is not None,
        }
        return [name for name in is_read if not is_read[name] and getattr(self, name) != getattr(Preprocessing, name)]


Preprocessing.__doc__ = (
    f"{Preprocessing.__doc__}\n\n    Parameters\n    ----------\n{parameters_text(fields(Preprocessing))}"
)


@dataclass(frozen=True)
class Testing:
    """Which sets are tested, and how."""

    methods: Sequence[str] | None = setting(
        None,
        "The tests. By default `fisher` for two groups, `zheng` for more, and `frobenius` for cells or a trait; "
        "but `coupling` for modules. A contrast may name its own.",
        page="guides/choosing.md",
    )
    weights: Sequence[float] | None = setting(
        None,
        "For `zheng` and `zheng_dense`: one number for each pair of groups, in the order 1-2, 1-3, 2-3. "
        "In a config, it is a key of a contrast.",
    )
    calibration: str = setting(
        "permutation",
        "Where p-values come from. `asymptotic` takes the papers' own, which are far too small on real data.",
        page="reference/permutations.md",
        enum=["permutation", "asymptotic"],
    )
    max_permutations: int = setting(
        100_000,
        "The most permutations for one set. If only one of m sets differs, counting needs about m / `fdr` to find "
        "it. Raising it also makes estimates more precise.",
        minimum=1,
        maximum=100_000_000,
    )
    min_size: int = setting(10, "The fewest kept features that a set may have and be tested.", minimum=2)
    max_size: int | None = setting(None, "The most kept features that a set may have and be tested.", minimum=2)
    seed: int = setting(1, "The seed of the permutations.", minimum=0)
    specific: bool = setting(
        True, "Whether to test, too, if each set changes more than the rest of the genome.", page="guides/specific.md"
    )
    ignore_case: bool = setting(
        False, "Whether set members match genes whatever their letter case, so that `Atm` counts as `ATM`."
    )
    small_pvalues: str = setting(
        "estimate",
        "`estimate` takes the smallest p-values from a tail fitted to the permutations. `count` only counts, which "
        "takes longer and leaves ties at `max_permutations`.",
        page="reference/small-pvalues.md",
        enum=["estimate", "count"],
    )

    @property
    def resolution(self) -> float:
        """A q-value this small is refined no further. It is fixed, so that the FDR level changes no p-value."""
        return _RESOLUTIONS[self.small_pvalues]

    @property
    def caps(self) -> list[int]:
        """The most permutations that a set has drawn by the end of each round."""
        if self.calibration == "asymptotic":
            return [0]
        return [cap for cap in _EARLY_CAPS[self.small_pvalues] if cap < self.max_permutations] + [self.max_permutations]


@dataclass(frozen=True)
class Sharing:
    """What the contrasts have in common."""

    shared_modules: bool = setting(
        False,
        "Whether all the contrasts test one list of modules, merged from those that each finds. The levels of "
        "`split_by` always do, and so do several names for `--group-by`.",
        page="guides/comparing.md",
    )


@dataclass(frozen=True)
class Reporting:
    """What changes the tables, and no test."""

    fdr: float = setting(
        0.05,
        "The q-value at or below which a set is a hit, and is described. Changing it reruns no test.",
        exclusiveMinimum=0,
        exclusiveMaximum=1,
    )


@dataclass(frozen=True)
class Work:
    """What changes no result."""

    shards: int = setting(
        1,
        "How many jobs a contrast's gene sets are divided among. Raise it on a cluster.",
        page="guides/cluster.md",
        minimum=1,
        maximum=1000,
    )
    threads: int = setting(8, "The most threads for one job. `--cores` caps it.", minimum=1)


OF_A_RUN = (StudyFiles, GeneSetFiles, Preprocessing, Testing, Sharing, Reporting, Work)


@cache
def schema() -> dict[str, Any]:
    """The config's JSON Schema. A contrast may have its own methods, and only a contrast has weights."""
    run = rules_of(*OF_A_RUN)
    contrast = rules_of(Contrast, Pairs) | {"methods": rules_of(Testing)["methods"], "weights": run.pop("weights")}
    run["contrasts"] = {
        "description": "The comparisons to make.",
        "type": "array",
        "minItems": 1,
        "items": closed(contrast, ["group_by"]),
    }
    return closed(run, ["expression", "contrasts"])


@dataclass(frozen=True)
class Analysis:
    """One contrast, and all that is done to it."""

    contrast: Contrast
    preprocessing: Preprocessing
    testing: Testing
    family: str | None = None  # the contrasts that have one family test one list of modules

    def pick(self, *parts: str) -> dict[str, Any]:
        return {part: asdict(getattr(self, part)) for part in parts}


def comparisons(config: Mapping[str, Any]) -> list[Analysis]:
    """Return a checked config's contrasts, each followed by its pairwise comparisons if it asks for them.

    A contrast with `split_by` stands for one in each level, which its `select` must list.
    """
    found = []
    for entry in config["contrasts"]:
        contrast, is_pairwise = Contrast.of(entry), entry.get("pairwise")
        family = "" if config.get("shared_modules") else contrast.name if contrast.split_by else None
        whole = Analysis(contrast, pick(Preprocessing, config), pick(Testing, {**config, **entry}), family)
        found += _in_each_level(whole)
        if is_pairwise and not contrast.groups:
            raise InputError(f"contrast {contrast.name!r}: pairwise needs the groups to be listed.")
        for pair in combinations(contrast.groups, 2) if is_pairwise and len(contrast.groups) > 2 else ():
            part = replace(contrast, name=f"{contrast.name}: {pair[0]} vs {pair[1]}", groups=list(pair))
            found += _in_each_level(replace(whole, contrast=part, testing=replace(whole.testing, weights=None)))
    names = [comparison.contrast.name for comparison in found]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"contrasts: two are called {name!r}. Give each a name of its own.")
    return found


def _in_each_level(whole: Analysis) -> list[Analysis]:
    contrast, column = whole.contrast, whole.contrast.split_by
    if not column:
        return [whole]
    if column not in contrast.select:
        raise InputError(f"contrast {contrast.name!r}: split_by needs the levels of {column!r} to be listed in select.")
    return [
        replace(
            whole,
            contrast=replace(contrast, name=f"{contrast.name} in {level}", select={**contrast.select, column: [level]}),
        )
        for level in dict.fromkeys(contrast.select[column])
    ]


__getattr__ = old_attributes(__name__)
