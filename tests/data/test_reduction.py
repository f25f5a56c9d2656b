import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lfdr_bridge as lb
from tests.support.diagnostics import (
    CAPPED,
    MASKED,
    NO_NULLS,
    STOREY_FAILED,
    STOREY_SHAKY,
    ignoring,
)

FRAME = pd.DataFrame([[1.0, 2.0], [3.0, -5.0]], index=["a", "b"], columns=["s1", "s2"])


@pytest.mark.parametrize("unit", [1, 1e-200, 1e200])
def test_t_agrees_with_scipy_with_missing_values(unit):
    treated, healthy = np.random.default_rng(0).normal(size=(2, 9, 6))
    treated[0, :4] = healthy[1, :2] = np.nan
    expected = stats.ttest_ind(treated, healthy, axis=1, nan_policy="omit")
    statistics = lb.from_groups(treated * unit, healthy * unit)
    assert_allclose(statistics.statistic, expected.statistic, rtol=1e-12)
    assert_allclose(statistics.p_value, expected.pvalue, rtol=1e-11)
    assert_allclose(statistics.effect / unit, np.nanmean(treated, 1) - np.nanmean(healthy, 1))


def test_frames_are_matched_by_name():
    treated, healthy = lb.example_groups()
    shuffled = lb.from_groups(treated, healthy.iloc[::-1])
    pd.testing.assert_frame_equal(shuffled.to_frame(), lb.from_groups(treated, healthy).to_frame())


@pytest.mark.parametrize(
    ("treated", "healthy", "reason"),
    [
        ([0.1] * 8, [0.3] * 8, "no variance"),
        ([0.0] * 8, [0.0] * 8, "no variance"),
        ([np.nan] * 8, range(8), "too few values"),
        ([1] + [np.nan] * 7, [2] + [np.nan] * 7, "too few values"),
        ([-np.inf, *range(7)], range(8), "infinite"),
    ],
)
def test_an_unusable_feature_is_noted_and_the_rest_estimated(treated, healthy, reason):
    groups = lb.example_groups()
    expected = lb.estimate(lb.from_groups(*groups)).lfdr
    groups = [group.copy() for group in groups]
    groups[0].loc["odd"], groups[1].loc["odd"] = list(treated), list(healthy)
    with pytest.warns(lb.LfdrWarning, match=f"'odd'.*{reason}"):
        result = lb.estimate(lb.from_groups(*groups))
    assert reason in result.notes[0]
    assert_allclose(result.lfdr, [*expected, np.nan], rtol=1e-12)


@ignoring(NO_NULLS, STOREY_FAILED)
def test_an_infinite_statistic():
    with pytest.warns(lb.LfdrWarning, match="infinite statistic"):
        result = lb.estimate(lb.from_t([np.inf, 1, 4, -np.inf], 5))
    assert result.lfdr.isna().tolist() == [True, False, False, True]


@pytest.mark.parametrize(
    "values",
    [[0.1, None], (0.1, pd.NA), pd.array([0.1, None]), np.ma.array([0.1, 7], mask=[0, 1])],
)
def test_every_kind_of_missing_value(values):
    assert_allclose(lb.from_p(values).p_value, [0.1, np.nan])


def test_later_changes_to_the_input_do_not_reach_the_statistics():
    p = np.array([0.1, 0.2])
    statistics = lb.from_p(p)
    p[0] = 0.9
    assert statistics.p_value[0] == 0.1


def test_p_values_become_z():
    p = [1, 0.05, 1e-250, 1e-305]
    assert_allclose(lb.from_p(p).statistic, stats.norm.isf(np.divide(p, 2)), rtol=1e-12)


@ignoring(CAPPED, MASKED, STOREY_SHAKY)
def test_infinite_df_is_z():
    z = [0.2, 1.5, 3, 4, 30]
    assert_allclose(lb.compare(lb.from_t(z, np.inf)), lb.compare(lb.from_z(z)), atol=1e-9)


def test_shifted_log():
    logs = lb.shifted_log(FRAME.abs(), [[1, 2, np.nan], [3, 4, np.nan]])
    pd.testing.assert_frame_equal(logs, np.log(FRAME.abs() + 1.75))


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (lb.from_p, [pd.Series({"a": 0.1, "b": 1.5})], r"p is 1.5 for feature 'b'.*\[0, 1\]"),
        (lb.from_p, [[-0.1]], "p is -0.1 for feature 0"),
        (lb.from_p, [[0.1, "n.s."]], "'n.s.' for feature 1.*not a real number"),
        (lb.from_p, [[True]], "True"),
        (lb.from_z, [[[1, 2]]], "shape .* single column"),
        (lb.from_t, [[1, 2], 0], "df is 0, but degrees of freedom must be positive"),
        (lb.from_t, [[1, 2], np.nan], "df is nan"),
        (lb.from_t, [[1, 2], [3, -1]], "df is -1 for feature 1"),
        (lb.from_t, [[1, 2], [3, 4, 5]], "df has 3 values, but t has 2 features"),
        (lb.from_groups, [np.ones((2, 3)), np.ones((3, 3))], "control has 3 .* treatment has 2"),
        (lb.from_groups, [FRAME, FRAME.rename({"b": "c"})], "missing from control: 'b'"),
        (lb.from_groups, [FRAME.iloc[[0, 0, 1]], FRAME.iloc[[1, 0, 0]]], "'a' cannot be matched"),
        (lb.from_groups, [[1, 2, 3], [4, 5, 6]], "features in rows"),
        (lb.from_groups, [[[1, 2], [3]], FRAME], "unequal length"),
        (lb.shifted_log, [FRAME, [1, 1]], "-5 for feature 'b' in sample 's2'.*no logarithm"),
        (lb.shifted_log, [FRAME, [np.nan]], "no finite numbers"),
    ],
)
def test_bad_input(function, arguments, message):
    with pytest.raises(lb.InputError, match=message):
        function(*arguments)
