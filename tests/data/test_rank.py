"""The rank tests against every permutation of small samples, and against their definitions."""

import itertools
import pickle

import mpmath
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import lfdr_bridge as lb
from lfdr_bridge._notes import Log
from lfdr_bridge.data.design import Design
from lfdr_bridge.data.group_tests.run import run_test
from lfdr_bridge.data.inputs import matrix
from lfdr_bridge.data.statistics import reduction_of
from lfdr_bridge.estimators.registry import METHODS

TOO_SMALL = "There are too few values for a rank test"
small_designs = pytest.mark.filterwarnings(f"ignore:{TOO_SMALL}:lfdr_bridge.LfdrWarning")


def ranked(*groups, omnibus=False, paired=False):
    if not omnibus:
        return lb.from_groups(*groups, test="rank", paired=paired)
    labels = np.repeat(range(len(groups)), [np.shape(each)[1] for each in groups])
    names = tuple(map(str, range(len(groups))))
    design = Design(pd.RangeIndex(len(labels)), labels, names, paired=paired, omnibus=True)
    return run_test(matrix("values", np.hstack(groups)), design, "rank", Log())


def every_split(values, m):
    chosen = itertools.combinations(range(len(values)), m)
    orders = [[*some, *(i for i in range(len(values)) if i not in some)] for some in chosen]
    return np.split(np.asarray(values, dtype=float)[orders], [m], axis=1)


def every_sign(values):
    return np.array(list(itertools.product([-1.0, 1.0], repeat=len(values)))) * values


def every_arrangement(sizes):
    """Return all the equally likely data sets of a null design, and each one's rank statistic."""
    values = np.random.default_rng(0).exponential(size=sum(sizes))
    if len(sizes) == 1:
        x = every_sign(values)
        return ranked(x, 0 * x, paired=True), (np.sign(x) * stats.rankdata(values)).sum(axis=1)
    x, y = every_split(values, sizes[0])
    return ranked(x, y), np.sign(x[:, :, None] - y[:, None]).sum(axis=(1, 2))


def contrasts(x, y, paired):
    if not paired:
        every = np.subtract.outer(x, y).ravel()
        return np.sort(every[~np.isnan(every)])
    d = (x - y)[np.abs(x - y) > 0]
    return np.sort(np.add.outer(d, d)[np.triu_indices(len(d))] / 2)


@small_designs
@pytest.mark.parametrize("sizes", [(1, 1), (1, 6), (3, 3), (7, 4), (6, 6), (1,), (4,), (10,)])
def test_exact_p_values_are_the_share_of_permutations_as_extreme(sizes):
    found, statistic = every_arrangement(sizes)
    expected = (np.abs(statistic) >= np.abs(statistic)[:, None]).mean(axis=1)
    assert_allclose(found.p_value, expected, rtol=1e-14)
    assert_allclose(found.statistic, np.sign(statistic) * stats.norm.isf(expected / 2), atol=1e-13)


@small_designs
@pytest.mark.parametrize("level", [0.5, 0.8, 0.9, 0.95, 0.99])
@pytest.mark.parametrize("sizes", [(3, 3), (4, 4), (7, 4), (5,), (9,)])
def test_intervals_miss_no_more_permutations_than_their_level_allows(sizes, level):
    found, _ = every_arrangement(sizes)
    lower, upper = found.effect_interval(level).to_numpy().T
    if found.p_value.min() > 1 - level + 1e-12:
        assert np.isnan([lower, upper]).all()
        return
    misses = (lower > 0) | (upper < 0)
    assert 0 < misses.mean() <= 1 - level + 1e-12
    assert misses[found.p_value < 1 - level - 1e-12].all()


@small_designs
def test_ties_do_not_buy_a_level_that_the_sizes_cannot_reach():
    found = ranked([[1, 1, 1]], [[0, 0, 0]])
    assert found.effect_interval(0.95).isna().all(axis=None)
    assert found.effect_interval(0.9).to_numpy().tolist() == [[1, 1]]


