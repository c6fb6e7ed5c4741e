"""The set-specific test on simulated genomes with planted truth."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

from covgenes import InputError
from covgenes._resampling.design import Design
from covgenes.stats.specific import local_view, obstacle, specific_test
from covgenes.stats.specific._common_scale import _scale_factors
from covgenes.stats.specific.views import _local, whitening_axes, winsorised_by_group

SETS = list(np.arange(800).reshape(40, 20))


def genome(n, seed=0):
    """Three genome-wide factors, and a module in each of the first twenty sets."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(1200, n)) + 0.4 * rng.normal(size=(1200, 3)) @ rng.normal(size=(3, n))
    x[:400] += rng.normal(size=(20, n)).repeat(20, axis=0)
    return x, rng


@pytest.mark.parametrize("sizes", [[60, 70], [60, 60, 60], [200, 200]], ids=str)
def test_says_what_changed_and_where(sizes):
    x, rng = genome(sum(sizes))
    last = x[:, -sizes[-1] :]
    last[SETS[0]] = rng.permuted(last[SETS[0]], axis=1)
    last[SETS[1][::2]] *= -1
    last[SETS[30]] += 1.2 * rng.normal(size=sizes[-1])
    table = specific_test(x, Design.of(sizes), SETS)
    assert set(table["pvalue"].nsmallest(3).index) == {0, 1, 30}
    assert table.loc[[0, 1, 30], "change"].tolist() == ["lost", "rewired", "gained"]
    assert (table.loc[[0, 1, 30], "group"] == len(sizes) - 1).all()


def test_a_trend_is_found_with_its_direction():
    x, rng = genome(150)
    trait = rng.random(150)
    x[SETS[30]] += 2 * trait * rng.normal(size=150)
    x[SETS[31]] += 2 * (1 - trait) * rng.normal(size=150)
    table = specific_test(x, Design.of([150], trait=trait), SETS)
    assert table.loc[table["pvalue"].nsmallest(2).index, "change"].to_dict() == {30: "gained", 31: "lost"}


@pytest.mark.parametrize("spoil", ["batch", "noise", "scale", "wild"])
def test_a_group_spoilt_throughout_singles_nothing_out(spoil):
    x, rng = genome(160)
    spread = x.std(axis=1, keepdims=True)
    if spoil == "batch":
        x[:, :40] += 1.2 * spread * rng.normal(size=(1200, 1))
    elif spoil == "noise":
        x[:, :80] += 0.8 * spread * rng.normal(size=(1200, 80))
    elif spoil == "scale":
        x[:, :80] *= rng.lognormal(0, 0.4, (1200, 1))
    else:
        x[:, :1] += 4 * spread * rng.normal(size=(1200, 1))
    assert specific_test(x, Design.of([80, 80]), SETS)["pvalue"].min() > 0.05 / len(SETS)


def test_a_programme_switched_on_in_a_third_of_a_set_is_found_in_small_groups():
    x, rng = genome(40)
    for members in SETS[20:30]:
        x[members[:7], 20:] += 2.5 * rng.normal(size=20)
    assert specific_test(x, Design.of([20, 20]), SETS)["pvalue"][20:30].median() < 0.001


@pytest.mark.parametrize(
    "design",
    [Design.of([40, 40]), Design.of([40, 40], subjects=[*range(40)] * 2), Design.of([80], trait=np.arange(80))],
    ids=["groups", "pairs", "trait"],
)
def test_level_on_modules(design):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(6000, 80)) + rng.normal(size=(600, 80)).repeat(10, axis=0)
    pvalues = specific_test(x, design, list(np.arange(6000).reshape(600, 10)))["pvalue"]
    assert 0.025 <= np.mean(pvalues <= 0.05) <= 0.065


def test_pairs_cancel_what_a_subject_brings_to_both_groups():
    x, rng = genome(40)
    x = np.tile(x, 2) + 0.3 * rng.normal(size=(1200, 80))
    x[SETS[30], 40:] += 0.6 * rng.normal(size=40)
    paired = specific_test(x, Design.of([40, 40], subjects=[*range(40)] * 2), SETS)["pvalue"]
    assert paired.idxmin() == 30
    assert paired[30] < specific_test(x, Design.of([40, 40]), SETS)["pvalue"][30]


