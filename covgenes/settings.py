"""The settings of each stage. Fields are the config's keys of the same names, with their defaults."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields

from covgenes import _defaults

# By `small_pvalues`. They are powers of two, where batches of permutations start.
_EARLY_CAPS = {"estimate": (512, 8_192), "count": (2_048, 16_384)}
_RESOLUTIONS = {"estimate": 0.01, "count": 0.0025}


@dataclass(frozen=True)
class Contrast:
    """`groups` are levels of the column `group_by`, the reference first; none means all of them."""

    name: str
    group_by: str
    groups: Sequence[str] = ()
    select: Mapping[str, Sequence[str]] = field(default_factory=dict)
    covariates: Sequence[str] = ()
    blocks: Sequence[str] = ()
    sum_by: str | None = None
    subjects: str | None = None
    cells_by: str | None = None
    continuous: bool = False
    subject_pattern: str | None = None
    categorical: Sequence[str] = ()
    numeric: Sequence[str] = ()

    @property
    def columns(self) -> list[str]:
        """The phenotypes that it names."""
        single = (self.sum_by, self.subjects, self.cells_by)
        return [self.group_by, *self.select, *self.covariates, *self.blocks, *filter(None, single)]


def default_name(group_by: str, groups: Sequence[str]) -> str:
    return "_vs_".join(groups) or group_by


@dataclass(frozen=True)
class Preprocessing:
    """The transform, the filters and the collapse rule, which apply in this order. None sees the groups.

    Parameters
    ----------
    transform
        ``"log2"`` for linear intensities, ``"counts"`` for RNA-seq counts, or ``"none"`` for log values.
    log2_floor
        With ``"log2"``, smaller values are raised to this first.
    min_count, count_fraction
        With ``"counts"``, keep the genes that reach `min_count` in this share of the samples. The count is
        scaled to the median library size.
    min_intensity, intensity_fraction
        Keep the features whose log value is above `min_intensity` in this share of the samples.
    min_iqr
        Keep the features whose interquartile range is above this.
    min_cv, max_cv
        Keep the features whose coefficient of variation lies between these.
    collapse
        ``"highest_mean"`` or ``"highest_variance"`` keeps one feature for each gene, and for each repeated id.
    zeros_missing
        Whether 0 means "not detected". Features that have a zero are then dropped, before the transform.
    """

    transform: str = "none"
    log2_floor: float = 1.0
    min_count: float = 10.0
    count_fraction: float = 0.5
    min_intensity: float | None = None
    intensity_fraction: float = 0.25
    min_iqr: float | None = None
    min_cv: float | None = None
    max_cv: float | None = None
    collapse: str = "none"
    zeros_missing: bool = False

    def __post_init__(self) -> None:
        given = {each.name: value for each in fields(self) if (value := getattr(self, each.name)) is not each.default}
        if given:
            from covgenes._workflow.schema import check_settings  # slow to import, and the defaults need no check

            check_settings(given)

    def idle(self) -> list[str]:
        """The settings that were changed although nothing reads them."""
        is_read = {
            "log2_floor": self.transform == "log2",
            "min_count": self.transform == "counts",
            "count_fraction": self.transform == "counts",
            "intensity_fraction": self.min_intensity is not None,
        }
        return [name for name in is_read if not is_read[name] and getattr(self, name) != getattr(Preprocessing, name)]


@dataclass(frozen=True)
class Testing:
    methods: Sequence[str] | None = None
    weights: Sequence[float] | None = None
    calibration: str = _defaults.CALIBRATION
    max_permutations: int = _defaults.MAX_PERMUTATIONS
    min_size: int = _defaults.MIN_SIZE
    max_size: int | None = None
    seed: int = _defaults.SEED
    specific: bool = True
    ignore_case: bool = False
    small_pvalues: str = _defaults.SMALL_PVALUES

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
