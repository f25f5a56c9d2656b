import numpy as np
import pytest
from numpy.testing import assert_allclose

import lfdr_bridge as lb
from tests.support import brute_force
from tests.support.brute_force import BruteForce
from tests.support.diagnostics import FILTERED, MASKED, NO_NULLS, WEAK_FIT, ignoring
from tests.support.recorded import recorded

LIKELIHOOD_METHODS = ["l0o", "mdl", "l1o", "lho"]
AUTHORS_BOUNDS = {"theta_bounds": (0.001, 20)}


def assert_agrees(statistics, brute, **options):
    ours = lb.compare(statistics, LIKELIHOOD_METHODS, **options)
    for method in LIKELIHOOD_METHODS:
        assert_allclose(ours[method], brute.lfdr(method), rtol=0, atol=1e-6, err_msg=method)


def varied_effects(rng, largest):
    size = rng.integers(2, 10)
    return rng.normal(size=size) + rng.uniform(0, largest, size) * (rng.random(size) < rng.random())


@ignoring(NO_NULLS, WEAK_FIT, MASKED, FILTERED)
@pytest.mark.parametrize("seed", range(12))
def test_z(seed):
    z = varied_effects(np.random.default_rng(seed), [3, 8, 30][seed % 3])
    assert_agrees(lb.from_z(z), BruteForce(brute_force.folded_z(z), 0, np.abs(z).max() + 1))


@ignoring(NO_NULLS, WEAK_FIT, MASKED)
@pytest.mark.parametrize("seed", range(4))
def test_signed_z(seed):
    rng = np.random.default_rng(seed)
    z = varied_effects(rng, 6)
    z *= rng.choice([-1, 1], len(z))
    assert_agrees(lb.from_z(z, signed=True), BruteForce(brute_force.signed_z(z), -9, 9))


@ignoring(NO_NULLS)
@pytest.mark.parametrize("seed", range(6))
def test_t_with_a_df_per_feature(seed):
    rng = np.random.default_rng(seed)
    t = varied_effects(rng, 7)
    df = rng.choice([2, 8, 40], len(t))
    assert_agrees(lb.from_t(t, df), BruteForce(brute_force.folded_t(t, df), 0, 12, points=401))


@ignoring(NO_NULLS)
@pytest.mark.parametrize(
    "z", [[0.2, 2.9, 3.1, 3.3, 3.0, 8.4], [0.5, 4, 4.4, 4.2, 3.9, 4.6, 4.1, 11.5]]
)
def test_profiles_with_several_modes(z):
    brute = BruteForce(brute_force.folded_z(np.array(z)), 0, max(z) + 1)
    profile = brute.profile(brute.table, np.ones(len(z)), (0, 1))[0]
    assert np.sum((profile[1:-1] > profile[:-2]) & (profile[1:-1] > profile[2:])) > 1
    assert_agrees(lb.from_z(z), brute)


def test_missing_values_give_each_feature_its_own_noncentrality():
    rng = np.random.default_rng(3)
    treated, healthy = rng.normal(size=(2, 8, 6))
    treated[:3] += 2.5
    treated[0, :3] = treated[4, :2] = healthy[1, :4] = np.nan
    m, n = (np.isfinite(group).sum(axis=1) for group in (treated, healthy))
    statistics = lb.from_groups(treated, healthy)
    log_lr = brute_force.folded_t(
        statistics.statistic.to_numpy(), m + n - 2, (1 / m + 1 / n) ** -0.5
    )
    assert_agrees(statistics, BruteForce(log_lr, 0, 7, points=401))


@ignoring(NO_NULLS, MASKED)
@pytest.mark.parametrize("theta_bounds", [(0, 2), (4.5, 9), (8, 9), (3, 3)])
@pytest.mark.parametrize("pi0_bounds", [(0, 1), (0.7, 0.9)])
def test_bounds(theta_bounds, pi0_bounds):
    z = np.array([0.1, 0.9, 1.4, 3.2, 4.1])
    brute = BruteForce(brute_force.folded_z(z), *theta_bounds, pi0_bounds, points=201)
    assert_agrees(lb.from_z(z), brute, theta_bounds=theta_bounds, pi0_bounds=pi0_bounds)


