"""The kernels, compiled afresh for AVX2."""

import os
import subprocess
import sys

import pytest

from covgenes._resampling.simd import ROWS


def test_a_processor_without_avx512_gives_the_same_bits(tmp_path):
    code = (
        "import numpy as np; from covgenes._resampling.maximum import set_maxima;"
        "values = np.random.default_rng(0).normal(size=(70, 30)).astype(np.float32);"
        "print(set_maxima(values, [np.arange(70), np.arange(9)], np.arange(30)[None], 14, 0).tolist())"
    )
    if ROWS == 4:
        pytest.skip("this processor has no AVX-512 to compare with")
    older = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma", "NUMBA_CACHE_DIR": str(tmp_path)}
    outputs = [subprocess.check_output([sys.executable, "-c", code], env=os.environ | extra) for extra in ({}, older)]
    assert outputs[0] == outputs[1]
