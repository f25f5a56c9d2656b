"""What every method promises."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import lfdr_bridge as lb
from lfdr_bridge.estimators.registry import METHODS, PAPER_METHODS
from tests.support.diagnostics import (
    CAPPED,
    LOCFDR_FEW,
    LOCFDR_P0_ABOVE_1,
    MASKED,
    NO_NULLS,
    QVALUE_FEW,
    STOREY_FAILED,
    STOREY_SHAKY,
    WEAK_FIT,
    ZERO_P,
    ignoring,
)

every_method = pytest.mark.parametrize("method", METHODS)
papers_methods = pytest.mark.parametrize("method", PAPER_METHODS)


@pytest.fixture
def t():
    rng = np.random.default_rng(0)
    values = rng.standard_t(10, 90) + np.where(np.arange(90) < 15, 3.5, 0)
    values[[20, 40]] = values[3]
    values[[7, 50]] = np.nan
    return pd.Series(values, index=[f"f{i}" for i in rng.permutation(90)])


@ignoring(QVALUE_FEW, LOCFDR_FEW, LOCFDR_P0_ABOVE_1)
@every_method
def test_contract(method, t):
    before = t.copy()
    result = lb.estimate(lb.from_t(t, 10), method.upper())
    pd.testing.assert_series_equal(t, before)
    assert result.method == method
    for column in (result.lfdr, result.pi0, result.theta):
        assert column.index.equals(t.index)
        assert column[t.isna()].isna().all()
    assert result.lfdr[t.notna()].between(0, 1).all()
    assert result.lfdr.iloc[3] == result.lfdr.iloc[20] == result.lfdr.iloc[40]
    for other in (t.sample(frac=1, random_state=1), t.dropna()):
        again = lb.estimate(lb.from_t(other, 10), method).lfdr
        assert_allclose(again, result.lfdr[other.index], rtol=0, atol=1e-12)


@every_method
@pytest.mark.parametrize("p", [[], [np.nan, np.nan]])
def test_no_features(method, p):
    result = lb.estimate(lb.from_p(p), method)
    assert result.lfdr.isna().tolist() == [True] * len(p)
    assert result.discoveries().empty
    assert "0 features" in repr(result)


@ignoring(CAPPED, NO_NULLS, WEAK_FIT, MASKED, ZERO_P, STOREY_FAILED)
@papers_methods
@pytest.mark.parametrize("p", [[0.03], [0], [1], [0, 0, 1, 1], [0.5] * 4, [0, 1e-320, 0.2, 1]])
def test_extreme_p_values(method, p):
    assert lb.estimate(lb.from_p(p), method).lfdr.between(0, 1).all()


@ignoring(CAPPED, NO_NULLS, WEAK_FIT, MASKED, STOREY_SHAKY, STOREY_FAILED)
@given(st.lists(st.floats(-60, 60), min_size=1, max_size=12), st.sampled_from([0.5, 3, 50, 1e9]))
def test_any_statistics_give_probabilities_that_ignore_sign(t, df):
    table = lb.compare(lb.from_t(t, df))
    assert ((table >= 0) & (table <= 1)).all(axis=None)
    assert_array_equal(table, lb.compare(lb.from_t(np.negative(t), df)))


@ignoring(QVALUE_FEW, LOCFDR_FEW, LOCFDR_P0_ABOVE_1)
def test_compare_equals_estimate(t):
    statistics = lb.from_t(t, 10)
    table = lb.compare(statistics, METHODS)
    for method in METHODS:
        assert_allclose(table[method], lb.estimate(statistics, method).lfdr, rtol=0, atol=1e-9)


@ignoring(WEAK_FIT)
@papers_methods
def test_classes_are_fitted_apart(method, t):
    by = pd.Series(np.resize(["a", "b", None], len(t)), index=t.index)
    with pytest.warns(lb.LfdrWarning, match="no reference class"):
        result = lb.estimate(lb.from_t(t, 10), method, by=by.iloc[::-1])
    assert result.lfdr[by.isna()].isna().all()
    for name in "ab":
        apart = lb.estimate(lb.from_t(t[by == name], 10), method)
        assert_array_equal(result.lfdr[by == name], apart.lfdr)


def test_a_note_is_counted_over_classes():
    with pytest.warns(lb.LfdrWarning, match="The fitted π0 is 0"):
        result = lb.estimate(lb.from_z([5, 5.5] * 7), "l0o", by=np.repeat(range(7), 2))
    (note,) = [note for note in result.notes if "π0 is 0" in note]
    assert "14 features" in note
    assert "7 classes" in note


def test_warnings_point_at_the_caller():
    with pytest.warns(lb.LfdrWarning, match="π0 is 0") as caught:
        result = lb.estimate(lb.from_z([5, 5.5]), "l0o")
    assert [str(warning.message) for warning in caught] == list(result.notes)
    assert caught[0].filename == __file__


def test_result_is_frozen(t):
    result = lb.estimate(lb.from_t(t, 10))
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.method = "other"
    assert not result.lfdr.to_numpy().flags.writeable


def test_discoveries():
    p = pd.Series([0.02, 0.9, 0.001, np.nan, 0.6], index=list("aabcd"))
    found = lb.estimate(lb.from_p(p), "qv1").discoveries(0.05)
    assert found.index.tolist() == ["b", "a"]
    assert found["expected_false"].tolist() == pytest.approx([0.004, 0.044])


@ignoring(CAPPED, NO_NULLS, STOREY_FAILED)
def test_names_are_escaped_in_notebooks():
    html = lb.estimate(lb.from_z(pd.Series([5, 6], index=["<img>", "b"])))._repr_html_()
    assert "&lt;img&gt;" in html
    assert "<img>" not in html


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("mld", {}, "Unknown method 'mld'. Choose from l0o"),
        ("bbe", {"nu": 0.5}, "nu is not used by bbe"),
        ("bbe1", {"pi0": 0.5}, "pi0 is not used by bbe1"),
        ("lho", {"nu": 1.5}, "nu is 1.5"),
        ("qv", {"pi0": 0}, "pi0 is 0"),
        ("mdl", {"theta_bounds": (-1, 2)}, r"theta_bounds is \(-1, 2\)"),
        ("mdl", {"pi0_bounds": (0.9, 0.1)}, "pi0_bounds is"),
        ("mdl", {"pi0_bounds": 0.5}, "pi0_bounds is 0.5"),
        ("mdl", {"by": ["a"]}, "by has 1 value, but z has 2 features"),
    ],
)
def test_bad_options(method, options, message):
    with pytest.raises(lb.InputError, match=message):
        lb.estimate(lb.from_z([1, 2]), method, **options)


def test_bare_numbers_and_misspelt_options_are_refused():
    with pytest.raises(lb.InputError, match="from_p"):
        lb.estimate([0.1, 0.2])
    with pytest.raises(lb.InputError, match="Unknown option 'pio'"):
        lb.compare(lb.from_z([1]), pio=1)
