"""Classes that are solved in batches give what each gives alone."""

import gc
import weakref

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import lfdr_bridge as lb
from lfdr_bridge._notes import silenced
from lfdr_bridge.estimators import reference_class
from lfdr_bridge.estimators.ranking import Ranking
from lfdr_bridge.estimators.registry import METHODS, checked_options

SIZES = [1, 2, 3, 20, 7, 20, 1, 45, 300]


@pytest.fixture(autouse=True)
def _without_warnings():
    with silenced():
        yield


def mixed(sizes, seed=0):
    """Return t, df and the classes, shuffled, with a tie, a gap and a far outlier."""
    rng = np.random.default_rng(seed)
    by = np.repeat(np.arange(len(sizes)), sizes)
    df = np.resize([1, 4, np.inf, 8, 30], len(sizes))[by]
    t = rng.normal(3 * (rng.random(len(by)) < 0.2))
    t[8:11] = t[7], np.nan, 400
    order = rng.permutation(len(by))
    return t[order], df[order], by[order]


def classes_of(sizes):
    statistics = lb.from_z(np.arange(sum(sizes), dtype=float))
    rows = np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])
    options = checked_options([], {}, signed=False)
    return reference_class.reference_classes([(statistics, each) for each in rows], options, [])


@pytest.mark.parametrize("method", METHODS)
def test_classes_of_mixed_sizes_equal_separate_fits(method, monkeypatch):
    monkeypatch.setattr(reference_class, "_BATCH_FEATURES", 60)
    t, df, by = mixed([400, 900, 300] if method == "locfdr" else SIZES)
    if method == "locfdr":
        t = np.where(t > 100, 6, t)
    result = lb.estimate(lb.from_t(t, df), method, by=by)
    tolerance = 1e-4 if METHODS[method].has_intervals else 1e-6
    for name in np.unique(by):
        own = by == name
        apart = lb.estimate(lb.from_t(t[own], df[own]), method)
        assert_allclose(result.lfdr[own], apart.lfdr, rtol=0, atol=tolerance)
        assert_allclose(result.pi0[own], apart.pi0, rtol=0, atol=tolerance)
        for note in apart.notes:
            text = note.partition(" This concerns")[0]
            assert any(each.startswith(text) for each in result.notes)


def test_measurements_follow_their_class_past_a_gap():
    treatment, control = np.random.default_rng(1).normal(size=(2, 14, 6))
    treatment[:4] += 2
    treatment[1] = np.nan
    by = np.arange(14) % 2
    result = lb.estimate(lb.from_groups(treatment, control), "panel", by=by)
    for own in (by == 0, by == 1):
        apart = lb.estimate(lb.from_groups(treatment[own], control[own]), "panel")
        assert_allclose(result.lfdr[own], apart.lfdr, rtol=0, atol=1e-4)


def test_each_bounded_batch_is_solved_once(monkeypatch):
    monkeypatch.setattr(reference_class, "_BATCH_FEATURES", 6)
    calls = []

    def solve(classes, factor):
        calls.append([len(each) for each in classes])
        return [factor * len(each) for each in classes]

    found = [each.together(solve, 10) for each in classes_of([1, 2, 3, 4, 9, 5, 1])]
    assert found == [10, 20, 30, 40, 90, 50, 10]
    assert calls == [[1, 2, 3], [4], [9], [5, 1]]


def test_a_failure_stays_with_its_own_class():
    def solve(classes):
        return [6 / (len(each) - 2) for each in classes]

    first, second, third = classes_of([1, 2, 3])
    assert first.together(solve) == -6
    with pytest.raises(ZeroDivisionError):
        second.together(solve)
    assert third.together(solve) == 6


def test_classes_are_freed_without_the_cycle_collector():
    gc.disable()
    try:
        freed = [weakref.ref(each) for each in classes_of([2, 3]) if each.mixture]
        assert [each() for each in freed] == [None, None]
    finally:
        gc.enable()


def test_a_wrong_guess_at_the_order_changes_no_rank():
    rng = np.random.default_rng(3)
    p = rng.random(200).round(2)
    for guess in (rng.permutation(200), np.argsort(p), np.argsort(-p)):
        ranking = Ranking(p, guess)
        assert_array_equal(ranking.in_input_order(ranking.rank), (p <= p[:, None]).sum(axis=1))


def test_equal_columns_of_a_long_comparison_are_independent():
    z = np.random.default_rng(4).normal(3.0 * (np.arange(40_000) < 8000))
    table = lb.compare(lb.from_z(z), ["l1o", "lho"], nu=0)
    assert_array_equal(table["l1o"], table["lho"])
    table.loc[0, "l1o"] = 7
    assert table.loc[0, "lho"] <= 1
