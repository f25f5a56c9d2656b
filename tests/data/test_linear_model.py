"""Student's and Welch's tests against a fit of one feature at a time, and against SciPy."""

import mpmath
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lfdr_bridge as lb
from lfdr_bridge._notes import Log
from lfdr_bridge.data.design import Covariate, Design
from lfdr_bridge.data.group_tests.run import run_test
from lfdr_bridge.data.inputs import matrix

pytestmark = pytest.mark.filterwarnings("ignore:Left out:lfdr_bridge.LfdrWarning")


def simulated(seed, sizes, gaps=0.25, **kind):
    rng, groups = np.random.default_rng(seed), np.repeat(range(len(sizes)), sizes)
    n = len(groups)
    covariates = (
        Covariate("year", rng.normal(2000, 3, n)),
        Covariate("batch", rng.permutation(n) % 3.0, ("a", "b", "c")),
    )
    values = rng.normal(groups * 0.5 + 0.2 * covariates[0].values, size=(60, n))
    values[rng.random(values.shape) < gaps] = np.nan
    names = tuple(map(str, range(len(sizes))))
    return values, Design(pd.RangeIndex(n), groups, names, covariates=covariates, **kind)


def least_squares(y, x):
    rank = np.linalg.matrix_rank(x)
    coefficients = np.linalg.lstsq(x, y, rcond=1e-10)[0]
    return coefficients[-1], ((y - x @ coefficients) ** 2).sum(), rank


@pytest.mark.parametrize("gaps", [0, 0.3])
@pytest.mark.parametrize(
    ("sizes", "kind"),
    [
        ((5, 6), {}),
        ((9, 9), {"paired": True}),
        ((4, 5, 4), {"omnibus": True}),
        ((6, 6, 6), {"omnibus": True, "paired": True}),
    ],
)
def test_covariates_agree_with_least_squares_on_each_feature(sizes, kind, gaps):
    values, design = simulated(1, sizes, gaps, **kind)
    found = run_test(matrix("values", values), design, "student", Log())
    nuisance = [np.ones((sum(sizes), 1)), design.pair_matrix(), design.covariate_matrix()]
    reduced = np.hstack(nuisance)
    full = np.hstack([reduced, np.equal.outer(design.groups, range(len(sizes) - 1))])
    expected = np.full((len(values), 3), np.nan)
    for row, y in enumerate(values):
        has = ~np.isnan(y)
        effect, squares, rank = least_squares(y[has], full[has])
        _, more, lower_rank = least_squares(y[has], reduced[has])
        if (df := has.sum() - rank) and rank > lower_rank:
            f = (more - squares) / (rank - lower_rank) / (squares / df)
            expected[row] = stats.f.sf(f, rank - lower_rank, df), effect, abs(effect) / f**0.5
    assert np.isfinite(expected[:, 0]).sum() > 10
    assert_allclose(found.p_value, expected[:, 0], rtol=1e-8)
    if not design.omnibus:
        assert_allclose(found.effect.where(found.p_value.notna()), expected[:, 1], rtol=1e-8)
        assert_allclose(found.standard_error, expected[:, 2], rtol=1e-7)


def test_gaps_that_confound_a_covariate_leave_that_feature_out():
    sex = Covariate("sex", np.array([0, 0, 0, 1, 1, 1, 1, 0.0]), ("f", "m"))
    design = Design(pd.RangeIndex(8), np.repeat([0, 1], 4), covariates=(sex,))
    values = np.random.default_rng(0).normal(size=(2, 8))
    values[1, [3, 7]] = np.nan
    with pytest.warns(lb.LfdrWarning, match=r"1 feature \(1\).*confounded with the groups"):
        found = run_test(matrix("values", values), design, "student", Log())
    assert found.p_value.isna().tolist() == found.effect.isna().tolist() == [False, True]


