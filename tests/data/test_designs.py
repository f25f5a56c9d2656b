"""Paired and signed groups, chi-square and F."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lfdr_bridge as lb
from lfdr_bridge.estimators.efron.method import z_values
from lfdr_bridge.estimators.reference_class import ReferenceClass
from lfdr_bridge.estimators.registry import checked_options
from tests.support.diagnostics import STOREY_SHAKY, ignoring

RANDOM = np.random.default_rng(0)
BEFORE = pd.DataFrame(RANDOM.normal(size=(9, 6)), columns=list("abcdef"))
AFTER = BEFORE + RANDOM.normal(size=(9, 6)) - 2 * (np.arange(9) < 3)[:, None]


def test_paired_drops_incomplete_pairs():
    after, before = AFTER.copy(), BEFORE.copy()
    after.iloc[0, 1] = before.iloc[0, 2] = before.iloc[4, 0] = np.nan
    found = lb.from_groups(after, before, paired=True)
    tests = [stats.ttest_1samp(row.dropna(), 0) for _, row in (after - before).iterrows()]
    assert_allclose(found.to_frame(), [(test.statistic, test.pvalue) for test in tests])
    assert_allclose(found.effect, (after - before).mean(axis=1))


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize(("paired", "df", "scale"), [(True, 5, 6**0.5), (False, 10, 3**0.5)])
def test_theta_is_the_standardised_difference(paired, df, scale, signed):
    groups = lb.from_groups(AFTER, BEFORE, paired=paired, signed=signed)
    from_t = lb.from_t(groups.statistic, df, signed=signed)
    found, expected = lb.estimate(groups, "l0o"), lb.estimate(from_t, "l0o")
    assert_allclose(found.theta * scale, expected.theta, rtol=1e-8)
    assert (found.theta[0] < 0) == signed


def test_columns_pair_by_label_or_position():
    expected, backwards = lb.from_groups(AFTER, BEFORE, paired=True).statistic, BEFORE.iloc[:, ::-1]
    for control in (backwards, BEFORE.add_prefix("x"), BEFORE.to_numpy()):
        found = lb.from_groups(AFTER, control, paired=True)
        assert_allclose(found.statistic, expected)
        assert not found.notes
    with pytest.warns(lb.LfdrWarning, match="paired by position"):
        lb.from_groups(AFTER, backwards.rename(columns={"a": "z"}), paired=True)


def test_unpaired_columns():
    with pytest.raises(lb.InputError, match="6 columns and control has 5"):
        lb.from_groups(AFTER, BEFORE.iloc[:, :5], paired=True)


def test_pairs_that_give_no_t():
    after, before = [[1, np.nan, 3], [1.1, 2.1, 3.1]], [[0, 1, np.nan], [1, 2, 3]]
    with (
        pytest.warns(lb.LfdrWarning, match="two complete pairs"),
        pytest.warns(lb.LfdrWarning, match="no variance"),
    ):
        found = lb.from_groups(after, before, paired=True)
    assert found.statistic.isna().all()
    assert "two complete pairs" in found.notes[0]
    assert "no variance" in found.notes[1]


@ignoring(STOREY_SHAKY)
def test_squares_keep_the_users_statistic_and_agree_with_their_roots():
    t = np.array([0.2, -1.1, 0.7, 4.4, -5.2, 3.1])
    for squared, root in (
        (lb.from_chi2(t**2, 1), lb.from_z(t)),
        (lb.from_f(t**2, 1, 7), lb.from_t(t, 7)),
        (lb.from_f(t**2, 3, np.inf), lb.from_chi2(3 * t**2, 3)),
    ):
        assert (squared.statistic == t**2).all()
        assert_allclose(squared.p_value, root.p_value, rtol=1e-9)
        assert_allclose(lb.estimate(squared).lfdr, lb.estimate(root).lfdr, atol=1e-9)


@pytest.mark.parametrize(
    ("reduce", "arguments", "message"),
    [
        (lb.from_chi2, ([1, -0.5], 2), "x is -0.5 for feature 1.*negative"),
        (lb.from_f, ([-3], 2, 5), "f is -3 for feature 0.*negative"),
        (lb.from_chi2, ([1], np.inf), "df is inf"),
        (lb.from_f, ([1], 0, 5), "df1 is 0"),
        (lb.from_f, ([1], 2, [-1]), "df2 is -1"),
    ],
)
def test_impossible_squares(reduce, arguments, message):
    with pytest.raises(lb.InputError, match=message):
        reduce(*arguments)


def test_signed_t_has_its_far_z():
    signed, folded = (
        z_values(ReferenceClass(statistics, slice(None), checked_options([], {}, signed=False), []))
        for statistics in (lb.from_t([-90, 60, 1], 1e6, signed=each) for each in (True, False))
    )
    assert_allclose(signed, folded)
    assert_allclose(signed, [-90, 60, 1], rtol=3e-3)
