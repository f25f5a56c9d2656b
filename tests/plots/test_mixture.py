import numpy as np
import pytest
from scipy import special, stats

import lfdr_bridge as lb
from lfdr_bridge import plots
from tests.support.diagnostics import FILTERED, NO_NULLS, STOREY_SHAKY, ignoring

T = np.array([0.3, -1.1, 0.8, 0.1, 1.4, 4.9, 3.6, 4.1])
DF = np.array([4, 30, 8, 8, 5, 12, 6, 9.0])


def folded(density):
    return lambda x, theta: density(x, theta) + density(-x, theta)


def noncentral_t(x, theta):
    return stats.nct.pdf(x, DF, theta)


class Power(lb.Family):
    """Beta(1 + θ, 1), which lives on (0, 1) and is uniform under the null."""

    def log_lr(self, theta, x):
        return stats.beta.logpdf(x, 1 + theta, 1) - stats.uniform.logpdf(x)

    def p_value(self, x):
        return stats.uniform.sf(x)


class Shift(lb.Family):
    """A signed effect with a one-sided p-value."""

    signed = True

    def log_lr(self, theta, x):
        return theta * (x - theta / 2)

    def p_value(self, x):
        return special.ndtr(-x)


class Poisson(lb.Family):
    signed = smooth = True

    def log_lr(self, theta, x):
        return theta * x - 3 * np.expm1(theta)

    def p_value(self, x):
        return stats.poisson.sf(x - 1, 3)


# The statistics, the label of their axis, and their density on that axis.
CASES = {
    "t": (lambda: lb.from_t(T, DF), "|t|", folded(noncentral_t)),
    "z": (lambda: lb.from_z(np.abs(T)), "|z|", folded(stats.norm.pdf)),
    "signed z": (lambda: lb.from_z(-T, signed=True), "z", stats.norm.pdf),
    "positive z": (lambda: lb.from_z(np.abs(T), signed=True), "z", stats.norm.pdf),
    "signed t": (lambda: lb.from_t(T, DF, signed=True), "t", noncentral_t),
    "chi-square": (
        lambda: lb.from_chi2(T**2 + DF, DF),
        "√χ²",
        lambda x, theta: 2 * x * stats.ncx2.pdf(x**2, DF, theta**2),
    ),
    "F": (
        lambda: lb.from_f(T**2, 3, DF),
        "√(df1 × F)",
        lambda x, theta: 2 * x / 3 * stats.ncf.pdf(x**2 / 3, 3, DF, theta**2 + 1e-12),
    ),
    "one-sided": (lambda: lb.from_family(Shift(), T), "statistic", stats.norm.pdf),
    "p": (
        lambda: lb.from_p(2 * special.ndtr(-np.abs(T))),
        "|z| of the p-value",
        folded(stats.norm.pdf),
    ),
}


@ignoring(NO_NULLS)
@pytest.mark.parametrize("case", CASES)
def test_curves_are_the_mean_of_scipys_densities(ax, case):
    statistics, label, density = CASES[case]
    result = lb.estimate(statistics(), "mdl")
    assert plots.mixture(result, ax) is ax
    x = ax.lines[0].get_xdata()[:, None]
    pi0, theta = result.pi0.to_numpy(), result.theta.to_numpy()
    null = (pi0 * density(x, 0.0)).mean(axis=1)
    affected = ((1 - pi0) * density(x, theta)).mean(axis=1)
    for line, expected in zip(ax.lines, (null + affected, null, affected), strict=True):
        np.testing.assert_allclose(line.get_ydata(), expected, rtol=1e-4, atol=1e-8)
    assert ax.get_xlabel() == label


