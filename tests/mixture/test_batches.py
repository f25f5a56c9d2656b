"""Many problems solved together, against each alone and against brute force."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lfdr_bridge as lb
from lfdr_bridge.data.statistics import reduction_of
from lfdr_bridge.mixture import model
from lfdr_bridge.mixture.fit import mixtures
from lfdr_bridge.mixture.likelihood import Objectives, along_profile, best_pi1
from lfdr_bridge.mixture.problems import Problems
from lfdr_bridge.mixture.search import newton
from lfdr_bridge.mixture.search.grid import theta_grids
from lfdr_bridge.mixture.search.signs import score_signs
from tests.support import brute_force

SCHEMES = {"l0o": model.L0O, "mdl": model.mdl(), "l1o": model.L1O, "lho": model.leave_nu_out(0.5)}


class Shifted(lb.Family):
    def __init__(self, spread):
        self.spread = spread

    def log_lr(self, theta, x):
        return theta * (x - theta / 2) / self.spread**2

    def p_value(self, x):
        return np.exp(-np.abs(x))


def effects(rng, size):
    x = rng.normal(size=size) + rng.uniform(-7, 7, size) * (rng.random(size) < rng.random())
    x[0] *= rng.choice([1, 1, 1, 300])
    return x


KINDS = {
    "t": lambda rng, n: lb.from_t(effects(rng, n), rng.choice([1, 8, np.inf])),
    "own df": lambda rng, n: lb.from_t(effects(rng, n), rng.uniform(1, 40, n)),
    "signed t": lambda rng, n: lb.from_t(effects(rng, n), rng.choice([3, 30]), signed=True),
    "ties": lambda rng, n: lb.from_z(effects(rng, n).round()),
    "chi-square": lambda rng, n: lb.from_chi2(effects(rng, n) ** 2, rng.integers(1, 5)),
    "F": lambda rng, n: lb.from_f(effects(rng, n) ** 2, 3, rng.uniform(4, 20, n)),
    "counts": lambda rng, n: lb.from_counts(rng.integers(0, 9, n), 8, rng.integers(1, 4, n), 9),
    "own family": lambda rng, n: lb.from_family(Shifted(rng.choice([1, 2])), effects(rng, n)),
}


def drawn(kind, sizes):
    rng = np.random.default_rng(len(kind))
    problems = [reduction_of(KINDS[kind](rng, size)).data for size in sizes]
    return problems, (-np.inf if problems[0].family.signed else 0, np.inf)


def assert_as_alone(problems, *bounds):
    for data, ours in zip(problems, mixtures(problems, SCHEMES.values(), *bounds), strict=True):
        [alone] = mixtures([data], SCHEMES.values(), *bounds)
        assert_allclose(ours.optimum, alone.optimum, rtol=1e-9, atol=1e-9)
        for scheme in SCHEMES.values():
            assert_allclose(ours.lfdr(scheme), alone.lfdr(scheme), rtol=0, atol=1e-9)
            assert_allclose(ours.pi0(scheme), alone.pi0(scheme), rtol=0, atol=1e-9)
            assert_allclose(ours.theta(scheme), alone.theta(scheme), rtol=1e-8)


@pytest.mark.parametrize("kind", KINDS)
def test_neighbours_change_nothing(kind):
    problems, theta_bounds = drawn(kind, [1, 2, 3, 12] * 3 + [90])
    assert_as_alone(problems, theta_bounds, (0, 1))


@pytest.mark.parametrize("theta_bounds", [(0, 2), (4.5, 9), (3, 3), (0, 0)])
@pytest.mark.parametrize("pi0_bounds", [(0, 1), (0.7, 0.9), (0, 0), (1, 1)])
def test_neighbours_change_nothing_within_bounds(theta_bounds, pi0_bounds):
    assert_as_alone(drawn("t", [10] * 3)[0], theta_bounds, pi0_bounds)


def test_a_batch_against_brute_force():
    rng = np.random.default_rng(0)
    rows = np.abs(rng.normal(rng.choice([0, 0, 0, 3, 9], (4, 10))))
    problems = [reduction_of(lb.from_z(z)).data for z in rows]
    for z, fit in zip(rows, mixtures(problems, SCHEMES.values(), (0, np.inf), (0, 1)), strict=True):
        brute = brute_force.BruteForce(brute_force.folded_z(z), 0, z.max() + 1)
        for name, scheme in SCHEMES.items():
            assert_allclose(fit.lfdr(scheme), brute.lfdr(name), rtol=0, atol=1e-6)


@pytest.mark.parametrize("pi0_bounds", [(0, 1), (0.5, 0.9)])
def test_a_corrected_last_step_is_as_good_as_further_steps(pi0_bounds, monkeypatch):
    """With many features affected, π0 often meets a bound within a bracket."""
    rng = np.random.default_rng(0)
    rows = rng.normal(2.2 * (rng.random((150, 20)) < rng.uniform(0.1, 1.4, (150, 1))))
    problems = [reduction_of(lb.from_z(z)).data for z in rows]

    def fitted():
        fits = mixtures(problems, SCHEMES.values(), (0, np.inf), pi0_bounds)
        return [[(fit.lfdr(s), fit.pi0(s), fit.theta(s)) for s in SCHEMES.values()] for fit in fits]

    found = fitted()
    monkeypatch.setattr(newton, "_LAST_ERROR", 0)
    assert_allclose(found, fitted(), rtol=0, atol=5e-9)


def test_the_last_step_leaves_pi0_exactly_on_its_bound():
    """One signed statistic is likeliest if it is affected, however close to 0 it lies."""
    others = np.append(0.00320557, np.geomspace(1e-4, 3, 200))
    problems = [reduction_of(lb.from_t([t, 1.19], 204, signed=True)).data for t in others]
    fits = mixtures(problems, [model.mdl()], (-np.inf, np.inf), (0, 1))
    assert not np.any([fit.pi0(model.mdl()) for fit in fits])


@pytest.mark.parametrize("kind", ["own df", "signed t", "counts"])
def test_the_signs_allow_for_the_true_score_and_mostly_decide_it(kind):
    features, theta_bounds = drawn(kind, [12] * 6)
    problems = Problems.joined(features, [np.ones(12)] * 6)
    objectives = Objectives(problems, np.arange(12), np.zeros(12), (0, 1))
    for grid in theta_grids(problems, theta_bounds):
        signs = score_signs(objectives, grid.problem, grid.subset_curves)
        numbers = objectives.numbers(grid.problem).ravel()
        likelihood = objectives.likelihood(numbers, np.repeat(grid.theta, 12))
        pi1 = best_pi1(likelihood, (0, 1), np.full(len(numbers), np.nan))
        rising = along_profile(likelihood.derivatives(pi1), pi1, (0, 1)).theta_score > 0
        assert np.where(rising, signs.may_rise.ravel(), signs.may_fall.ravel()).all()
        assert (signs.may_rise & signs.may_fall).mean() < 0.2
