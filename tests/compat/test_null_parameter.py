"""LFDR.MLE's d0, against a brute-force fit with SciPy's densities."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import lfdr_bridge as lb
from lfdr_bridge import compat
from tests.support.diagnostics import WEAK_FIT, ignoring

pytestmark = ignoring(WEAK_FIT)

MARGIN = 6.6107e-05
# Each wrapper, its further arguments, a feature's own weight, and whether π0 is refitted.
SCHEMES = [
    (compat.lfdr_mle, {}, 1, True),
    (compat.lfdr_mdl, {}, 0, True),
    (compat.lfdr_l1o, {}, 0, False),
    (compat.lfdr_lho, {}, 0.5, False),
    (compat.lfdr_lo, {"v": 0.3}, 0.3, False),
    (compat.lfdr_mdlo, {"v": 0.3}, 0.3, True),
]


def absolute_t(x, df, ncp):
    with np.errstate(invalid="ignore"):  # SciPy 1.12 raises this flag beside finite values.
        density = 2 * x * stats.ncf.pdf(x * x, 1, df, np.maximum(ncp * ncp, 1e-30))
    assert np.isfinite(density).all()
    return density


def normal(x, df, ncp):
    return stats.norm.pdf(x, ncp)


def chi_square(x, df, ncp):
    return stats.ncx2.pdf(x, df, ncp)


def brute_force(x, density, d0, weights, ncp_bounds, pi0_bounds):
    """Return the best π0 and ncp, by ever finer grids around the best ncp so far."""
    null, (lower, upper) = density(x, 10, d0), ncp_bounds
    for points in (400, 41, 41, 41, 41):
        ncp = np.linspace(lower, upper, points)
        other = density(x, 10, ncp[:, None])
        low, high = (np.full((points, 1), bound) for bound in pi0_bounds)
        for _ in range(40):
            pi0 = (low + high) / 2
            mixture = pi0 * null + (1 - pi0) * other
            rising = (((null - other) / mixture) @ weights > 0)[:, None]
            low, high = np.where(rising, pi0, low), np.where(rising, high, pi0)
        best = (np.log(mixture) @ weights).argmax()
        lower, upper = ncp[max(best - 1, 0)], ncp[min(best + 1, points - 1)]
    return pi0[best, 0], ncp[best]


def check(seed, density, size=7):
    rng = np.random.default_rng(seed)
    wrapper, more, nu, refits = SCHEMES[seed % len(SCHEMES)]
    d0, bounds = rng.choice([-1.5, 0.4, 2, 5]), [(0.001, 20), (0, 12), (3, 9)][rng.integers(3)]
    d0 = abs(d0) if density is chi_square else d0
    ncp = np.where(np.arange(size) % 7 < 3, rng.choice([0.2, 4, 8]), d0)
    x = rng.normal(ncp)
    if density is not normal:
        x = np.abs(x) / np.sqrt(rng.chisquare(10, size) / 10)
    if density is chi_square:
        x = rng.noncentral_chisquare(10, ncp)
    more = more | ({} if density is absolute_t else {"dFUN": density})
    ours = wrapper(x, 10, d0=d0, lower_ncp=bounds[0], upper_ncp=bounds[1], **more)
    pi0_bounds = MARGIN, 1 - MARGIN
    if not refits:
        pi0_bounds = (brute_force(x, density, d0, np.ones(size), bounds, pi0_bounds)[0],) * 2
    for i in (0, x.argmax(), x.argmin()):
        weights = np.where(np.arange(size) == i, nu, 1.0)
        pi0, best = brute_force(x, density, d0, weights, bounds, pi0_bounds)
        null = pi0 * density(x[i], 10, d0)
        lfdr = null / (null + (1 - pi0) * density(x[i], 10, best))
        assert ours.ncp_hat[i] == pytest.approx(best, abs=1e-4)
        if abs(best - d0) > 1e-3:  # Otherwise every π0 fits equally well.
            assert_allclose([ours.p0_hat[i], ours.LFDR_hat[i]], [pi0, lfdr], atol=1e-4)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("density", [absolute_t, normal, chi_square])
def test_against_brute_force(seed, density):
    check(seed, density)


def test_many_features():
    check(1, absolute_t, size=700)


def test_fixed_values_give_bayes_theorem():
    t = pd.Series([0.3, np.nan, 2.6, 6.1], index=list("abcd"))
    null, other = (stats.nct.pdf(t, 8, ncp) + stats.nct.pdf(-t, 8, ncp) for ncp in (2, 0.5))
    ours = compat.lfdr_mle(t, 8, d0=2, fixed_p0=0.7, fixed_ncp=0.5)
    assert_allclose(ours.LFDR_hat, 0.7 * null / (0.7 * null + 0.3 * other), rtol=1e-9)
    assert ours.ncp_hat.dropna().to_dict() == dict.fromkeys("acd", 0.5)
    same = compat.lfdr_mle(t, 8, d0=2, fixed_p0=0.7, fixed_ncp=2)
    assert_allclose(same.LFDR_hat.dropna(), 0.7)


def test_zero_is_the_default():
    t = [0.3, 1.1, 0.8, 4.9, 2.6, 6.1]
    assert_array_equal(compat.lfdr_mdl(t, 8, d0=0).LFDR_hat, compat.lfdr_mdl(t, 8).LFDR_hat)


@pytest.mark.parametrize("d0", [np.nan, np.inf, "1", None, [1, 2], True])
def test_bad_values(d0):
    with pytest.raises(lb.InputError, match=r"d0 is .* Give the null's noncentrality"):
        compat.lfdr_mle([1, 2], 8, d0=d0)
