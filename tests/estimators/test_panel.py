"""`panel` against an exhaustive sum, on data from its own prior, and on simulated panels."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import lfdr_bridge as lb
from lfdr_bridge.data.statistics import reduction_of
from lfdr_bridge.estimators.panel import screening
from lfdr_bridge.estimators.panel.correlation import _weights, independent_noise, shared_noise
from lfdr_bridge.estimators.panel.likelihoods import Likelihoods
from lfdr_bridge.estimators.panel.masses import log_masses
from lfdr_bridge.estimators.panel.model import PI0_SHAPE, prior_rows
from tests.support.diagnostics import LEFT_OUT, ignoring
from tests.support.panel_prior import calibration, exhaustive

pytestmark = ignoring("There is no large p-value")


def simulated(size, n=10, correlation=0.0, affected=0.25, effect=4.0, seed=0):
    """Return two groups, of which the first features are up by `effect` standard errors."""
    rng = np.random.default_rng(seed)
    x = np.sqrt(1 - correlation) * rng.normal(size=(size, 2 * n))
    x += np.sqrt(correlation) * rng.normal(size=2 * n)
    x[: round(affected * size), :n] += effect * np.sqrt(2 / n)
    return np.hsplit(x * np.exp(0.3 * rng.normal(size=(size, 1))), 2)


def panel(*groups, **options):
    return lb.estimate(lb.from_groups(*groups, **options), "panel")


@pytest.mark.parametrize(
    ("size", "n", "correlation", "affected", "effect"),
    [(3, 3, 0, 0.4, 9), (20, 10, 0.5, 0, 0), (20, 5, 0.3, 0.5, 3), (15, 10, 0.6, 1, 20)],
)
def test_against_an_exhaustive_sum(size, n, correlation, affected, effect):
    result = panel(*simulated(size, n, correlation, affected, effect))
    statistics, df = result.statistics, 2 * n - 2
    error = statistics.standard_error.to_numpy()
    noise = shared_noise(reduction_of(statistics).measurements.residuals(np.arange(size)), df)
    lfdr, pi0, effects = exhaustive(statistics.statistic.to_numpy(), df, error, noise, nodes=20)
    assert_allclose(result.lfdr, lfdr, rtol=0, atol=1e-3)
    assert_allclose(result.pi0, pi0, rtol=0, atol=1e-3)
    assert_allclose(result.effects()["shrunk_effect"] / error, effects, rtol=0, atol=5e-3)


@pytest.mark.parametrize("df", [4, np.inf])
def test_bare_statistics_against_an_exhaustive_sum(df):
    t = np.array([-5, 0.3, 2.2, 4, 1.1, -0.7, 25])
    result = lb.estimate(lb.from_t(t, df) if df < 100 else lb.from_z(t), "panel")
    lfdr, _, effects = exhaustive(t, min(df, 1e8), None, independent_noise(len(t)))
    assert_allclose(result.lfdr, lfdr, rtol=0, atol=1e-3)
    assert_allclose(result.effects()["shrunk_effect"], effects, rtol=0, atol=5e-3)


@pytest.mark.parametrize("affected", [0.01, 0.4])
def test_screening_in_stages_loses_nothing(affected, monkeypatch):
    groups = simulated(700, 5, 0.1, affected)
    monkeypatch.setattr(screening, "_FIRST_STAGE", 64)
    staged = panel(*groups).lfdr
    monkeypatch.setattr(screening, "_FIRST_STAGE", 1000)
    assert_allclose(staged, panel(*groups).lfdr, rtol=0, atol=2e-3)


@pytest.mark.parametrize(("size", "affected"), [(1, 1), (20, 0), (20, 1), (300, 0), (300, 0.4)])
def test_the_masses_that_screen_are_within_a_few_percent(size, affected):
    t = np.random.default_rng(0).standard_t(6, size) + 4 * (np.arange(size) < affected * size)
    noise, features = independent_noise(size), np.arange(size)
    likelihoods = Likelihoods(t, np.full(size, 6.0), None, noise)
    rows = prior_rows(likelihoods.scales, noise, 1.0)
    null, affected = likelihoods.by_row(rows, features)
    root = (np.arange(300) + 0.5) / 300  # The midpoint rule in the root of π1.
    terms = [np.log((1 - pi1) * null + pi1 * affected).sum(axis=1) for pi1 in root**2]
    density = stats.beta.pdf(1 - root**2, *PI0_SHAPE) * 2 * root / len(root)
    exact = special.logsumexp(terms, axis=0, b=density[:, None]) + rows.log_prior
    matter = exact > exact.max() - 12
    assert_allclose(log_masses(likelihoods, rows, features)[matter], exact[matter], atol=0.05)


def test_calibration_and_coverage_on_data_from_the_prior():
    found = calibration(data_sets=90, size=10)
    assert abs(found["calibration, in standard errors"]) < 3
    assert 0.9 < found["LFDR intervals"] < 0.995
    assert found["π0 intervals"] > 0.87
    assert 0.93 < found["effect intervals"] < 0.995


@ignoring(LEFT_OUT)
@pytest.mark.parametrize("test", ["student", "welch", "moderated", "rank"])
def test_row_order_unit_and_direction_do_not_matter(test):
    a, b = (pd.DataFrame(each) for each in simulated(25, 8, 0.4))
    a = a.mask(np.random.default_rng(1).random(a.shape) < 0.1)
    a.iloc[5] = np.nan
    result, order = panel(a, b, test=test), np.random.default_rng(2).permutation(25)
    assert result.lfdr.isna().tolist() == [k == 5 for k in range(25)]
    assert_allclose(panel(a.iloc[order], b, test=test).lfdr.sort_index(), result.lfdr, atol=1e-9)
    turned = panel(b * 1e30, a * 1e30, test=test)
    assert_allclose(turned.lfdr, result.lfdr, rtol=0, atol=1e-3)
    effects, theirs = result.effects(), turned.effects()
    assert_allclose(theirs["lfsr"], effects["lfsr"], rtol=0, atol=1e-3)
    assert_allclose(theirs["upper"] / -1e30, effects["lower"], rtol=0, atol=0.02)


@ignoring("No residual variance")
@pytest.mark.parametrize("covariates", [[], ["age"]])
def test_rounding_error_in_constant_features_is_no_shared_noise(covariates):
    """The mean of six values of 1/8 is exact, and that of 0.1 is not."""
    values = np.hstack(simulated(24, n=6, correlation=0.3))
    samples = pd.DataFrame({"group": list("aaaaaabbbbbb"), "age": np.sin(np.arange(12))})
    samples.index = [f"s{number}" for number in range(12)]
    found = []
    for constant in (0.125, 0.1):
        values[-4:] = constant
        study = lb.Study(pd.DataFrame(values, columns=samples.index), samples)
        statistics = lb.from_study(study, "a", "b", test="moderated", covariates=covariates)
        found.append(lb.estimate(statistics, "panel").lfdr)
    assert_allclose(*found, rtol=0, atol=1e-6)


def test_a_lone_strong_effect_has_the_tests_own_interval():
    effects = lb.estimate(lb.from_t([3000.0], 10), "panel").effects(0.9)
    # Only nearly, since the prior has rungs and is not flat.
    ends = effects[["lower", "upper"]].iloc[0] - 3000
    assert_allclose(ends, stats.t.interval(0.9, 10), rtol=0.02)


def test_effects_agree_with_the_lfdr():
    result = panel(*simulated(40, 6, 0.2, effect=5))
    lfdr, (shrunk, lower, upper, lfsr) = result.lfdr, result.effects().to_numpy().T
    assert (lfsr >= lfdr).all()
    assert_array_equal((lower > 0) | (upper < 0), lfsr < 0.025)
    assert (lfsr < 0.025).any()
    assert np.abs(shrunk[10:]).sum() < 0.3 * result.statistics.effect[10:].abs().sum()


def test_a_sign_against_all_the_others_counts_for_less():
    lfdr = lb.estimate(lb.from_z([4.5] * 10 + [0.1] * 10 + [2.5, -2.5]), "panel").lfdr
    assert lfdr.iloc[-2] < lfdr.iloc[-1] / 2


def test_a_chance_shift_of_correlated_features_is_no_discovery():
    a, b = simulated(40, 10, 0.6, affected=0)
    deviation = np.hstack([a, b]).std(axis=1, keepdims=True)
    shift = ((a - b) / deviation).mean()
    statistics = lb.from_groups(a + (0.65 - shift) * deviation, b)
    assert lb.estimate(statistics, "bayes").lfdr.median() < 0.2
    assert lb.estimate(statistics, "panel").lfdr.min() > 0.2


@pytest.mark.parametrize("seed", range(4))
def test_many_correlated_features_are_not_all_called_affected(seed):
    """Two tight clusters of t can also be read as effects of both signs around a large factor."""
    rng = np.random.default_rng(seed + 5)
    x = np.sqrt(0.5) * rng.normal(size=(2000, 20)) + np.sqrt(0.5) * rng.normal(size=20)
    x[:500, :10] += 2
    found = panel(*np.hsplit(x, 2), test="moderated").lfdr <= 0.2
    assert found[:500].mean() > 0.95
    assert found[500:].mean() < 0.01


def test_a_few_clear_effects_survive_many_correlated_features():
    rng = np.random.default_rng(6)
    x = rng.normal(size=(1500, 20)) + rng.normal(size=(1500, 5)) @ rng.normal(size=(5, 20)) / 2
    x[:4, :10] += 10
    assert panel(*np.hsplit(x, 2)).discoveries().index.sort_values().tolist() == [0, 1, 2, 3]


def test_an_answer_that_needs_a_rare_factor_is_doubted():
    a, b = simulated(300, 10, 0.5, affected=0)
    deviation = np.hstack([a, b]).std(axis=1, keepdims=True)
    with pytest.warns(lb.LfdrWarning, match="chance shift of their shared noise"):
        panel(a + (1 - ((a - b) / deviation).mean()) * deviation, b)


def test_taking_the_affected_majority_for_noise_is_doubted():
    rng = np.random.default_rng(1)
    x = np.sqrt(0.5) * rng.normal(size=(1000, 20)) + np.sqrt(0.5) * rng.normal(size=20)
    x[:800, :10] += 1
    with pytest.warns(lb.LfdrWarning, match="may be the unaffected ones"):
        panel(*np.hsplit(x, 2), test="moderated")


def test_loadings_are_found_where_they_exist_and_shrunk_where_not():
    rng = np.random.default_rng(3)
    true, own = rng.uniform(-0.9, 0.9, 60), rng.normal(size=(60, 200))
    scores = rng.normal(size=200)
    residuals = np.outer(true, scores) + own * np.sqrt(1 - true**2)[:, None]
    noise = shared_noise(residuals.copy(), 200)
    realised = np.corrcoef(residuals, scores)[-1, :-1]
    assert_allclose(noise.loading * np.sign(noise.loading @ true), realised, rtol=0, atol=0.1)
    assert noise.weight.min() > 0.85
    assert np.mean(shared_noise(own[:, :18], 18).loading ** 2) < 0.02


def test_weights_are_those_of_the_correlation_matrix():
    rng = np.random.default_rng(4)
    residuals = np.repeat(rng.normal(size=(6, 30)), [5, 1, 1, 3, 1, 1], axis=0)
    r = np.corrcoef(residuals)
    others = ((29 * r**2 - 1) / 28).sum(axis=1) - 1
    expected = 1 / (1 + np.maximum((others + others.mean()) / 2, 0))
    assert_allclose(_weights(residuals - residuals.mean(axis=1, keepdims=True), 29), expected)


@pytest.mark.parametrize("huge", [1e3, 1e12, 1e99])
@pytest.mark.parametrize("df", [3, 1e9])
def test_a_huge_effect_hides_no_other(huge, df):
    t = np.append(stats.norm.ppf(np.linspace(0.05, 0.95, 12)), [7, -8, 9, 10, huge])
    result = lb.estimate(lb.from_t(t, df), "panel")
    assert result.lfdr[12:].max() < 0.1 < 0.7 < result.lfdr[:12].min()
    assert result.effects()["shrunk_effect"].iloc[-1] == pytest.approx(huge, rel=1e-3)
    assert result.interval().stack().between(0, 1).all()


def test_without_signs_it_is_bayes():
    statistics = lb.from_p([1e-5, 0.3, 0.8, 0.002])
    result, bayes = (lb.estimate(statistics, method) for method in ("panel", "bayes"))
    assert_array_equal(result.lfdr, bayes.lfdr)
    assert_array_equal(result.interval(), bayes.interval())
    assert result.effects().isna().all(axis=None)
    with pytest.raises(
        lb.InputError, match=r"bayes does not estimate effects\. Use method='panel'"
    ):
        bayes.effects()


def test_counts_have_sign_rates_but_no_shrunken_effects():
    effects = lb.estimate(lb.from_counts([18, 3, 5], 20, [2, 4, 5], 20), "panel").effects()
    assert effects["shrunk_effect"].isna().all()
    assert effects["lfsr"].iloc[0] < 0.01 < 0.5 < effects["lfsr"].iloc[1]


def test_classes_are_fitted_apart_and_the_result_pickles():
    a, b = simulated(24, 6, 0.3, affected=0.5)
    result = lb.estimate(lb.from_groups(a, b), "panel", by=np.arange(24) % 2)
    result = pickle.loads(pickle.dumps(result))
    assert_allclose(result.effects().iloc[1::2], panel(a[1::2], b[1::2]).effects(), atol=1e-9)
