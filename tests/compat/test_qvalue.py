import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import lfdr_bridge as lb
from lfdr_bridge import compat
from lfdr_bridge.data.inputs import vector
from lfdr_bridge.r._qvalue import qvalue_result
from tests.support.diagnostics import QVALUE_NO_LFDR, QVALUE_NO_PI0, ignoring
from tests.support.qvalue_parity import assert_same_qvalue
from tests.support.recorded import recorded

P = np.random.default_rng(0).beta(0.5, 1, 400)


@pytest.mark.parametrize(
    ("function", "case"),
    [(name, case) for name in ("qvalue", "qvalue_truncp") for case in recorded(name)["cases"]],
)
def test_against_recorded_r(function, case):
    options = {
        "lambda_" if name == "lambda" else name.replace(".", "_"): value
        for name, value in dict(case["arguments"]).items()
    }
    theirs = qvalue_result(case["result"], vector("p", case["p"]))
    assert_same_qvalue(getattr(compat, function)(case["p"], **options, strict=True), theirs)


def test_truncp_keeps_the_given_p_values_and_checks_them():
    p = pd.Series([0.0005, np.nan, 0.15, 0.5], index=list("abcd"))
    result = compat.qvalue_truncp(p, 0.05, pi0=1)
    assert result.pvalues.equals(p)
    assert result.significant.to_dict() == {"a": True, "b": False, "c": False, "d": False}
    assert compat.qvalue_truncp([]).qvalues.shape == (0,)
    with pytest.raises(lb.InputError, match="Every p-value is 0"):
        compat.qvalue_truncp([0, 0, np.nan])
    with pytest.raises(lb.InputError, match=r"1\.5"):
        compat.qvalue_truncp([0.2, 1.5])


@pytest.mark.parametrize("cutoff", [0.05, 0.5])
def test_truncp_holds_the_fdr_that_qvalue_loses_on_a_filtered_table(cutoff):
    rng = np.random.default_rng(0)
    null = rng.random(100_000) < 0.9
    p = 2 * stats.norm.sf(np.abs(rng.normal(np.where(null, 0, 3))))
    p, null = p[p <= cutoff], null[p <= cutoff]
    assert 0.04 < null[compat.qvalue_truncp(p, 0.05).significant].mean() < 0.06
    with pytest.warns(lb.LfdrWarning, match="use qvalue_truncp"):
        assert null[compat.qvalue(p, 0.05).significant].mean() > 0.07


@ignoring(QVALUE_NO_PI0)
@pytest.mark.parametrize(
    "p", [np.linspace(0.01, 0.9, 20), [0.01, 0.02], [*np.linspace(1e-4, 0.5, 199), 0.96]]
)
def test_truncp_is_not_advised_without_signs_of_a_cutoff(p):
    (note,) = compat.qvalue(p).notes
    assert "truncp" not in note


@pytest.mark.parametrize(
    ("p", "cause"),
    [
        (np.linspace(0.001, 0.94, 200), "No p-value reaches the largest lambda, 0.95.*analyze"),
        ([*np.linspace(1e-4, 0.5, 199), 0.96], "not positive"),
        (np.linspace(1e-6, 0.04, 50), "looks filtered"),
    ],
)
def test_where_r_cannot_estimate_pi0(p, cause):
    with pytest.warns(lb.LfdrWarning, match=cause):
        result = compat.qvalue(p)
    with pytest.warns(lb.LfdrWarning, match=cause):
        assert result.pi0 == compat.pi0est(p).pi0 == 1
    assert len(result.notes) == 1
    assert_allclose(result.qvalues, stats.false_discovery_control(p))
    with pytest.warns(lb.LfdrWarning, match="cannot estimate π0"):
        assert_array_equal(lb.estimate(lb.from_p(p), "qvalue").lfdr, result.lfdr)
    for function in (compat.qvalue, compat.pi0est, compat.lfdr):
        with pytest.raises(lb.InputError, match=cause):
            function(p, strict=True)


def test_one_p_value_and_none():
    with pytest.warns(lb.LfdrWarning, match="two p-values"):
        one = compat.qvalue([0.03], pi0=1)
    assert_array_equal([one.qvalues, one.lfdr], [[0.03], [np.nan]])
    assert compat.qvalue([]).qvalues.shape == compat.qvalue([]).lfdr.shape == (0,)
    assert np.isnan(compat.qvalue([np.nan], pfdr=True).qvalues).all()


@ignoring(QVALUE_NO_LFDR)
@pytest.mark.parametrize("p", [[], [0.03], [0.2, 1 + 2**-52]])
def test_strict_stops_where_r_does(p):
    assert len(compat.qvalue(p, pi0=1).qvalues) == len(p)
    with pytest.raises(lb.InputError, match=r"holds (no|one) p-value|which R refuses"):
        compat.qvalue(p, pi0=1, strict=True)


