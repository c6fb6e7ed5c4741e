"""Leaving out a unit by updates, against testing the rest of the study anew."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from covgenes import METHODS
from covgenes._explain.sensitivity import influence, leave_one_out
from covgenes._resampling import sequential
from covgenes._resampling.design import Design
from covgenes.stats.pairs import standardized_differences
from covgenes.stats.replicates import for_subjects

DESIGNS = {
    "two groups": Design.of([13, 9]),
    "partly paired": Design.of([12, 10], subjects=[*range(12), *range(5, 15)]),
    "three groups": Design.of([7, 9, 6]),
    "trend": Design.of([22], trait=np.arange(22) % 8),
}
SETS = [np.arange(70), np.arange(3), np.arange(20, 41), np.arange(0, 70, 2)]


def values():
    rng = np.random.default_rng(0)
    found = rng.standard_t(4, size=(70, 22)) + rng.normal(size=22)
    found[25, :7] = 3 * found[30, :7]
    found[1] = np.arange(22) == 4  # constant once that sample is gone
    return found


def anew(tester, sets):
    """Sets x units."""
    design = tester.design
    rests = [np.flatnonzero(design.units != unit) for unit in range(design.units.max() + 1)]
    others = [replace(tester, values=tester.values[:, rest], design=design.take(rest), pools={}) for rest in rests]
    return np.column_stack([other.observe(sets)["statistic"][0] for other in others])


def check(tester, sets):
    with ThreadPoolExecutor(2) as executor:
        units, lowest = influence.most_influential(tester, sets, executor)
    expected = anew(tester, sets)
    np.testing.assert_allclose(lowest, expected.min(axis=1), rtol=1e-4, atol=1e-5)
    np.testing.assert_allclose(lowest, expected[np.arange(len(sets)), units], rtol=1e-4, atol=1e-5)


@pytest.mark.parametrize(
    ("design", "name"),
    [
        *((d, n) for d in ("two groups", "partly paired") for n in ("fisher", "cai_liu_xia", "cauchy", "li_chen")),
        ("three groups", "zheng_dense"),
        ("three groups", "schott"),
    ],
)
def test_the_weakest_unit_is_that_of_brute_force(design, name):
    check(sequential.Tester(values(), DESIGNS[design], [METHODS[name]], 1, 20), SETS)


def test_the_maxima_of_several_groups():
    # Zheng's own statistic keeps the jump of the whole study, so only its maxima can be held to a fresh test.
    method = replace(METHODS["zheng"], statistic=lambda batch: batch.maxima(ddof=1).sum(axis=-1))
    check(sequential.Tester(values(), DESIGNS["three groups"], [method], 1, 20), SETS)


@pytest.mark.parametrize(("design", "name"), [("two groups", "fisher"), ("trend", "frobenius")])
def test_a_mean_over_replicates(design, name):
    tester = sequential.Tester(values()[2:], DESIGNS[design], [for_subjects(METHODS[name], 2)], 1, 20)
    check(tester, [np.arange(68), np.arange(10, 30)])


@pytest.mark.parametrize("ddof", [0, 1])
def test_the_update_of_one_pair(ddof):
    design, rows = DESIGNS["partly paired"], values()[2:4]
    expected = []
    for unit in range(15):
        x, y = (rows[:, (design.labels == k) & (design.units != unit)].T for k in (0, 1))
        expected.append(next(standardized_differences(x, y, ddof))[1][0, 1] ** 2)
    np.testing.assert_allclose(leave_one_out.squared_differences(rows[:1], rows[1:], design, (0, 1), ddof)[0], expected)


def test_a_hurried_check_stops_early_only_where_there_is_no_doubt():
    data = np.random.default_rng(1).normal(size=(20, 60))
    data[:10, 30:] *= 3
    tester = sequential.Tester(data, Design.of([30, 30]), [METHODS["fisher"]], 1, 20)
    sets = [np.arange(10), np.arange(10, 20)]
    takes_shortcuts, full = (
        influence.pvalues_without(tester, sets, 0, np.zeros(2), "permutation", np.full(2, flag))
        for flag in (True, False)
    )
    assert (takes_shortcuts[0], full[0]) == (1 / 65, 1 / 512) and takes_shortcuts[1] == full[1] > 0.05
