import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import lfdr_bridge as lb
from lfdr_bridge.data.group_tests.registry import TESTS
from lfdr_bridge.data.statistics import reduction_of
from lfdr_bridge.simulation.design import Cell
from lfdr_bridge.simulation.effects import checked_effects
from lfdr_bridge.simulation.truth import Variances


def drawn(n_features, n_affected, effect=1.5, **settings):
    data = Cell(n_features, effect, n_affected, (3, 5), **settings).draw(seed=5, replicate=0)
    return data, reduction_of(data.statistics).measurements.values


@pytest.mark.parametrize(("df", "ratio"), [(None, 3), (None, 0.4), (4, 1), (1.5, 2), (np.inf, 2)])
def test_truth_is_bayes_theorem_on_the_measurements(df, ratio):
    data, values = drawn(5, 2, variances=Variances(df, ratio))
    treated = np.arange(8) < 3
    # Sum over a flat origin and over σ, which without df is flat in its logarithm.
    sigma = np.ones(1) if df == np.inf else np.geomspace(0.01, 3000, 200)
    weight = 1 if df in (None, np.inf) else stats.chi2.pdf(df / sigma**2, df) / sigma**2
    steps = np.linspace(-10, 10, 101)[:, None, None]
    spread = sigma[:, None] * np.where(treated, ratio, 1)

    def density(row, effect):
        means = row[~treated].mean() + sigma[:, None] * (steps + effect * treated)
        return (stats.norm.pdf(row, means, spread).prod(axis=2) * sigma * weight).sum()

    for row, truth in zip(values, data.true_lfdr, strict=True):
        null, affected = 3 * density(row, 0), density(row, 1.5) + density(row, -1.5)
        assert_allclose(truth, null / (null + affected), rtol=1e-6)


@pytest.mark.parametrize(
    ("test", "df", "ratio", "effect"),
    [
        ("student", None, 3, 4.0),
        ("moderated", None, 1, 1.5),
        ("moderated", 3, 0.5, 1.5),
        ("welch", 4, 2, stats.norm(1, 3)),
    ],
)
def test_truth_is_calibrated_whatever_the_test_finds(test, df, ratio, effect):
    (effect,) = checked_effects([effect], (3, 5), ratio)
    size = 40_000 if isinstance(effect, float) else 4000
    data, _ = drawn(size, size // 4, effect, variances=Variances(df, ratio), test=test)
    truth = data.true_lfdr
    keys = [truth, data.statistics.p_value]
    if df or test == "moderated":  # Otherwise the truth is not given the unit.
        keys.append(data.statistics.standard_error)
    ties = np.random.default_rng(0).random(size)  # The affected features come first.
    for key in keys:
        for rows in np.array_split(np.lexsort([ties, key]), 8):
            excess = (~data.affected[rows]).sum() - truth[rows].sum()
            assert abs(excess) < 4 * np.sqrt((truth * (1 - truth))[rows].sum())


def test_variances_and_effects_are_as_stated():
    _, plain = drawn(5000, 0)
    _, values = drawn(5000, 0, variances=Variances(4, 3))
    sigma = values[:, -1] / plain[:, -1]
    assert_allclose(values, plain * sigma[:, None] * [3, 3, 3, 1, 1, 1, 1, 1])
    assert stats.kstest(4 / sigma**2, stats.chi2(4).cdf).pvalue > 0.001
    _, values = drawn(5000, 5000, variances=Variances(4, 3))
    t = (values[:, 0] - values[:, 3:].mean(axis=1)) / values[:, 3:].std(axis=1, ddof=1)
    assert stats.kstest(t / np.sqrt(9.2), stats.nct(4, 1.5 / np.sqrt(9.2)).cdf).pvalue > 0.001


@pytest.mark.parametrize("test", TESTS)
def test_every_test_gets_the_same_data_and_truth(test):
    first, values = drawn(12, 4, variances=Variances(4, 2))
    data, again = drawn(12, 4, variances=Variances(4, 2), test=test)
    assert_array_equal(again, values)
    assert_array_equal(data.true_lfdr, first.true_lfdr)
    assert reduction_of(data.statistics).measurements.test == test
    table = lb.simulate(3, 2.0, 2, ["mdl", "bayes"], 1, n_affected=1, test=test, variance_df=4)
    assert table["bias"].notna().all()
    assert table.attrs["test"] == test


def test_the_truth_knows_as_much_as_moderation_learns():
    unstated, _ = drawn(12, 4, test="moderated")
    equal, _ = drawn(12, 4, variances=Variances(np.inf))
    assert_array_equal(unstated.true_lfdr, equal.true_lfdr)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"test": "anova"}, "unknown"),
        ({"test": "welch", "group_sizes": (1, 4)}, "Raise group_sizes"),
        *(({"sd_ratio": bad}, "sd_ratio is") for bad in (0, np.inf, np.nan, "2", None, True)),
        *(({"variance_df": bad}, "variance_df is") for bad in (0, np.nan, "4")),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(lb.InputError, match=message):
        lb.simulate(**arguments)
