"""With a Numba whose internals are not as expected, plain kernels take over."""

import subprocess
import sys

import numba
import numpy as np
import pytest

from covgenes._resampling import intrinsics, plain_vectors

NO_IMPORT = "import sys; sys.modules['covgenes._resampling.intrinsics'] = None"
NO_CACHE = "import numba.core.caching as caching; del caching.IndexDataCacheFile"
NO_COMPILING = """
from covgenes._resampling import compiling
compiling.DiskCache = None
from covgenes._resampling import intrinsics
intrinsics.cgutils = None
"""
WHICH = "from covgenes._resampling import simd; print(simd.vectors.__name__, simd.aligned_zeros(2, simd.np.ones(1)))"


def results(v, values, choices):
    @numba.njit
    def apply(values, choices, out):
        a, b = v.load(values, 3), v.load(values, 40)
        v.store(out, 0, v.keep_where_above(v.root(a), v.magnitude(a), v.magnitude(b)))
        v.store(out, 16, v.sum_of_entries(values, choices, 1, 4))
        out[32], out[33], out[34] = v.largest(a), v.lane_sum(a), v.lanes_above(a, b)
        out[35] = v.trailing_zeros(np.uint64(1) << np.uint64(63))
        v.store(out, 36, v.outer_sum(values, 4, 160, 5) - v.load_tile(values, 500))

    apply(values, choices, out := np.zeros(200, np.float32))
    return out[:100]  # the tiles' first four rows


def run(*code):
    done = subprocess.run([sys.executable, "-c", "\n".join(code)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def test_each_plain_operation_gives_what_its_intrinsic_does():
    values, choices = np.random.default_rng(0).normal(size=1024).astype(np.float32), np.uint8([9, 3, 0, 15, 7])
    np.testing.assert_allclose(results(plain_vectors, values, choices), results(intrinsics, values, choices), atol=1e-5)


@pytest.mark.parametrize(
    ("fault", "vectors"),
    [(NO_IMPORT, "plain_vectors"), (NO_COMPILING, "plain_vectors"), (NO_CACHE, "intrinsics")],
    ids=["import", "compile", "cache"],
)
def test_a_changed_numba_costs_only_what_rests_on_the_change(fault, vectors):
    done = run(fault, WHICH)
    assert done.stdout.endswith(f"{vectors} [0. 0.]\n")
    assert ("slower ones give the results" in done.stderr) == (vectors == "plain_vectors")
