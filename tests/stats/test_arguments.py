import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from scipy import sparse

import covgenes
from covgenes import METHODS, CovgenesWarning, InputError

X, Y, Z = np.random.default_rng(0).normal(size=(3, 12, 5))
WIDE = np.random.default_rng(1).normal(size=(2, 12, 30))
HOLED = np.where(np.arange(60).reshape(12, 5) == 7, np.nan, Y)
TWINS, FLAT = np.c_[Y[:, :4], Y[:, 0]], np.c_[Y[:, :4], np.full(12, 0.1)]


def framed(values, names="abcde"):
    return pd.DataFrame(values, [f"s{k}" for k in range(len(values))], list(names))


BAD = {
    "missing value": (lambda: covgenes.fisher(X, HOLED), "y has a missing or infinite value in row 1, column 2"),
    "vector": (lambda: covgenes.fisher(X[0], Y), "x must have samples in rows"),
    "text": (lambda: covgenes.fisher([["a", "b"]], Y), "x must be a dense array of numbers"),
    "other features": (lambda: covgenes.fisher(X, Y[:, :4]), "x has 5, y has 4"),
    "one feature": (lambda: covgenes.fisher(X[:, :1], Y[:, :1]), "two or more"),
    "tiny group": (lambda: covgenes.zheng(X, Y, Z[:3]), r"groups\[2\] has 3 sample.*at least 4"),
    "one group": (lambda: covgenes.zheng(X), "groups: between 2 and"),
    "three groups": (lambda: covgenes.compare([X, Y, Z], ["fisher"]), "fisher compares two groups, not 3"),
    "unknown method": (lambda: covgenes.compare([X, Y], ["fischer"]), "Did you mean 'fisher'"),
    "calibration": (lambda: covgenes.fisher(X, Y, calibration="exact"), "calibration must be"),
    "no limiting law": (lambda: covgenes.gsnca(X, Y, calibration="asymptotic"), "gsnca has no asymptotic"),
    "n_resamples": (lambda: covgenes.fisher(X, Y, n_resamples=0), "n_resamples must be"),
    "rng": (lambda: covgenes.fisher(X, Y, rng=-1), "rng must be"),
    "weights": (lambda: covgenes.zheng(X, Y, Z, weights=[1, 1]), "weights must be 3"),
    "unused weights": (lambda: covgenes.compare([X, Y], weights=[1]), "weights are for zheng"),
    "box_m when wide": (lambda: covgenes.box_m(*WIDE), "too many features"),
    "proportionality when wide": (lambda: covgenes.proportionality(*WIDE), "too many features"),
    "singular": (lambda: covgenes.box_m(X, TWINS), "singular"),
    "constant in a group": (lambda: covgenes.gsnca(X, FLAT), "constant in a group"),
    "all constant": (lambda: covgenes.li_chen(0 * X, 0 * Y + 0.1), "variance estimate is not positive"),
    "confounded blocks": (lambda: covgenes.fisher(X, Y, blocks=[0] * 12 + [1] * 12), "blocks cannot be told"),
    "confounded covariate": (lambda: covgenes.fisher(X, Y, covariates=[2] * 12 + [5] * 12), "covariates cannot be"),
    "short blocks": (lambda: covgenes.fisher(X, Y, blocks=[0, 1]), "blocks needs one label for each of the 24"),
    "missing block": (lambda: covgenes.fisher(X, Y, blocks=["a", "b", None] * 8), "blocks needs one label"),
    "other names": (lambda: covgenes.fisher(framed(X), framed(Y, "abcdz")), "In only one of them: 'e', 'z'"),
    "too many samples": (lambda: covgenes.fisher(np.ones((5000, 5)), Y), "over the limit of 5,000"),
}


@pytest.mark.parametrize("case", BAD)
def test_bad_input_is_a_value_error_that_names_the_cause(case):
    call, message = BAD[case]
    with pytest.raises(InputError, match=message):
        call()


def test_named_features_are_matched_by_name():
    expected, backwards = covgenes.fisher(X, Y, rng=1).statistic, framed(Y).iloc[:, ::-1]
    for y in (backwards, AnnData(backwards), sparse.csr_matrix(Y)):
        assert covgenes.fisher(framed(X), y, rng=1).statistic == pytest.approx(expected, rel=1e-12)


def test_an_unknown_option_lists_the_known_ones():
    with pytest.raises(TypeError, match=r"no option 'seed'.*n_resamples.*rng"):
        covgenes.fisher(X, Y, seed=1)


def test_a_small_group_is_warned_of():
    with pytest.warns(CovgenesWarning, match="y has only 9 samples"):
        covgenes.fisher(X, Y[:9], rng=1)


@pytest.mark.parametrize("name", METHODS)
def test_each_method_is_a_function_that_gives_what_it_gives_in_company(name, everything):
    alone = getattr(covgenes, name)(X, 1.3 * Y, n_resamples=300, rng=1)
    assert (alone.statistic, alone.pvalue) == (everything[name].statistic, everything[name].pvalue)
    assert 0 < alone.pvalue <= 1


@pytest.fixture(scope="module")
def everything():
    return covgenes.compare([X, 1.3 * Y], list(METHODS), n_resamples=300, rng=1)
