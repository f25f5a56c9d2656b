"""The linear-time fit against the direct one, which sums over all features for each problem."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

import lfdr_bridge as lb
from lfdr_bridge.data.statistics import reduction_of
from lfdr_bridge.mixture import likelihood
from lfdr_bridge.mixture.large_n import screening
from lfdr_bridge.mixture.problems import Problems
from lfdr_bridge.mixture.search import grid
from lfdr_bridge.mixture.search.maximise import maximise
from lfdr_bridge.mixture.search.newton import Modes
from tests.support import brute_force
from tests.support.diagnostics import MASKED, NO_NULLS, WEAK_FIT, ignoring
from tests.support.large_samples import KINDS

every_kind = pytest.mark.parametrize("kind", KINDS)
NU = {"mdl": 0, "l1o": 0, "lho": 0.5}


def direct_fit(features, chosen, method, theta_bounds, pi0_bounds=(0, 1)):
    problems = Problems(features, np.ones(len(features)))
    theta_grids = grid.theta_grids(problems, theta_bounds)

    def solve(left_out, nu, pi1_bounds):
        nus = np.full(len(left_out), float(nu))
        batch = likelihood.Objectives(problems, left_out, nus, pi1_bounds)
        assert batch.direct
        return Modes(*maximise(batch, theta_grids, theta_bounds))

    bounds = (1.0 - pi0_bounds[1], 1.0 - pi0_bounds[0])
    if method != "mdl":
        bounds = (solve(chosen[:1], 1, bounds).pi1[0],) * 2
    theta, pi1, _ = solve(chosen, NU[method], bounds)
    log_lr = features.take(chosen).log_lr(theta)
    lfdr = special.expit(special.logit(1 - pi1) - log_lr)
    return lfdr, 1 - pi1, np.where(pi1 > 0, theta, np.nan)


def assert_direct(statistics, chosen, monkeypatch, **bounds):
    features = reduction_of(statistics).data
    ours = {method: lb.estimate(statistics, method, **bounds).to_frame() for method in NU}
    monkeypatch.setattr(likelihood, "DIRECT_UP_TO", np.inf)
    bounds.setdefault("theta_bounds", (-np.inf if features.family.signed else 0, np.inf))
    for method, table in ours.items():
        expected = direct_fit(features, chosen, method, **bounds)
        assert_allclose(table[["lfdr", "pi0", "theta"]].iloc[chosen].T, expected, rtol=0, atol=1e-6)


@ignoring(NO_NULLS, WEAK_FIT, MASKED)
@every_kind
@pytest.mark.parametrize("size", [25, 45, 100])
def test_on_both_sides_of_the_switch(kind, size, monkeypatch):
    assert 25 * 26 < likelihood.DIRECT_UP_TO < 45 * 46
    assert_direct(KINDS[kind](np.random.default_rng(size), size), np.arange(size), monkeypatch)


@ignoring(NO_NULLS, MASKED)
@every_kind
def test_compressed_samples_with_their_extremes(kind, monkeypatch):
    size = 5000
    statistics = KINDS[kind](np.random.default_rng(1), size)
    order = np.argsort(statistics.statistic.abs().to_numpy())
    chosen = order[[0, size // 2, size * 4 // 5, size * 19 // 20, -4, -2, -1]]
    assert_direct(statistics, chosen, monkeypatch)


@pytest.mark.parametrize(
    "bounds",
    [{"pi0_bounds": (0.9, 1)}, {"theta_bounds": (0.5, 2)}, {"theta_bounds": (3, 3)}],
)
def test_active_bounds(bounds, monkeypatch):
    statistics = KINDS["ordinary"](np.random.default_rng(2), 3000)
    assert_direct(statistics, np.arange(0, 3000, 400), monkeypatch, **bounds)


@ignoring(MASKED)
def test_a_switch_of_mode_among_the_features(monkeypatch):
    """Mirrored data has two equal modes; leaving one feature out decides between them."""
    half = np.random.default_rng(3).normal(np.resize([2.5, 0, 0], 2000))
    statistics = lb.from_z(np.append(half, -half), signed=True)
    assert set(np.sign(lb.estimate(statistics, "mdl").theta)) == {-1, 1}
    assert_direct(statistics, np.arange(0, 4000, 250), monkeypatch)


def test_against_brute_force():
    z = np.abs(np.random.default_rng(4).normal(np.resize([4, 0, 0, 1.5], 60)))
    expected = brute_force.BruteForce(brute_force.folded_z(z), 0, z.max() + 1, points=201)
    assert_allclose(lb.estimate(lb.from_z(z), "mdl").lfdr, expected.lfdr("mdl"), rtol=0, atol=1e-6)


def test_row_order_does_not_matter_to_the_bit():
    rng = np.random.default_rng(5)
    t, order = rng.standard_t(8, 20_000).round(3), rng.permutation(20_000)
    one, other = (lb.estimate(lb.from_t(each, 8), "mdl").lfdr.to_numpy() for each in (t, t[order]))
    assert_array_equal(one[order], other)


@ignoring(MASKED)
@every_kind
def test_the_terms_summed_grow_linearly(kind, monkeypatch):
    terms, original = [], likelihood.FixedThetaLikelihood.__init__

    def counting(self, curves, weights):
        terms[-1] += curves.value.size
        original(self, curves, weights)

    monkeypatch.setattr(likelihood.FixedThetaLikelihood, "__init__", counting)
    for size in (1000, 10_000):
        terms.append(0)
        lb.compare(KINDS[kind](np.random.default_rng(6), size), NU)
    assert terms[1] < 15 * terms[0]


@ignoring(NO_NULLS, MASKED)
@pytest.mark.parametrize("pi0_bounds", [(0, 1), (0, 0)])
def test_a_subset_and_cutoffs_stand_in_for_features_that_cannot_be_merged(pi0_bounds, monkeypatch):
    rng = np.random.default_rng(7)
    df = rng.uniform(1, 40, 700)
    statistics = lb.from_t(np.append(rng.standard_t(df[3:]), [70, 90, 400]), df[::-1])
    stored = lb.compare(statistics, NU, pi0_bounds=pi0_bounds)
    monkeypatch.setattr(screening, "_SUBSET_ABOVE", 200)
    monkeypatch.setattr(screening, "_OF_EACH_KIND", 20)
    monkeypatch.setattr(likelihood, "_MOST_AT_ONCE", 200)
    monkeypatch.setattr(likelihood, "_EXTREMES", 20)
    assert_allclose(lb.compare(statistics, NU, pi0_bounds=pi0_bounds), stored, rtol=0, atol=1e-6)
