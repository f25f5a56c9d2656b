import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import lfdr_bridge as lb
from lfdr_bridge import compat
from tests.support.diagnostics import MASKED, WEAK_FIT, ignoring
from tests.support.recorded import recorded

WRAPPERS = {
    "l0o": compat.lfdr_mle,
    "mdl": compat.lfdr_mdl,
    "l1o": compat.lfdr_l1o,
    "lho": compat.lfdr_lho,
}
T = pd.Series([0.3, 1.1, 0.8, 4.9, 2.6, 6.1], index=list("abcdef"))


@ignoring(WEAK_FIT, MASKED)
@pytest.mark.parametrize("case", recorded("lfdr_mle_outputs"))
def test_against_lfdr_mle(case):
    for method, wrapper in WRAPPERS.items():
        if case[method]["optimum"] != "local":
            ours = wrapper(case["t"], df=case["df"])
            assert_allclose(ours.LFDR_hat, case[method]["lfdr"], rtol=0, atol=1e-3)


@pytest.mark.parametrize("case", recorded("psihat_outputs"))
def test_against_psihat(case):
    p, pi0 = case["p"], case["pi0"]
    ours = {
        "bbe": compat.lfdr_bbe(p, pi0),
        "bbe1": compat.lfdr_bbe1(p),
        "bbe_robust": compat.lfdr_bbe(p, pi0, robust=True),
        "bbe_monotonic": compat.lfdr_bbe(p, pi0, monotonic=True),
        "rv": compat.rvalue(p, pi0=pi0),
        "rv1": compat.rvalue(p, p0=1),
    }
    for name, result in ours.items():
        assert_allclose(result.LFDR_hat, case[name], rtol=0, atol=1e-12)


def test_the_margin_and_fixed_values():
    assert compat.lfdr_mle([5, 6], 8).p0_hat == pytest.approx(6.6107e-05, abs=1e-9)
    fixed = compat.lfdr_mdl(T, 8, fixed_p0=0.7, fixed_ncp=3)
    assert (fixed.p0_hat == 0.7).all()
    assert (fixed.ncp_hat == 3).all()
    assert fixed.LFDR_hat.index.equals(T.index)


def test_weights():
    for weighted, v, same in (
        (compat.lfdr_lo, 0, compat.lfdr_l1o),
        (compat.lfdr_lo, 0.5, compat.lfdr_lho),
        (compat.lfdr_mdlo, 0, compat.lfdr_mdl),
        (compat.lfdr_mdlo, 1, compat.lfdr_mle),
    ):
        assert_allclose(weighted(T, 8, v=v).LFDR_hat, same(T, 8).LFDR_hat)


def test_p0est():
    p = np.random.default_rng(0).beta(0.5, 1, 200)
    assert compat.p0est(p) == compat.lfdr_bbe(p).p0_hat == lb.estimate(lb.from_p(p), "bbe").pi0[0]
    with pytest.warns(lb.LfdrWarning, match="π0 = 1"):
        assert compat.p0est(p / 2) == 1


def test_bad_bounds():
    with pytest.raises(lb.InputError, match="lower_ncp"):
        compat.lfdr_mle(T, 8, lower_ncp=30)
    with pytest.raises(lb.InputError, match="lower_p0"):
        compat.lfdr_mle(T, 8, lower_p0=0.9, upper_p0=0.1)