@ignoring(NO_NULLS)
def test_groups_use_the_noncentrality_of_their_sizes(ax):
    treated, control = np.random.default_rng(0).normal(size=(2, 10, 6))
    treated[:4] += 2
    result = lb.estimate(lb.from_groups(treated, control), "l0o")
    x, y = plots.mixture(result, ax).lines[2].get_data()
    density = folded(lambda x, theta: stats.nct.pdf(x, 10, theta * 3**0.5))
    expected = (1 - result.pi0[0]) * density(x, result.theta[0])
    np.testing.assert_allclose(y, expected, rtol=1e-4, atol=1e-8)


@ignoring(NO_NULLS, FILTERED)
def test_classes_count_by_their_size_and_unclassified_features_not_at_all(ax):
    by = np.tile([0, 1, 1, np.nan], 500)
    z = np.random.default_rng(0).normal(size=len(by)) + np.where(by == 0, 5, 0)
    with pytest.warns(lb.LfdrWarning, match="Left out 500 features"):
        result = lb.estimate(lb.from_z(z, signed=True), "l0o", by=by, theta_bounds=(2, 8))
    x, y = plots.mixture(result, ax).lines[0].get_data()
    np.testing.assert_allclose(y, (stats.norm.pdf(x, 5) + 2 * stats.norm.pdf(x)) / 3, atol=0.008)
    heights, edges, _ = ax.patches[0].get_data()
    assert (heights * np.diff(edges))[edges[1:] > 2.7].sum() == pytest.approx(1 / 3, abs=0.01)


def test_an_all_null_fit_has_no_affected_component(ax):
    result = lb.estimate(lb.from_z([0.1, 0.2, -0.3]), "l0o")
    total, _, affected = plots.mixture(result, ax).lines
    np.testing.assert_allclose(total.get_ydata(), stats.halfnorm.pdf(total.get_xdata()), rtol=1e-4)
    assert not affected.get_ydata().any()


def test_a_statistic_beyond_the_axis_is_counted(ax):
    plots.mixture(lb.estimate(lb.from_z([0.1, 1, 2, 500]), "l0o"), ax, bins=5)
    heights, edges, _ = ax.patches[0].get_data()
    assert heights @ np.diff(edges) == pytest.approx(3 / 4)
    assert ax.texts[0].get_text() == "1 feature beyond the axis"


@ignoring(STOREY_SHAKY)
def test_several_results_get_a_curve_each(ax):
    plots.mixture([lb.estimate(lb.from_z(T), method) for method in ("l0o", "mdl-bbe")], ax)
    assert [line.get_label() for line in ax.lines] == ["L0O", "MDL-BBE (its MDL fit)"]


def test_curves_end_with_the_support_of_a_users_family(ax):
    statistics = lb.from_family(Power(), [0.1, 0.3, 0.6, 0.9, 0.95, 0.97, 0.98])
    result = lb.estimate(statistics, "l0o")
    x, y = plots.mixture(result, ax).lines[0].get_data()
    pi0, theta = result.pi0[0], result.theta[0]
    expected = np.where(x < 1, pi0 + (1 - pi0) * (1 + theta) * x**theta, np.nan)
    np.testing.assert_allclose(y, expected, rtol=1e-6)


def test_discrete_statistics_are_refused(ax):
    for statistics in lb.from_counts([1, 9], 10, [2, 1], 10), lb.from_family(Poisson(), [2, 3, 11]):
        with pytest.raises(lb.InputError, match="discrete"):
            plots.mixture(lb.estimate(statistics, "l0o"), ax)


@ignoring(STOREY_SHAKY)
def test_results_without_one_density_are_refused(ax):
    with pytest.raises(lb.InputError, match=r"bbe fits no single effect size.*l0o"):
        plots.mixture(lb.estimate(lb.from_z(T), "bbe"), ax)
    with pytest.raises(lb.InputError, match="different statistics"):
        plots.mixture([lb.estimate(lb.from_z(z), "l0o") for z in (T, 2 * T)], ax)
    with pytest.raises(lb.InputError, match="bins is 0"):
        plots.mixture(lb.estimate(lb.from_z(T), "l0o"), ax, bins=0)