def test_missing_values_stay_aligned():
    p = pd.Series([0.001, np.nan, 0.97, 0.002], index=list("abcd"))
    result = compat.qvalue(p, fdr_level=0.05, pi0=1)
    assert result.significant.to_dict() == {"a": True, "b": False, "c": False, "d": True}
    assert result.lfdr.isna().equals(p.isna())


def test_pfdr_at_zero_is_the_limit():
    at_zero, near = (
        compat.qvalue([tiny, tiny, 0.7, 0.9], pfdr=True, pi0=1).qvalues for tiny in (0, 1e-8)
    )
    assert_allclose(at_zero, near, atol=1e-7)


@ignoring(QVALUE_NO_PI0)
@given(st.lists(st.floats(0, 1), min_size=2, max_size=30), st.sampled_from(["probit", "logit"]))
def test_any_p_values_give_probabilities_in_their_order(p, transf):
    result, order = compat.qvalue(p, transf=transf), np.argsort(p)
    for values in (result.qvalues[order], result.lfdr[order]):
        assert ((values >= 0) & (values <= 1)).all()
        assert (np.diff(values) >= 0).all()


def test_the_old_grid_moves_only_the_lfdr():
    new, old = compat.qvalue(P), compat.qvalue(P, old_coords=True)
    assert_array_equal(new.qvalues, old.qvalues)
    assert 5e-4 < np.abs(old.lfdr / new.lfdr - 1).max() < 2e-3


def test_summary():
    counts = compat.qvalue([0.001, 0.01, np.nan, 0.8], pi0=1).summary([0.01, 0.02])
    assert counts.iloc[:2].to_dict("list") == {"<0.01": [1, 1], "<0.02": [2, 2]}


@pytest.mark.parametrize("options", [{}, {"pi0": 0.5, "lfdr_out": False}, {"lambda_": 0.5}])
def test_plots(options):
    import matplotlib.pyplot as plt

    result = compat.qvalue(P, **options)
    curve = result.plot(rng=(0, 0.3)).axes[1].lines[0]
    assert_array_equal(curve.get_ydata(), np.sort(result.qvalues[result.qvalues <= 0.3]))
    assert sum(bar.get_height() for bar in result.hist().patches) == pytest.approx(25)
    plt.close("all")


def test_write_qvalue(tmp_path):
    with pytest.warns(lb.LfdrWarning, match="The lfdr of qvalue is NaN"):
        result = compat.qvalue(pd.Series([0.01, np.nan], index=["=1+1", "b"]), 0.05, pi0=1)
    compat.write_qvalue(result, tmp_path / "q.csv", sep=",", row_names=True)
    assert (tmp_path / "q.csv").read_text().splitlines() == [
        '"pvalue","qvalue","lfdr","pi0","significant","fdr.level"',
        '"\'=1+1",0.01,0.01,NA,1,1,0.05',
        '"b",NA,NA,NA,1,NA,0.05',
    ]
    with pytest.raises(lb.InputError, match="folder does not exist"):
        compat.write_qvalue(result, tmp_path / "none" / "q.txt")


def test_emp_pvals():
    null = [[1, 2, 3, 4], [0, 0, 2, 9], [1, 1, 1, 1]]
    assert_allclose(compat.emp_pvals([2, 10, np.nan], null), [3 / 12, 1 / 12, np.nan])
    assert_allclose(compat.emp_pvals([2, 10, np.nan], null, pool=False), [3 / 4, 1 / 4, np.nan])
    with pytest.raises(lb.InputError, match="a row for each of the 2 tests"):
        compat.emp_pvals([1, 2], null, pool=False)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fdr_level": 0}, "fdr_level is 0"),
        ({"pi0": 1.2}, "pi0 is 1.2"),
        ({"lambda_": [0.1, 0.5]}, "one, or at least four"),
        ({"lambda_": 1}, "lambda_ holds 1"),
        ({"pi0_method": "spline"}, "Choose 'smoother' or 'bootstrap'"),
        ({"smooth_df": 1}, "smooth_df is 1"),
        ({"adj": -1}, "adj is -1"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(lb.InputError, match=message):
        compat.qvalue(P, **options)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_kernel_with_no_width_is_refused():
    with pytest.raises(lb.InputError, match="adj is 1e-17, which leaves"):
        compat.qvalue([0.3] * 5, pi0=1, adj=1e-17)


def test_as_a_method_it_warns_of_few_tests():
    with pytest.warns(lb.LfdrWarning, match="needs hundreds of tests"):
        lb.estimate(lb.from_p([0.001, 0.97]), "qvalue")
    assert not lb.estimate(lb.from_p(P), "qvalue").notes
