"""The compiled kernels against plain NumPy."""

import numpy as np
import pytest

from covgenes import METHODS
from covgenes._resampling.batch import Batch, Pool
from covgenes._resampling.design import Design
from covgenes._resampling.maximum import plan_sharing, set_maxima
from covgenes._resampling.sequential import evaluate, statistics
from covgenes.stats.pairs import standardized_differences


def definition(x, y, ddof):
    covariances, variance = [], 0
    for z in (x - x.mean(0), y - y.mean(0)):
        products = z[:, :, None] * z[:, None, :]
        covariances.append(products.sum(0) / (len(z) - ddof))
        variance += ((products - covariances[-1]) ** 2).mean(0) / len(z)
    return (covariances[1] - covariances[0]) / np.sqrt(variance)


@pytest.mark.parametrize("ddof", [0, 1])
@pytest.mark.parametrize("p", [2, 15, 16, 17, 50])
@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-11), (np.float32, 1e-5)])
def test_maximum(p, ddof, dtype, tolerance):
    values, orders = np.random.default_rng(p).normal(size=(p, 23)), Design.of([10, 13]).orders(1, 0, 6)
    found = set_maxima(values.astype(dtype), [np.arange(p)], orders, 10, ddof)[0]
    expected = [(definition(values.T[order[:10]], values.T[order[10:]], ddof) ** 2).max() for order in orders]
    np.testing.assert_allclose(found, expected, rtol=tolerance)


def test_the_strips_of_the_plain_formula_cover_every_pair():
    x, y = np.random.default_rng(0).gamma(2, size=(2, 9, 400))
    strips = list(standardized_differences(x, y, ddof=1))
    assert len(strips) > 1 and sum(len(strip) for _, strip in strips) == 400
    for start, strip in strips:
        np.testing.assert_allclose(strip, definition(x, y, 1)[start : start + len(strip), start:], atol=1e-10)


def test_sharing_a_pass_changes_no_bit():
    rng = np.random.default_rng(0)
    values, orders = rng.standard_t(5, size=(600, 40)).astype(np.float32), Design.of([18, 22]).orders(1, 0, 12)
    sets = [rng.choice(600, size, replace=False) for size in rng.integers(10, 500, 150)]
    assert 64 < len(plan_sharing(sets, 600)[0]) < len(sets)
    alone = [set_maxima(values, [members], orders, 18, 0)[0] for members in sets]
    np.testing.assert_array_equal(set_maxima(values, sets, orders, 18, 0), alone)


@pytest.mark.parametrize("sizes", [[18, 22], [31, 9]])
def test_floors_leave_the_maxima_above_them_as_they_are(sizes):
    rng = np.random.default_rng(0)
    values, orders = rng.standard_t(3, size=(400, 40)).astype(np.float32), Design.of(sizes).orders(1, 0, 30)
    values[:50] = rng.poisson(0.2, (50, 40))
    values[350:, orders[::2, :6].ravel()[:9]] *= 4
    sets = [rng.choice(400, size, replace=False) for size in rng.integers(10, 350, 80)]
    # One labelling at a time, no tile is skipped.
    exact = np.hstack([set_maxima(values, sets, order[None], sizes[0], 0) for order in orders])
    np.testing.assert_array_equal(set_maxima(values, sets, orders, sizes[0], 0), exact)
    for floors in (exact * rng.uniform(0.97, 1.03, exact.shape), np.full(exact.shape, 25.0)):
        found, above = set_maxima(values, sets, orders, sizes[0], 0, floors), exact > floors
        np.testing.assert_array_equal(found[above], exact[above])
        assert above.any() and (found <= exact).all() and (found < exact).any()


