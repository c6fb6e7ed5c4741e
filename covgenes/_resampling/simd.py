"""The kernels' short vectors: `intrinsics`, which rest on Numba's internals, or else `plain_vectors`."""

import warnings
from functools import partial
from typing import Any

import numpy as np

from covgenes._resampling import compiling, plain_vectors
from covgenes.errors import CovgenesWarning

vectors: Any
try:
    from covgenes._resampling import intrinsics

    intrinsics.check()
    vectors = intrinsics
except Exception as error:  # a new release of Numba or llvmlite can fail in any way
    vectors = plain_vectors
    warnings.warn(
        f"The fast kernels do not work with this Numba ({type(error).__name__}), so slower ones give the results. "
        "Numba 0.61 to 0.68 runs the fast ones.",
        CovgenesWarning,
        stacklevel=1,
    )

kernel = partial(compiling.kernel, variant=vectors.__name__.rpartition(".")[2])
LANES, ROWS = vectors.LANES, vectors.ROWS
load, load_tile, store = vectors.load, vectors.load_tile, vectors.store
outer_sum, sum_of_entries, lane_sum = vectors.outer_sum, vectors.sum_of_entries, vectors.lane_sum
keep_where_above, lanes_above, trailing_zeros = vectors.keep_where_above, vectors.lanes_above, vectors.trailing_zeros
largest, magnitude, root = vectors.largest, vectors.magnitude, vectors.root


@kernel
def aligned_zeros(count: int, like: np.ndarray) -> np.ndarray:
    """A vector load that straddles two cache lines takes twice as long."""
    space = np.zeros(count + 64, like.dtype)
    start = (-np.int64(space.ctypes.data) % 64) // space.itemsize
    return space[start : start + count]


@kernel
def pack(values: np.ndarray, members: np.ndarray) -> np.ndarray:
    """Rows of `values` in panels: for each LANES of them, one vector for each column."""
    n_all = values.shape[1]
    packed = aligned_zeros(-(-len(members) // LANES) * n_all * LANES, values)
    for place, feature in enumerate(members):
        start = place // LANES * n_all * LANES + place % LANES
        for sample in range(n_all):
            packed[start + sample * LANES] = values[feature, sample]
    return packed