@pytest.mark.parametrize("paired", [False, True])
def test_with_ties_z_is_standardised_by_the_variance_over_permutations(paired):
    values = np.array([1, 1, 2, 3, 3, 3, 4, 5, 5, 6, 7.0])
    if paired:
        x = every_sign(values)
        excess = (np.sign(x) * stats.rankdata(values)).sum(axis=1) / 2
        x, y = np.pad(x, ((0, 0), (0, 2))), np.zeros((len(x), 13))
    else:
        x, y = every_split(values, 5)
        excess = np.sign(x[:, :, None] - y[:, None]).sum(axis=(1, 2)) / 2
    expected = (excess - np.sign(excess) / 2) / excess.std()
    assert_allclose(ranked(x, y, paired=paired).statistic, expected, atol=1e-13)


@small_designs
def test_over_all_permutations_a_tied_chi_square_averages_its_degrees_of_freedom():
    values = np.array(list(itertools.permutations([1, 1, 2, 3, 3, 4.0])))
    found = ranked(*np.split(values, [1, 3], axis=1), omnibus=True)
    assert found.statistic.mean() == pytest.approx(2, rel=1e-12)
    orders = [itertools.permutations(block) for block in ([1, 2, 3], [1, 1, 2], [5, 7, 7])]
    by_group = np.array(list(itertools.product(*orders)), dtype=float).transpose(2, 0, 1)
    found = ranked(*by_group, omnibus=True, paired=True)
    assert found.statistic.mean() == pytest.approx(2, rel=1e-12)


@pytest.mark.parametrize("paired", [False, True])
def test_all_groups_agree_with_scipy_on_what_the_gaps_leave(paired):
    rng = np.random.default_rng(1)
    groups = rng.normal(size=(3, 12, 15)).round(1)
    groups[rng.random(groups.shape) < 0.1] = np.nan
    found = ranked(*groups, omnibus=True, paired=paired)
    for row, values in enumerate(groups.swapaxes(0, 1)):
        if paired:
            expected = stats.friedmanchisquare(*values[:, ~np.isnan(values).any(axis=0)])
        else:
            expected = stats.kruskal(*values, nan_policy="omit")
        assert_allclose(found.to_frame().iloc[row], tuple(expected), rtol=1e-10)
    assert found.effect.isna().all()


@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize("decimals", [0, 1, 12])
@pytest.mark.parametrize("n", [20, 600])
def test_the_effect_is_the_median_contrast_and_the_limits_are_contrasts(n, decimals, paired):
    rng = np.random.default_rng(n)
    x, y = np.where(rng.random((2, 3, n)) < 0.1, np.nan, rng.normal(size=(2, 3, n)).round(decimals))
    found = ranked(x, y, paired=paired)
    for row, (lower, upper) in enumerate(found.effect_interval().to_numpy()):
        every = contrasts(x[row], y[row], paired)
        assert found.effect[row] == np.median(every)
        assert ((every == lower) & (every[::-1] == upper)).any()
    assert found.standard_error.isna().all()


def test_the_far_tail_keeps_its_digits_and_a_finite_z():
    x = np.arange(1.0, 50)[None]
    assert ranked(x + 99, x).p_value[0] == pytest.approx(2 / mpmath.binomial(98, 49), 1e-14, 0)
    assert ranked(2 * x, x, paired=True).p_value[0] == 2.0**-48
    x = np.arange(2000.0)[None]
    found = ranked(x, x + 1e4)
    assert found.statistic[0] == pytest.approx(-(2000**2 - 1) / 2 / (2000**2 * 4001 / 12) ** 0.5)


