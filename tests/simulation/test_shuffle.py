import pickle
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lfdr_bridge as lb
from lfdr_bridge.data.statistics import reduction_of
from lfdr_bridge.simulation.shuffled import Arrangements, Shuffler

DESIGNS = [
    (test, groups, paired, adjusted)
    for test, groups, paired, adjusted in product(
        ["student", "moderated", "welch", "rank"], [2, 3], [False, True], [False, True]
    )
    if not (adjusted and test in ("welch", "rank")) and not (paired and test == "welch")
]


def simulated(test="student", groups=2, paired=False, adjusted=False, *, n=9, size=12, rows=None):
    """Half the features have large effects; some values are missing."""
    rng = np.random.default_rng(5)
    group, age = np.repeat(range(groups), n), rng.normal(size=groups * n)
    values = rng.normal(size=(size, groups * n)) + 5 * adjusted * age
    values += paired * 5 * np.tile(rng.normal(size=(size, n)), groups)
    values[: size // 2] += 8 * group
    if n > 5:
        values[::4, 1] = np.nan
    names = [f"s{i}" for i in range(groups * n)]
    pair = [f"p{i % n}" for i in range(groups * n)]
    samples = pd.DataFrame({"arm": np.array(list("abc"))[group], "pair": pair, "age": age}, names)
    table = pd.DataFrame(values, [f"f{i}" for i in range(size)], names)
    return lb.from_study(
        lb.Study(table if rows is None else table.iloc[rows], samples),
        *(["a", "b"] if groups == 2 else []),
        group="arm",
        test=test,
        pair="pair" if paired else None,
        covariates=["age"] if adjusted else [],
    )


@pytest.mark.parametrize("design", DESIGNS, ids=str)
def test_every_design_loses_its_effects_and_gives_uniform_p_values(design):
    reduction, rng = reduction_of(simulated(*design, size=100)), np.random.default_rng(0)
    shuffler = Shuffler(reduction, reduction.measurements)
    orders = Arrangements(reduction.measurements.design).chosen(30, rng)
    p = shuffler.tested(shuffler.without_effects(orders, rng)).p_value
    assert 0.025 < np.mean(p <= 0.05) < 0.07
    assert 0.47 < p.mean() < 0.56


@pytest.mark.parametrize("design", DESIGNS, ids=str)
def test_a_batch_of_shuffles_is_tested_as_each_is_alone(design):
    reduction = reduction_of(simulated(*design))
    shuffler, rng = Shuffler(reduction, reduction.measurements), np.random.default_rng(0)
    orders = Arrangements(reduction.measurements.design).chosen(4, rng)
    batch, rng = (
        shuffler.without_effects(orders, np.random.default_rng(1)),
        np.random.default_rng(1),
    )
    alone = [shuffler.tested(shuffler.without_effects(order[None], rng)) for order in orders]
    expected = np.concatenate([each.p_value for each in alone])
    np.testing.assert_allclose(shuffler.tested(batch).p_value, expected, rtol=1e-6)


@pytest.mark.parametrize("method", ["bbe", "mdl-bbe", "panel"])
def test_the_size_of_the_batches_changes_nothing(method, monkeypatch):
    def check():
        done = []
        with pytest.warns(lb.LfdrWarning, match="only 7 shuffles"):
            found = lb.shuffle_check(
                simulated("moderated"),
                method,
                shuffles=7,
                threshold=0.8,
                by=["a"] * 7 + ["b"] * 4 + [None],
                progress=lambda *each: done.append(each),
            )
        assert done == [(k, 7) for k in range(1, 8)]
        return found

    together = check()
    assert together.mean_discoveries > 0
    monkeypatch.setattr("lfdr_bridge.simulation.shuffle._BATCH_SHUFFLES", 1)
    assert check() == together


def test_groups_of_three_keep_the_tail_of_t():
    reduction, rng = reduction_of(simulated(n=3, size=2000)), np.random.default_rng(0)
    shuffler = Shuffler(reduction, reduction.measurements)
    orders = Arrangements(reduction.measurements.design).chosen(20, rng)
    p = shuffler.tested(shuffler.without_effects(orders, rng)).p_value
    # Shuffled residuals alone never give a p-value below 0.0048.
    assert np.mean(p <= 0.004) == pytest.approx(0.004, rel=0.3)


def test_the_p_value_of_one_feature_is_that_of_the_exact_permutation_test():
    y = np.random.default_rng(2).normal(size=9) + (np.arange(9) < 4)
    t = [
        abs(stats.ttest_ind(y[list(first)], np.delete(y, first)).statistic)
        for first in combinations(range(9), 4)
    ]
    check = lb.shuffle_check(lb.from_groups([y[:4]], [y[4:]]), "bbe1")
    assert check.shuffles == 126
    assert check.p_value == pytest.approx(np.mean(np.array(t) >= t[0]))


@pytest.mark.parametrize("effects", [[4] + [0] * 59, [0.6] * 60], ids=["one", "many"])
def test_the_p_value_has_power(effects):
    treatment, control = np.random.default_rng(3).normal(size=(2, 60, 10))
    statistics = lb.from_groups(treatment + np.array(effects)[:, None], control)
    assert 0 < lb.shuffle_check(statistics, "bbe1", shuffles=100).p_value < 0.03


def test_the_result_is_seeded_picklable_and_free_of_row_order():
    checks = [
        lb.shuffle_check(simulated("moderated", rows=rows), "bbe", shuffles=100, seed=seed)
        for rows, seed in [(None, 0), (slice(None, None, -1), 0), (None, 1)]
    ]
    assert checks[0] == checks[1] == pickle.loads(pickle.dumps(checks[0])) != checks[2]
    assert str(checks[0]).startswith("With the effects taken out and the samples shuffled 100")


def test_few_samples_are_coarse_and_fewer_give_nothing():
    with pytest.warns(lb.LfdrWarning, match="only 10 ways"):
        check = lb.shuffle_check(simulated(n=3), "bbe1")
    assert (check.shuffles, check.p_value) == (20, 0.1)
    with pytest.warns(lb.LfdrWarning, match="too few samples"):
        check = lb.shuffle_check(simulated(n=2))
    assert np.isnan([check.false_alarm_rate, check.mean_discoveries, check.p_value]).all()
    assert check.shuffles == 0
    assert "too few samples" in str(check)


def test_a_method_that_stops_is_reported(monkeypatch):
    with pytest.warns(lb.LfdrWarning, match="locfdr stopped on"):
        check = lb.shuffle_check(simulated(size=3), "locfdr", shuffles=100)
    assert check.shuffles < 100
    assert f"stopped on {100 - check.shuffles} of 100" in check.notes[0]

    def stop(*_):
        raise lb.InputError("No fit.")

    monkeypatch.setattr("lfdr_bridge.simulation.shuffle.Estimates", stop)
    with pytest.warns(lb.LfdrWarning, match="unknown.*No fit"):
        check = lb.shuffle_check(simulated(), shuffles=100)
    assert np.isnan(check.false_alarm_rate)
    assert "stopped" in str(check)


@pytest.mark.parametrize("bad", [{"shuffles": 0}, {"threshold": 2}, {"nu": 0.5}, {"by": [1]}])
def test_bad_arguments_are_refused(bad):
    with pytest.raises(lb.InputError, match=next(iter(bad))):
        lb.shuffle_check(simulated(), "bbe", **bad)


def test_statistics_without_measurements_are_refused():
    with pytest.raises(lb.InputError, match="measurements"):
        lb.shuffle_check(lb.from_z([1.0, 2.0]))


@pytest.mark.filterwarnings("ignore:No residual variance")
@pytest.mark.parametrize(("test", "constant_samples"), [("welch", 6), ("moderated", 18)])
def test_rounding_error_in_constant_groups_does_not_shape_the_noise(test, constant_samples):
    """The mean of six values of 1/8 is exact, and that of 0.1 is not."""
    rng = np.random.default_rng(0)
    values = rng.normal(size=(24, 18)) + rng.normal(size=18)
    values[-4:, :constant_samples] = 0
    noises = []
    for shift in (0.125, 0.1):
        reduction = reduction_of(lb.from_groups(*np.hsplit(values + shift, [6]), test=test))
        shuffler = Shuffler(reduction, reduction.measurements)
        noises.append(shuffler.without_effects(np.arange(18)[None], np.random.default_rng(1)))
    np.testing.assert_allclose(*noises, rtol=0, atol=1e-9)
