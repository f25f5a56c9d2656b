import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lfdr_bridge as lb
from lfdr_bridge import compat
from tests.support.diagnostics import (
    CAPPED,
    MASKED,
    NO_NULLS,
    STOREY_FAILED,
    STOREY_SHAKY,
    ignoring,
)
from tests.support.own_family import OwnFoldedZ

METHODS = ["l0o", "mdl", "l1o", "lho", "mdl-bbe"]
X = np.array([0.4, 1.9, 3.1, 2.2, 5.0, 19.0, 24.0, 16.5])


class Underflowing(OwnFoldedZ):
    def log_lr(self, theta, z):
        value = super().log_lr(theta, z)
        return np.where(value < -60, -np.inf, value)


class WithDerivatives(OwnFoldedZ):
    smooth = True

    def derivatives(self, theta, z):
        tanh = np.tanh(theta * z)
        return self.log_lr(theta, z), z * tanh - theta, z * z * (1 - tanh**2) - 1

    def reach(self, z):
        return abs(z)


def assert_equals_the_built_in(family, z):
    own, built_in = (lb.compare(s, METHODS) for s in (lb.from_family(family, z), lb.from_z(z)))
    assert_allclose(own, built_in, rtol=0, atol=1e-6)


@ignoring(STOREY_SHAKY)
@pytest.mark.parametrize("family", [OwnFoldedZ, Underflowing, WithDerivatives])
@pytest.mark.parametrize("size", [10, 300])
@pytest.mark.parametrize("effect", [0, 3, 25])
def test_a_users_folded_z_equals_the_built_in(family, size, effect):
    z = np.random.default_rng(size).normal(effect * (np.arange(size) % 3 == 0))
    assert_equals_the_built_in(family(), z)


@ignoring(CAPPED, NO_NULLS, STOREY_FAILED)
def test_a_vanishing_ratio_with_no_nulls():
    assert_equals_the_built_in(Underflowing(), [5.0, 6, 7, 9])


def test_a_signed_family_with_a_parameter():
    class Scaled(lb.Family):
        signed = True

        def log_lr(self, theta, x, sd):
            return theta * (x / sd - theta / 2)

        def p_value(self, x, sd):
            return 2 * stats.norm.sf(abs(x / sd))

    z, sd = np.array([-4, -3.2, 0.1, 0.9, -0.5, 1.2]), np.arange(1.0, 7)
    own = lb.compare(lb.from_family(Scaled(), z * sd, sd), METHODS)
    assert_allclose(own, lb.compare(lb.from_z(z, signed=True), METHODS), atol=1e-6)


@pytest.mark.parametrize(
    ("method", "faulty", "message"),
    [
        ("log_lr", lambda _, theta, z: -((z - theta) ** 2) / 2, "theta = 0 is -0.08.* must be 0"),
        ("log_lr", lambda _, theta, z: np.where(theta > 5, np.nan, theta * z), "nan .* theta"),
        ("log_lr", lambda _, theta, z: np.log(np.cosh(99 * theta * z)), "inf .* logarithms"),
        ("log_lr", lambda _, theta, z: np.sum(theta * z), r"shape \(\)"),
        ("log_lr", lambda _, theta, z: np.ravel(theta * z), r"shape \(16,\)"),
        ("log_lr", lambda _, theta, z: None, "NoneType"),
        ("p_value", lambda _, z: z, r"p_value returned 1.9.*\[0, 1\]"),
        ("derivatives", lambda _, theta, z: theta * z, "three arrays"),
        ("reach", lambda _, z: np.inf, "reach returned inf"),
        ("standard_error", lambda _, z: 0, "standard_error returned 0"),
    ],
)
def test_a_faulty_family(method, faulty, message):
    family = type("Faulty", (OwnFoldedZ,), {method: faulty})()
    with pytest.raises(lb.InputError, match=message):
        lb.estimate(lb.from_family(family, X))


def test_a_class_is_not_a_family():
    with pytest.raises(lb.InputError, match="instance"):
        lb.from_family(OwnFoldedZ, X)


def chi_square(x, df, ncp):
    assert isinstance(ncp, float)
    return stats.ncx2.pdf(x, df, ncp)


@ignoring(MASKED)
@pytest.mark.parametrize("method", ["l0o", "mdl", "l1o", "lho"])
@pytest.mark.parametrize(("x", "upper"), [(X, 20), (np.append(X, [900, 950]), 2000)])
def test_a_density_in_the_wrappers(method, x, upper):
    wrapper = getattr(compat, "lfdr_mle" if method == "l0o" else f"lfdr_{method}")
    found = wrapper(x, 3, dFUN=chi_square, upper_ncp=upper)
    margin = compat.lfdr_mle([5, 6], 8).p0_hat[0]
    bounds = {"theta_bounds": np.sqrt([0.001, upper]), "pi0_bounds": (margin, 1 - margin)}
    assert_allclose(
        found.LFDR_hat, lb.estimate(lb.from_chi2(x, 3), method, **bounds).lfdr, atol=1e-6
    )


def test_df_is_optional_with_a_density():
    expected = compat.lfdr_mle(X, np.full(len(X), 3), dFUN=chi_square).LFDR_hat
    for density in (lambda x, ncp: chi_square(x, 3, ncp), lambda x, df, ncp: chi_square(x, 3, ncp)):
        assert_allclose(compat.lfdr_mle(X, dFUN=density).LFDR_hat, expected)
    with pytest.raises(lb.InputError, match="df is missing"):
        compat.lfdr_mle(X)


def test_a_null_density_of_0():
    with pytest.warns(lb.LfdrWarning) as caught:
        found = compat.lfdr_mle([*X, 5000, -1, np.nan], 3, dFUN=chi_square).LFDR_hat
    assert ["underflows" in str(each.message) for each in caught] == [True, False]
    exact = lb.estimate(lb.from_chi2([*X, 5000], 3), "l0o", theta_bounds=(0, 20**0.5)).lfdr
    assert_allclose(found, [*exact, np.nan, np.nan], atol=1e-6)


def test_a_log_density_is_refused():
    with pytest.raises(lb.InputError, match="not its logarithm"):
        compat.lfdr_mle(X, 3, dFUN=lambda x, df, ncp: stats.ncx2.logpdf(x, df, ncp))