@pytest.mark.parametrize(
    "names", ["fisher", "cai_liu_xia", "zheng", "fisher cai_liu_xia zheng", "fisher cauchy li_chen"]
)
@pytest.mark.parametrize("quantile", [0.5, 0.97])
def test_thresholds_save_work_and_change_no_exceedance(names, quantile):
    design = Design.of([9, 14, 17] if names == "zheng" else [14, 26])
    methods = [METHODS[name] for name in names.split()]
    pool = Pool(np.random.default_rng(1).standard_t(4, size=(150, 40)), design, permuted=True)
    sets, orders = [np.arange(size) for size in (150, 140, 60, 20)], design.orders(1, 0, 300)
    exact = np.array([statistics(pool, sets, method, orders, design.bounds) for method in methods])
    thresholds, wanted = np.quantile(exact, quantile, axis=2), np.ones((len(methods), len(sets)), bool)
    for row, indices, found in evaluate(pool, sets, methods, wanted, orders, design.bounds, thresholds):
        limit = thresholds[row, indices, None]
        np.testing.assert_array_equal(found >= limit, exact[row, indices] >= limit)
        if len(methods) == 1 and quantile > 0.9:
            assert (found < exact[row, indices]).any()


@pytest.mark.parametrize(("p", "sizes"), [(3, [60, 70]), (40, [9, 12]), (3, [40, 50, 60]), (25, [8, 9, 10])])
def test_traces(p, sizes):
    design = Design.of(sizes)
    pool = Pool(np.random.default_rng(1).lognormal(size=(p, sum(sizes))), design, permuted=True)
    orders, rows = design.orders(1, 0, 40), pool.with_offsets(np.arange(p))
    traces = Batch.of(pool, [np.arange(p)], orders, design.bounds).traces
    for b, order in enumerate(orders):
        groups = [part - part.mean(0) for part in np.split(rows.T[order], design.bounds[1:-1])]
        scatters = [z.T @ z for z in groups]
        np.testing.assert_allclose(traces.products[0, b], [[np.sum(v * w) for v in scatters] for w in scatters])
        np.testing.assert_allclose(traces.first[0, b], [np.trace(v) for v in scatters])
        np.testing.assert_allclose(traces.lengths[0, b], [((z**2).sum(1) ** 2).sum() for z in groups])


def test_zhengs_jump_is_the_same_in_every_permutation():
    design, sets = Design.of([8, 9]), [np.arange(7)]
    pool = Pool(np.random.default_rng(2).normal(size=(7, 17)), design, permuted=False)
    whole, dense = (
        statistics(pool, sets, METHODS[name], design.orders(1, 0, 200), design.bounds)
        for name in ("zheng", "zheng_dense")
    )
    pooled = pool.values @ pool.values.T / 15
    jump = 7**2 / (2 * (1 / 7 + 1 / 8) * (np.sum(pooled**2) - np.trace(pooled) ** 2 / 15))
    np.testing.assert_allclose(np.unique((whole - dense).round(8)), [0, jump])


@pytest.mark.parametrize("name", [name for name in METHODS if name != "zheng" and not METHODS[name].whole_matrix])
@pytest.mark.parametrize("left_out", [0, 1])
def test_a_relabelling_gives_the_statistic_of_the_relabelled_data(name, left_out):
    design, sets = Design.of([14, 19]), [np.arange(7)]
    pool = Pool(np.random.default_rng(2).normal(size=(7, 33)), design, permuted=False)
    if name in ("proportionality", "cosine_correlation", "gsnca"):  # these bring the true groups to one scale
        orders = np.array([[*range(1, 14), 0, *range(32, 13, -1)]])
    else:
        orders = design.orders(1, 0, 3)
    bounds = design.bounds - [0, 0, left_out]
    for order, found in zip(orders, statistics(pool, sets, METHODS[name], orders, bounds)[0], strict=True):
        direct = Pool(pool.values[:, order[: bounds[-1]]], Design.of(np.diff(bounds)), permuted=False).as_labelled(sets)
        assert found == pytest.approx(METHODS[name].statistic(direct).item(), rel=1e-7)


@pytest.mark.parametrize("name", [name for name in METHODS if not METHODS[name].whole_matrix])
@pytest.mark.parametrize("p", [6, 40])
def test_alignment_leaves_the_observed_statistic_as_it_is(name, p):
    values, design = np.random.default_rng(3).gamma(2, size=(p, 100)), Design.of([45, 55])
    plain, aligned = (
        METHODS[name].statistic(Pool(values, design, permuted=flag).as_labelled([np.arange(p)]))
        for flag in (False, True)
    )
    assert aligned == pytest.approx(plain, rel=1e-4, abs=1e-5)
