"""The model's equations against the paper's, written with SciPy's densities."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from lfdr_bridge.families.base import Curves
from lfdr_bridge.families.feature_data import FeatureData
from lfdr_bridge.families.student import FoldedT
from lfdr_bridge.mixture import model
from lfdr_bridge.mixture.fit import mixtures
from lfdr_bridge.mixture.likelihood import FixedThetaLikelihood

DF = 8.0
SCHEMES = {"l0o": model.L0O, "mdl": model.mdl(), "l1o": model.L1O, "lho": model.leave_nu_out(0.5)}
# From the paper: the weight of the feature itself, and whether π0 is L0O's.
PAPER = {"l0o": (1, False), "mdl": (0, False), "l1o": (0, True), "lho": (0.5, True)}


def g(theta, t):
    return stats.nct.pdf(t, DF, theta) + stats.nct.pdf(-t, DF, theta)


def simulated(seed, size):
    rng = np.random.default_rng(seed)
    z = rng.normal(np.resize([3.5, 0, 0], size))
    return np.abs(z) / np.sqrt(rng.chisquare(DF, size) / DF)


def features(t):
    return FeatureData(FoldedT(), (t, np.array(DF)))


@pytest.mark.parametrize("nu", [0, 0.3, 1])
@pytest.mark.parametrize("pi0", [0, 0.6, 1])
def test_the_objective_is_the_weighted_likelihood_over_the_nulls(nu, pi0):
    distinct, counts, theta = simulated(0, 4), np.array([1, 3, 1, 2]), 1.7
    t, first = np.repeat(distinct, counts), np.cumsum(counts) - counts
    density = pi0 * g(0, t) + (1 - pi0) * g(theta, t)
    powers = np.where(np.arange(len(t)) == first[:, None], nu, 1)
    expected = np.log(np.prod(density**powers, axis=1) / np.prod(g(0, t) ** powers, axis=1))

    w = model.weights(counts, np.arange(4), np.full(4, nu))
    mixture = model.mixture_ratio(1 - pi0, g(theta, distinct) / g(0, distinct))
    assert_allclose(model.loglik_ratio(w, np.log(mixture)), expected, atol=1e-12)


@pytest.mark.parametrize("pi0", [0, 1e-30, 0.6, 1])
def test_bayes_theorem(pi0):
    t = simulated(1, 6)
    expected = pi0 * g(0, t) / (pi0 * g(0, t) + (1 - pi0) * g(2, t))
    logit = model.lfdr_logit(pi0, 1 - pi0, np.log(g(2, t) / g(0, t)))
    assert_allclose(special.expit(logit), expected, rtol=1e-12)


@pytest.mark.parametrize("pi1", [0, 0.25, 1])
def test_the_objective_is_right_where_the_ratio_overflows(pi1):
    curves = Curves(np.array([-900.0, 2, 900]), np.zeros(3), np.zeros(3))
    w = np.array([1, 0.5, 2])
    with np.errstate(divide="ignore"):
        expected = w @ np.logaddexp(np.log1p(-pi1), np.log(pi1) + curves.value)
    found = FixedThetaLikelihood(curves, w).derivatives(np.array(float(pi1)))
    assert found.loglik_ratio == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize("name", SCHEMES)
@pytest.mark.parametrize("size", [3, 20, 300, 6000])
def test_each_fit_maximises_its_objective(name, size):
    """The sizes reach the direct sums, the series and surrogates, and the compression."""
    t, scheme, (nu, keeps_l0o_pi0) = simulated(size, size), SCHEMES[name], PAPER[name]
    data = features(t)
    [fit] = mixtures([data], [scheme], (0, np.inf), (0, 1))
    pi0s, thetas, lfdrs = fit.pi0(scheme), np.nan_to_num(fit.theta(scheme)), fit.lfdr(scheme)
    nearby = np.array([-1e-2, -1e-5, 0, 1e-5, 1e-2])
    for i in np.argsort(t)[[0, size // 2, -1]]:
        pi0, theta = pi0s[i], thetas[i]
        w = model.weights(np.ones(size), np.array([i]), np.array([nu]))[0]
        other_thetas = np.append(np.linspace(0, 10, 21), np.abs(theta + nearby))
        other_pi0s = np.append(np.linspace(0, 1, 11), np.clip(pi0 + nearby, 0, 1))
        if keeps_l0o_pi0:
            assert pi0 == pytest.approx(fit.optimum.pi0, abs=1e-12)
            other_pi0s = np.array([pi0])
        lr, other_lrs = np.exp(data.log_lr(theta)), np.exp(data.table(other_thetas).value)
        reached = model.loglik_ratio(w, np.log(model.mixture_ratio(1 - pi0, lr)))
        others = model.mixture_ratio(1 - other_pi0s[:, None, None], other_lrs)
        assert reached >= model.loglik_ratio(w, np.log(others)).max() - 1e-10
        assert lfdrs[i] == pytest.approx(pi0 / (pi0 + (1 - pi0) * lr[i]), abs=1e-7)
