"""locfdr as a method of `estimate`."""

from dataclasses import replace

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import lfdr_bridge as lb
from lfdr_bridge import compat
from lfdr_bridge.estimators.api import Estimates
from lfdr_bridge.estimators.efron.method import z_values
from lfdr_bridge.estimators.reference_class import Estimate
from lfdr_bridge.estimators.registry import METHODS
from tests.support.diagnostics import LOCFDR_LARGE_P, ZERO_P, ignoring
from tests.support.locfdr_cases import simulated_z


def z_of(statistics):
    spy = {
        "locfdr": replace(METHODS["locfdr"], run=lambda features: Estimate(z_values(features), 1.0))
    }
    return Estimates(statistics, ["locfdr"], None, {}, spy).table()["locfdr"].to_numpy()


def exact_log_t_tail(t, df):
    t, df = mpmath.mpf(t), mpmath.mpf(df)

    def log_density(x):
        constant = mpmath.log(mpmath.sqrt(df) * mpmath.beta(df / 2, 0.5))
        return -(df + 1) / 2 * mpmath.log1p(x * x / df) - constant

    scale, top = 1 / t + t / df, log_density(t)
    area = mpmath.quad(lambda u: mpmath.exp(log_density(t + scale * u) - top), [0, 5, mpmath.inf])
    return float(top + mpmath.log(scale * area))


@pytest.mark.parametrize(
    ("t", "df"), [(2, 5), (50, 30), (38, 1e5), (50, 1e4), (300, 1e3), (1e20, 30), (60, 1e12)]
)
def test_t_keeps_its_sign_and_tail_area(t, df):
    left, middle, right = z_of(lb.from_t([-t, 0, t], df))
    assert (left, middle) == (-right, 0)
    with mpmath.workdps(40):
        assert special.log_ndtr(left) == pytest.approx(exact_log_t_tail(t, df), rel=1e-11)


@pytest.mark.parametrize("signed", [False, True])
def test_z_is_used_as_it_is(signed):
    z = simulated_z(0)
    result, expected = lb.estimate(lb.from_z(z, signed=signed), "locfdr"), compat.locfdr(z)
    assert_array_equal(result.lfdr, expected.fdr)
    assert (result.pi0 == expected.fp0.loc["mlest", "p0"]).all()


def test_t_with_its_own_degrees_of_freedom():
    t, df = simulated_z(1), np.resize([8, 20, 50], 1000)
    expected = compat.locfdr(stats.norm.ppf(stats.t.cdf(t, df))).fdr
    assert_allclose(lb.estimate(lb.from_t(t, df), "locfdr").lfdr, expected, atol=1e-8)


@ignoring(ZERO_P, LOCFDR_LARGE_P)
def test_p_values_of_0_and_1_take_the_most_extreme_z():
    assert_allclose(z_of(lb.from_p([0, 0.01, 0.6, 1])), stats.norm.ppf([0.01, 0.01, 0.6, 0.6]))
    p = np.append(special.ndtr(simulated_z(2)), [0, 1])
    with pytest.warns(lb.LfdrWarning, match="no finite z"):
        notes = lb.estimate(lb.from_p(p), "locfdr").notes
    assert any("no finite z" in note and "(1000, 1001)" in note for note in notes)


@ignoring(LOCFDR_LARGE_P)
def test_discoveries_among_large_p_values_are_noted():
    z = simulated_z(3)
    for values, noted in ((z, True), (z[z < 2], False)):
        notes = lb.estimate(lb.from_p(special.ndtr(values)), "locfdr").notes
        assert ("large p-values" in " ".join(notes)) == noted