@pytest.mark.parametrize("sizes", [[21, 30], [140, 150]], ids=str)
def test_neither_threads_nor_other_sets_matter(sizes):
    x, rng = genome(sum(sizes))
    sets = [np.sort(rng.choice(1200, size, replace=False)) for size in (2, 5, 7, 9, 10, 10, 13, 17, 19, 20, 33)]
    table = specific_test(x, Design.of(sizes), sets)
    few = specific_test(x, Design.of(sizes), [sets[8], sets[4]], threads=3)
    pd.testing.assert_frame_equal(few, table.loc[[8, 4]].reset_index(drop=True), check_exact=True)


def test_means_and_scales_of_each_group_do_not_matter():
    x, rng = genome(50)
    moved = np.hstack([x[:, :20] * rng.lognormal(size=(1200, 1)) + 1e4, x[:, 20:] * 1e-6])
    before, after = (specific_test(values, Design.of([20, 30]), SETS)["pvalue"] for values in (x, moved))
    np.testing.assert_allclose(before, after, rtol=0.01)


def test_sets_without_a_background_or_without_variation():
    x, _ = genome(30)
    x[SETS[0]], x[SETS[1], :15] = 0.1, 0
    table = specific_test(x, Design.of([15, 15]), [np.arange(1), np.arange(601), SETS[0], SETS[1]])
    assert table["pvalue"].isna().tolist() == [True, True, False, False]
    assert table["pvalue"][2] > 0.4 and table["change"][3] == "gained"
    assert specific_test(x, Design.of([15, 15]), []).empty


@pytest.mark.parametrize(
    ("n_features", "design", "words"),
    [
        (150, Design.of([15, 15]), "150 were kept"),
        (1200, Design.of([26, 4]), "one has 4"),
        (1200, Design.of([30], trait=np.arange(30) > 26), "one end has 3"),
        (1200, Design.of([30], subjects=np.arange(30) % 3, trait=np.arange(30)), "there are 3"),
    ],
)
def test_obstacles(n_features, design, words):
    x = genome(30)[0][:n_features]
    assert words in obstacle(x, design)
    with pytest.raises(InputError, match=words):
        specific_test(x, design, SETS[:2])


def test_the_local_rows_by_their_formula():
    x, sides = genome(30)[0][:200], [np.s_[:, :12], np.s_[:, 12:]]

    def spreads(y):
        return np.hstack(
            [np.broadcast_to(np.mean(y[side] ** 2, axis=1, keepdims=True) ** 0.5, y[side].shape) for side in sides]
        )

    def shrunk(y):
        left, lengths, right = np.linalg.svd(y, full_matrices=False)
        return left * np.minimum(lengths, lengths[9]) @ right

    plain = winsorised_by_group(x, [12, 18]).astype(float)
    expected = shrunk(plain)
    expected /= spreads(expected) ** 0.5
    found = _local(plain, np.repeat([0, 1], [12, 18]))
    np.testing.assert_allclose(found, expected / expected.std(axis=1, keepdims=True), atol=1e-3)


def test_the_common_scale_maximises_the_matrix_normal_likelihood():
    x, strata = winsorised_by_group(genome(30)[0][:200], [12, 18]).astype(float), np.repeat([0, 1], [12, 18])
    axes, kept = whitening_axes(x)
    precision = np.eye(30) - axes * (1 - kept) @ axes.T

    def loss(logs, feature):
        scaled = feature * np.exp(logs)[strata]
        return scaled @ precision @ scaled / 2 - logs @ [11, 17]

    expected = [np.exp(minimize(loss, np.zeros(2), feature).x) for feature in x[:8]]
    np.testing.assert_allclose(_scale_factors(x[:8], strata, axes, kept), expected, rtol=1e-3)


def test_local_view_drops_a_batch_and_keeps_a_module():
    x, rng = genome(80)
    x[:, :20] += 3 * rng.normal(size=(1200, 1))
    before, after = (np.corrcoef(values[:, :40]) for values in (x, local_view(x, [40, 40])))
    assert np.abs(after[600:900, 900:]).mean() < 0.15 < np.abs(before[600:900, 900:]).mean() / 2
    assert after[:10, 10:20].mean() > 0.15
