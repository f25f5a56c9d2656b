from itertools import product
from math import comb

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lfdr_bridge as lb
from lfdr_bridge.families.special import hypergeometric

METHODS = ["l0o", "mdl", "l1o", "lho"]


def fisher_in_integers(x1, n1, x2, n2):
    ways = [comb(n1, k) * comb(n2, x1 + x2 - k) for k in range(min(n1, x1 + x2) + 1)]
    return sum(each for each in ways if each * 10**7 <= ways[x1] * (10**7 + 1)) / sum(ways)


def test_fishers_p_value_for_every_small_table():
    sizes = product([0, 1, 4, 7, 12], repeat=2)
    tables = [(a, m, c, n) for m, n in sizes for a in range(m + 1) for c in range(n + 1)]
    tables += [(300, 700, 350, 700), (500, 500, 0, 480), (340, 700, 420, 900)]
    expected = [fisher_in_integers(*table) for table in tables]
    assert_allclose(lb.from_counts(*np.transpose(tables)).p_value, expected, rtol=1e-11)


def test_reflected_tables_tie_exactly():
    a, b, c, d = np.random.default_rng(0).integers(0, 40, (4, 200))
    first, *others = (
        lb.from_counts(w, w + x, y, y + z).p_value
        for w, x, y, z in [(a, b, c, d), (b, a, d, c), (c, d, a, b), (a, c, b, d)]
    )
    assert all(first.equals(other) for other in others)


def test_a_wide_tail_equals_its_sum(monkeypatch):
    x1 = 1e7 + np.array([2, 10, 3000, 2e4, 1.1e5])
    integrated = lb.from_counts(x1, 3e7, 2e7, 6e7).p_value
    monkeypatch.setattr(hypergeometric, "_INTEGRAL_FROM_SD", np.inf)
    assert integrated.min() > 0
    assert_allclose(integrated, lb.from_counts(x1, 3e7, 2e7, 6e7).p_value, rtol=1e-10)


def test_a_billion_trials_behave_as_z():
    z = np.array([0.3, -1, 0.8, 0.1, 3.5, 4.2, 3])
    shift = np.round(z * 1e9**0.5 / 8**0.5)
    counts = lb.from_counts(5e8 + shift, 1e9, 5e8 - shift, 1e9)
    assert_allclose(counts.p_value, 2 * stats.norm.sf(abs(z)), rtol=1e-3)
    expected = lb.compare(lb.from_z(z, signed=True), METHODS)
    assert_allclose(lb.compare(counts, METHODS), expected, atol=1e-3)


def test_empty_margins_have_no_say():
    tables = [(9, 12, 2, 12), (10, 12, 1, 12), (5, 12, 6, 12), (4, 12, 4, 12), (3, 12, 5, 12)]
    empty = [(0, 12, 0, 50), (7, 7, 1e9, 1e9), (0, 0, 3, 9), (0, 0, 0, 0)]
    both, alone, none = (lb.from_counts(*np.transpose(t)) for t in (tables + empty, tables, empty))
    assert_allclose(lb.compare(both, METHODS)[:5], lb.compare(alone, METHODS), atol=1e-9)
    result = lb.estimate(both, "l0o")
    assert_allclose(result.lfdr[5:], result.pi0[5:])
    assert none.to_frame().to_numpy().tolist() == [[0, 1]] * 4
    assert (lb.compare(none, METHODS) == 1).all(axis=None)


@pytest.mark.parametrize("side", [1, -1])
def test_separation_gives_the_limit(side):
    groups = [np.array([4, 4, 3, 1, 2]), np.array([0, 0, 0, 3, 2])][::side]
    statistics = lb.from_counts(groups[0], 4, groups[1], 4)
    result = lb.estimate(statistics, "l0o")
    ratio, pi0 = np.array([70, 70, 14, 0, 0]), result.pi0[0]
    mixture = pi0 + (1 - pi0) * ratio
    assert ((1 - ratio) / mixture).sum() == pytest.approx(0, abs=1e-9)
    assert_allclose(result.lfdr, pi0 / mixture, rtol=1e-12)
    assert (result.theta == side * np.inf).all()
    assert (lb.estimate(statistics, "l0o", theta_bounds=(-90, 90)).theta == side * 90).all()


def test_the_statistic_keeps_its_sign_and_order_under_separation():
    statistics = lb.from_counts([6, 10, 8, 0], [10, 10, 10, 5], [2, 0, 0, 1], [10, 10, 10, 100])
    assert_allclose(statistics.statistic[:3], np.log([6, 21 * 21, 17 / 5 * 21]))
    assert statistics.statistic[3] < 0
    assert_allclose(statistics.effect, statistics.statistic)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (([1, -2], 5, 1, 5), "x1 is -2 for feature 1.*negative"),
        (([1, 2], 5, [0.4, 1], 5), "x2 is 0.4 for feature 0.*whole"),
        (([1, 6], 5, 1, 5), "x1 is 6 for feature 1.*exceeds n1"),
        (([1, 2], 5, 4, [5, 3]), "x2 is 4 for feature 1.*exceeds n2"),
        (([1, 2], np.inf, 1, 5), "n1 is inf"),
        (([1, 2], 5, [1, 2, 3], 5), "x2 has 3 values"),
    ],
)
def test_impossible_counts(table, message):
    with pytest.raises(lb.InputError, match=message):
        lb.from_counts(*table)