@pytest.mark.parametrize("test", ["student", "welch"])
@pytest.mark.parametrize("unit", [1, 1e-200, 1e200])
def test_two_groups_agree_with_scipy_in_any_unit(test, unit):
    values = simulated(2, (8, 9), 0.15)[0]
    a, b = values[:, :8], values[:, 8:]
    found = lb.from_groups(a * unit, b * unit, test=test)
    for row, (x, y) in enumerate(zip(a, b, strict=True)):
        true = stats.ttest_ind(x[~np.isnan(x)], y[~np.isnan(y)], equal_var=test == "student")
        assert_allclose(found.to_frame().iloc[row], [true.statistic, true.pvalue], rtol=1e-9)
        ends = found.effect_interval(0.9).iloc[row] / unit
        assert_allclose(ends, true.confidence_interval(0.9), atol=1e-7)


@pytest.mark.parametrize("level", [0.5, 0.95, 0.999999])
def test_an_interval_has_all_the_digits_of_its_level(level):
    found = lb.from_groups([[1, 2, 4.5, 3]], [[0, 0.5, 0.1]], test="welch")
    df = stats.ttest_ind([1, 2, 4.5, 3], [0, 0.5, 0.1], equal_var=False).df
    t = ((found.effect_interval(level)["upper"] - found.effect) / found.standard_error).item()
    outside = mpmath.betainc(df / 2, 0.5, 0, df / (df + t * t), regularized=True)
    assert float(outside) == pytest.approx(1 - level, rel=1e-12)


def test_without_measurements_there_are_no_errors_or_intervals():
    found = lb.from_t([1.0, 2.0], 5)
    assert found.standard_error.isna().all()
    assert found.effect_interval().isna().all(axis=None)
    with pytest.raises(lb.InputError, match="level is 95"):
        found.effect_interval(95)


def test_welchs_f_for_two_groups_is_the_square_of_his_t():
    values = simulated(3, (6, 9), 0.1)[0]
    design = Design(pd.RangeIndex(15), np.repeat([0, 1], [6, 9]), omnibus=True)
    f = run_test(matrix("values", values), design, "welch", Log())
    t = lb.from_groups(values[:, :6], values[:, 6:], test="welch")
    assert_allclose(f.statistic, t.statistic**2)
    assert_allclose(f.p_value, t.p_value)


def test_pooling_is_doubted_only_for_unequal_variances_with_unequal_sizes():
    rng = np.random.default_rng(4)
    for sizes in [(3, 12), (30, 10), (2, 5)] * 20:
        assert not lb.from_groups(*(rng.normal(size=(20, n)) for n in sizes)).notes
    small, large = rng.normal(size=(20, 6)), rng.normal(size=(20, 15))
    assert not lb.from_groups(5 * small, large[:, :6]).notes
    assert not lb.from_groups(5 * small, large, test="welch").notes
    with pytest.warns(lb.LfdrWarning, match="6 and 15 samples.*most features.*test='welch'"):
        lb.from_groups(2.5 * small, large)
    small[7] *= 10
    with pytest.warns(lb.LfdrWarning, match=r"for 1 feature \(7\), greatly in variance"):
        lb.from_groups(small, large)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"test": "anova"}, "test='anova' is unknown. Choose from 'student', 'welch'"),
        ({"test": "welch", "paired": True}, "independent groups.*use test='student'"),
    ],
)
def test_an_unsuited_test_is_refused(options, message):
    with pytest.raises(lb.InputError, match=message):
        lb.from_groups(*lb.example_groups(), **options)


@pytest.mark.parametrize("paired", [False, True])
def test_plain_t_keeps_the_last_bit_of_the_textbook_formula(paired):
    """Ties between p-values, which change BBE, depend on it."""
    a, b = np.random.default_rng(5).integers(0, 9, (2, 500, 11)) * 0.1
    parts = [a - b] if paired else [a, b]
    squares = sum(((each - each.mean(axis=1, keepdims=True)) ** 2).sum(axis=1) for each in parts)
    difference = (a - b).mean(axis=1) if paired else a.mean(axis=1) - b.mean(axis=1)
    scale = np.sqrt(11) if paired else np.full(500, 1 / 11 + 1 / 11) ** -0.5
    t = difference / np.sqrt(squares / (10 * len(parts))) * scale
    assert lb.from_groups(a, b, paired=paired).statistic.tolist() == t.tolist()
