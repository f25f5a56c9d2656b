import numpy as np
import pandas as pd
import pytest

import lfdr_bridge as lb
from lfdr_bridge.analysis import choices
from lfdr_bridge.analysis.choices import Choices, number_of_shuffles


def logs(seed=0, features=20, samples=16, low=8, high=20, deviation=0.5):
    rng = np.random.default_rng(seed)
    return rng.uniform(low, high, (features, 1)) + deviation * rng.normal(size=(features, samples))


def chosen(values, first=8, **options):
    n = values.shape[1]
    samples = pd.DataFrame({"group": ["a"] * first + ["b"] * (n - first)})
    samples["age"] = np.arange(n) % 5 + 0.5
    made = Choices()
    study = lb.Study(pd.DataFrame(values), samples)
    statistics = made.from_study(study, treatment="a", control="b", group="group", **options)
    assert statistics.p_value.notna().all()
    return made.values, " ".join(note.text for note in made.doubts.notes)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "shape",
    [
        {},
        {"deviation": 0.1},
        {"low": 10, "high": 10, "deviation": 1},
        {"low": -6, "high": 2},
        {"low": 0, "high": 0, "deviation": 1},
    ],
)
def test_raw_amounts_get_logarithms_and_logarithms_do_not(seed, shape):
    values = logs(seed, **shape)
    assert chosen(values) == ({"transform": "none", "test": "moderated"}, "")
    assert chosen(2**values) == ({"transform": "log2", "test": "moderated"}, "")


def test_large_values_with_additive_noise_stay():
    assert chosen(logs(low=500, high=5000, deviation=20))[0]["transform"] == "none"


def test_mildly_skewed_logarithms_are_not_logged_again():
    values = np.exp(logs(features=90, samples=60, low=1.5, high=2.2, deviation=0.12))
    assert chosen(values, 30)[0]["transform"] == "none"


@pytest.mark.parametrize(("value", "words"), [(0, "1 value is 0"), (-3, "1 value is negative")])
def test_a_value_without_a_logarithm_is_kept_and_named(value, words):
    values = 2 ** logs(low=3)
    values[0, 0] = value
    made, doubts = chosen(values)
    assert made["transform"] == "none"
    assert words in doubts
    assert ("na='0'" in doubts) == (value == 0)
    assert chosen(values, transform="none")[1] == ""


def test_gaps_do_not_hide_raw_amounts():
    values = 2 ** logs()
    values[::2, ::5] = np.nan
    assert chosen(values)[0]["transform"] == "log2"


@pytest.mark.parametrize(("features", "test"), [(1, "student"), (7, "student"), (8, "moderated")])
def test_moderation_needs_enough_features(features, test):
    assert chosen(logs(features=features))[0]["test"] == test


def test_welch_needs_unequal_sizes_and_variances_and_no_covariate():
    values = logs(samples=20, low=0, high=0)
    assert chosen(values, 5)[0]["test"] == "moderated"
    values[:, :5] *= 3
    assert chosen(values, 5) == ({"transform": "none", "test": "welch"}, "")
    made, doubts = chosen(values, 5, covariates=["age"])
    assert made["test"] == "moderated"
    assert "greatly in variance" in doubts
    values[:, 5:10] *= 3
    assert chosen(values, 10)[0]["test"] == "moderated"


def test_what_the_user_gives_is_kept():
    given = {"transform": "log", "test": "rank"}
    assert chosen(logs(), **given) == (given, "")


def test_very_many_signed_statistics_get_bayes(monkeypatch):
    monkeypatch.setattr(choices, "MOST_FEATURES", 2)
    assert Choices().method(lb.from_z([1, -2]), None) == "panel"
    assert Choices().method(lb.from_z([1, -2, 3]), None) == "bayes"
    assert Choices().method(lb.from_z([1, -2, 3]), "PANEL") == "panel"


def test_the_number_of_shuffles_falls_with_the_size():
    sizes = [(12, 1), (92, 1), (92, 4), (1000, 1), (1001, 1), (500, 100)]
    assert [number_of_shuffles(*size) for size in sizes] == [100, 40, 20, 20, 0, 0]
