"""What each rule asks a cluster for: megabytes and minutes, from what its input holds, times the attempt."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from covgenes._core import constants
from covgenes._workflow.left_out import reason_in
from covgenes._workflow.sizes import cells_of_donors, size_of

if TYPE_CHECKING:
    from covgenes._screen.task import Task
    from covgenes.settings import Analysis

MAX_MINUTES = 24 * 60  # many partitions refuse more
_PYTHON_MB = 600
_KB_PER_SAMPLE = 3  # its phenotypes, as text
_KB_PER_CELL = 0.3  # its id, depth and covariates
_CELLS_MB = 800  # the blocks in which cells are worked through
_NAMING_MB = 400  # the built-in collections
_MANY_DONORS, _MANY_SETS = 1_000, 10_000  # where the true numbers are not known yet
_SLOW_CORE = constants.FLOPS_PER_SECOND / 10  # products in a second
_RETESTS = 1_500  # what a hit's p-value without a sample, its drivers and its random sets cost, in permutations
# The survey of random sets and the set-specific test's background cost this many permutations of such a set.
_RANDOM_TESTS, _RANDOM_SIZE = 200_000, 64
_NO_WORK = {"workload": defaultdict(float), "expected_seconds": [0, 0]}  # for a contrast that is left out


def workload(task: "Task") -> dict[str, float]:
    """What the jobs of a contrast need to know of it, in order to ask for enough."""
    import numpy as np

    from covgenes._screen.shards import seconds_per_permutation

    seconds = seconds_per_permutation(task.tester, task.sets)
    random_set = np.arange(min(_RANDOM_SIZE, len(task.values)))
    return {
        "n_samples": len(task.design.labels),
        "n_members": sum(map(len, task.members)),
        "seconds_per_permutation": float(seconds.sum()),
        "background_seconds": _RANDOM_TESTS * float(seconds_per_permutation(task.tester, [random_set])[0]),
        "largest_share": float(seconds.max() / seconds.sum()),
    }


def mb_to_read(files: Iterable[str], layer: str | None) -> float:
    sizes = [size_of(file, layer) for file in files]
    # Of a folder's many files, only the values are held together.
    text_mb = sum(sorted(size.text_mb for size in sizes)[-3:])
    return 4 * text_mb + sum(3 * size.values_mb + _KB_PER_SAMPLE * size.shape[0] / 1e3 for size in sizes)


def memory_to_read(layer: str | None) -> Callable[..., int]:
    return lambda wildcards, input, attempt: _memory(attempt, mb_to_read(input, layer))


def memory_to_filter(contrasts: Mapping[str, "Analysis"]) -> Callable[..., int]:
    def memory(wildcards: Any, input: Any, attempt: int) -> int:
        """The study as it is stored, and copies of the part that becomes dense: its samples, or its donors."""
        contrast, (rows, columns) = contrasts[wildcards.contrast].contrast, size_of(input.study).shape
        rows = min(rows, _MANY_DONORS if contrast.cells_by or contrast.sum_by else constants.MAX_SAMPLES)
        dense_mb = 8 * min(rows * columns, constants.MAX_CELLS) / 1e6
        dense_mb *= 18 if contrasts[wildcards.contrast].preprocessing.max_missing else 6
        return _memory(attempt, mb_to_read([input.study], None) + dense_mb + _CELLS_MB * bool(contrast.cells_by))

    return memory


def memory_to_split(wildcards: Any, input: Any, threads: int, attempt: int) -> int:
    """Annotation files are streamed, and so count only up to a point. Each set has a matrix of donors x donors."""
    text_mb, n_donors = sum(size_of(file).text_mb for file in input.gene_sets), len(cells_of_donors(input.filtered))
    donors_mb = _cells_mb(input, threads) + 4 * 8 * min(_MANY_SETS * n_donors**2, constants.MAX_CELLS) / 1e6
    return _memory(attempt, 5 * Path(input.filtered).stat().st_size / 1e6 + 20 * min(text_mb, 200) + donors_mb)


def memory_for_modules(wildcards: Any, input: Any, threads: int, attempt: int) -> int:
    """Each thread holds a few strips of correlations, of 256 features with all the others."""
    strips_mb = threads * 5e-3 * size_of(input.filtered).shape[1]
    return memory_to_split(wildcards, input, threads, attempt) + round(attempt * (_NAMING_MB + strips_mb))


def memory_to_compile(wildcards: Any, attempt: int) -> int:
    return _memory(attempt, _PYTHON_MB)


def memory_to_test(wildcards: Any, input: Any, threads: int, attempt: int) -> int:
    """Each thread holds a few matrices of samples x samples."""
    task_mb, gram_mb = Path(input.task).stat().st_size / 1e6, 8 * _plan(input)["workload"]["n_samples"] ** 2 / 1e6
    return _memory(attempt, 10 * task_mb + threads * (150 + 2 * task_mb + 4 * gram_mb))


def memory_to_adjust(wildcards: Any, input: Any, threads: int, attempt: int) -> int:
    """It also holds the filtered matrix and, if every set is a hit, a row for each member of each."""
    more_mb = _plan(input)["workload"]["n_members"] * 1e-3 + 4 * Path(input.filtered).stat().st_size / 1e6
    return memory_to_test(wildcards, input, threads, attempt) + round(attempt * (more_mb + _cells_mb(input, threads)))


def memory_for_results(wildcards: Any, input: Any, attempt: int) -> int:
    return _memory(attempt, 8 * input.size_mb)


def minutes_for_files(wildcards: Any, input: Any, attempt: int) -> int:
    return _minutes(attempt, 3 * input.size_mb)


def minutes_to_read(layer: str | None) -> Callable[..., int]:
    return lambda wildcards, input, attempt: _minutes(attempt, mb_to_read(input, layer) / 2)


def minutes_to_split(wildcards: Any, input: Any, attempt: int) -> int:
    """With cells, this step multiplies up to every pair of genes in every cell."""
    n_genes, n_cells = size_of(input.filtered).shape[1], sum(cells_of_donors(input.filtered))
    return _minutes(attempt, 3 * input.size_mb + n_cells * n_genes**2 / _SLOW_CORE)


def minutes_for_modules(wildcards: Any, input: Any, threads: int, attempt: int) -> int:
    """This step multiplies every pair of features."""
    n_rows, n_features = size_of(input.filtered).shape
    return _minutes(attempt, 3 * input.size_mb + (n_rows + 300) * n_features**2 / _SLOW_CORE / threads)


def minutes_to_test(n_shards: int) -> Callable[..., int]:
    def minutes(wildcards: Any, input: Any, threads: int, attempt: int) -> int:
        """Twice a shard's part of the work if many sets differ. No set is divided between shards."""
        plan = _plan(input)
        share = max(1 / n_shards, plan["workload"]["largest_share"])
        return _minutes(attempt, 2 * share * plan["expected_seconds"][1] / threads)

    return minutes


def minutes_to_adjust(wildcards: Any, input: Any, threads: int, attempt: int) -> int:
    """Twice what it takes if every set is a hit, when each is tested again without each sample."""
    work = _plan(input)["workload"]
    seconds = (work["n_samples"] + _RETESTS) * work["seconds_per_permutation"] + work["background_seconds"]
    return _minutes(attempt, 2 * seconds / min(threads, 2))


def _cells_mb(input: Any, threads: int) -> float:
    """Each thread holds a few copies of one donor's cells."""
    if not (counts := cells_of_donors(input.filtered)):
        return 0
    largest_mb = Path(input.cells).stat().st_size / 1e6 * max(counts) / sum(counts)
    return _CELLS_MB + _KB_PER_CELL * sum(counts) / 1e3 + 3 * threads * largest_mb


def _plan(input: Any) -> dict[str, Any]:
    return _NO_WORK if reason_in(input.plan) else json.loads(Path(input.plan).read_bytes())


def _memory(attempt: int, mb: float) -> int:
    return attempt * round(_PYTHON_MB + mb)


def _minutes(attempt: int, seconds: float) -> int:
    return min(attempt * round(10 + seconds / 60), MAX_MINUTES)