@ignoring(NO_NULLS)
@pytest.mark.parametrize("method", ["mdl", "lho"])
@pytest.mark.parametrize("nu", [0, 0.01, 0.8, 1])
def test_any_weight(method, nu):
    z = np.array([0.1, 0.9, 1.4, 2.2, 5.1])
    expected = BruteForce(brute_force.folded_z(z), 0, 6).lfdr(method, nu)
    assert_allclose(lb.estimate(lb.from_z(z), method, nu=nu).lfdr, expected, rtol=0, atol=1e-6)


@pytest.mark.parametrize("t", [[0.2, 0.5, 0.9], [0.0, 0.0], [1.0], [1.0, 1.0, 1.0]])
@pytest.mark.parametrize("method", LIKELIHOOD_METHODS)
def test_nothing_beats_the_all_null_model(t, method):
    result = lb.estimate(lb.from_t(t, 8), method)
    assert (result.lfdr == 1).all()
    assert (result.pi0 == 1).all()
    assert result.theta.isna().all()


def test_mdl_of_one_feature_is_one():
    with pytest.warns(lb.LfdrWarning, match="high LFDR despite"):
        assert lb.estimate(lb.from_t([9.0], 8), "mdl").lfdr.tolist() == [1]


@ignoring(MASKED)
def test_no_nulls_is_exact_and_warned_of():
    with pytest.warns(lb.LfdrWarning, match="π0 is 0"):
        result = lb.estimate(lb.from_t([0.6173, 6.6738], 100), "mdl")
    assert result.lfdr.tolist() == [0, 1]


@ignoring(MASKED)
@pytest.mark.parametrize("outlier", [60, 1e4, 1e12, 1e99])
def test_a_left_out_outlier_leaves_no_trace(outlier):
    z = [0.3, 1.2, 3.5, 4.0]
    for statistics in (lb.from_z, lambda t: lb.from_t(t, 30)):
        others = lb.estimate(statistics(z), "l0o")
        left_out = lb.estimate(statistics([*z, outlier]), "mdl")
        assert left_out.theta[4] == pytest.approx(others.theta[0], abs=1e-9)
        assert left_out.pi0[4] == pytest.approx(others.pi0[0], abs=1e-9)


@ignoring(NO_NULLS, WEAK_FIT, MASKED)
@pytest.mark.parametrize("case", recorded("lfdr_mle_outputs"))
def test_against_the_authors_package(case):
    t = np.array(case["t"])
    for method in LIKELIHOOD_METHODS:
        theirs = case[method]
        ours = lb.estimate(lb.from_t(t, case["df"]), method, **AUTHORS_BOUNDS)
        if theirs["optimum"] == "global":
            assert_allclose(ours.lfdr, theirs["lfdr"], rtol=0, atol=1e-3)
            continue
        log_lr = brute_force.folded_t(t, case["df"])
        for i, weights in enumerate(1 - np.eye(len(t))):
            our_lr, their_lr = log_lr(np.nan_to_num(ours.theta[i])), log_lr(theirs["ncp"][i])
            assert (
                brute_force.log_likelihood(ours.pi0[i], our_lr, weights)
                >= brute_force.log_likelihood(theirs["pi0"][i], their_lr, weights) - 1e-10
            )


@pytest.mark.parametrize("size", [1e6, 1e10, 1e20, 1e30, 1e90])
@pytest.mark.parametrize("nulls", [4, 60])
def test_huge_statistics(size, nulls):
    def fit(statistics_of, size):
        x = np.append(np.linspace(0.1, 2, nulls), [size, 1.1 * size])
        return lb.estimate(statistics_of(x), "mdl").to_frame().iloc[[0, -1]]

    assert_allclose(fit(lb.from_z, size)["theta"], [1.05 * size, size], rtol=1e-9)
    huge, large = (fit(lambda x: lb.from_t(x, 8), each) for each in (size, 1e7))
    assert_allclose(huge["theta"] / size, large["theta"] / 1e7, rtol=1e-9)
    assert_allclose(huge["pi0"], [(nulls - 1) / (nulls + 1), nulls / (nulls + 1)], rtol=1e-9)
