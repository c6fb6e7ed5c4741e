"""The kernels on plain vectors against those on LLVM's. Compiling them takes about a minute."""

import json
import subprocess
import sys

import numpy as np

NO_IMPORT = "import sys; sys.modules['covgenes._resampling.intrinsics'] = None"
SCREEN = """
import json, numpy as np
from covgenes._resampling import simd
from covgenes._resampling.design import Design
from covgenes._resampling.maximum import set_maxima, strongest_pairs

rng = np.random.default_rng(0)
values, orders = rng.normal(size=(300, 79)).astype(np.float32), Design.of([37, 42]).orders(1, 0, 64)
values[1, :37] = values[0, :37]
sets = [np.arange(40), *(rng.choice(300, size, replace=False) for size in rng.integers(5, 280, 30))]
observed, pairs = strongest_pairs(values, sets, np.arange(79), 37, 0)
floors = np.repeat(observed[:, None], len(orders), axis=1)
# Divisor N goes through the sieve, and N - 1 skips tiles.
beaten = [(set_maxima(values, sets, orders, 37, ddof, floors) > floors).tolist() for ddof in (0, 1)]
print(json.dumps([simd.vectors.__name__, observed.tolist(), np.sort(pairs).tolist(), beaten]))
"""


def test_plain_kernels_give_the_same_verdicts():
    fast, plain = (
        json.loads(subprocess.check_output([sys.executable, "-c", fault + SCREEN])) for fault in ("", NO_IMPORT)
    )
    assert fast[0].endswith("intrinsics") and plain[0].endswith("plain_vectors")
    np.testing.assert_allclose(plain[1], fast[1], rtol=1e-5)
    assert plain[2:] == fast[2:] and 0.1 < np.mean(fast[3]) < 0.9
