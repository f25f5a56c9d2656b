"""The moderated tests against their equations. tests/r/test_limma.py compares them with limma."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lfdr_bridge as lb
from lfdr_bridge.data.group_tests.variance_prior import _df_with_variance_of_log, fit_variance_prior
from lfdr_bridge.data.statistics import reduction_of
from tests.support.moderated_cases import DESIGNS, design_of, moderated, simulated

pytestmark = pytest.mark.filterwarnings("ignore:Left out:lfdr_bridge.LfdrWarning")


def prior_of(variances, df):
    df = np.broadcast_to(np.asarray(df, dtype=float), len(variances))
    return fit_variance_prior(np.sqrt(variances), df, np.zeros(len(df), dtype=bool))


def alike(design):
    """Twelve features with the same residuals."""
    noise = np.random.default_rng(0).normal(size=len(design.groups))
    return noise + np.outer(range(12), design.groups) / 4


@pytest.mark.parametrize("true_df", [1.5, 3, 30])
def test_the_prior_matches_the_moments_of_the_log_variances(true_df):
    variances = stats.f.rvs(6, true_df, size=2000, random_state=0)
    deviation, df = prior_of(variances, 6)
    mean = mpmath.psi(0, 3) - mpmath.psi(0, df / 2) + mpmath.log(deviation**2 * df / 6)
    assert float(mean) == pytest.approx(np.log(variances).mean(), rel=1e-11)
    variance = mpmath.psi(1, 3) + mpmath.psi(1, df / 2)
    assert float(variance) == pytest.approx(np.log(variances).var(ddof=1), rel=1e-11)


@pytest.mark.parametrize("df", [[4], [1, 2, 5, 10]])
def test_the_true_prior_is_recovered(df):
    df = np.resize(df, 400_000)
    assert_allclose(prior_of(9 * stats.f.rvs(df, 5, random_state=0), df), (3, 5), rtol=0.04)


def test_the_prior_df_is_the_likeliest_for_unequal_df():
    df = np.resize([2, 4, 9], 90)
    variances = stats.f.rvs(df, 5, random_state=1)
    prior, grid = prior_of(variances, df), np.linspace(2, 12, 501)
    # Along the grid, the scale keeps the mean of the log variances.
    offsets = [stats.loggamma.mean(d / 2) - np.log(d / 2) for d in (grid, prior.df)]
    scales = prior.deviation**2 * np.exp(offsets[0] - offsets[1])
    loglik = stats.f.logpdf(variances, df, grid[:, None], scale=scales[:, None]).sum(axis=1)
    assert prior.df == pytest.approx(grid[loglik.argmax()], abs=0.02)


def test_t_and_its_interval_use_the_posterior_variance():
    values, _ = simulated("unbalanced")
    a, b = values[:, :3], values[:, 3:]
    variances = (3 * a.var(axis=1) + 6 * b.var(axis=1)) / 7
    deviation, df = prior_of(variances, 7)
    error = np.sqrt((7 * variances + df * deviation**2) / (7 + df) * (1 / 3 + 1 / 6))
    effect, found = a.mean(axis=1) - b.mean(axis=1), lb.from_groups(a, b, test="moderated")
    assert_allclose(found.p_value, 2 * stats.t.sf(abs(effect / error), 7 + df), rtol=1e-10)
    assert_allclose(found.effect_interval().T, stats.t.interval(0.95, 7 + df, effect, error))
    sentence = reduction_of(found).wording.test
    assert f"prior with {df:.3g} degrees of freedom" in sentence
    assert "Smyth 2004" in sentence


def test_an_infinite_prior_df_leaves_t_the_df_of_all_features():
    values = alike(design := design_of((3, 3)))
    found, t = moderated(values, design), stats.ttest_ind(values[:, :3], values[:, 3:], axis=1)[0]
    assert_allclose(found.p_value, 2 * stats.t.sf(abs(t), 12 * 4))
    assert "infinite degrees of freedom" in reduction_of(found).wording.test


def test_an_infinite_prior_df_makes_f_a_chi_square():
    values = alike(design := design_of((3, 3, 3), omnibus=True))
    found, f = moderated(values, design), stats.f_oneway(*np.split(values, 3, axis=1), axis=1)[0]
    assert_allclose(found.p_value, stats.chi2.sf(2 * f, 2))
    same = lb.estimate(lb.from_chi2(2 * f, 2), "mdl")
    assert_allclose(lb.estimate(found, "mdl").lfdr, same.lfdr, atol=1e-6)


@pytest.mark.filterwarnings("ignore:No residual variance:lfdr_bridge.LfdrWarning")
@pytest.mark.parametrize("constant", [0, 2, 25])
@pytest.mark.parametrize("gaps", [0, 0.15])
@pytest.mark.parametrize("name", DESIGNS)
def test_neither_unit_nor_row_order_matters(name, gaps, constant):
    values, design = simulated(name, gaps=gaps)
    values[:constant] = 0 * values[:constant] + 0.1 * np.arange(constant)[:, None]
    expected, order = moderated(values, design).p_value, np.random.default_rng(0).permutation(40)
    assert expected.notna().sum() > 30
    for unit in (1e-200, 3.7, 1e200):
        found = moderated(values[order] * unit, design).p_value
        assert_allclose(found, expected.iloc[order], rtol=1e-7)


def test_f_with_gaps_does_not_depend_on_the_order_of_the_groups():
    values, design = simulated("all groups", gaps=0.2)
    reverse = moderated(values[:, ::-1], design_of((4, 5, 3), omnibus=True))
    assert_allclose(reverse.statistic, moderated(values, design).statistic, rtol=1e-9)


def test_a_feature_without_df_borrows_the_prior_and_one_without_effect_informs_it():
    values, design = simulated("unbalanced")
    values[0], values[1, :3] = [9, *[np.nan] * 7, 12], np.nan
    found = moderated(values, design)
    assert found.p_value.iloc[:2].isna().tolist() == [False, True]
    assert "from 39 features (Chen et al. 2025)" in reduction_of(found).wording.test


@pytest.mark.parametrize("features", [1, 2])
def test_one_or_two_features_get_students_test(features):
    values, design = simulated("unbalanced", features=features)
    with pytest.warns(lb.LfdrWarning, match="nothing was moderated"):
        found = moderated(values, design)
    assert_allclose(found.p_value, stats.ttest_ind(values[:, :3], values[:, 3:], axis=1).pvalue)


@pytest.mark.parametrize("varying", [0, 1])
def test_constant_features_are_left_out_if_there_is_no_prior(varying):
    values, design = simulated("unbalanced", features=9)
    values[varying:] = design.groups
    with pytest.warns(lb.LfdrWarning, match="nothing was moderated"):
        assert moderated(values, design).p_value.notna().sum() == varying


def test_few_features_are_warned_of():
    values, design = simulated("unbalanced", features=8)
    assert not moderated(values, design).notes
    values[0] = np.nan
    with pytest.warns(lb.LfdrWarning, match="only 7 features"):
        moderated(values, design)


def test_a_constant_feature_is_tested_with_a_warning():
    values, design = simulated("unbalanced")
    values[3] = design.groups
    with pytest.warns(lb.LfdrWarning, match="No residual variance in 1 feature"):
        assert moderated(values, design).p_value.notna().all()


@pytest.mark.parametrize("paired", [False, True])
def test_no_residual_df_is_an_error(paired):
    with pytest.raises(lb.InputError, match="needs replicates"):
        lb.from_groups([[1], [2], [4]], [[2], [5], [3]], test="moderated", paired=paired)


@pytest.mark.parametrize("df", np.geomspace(1e-3, 1e12, 16))
def test_the_prior_df_inverts_the_trigamma_function(df):
    variance = float(mpmath.polygamma(1, df / 2))
    assert _df_with_variance_of_log(variance) == pytest.approx(df, rel=1e-13)
