from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special

import lfdr_bridge as lb
from tests.support import brute_force
from tests.support.diagnostics import NO_NULLS, STOREY_FAILED, ignoring


def best_assignment(log_lr, size, lower, upper):
    """Theorem 1: the maximum likelihood over θ and over every assignment of features to it."""
    best = (0.0, np.nan)
    for chosen in list(product([0.0, 1.0], repeat=size))[1:]:
        fit = optimize.minimize_scalar(
            lambda theta, chosen=chosen: -log_lr(theta) @ chosen,
            bounds=(lower, upper),
            options={"xatol": 1e-10},
        )
        if -fit.fun > best[0] + 1e-12:
            best = (-fit.fun, fit.x)
    return best[1]


def case(kind, x):
    if kind == "t":
        return lb.from_t(x, 6), brute_force.folded_t(np.abs(x), 6, terms=250), 0
    if kind == "z":
        return lb.from_z(x), brute_force.folded_z(x), 0
    return lb.from_z(x, signed=True), brute_force.signed_z(x), -13


@pytest.mark.parametrize("kind", ["t", "z", "signed z"])
@pytest.mark.parametrize("seed", range(6))
def test_theorem_1_and_its_corollary(kind, seed):
    rng = np.random.default_rng(seed)
    x = rng.normal(rng.choice([0, 0, 2, -3, 6], 5))
    x[0] = x[seed % 3]
    statistics, log_lr, lower = case(kind, x)
    whole = best_assignment(log_lr, 5, lower, 13)
    assert_allclose(lb.discrimination(statistics, "approximate")["theta"], whole, atol=1e-6)
    exact = lb.discrimination(statistics)
    for i in range(5):
        theta = best_assignment(case(kind, np.delete(x, i))[1], 4, lower, 13)
        assert_allclose(exact["theta"][i], theta, atol=1e-6)
        assert exact["bits"][i] == pytest.approx(
            -log_lr(np.nan_to_num(theta))[i] / np.log(2), abs=1e-5
        )


@pytest.mark.parametrize("size", [30, 400])
def test_many_modes_against_the_closed_form(size):
    """For signed z the best assignment is a tail, and its θ is that tail's mean."""
    rng = np.random.default_rng(size)
    z = np.append(rng.normal(rng.choice([0, 0, 2, -2], size)), 1e6 if size == 30 else 0)
    ours = lb.discrimination(lb.from_z(z, signed=True))["theta"]
    for i, counts in enumerate([np.tile(np.arange(1, size + 1), 2)] * len(z)):
        others = np.sort(np.delete(z, i))
        sums = np.append(np.cumsum(others), np.cumsum(others[::-1]))
        assert ours[i] == pytest.approx((sums / counts)[np.argmax(sums**2 / counts)], rel=1e-9)


def test_the_bound_on_misleading_information():
    rng = np.random.default_rng(0)
    z = rng.normal([0] * 8 + [2.5] * 2, size=(150, 10))
    bits = np.array([lb.discrimination(lb.from_z(each))["bits"][:8] for each in z])
    for threshold in (1, 2, 3, 5):
        assert (bits <= -threshold).mean() <= 2.0**-threshold
    assert (bits <= -1).any()


def test_the_schemes_converge():
    gaps = []
    for size in (30, 300, 3000):
        z = np.random.default_rng(1).normal(np.resize([3, 0, 0], size))
        exact, common = (lb.discrimination(lb.from_z(z), s) for s in ("exact", "approximate"))
        gaps.append((exact - common)["theta"].abs().max())
    assert gaps[0] > gaps[1] > gaps[2]
    assert gaps[2] < 20 / 3000  # One feature among N moves a mean by O(1/N).


def test_regret():
    z = np.array([0.5, 3, -4.0, 1e3])
    statistics = lb.from_z(z, signed=True)
    table, information = lb.regret(statistics), lb.discrimination(statistics)
    assert_allclose(table["null"], z**2 / 2 / np.log(2))
    assert_allclose(table["alternative"], (z - information["theta"]) ** 2 / 2 / np.log(2))
    folded = lb.regret(lb.from_z([0.5, 9.0]))["null"]
    assert_allclose(folded, [0, 40.5 / np.log(2) - 1], atol=1e-12)


@pytest.mark.parametrize("method", ["mdl", "l0o"])
def test_appendix_b_agrees_with_the_lfdr(method):
    result = lb.estimate(lb.from_t([0.3, -1.1, 0.8, 4.9, -5.6, 3.1], 8), method)
    odds = special.logit(result.lfdr) - special.logit(result.pi0)
    assert_allclose(lb.discrimination(result)["bits"], odds / np.log(2), rtol=1e-6)


@ignoring(NO_NULLS)
def test_missing_lone_and_no_features():
    table = lb.discrimination(lb.from_z(pd.Series([np.nan, 4], index=["a", "b"])))
    assert_allclose(table.loc[["a", "b"]], [[np.nan, np.nan], [0, np.nan]])
    assert lb.discrimination(lb.from_z([])).empty
    assert lb.regret(lb.from_z([np.nan])).isna().all(axis=None)
    with pytest.warns(lb.LfdrWarning, match="no reference class"):
        unclassified = lb.estimate(lb.from_z([3, 4, 5]), "l0o", by=["a", "a", None])
    assert lb.discrimination(unclassified).isna().sum(axis=1).tolist() == [0, 0, 2]


@ignoring(STOREY_FAILED)
def test_bad_arguments():
    with pytest.raises(lb.InputError, match="scheme is 'fast'"):
        lb.discrimination(lb.from_z([1]), "fast")
    with pytest.raises(lb.InputError, match="result of bbe"):
        lb.discrimination(lb.estimate(lb.from_z([1]), "bbe"))


def test_separated_counts_reach_the_limit():
    table = lb.discrimination(lb.from_counts([10, 10, 9], 10, [0, 0, 1], 10))
    assert table.iloc[2].tolist() == [np.inf, np.inf]
    both = lb.discrimination(lb.from_counts([10, 10], 10, [0, 0], 10))
    assert_allclose(both["bits"], -np.log2(special.comb(20, 10)))
