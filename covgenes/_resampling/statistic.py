"""What the permutations need of a test. `covgenes.Method` has all this, and says what it means."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar, Protocol

import numpy as np

from covgenes._resampling.batch import Batch


class Statistic(Protocol):
    __dataclass_fields__: ClassVar[dict[str, Any]]

    @property
    def statistic(self) -> Callable[[Batch], np.ndarray]: ...
    @property
    def obstacle(self) -> Callable[[list[np.ndarray]], str | None] | None: ...
    @property
    def uses_maximum(self) -> bool: ...
    @property
    def least_maximum(self) -> Callable[[Batch, np.ndarray], np.ndarray] | None: ...
    @property
    def extra_flops(self) -> Callable[[np.ndarray, int], np.ndarray] | None: ...
    @property
    def without_step(self) -> Callable[[Batch], np.ndarray] | None: ...
    @property
    def tail_statistic(self) -> Callable[[Batch], np.ndarray] | None: ...
    def pvalues(self, statistics: np.ndarray, sets: Sequence[np.ndarray], sizes: np.ndarray) -> np.ndarray: ...