def test_residuals_are_ranks_centred_within_groups():
    x, y = [[10, 30, np.nan, 30, 70, 80]], [[20, 30, 50, 60, 90, 0]]
    ranks = np.array([2, 5, np.nan, 5, 9, 10]), np.array([3, 5, 7, 8, 11, 1])
    expected = np.concatenate([each - np.nanmean(each) for each in ranks])
    assert_allclose(reduction_of(ranked(x, y)).measurements.residuals([0])[0], expected)
    with pytest.warns(lb.LfdrWarning, match=TOO_SMALL):
        residuals = reduction_of(ranked(x, y, paired=True)).measurements.residuals([0])
    signed_ranks = np.array([-1, 0, np.nan, -3, -2, 4])
    assert_allclose(residuals[0], signed_ranks - np.nanmean(signed_ranks))


@pytest.mark.parametrize("paired", [False, True])
def test_theta_is_about_the_standardised_difference(paired):
    x, y = np.random.default_rng(2).normal(size=(2, 300, 60))
    statistics = lb.from_groups(x + 0.5, 0 * y if paired else y, test="rank", paired=paired)
    data = reduction_of(statistics).data
    assert (statistics.statistic / data.scale).mean() == pytest.approx(0.5, rel=0.12)


@pytest.mark.parametrize(
    ("kind", "reasons"),
    [
        ({}, ["one in each group", "all equal"]),
        ({"paired": True}, ["a complete pair", "within any pair"]),
        ({"omnibus": True}, ["one in two groups", "all equal"]),
        ({"omnibus": True, "paired": True}, ["two blocks", "within any block"]),
    ],
)
def test_features_without_ranks_to_compare_are_left_out(kind, reasons):
    x, y = np.random.default_rng(3).normal(size=(2, 3, 8))
    x[0], x[1], y[1] = np.nan, 4, 4
    with pytest.warns(lb.LfdrWarning) as caught:
        found = ranked(x, y, **kind)
    assert all(reason in str(each.message) for reason, each in zip(reasons, caught, strict=True))
    assert found.p_value.isna().tolist() == [True, True, False]
    assert found.effect_interval()[:2].isna().all(axis=None)


def test_a_difference_that_overflows_is_left_out():
    x = np.arange(1.0, 9)[None] * 2e307
    with pytest.warns(lb.LfdrWarning, match="beyond 1e308"):
        assert ranked(x, -x, paired=True).p_value.isna().all()


@pytest.mark.parametrize(
    ("groups", "kind", "too_few", "enough"),
    [
        (2, {}, 4, 5),
        (2, {"paired": True}, 6, 7),
        (3, {"omnibus": True}, 2, 3),
        (3, {"omnibus": True, "paired": True}, 3, 4),
    ],
)
def test_a_design_too_small_is_told_its_smallest_p_value(groups, kind, too_few, enough):
    values = np.random.default_rng(4).random((groups, 5, enough)) + np.arange(groups)[:, None, None]
    assert not ranked(*values, **kind).notes
    values[:, :2, too_few:] = np.nan
    assert not ranked(*values, **kind).notes
    values[:, 2, too_few:] = np.nan
    with pytest.warns(lb.LfdrWarning, match=f"{TOO_SMALL}.*test='moderated'") as caught:
        found = ranked(*values, **kind)
    assert f"below {found.p_value[0]:.2g}," in str(caught[0].message)


@pytest.mark.filterwarnings("ignore::lfdr_bridge.LfdrWarning")
@pytest.mark.parametrize("method", METHODS)
def test_every_method_separates_tied_counts(method):
    rng = np.random.default_rng(5)
    x, y = rng.poisson(3, size=(2, 300 if method == "locfdr" else 60, 12))
    x[:8] += 5
    x[-5:] = y[-5:]
    statistics = pickle.loads(pickle.dumps(ranked(x, y)))
    assert_array_equal(statistics.to_frame()[-5:], [[0, 1]] * 5)
    assert statistics.effect_interval().lower[:8].min() > 0
    lfdr = np.asarray(lb.estimate(statistics, method).lfdr)
    assert ((lfdr >= 0) & (lfdr <= 1)).all()
    assert lfdr[:8].min() < 0.2
    assert lfdr[-5:].min() > 0.7
