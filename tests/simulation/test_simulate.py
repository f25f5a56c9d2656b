import warnings
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats

import lfdr_bridge as lb
from lfdr_bridge.estimators.registry import checked_options
from lfdr_bridge.simulation import running
from lfdr_bridge.simulation.design import Cell, DataSet
from tests.support.diagnostics import (
    LOCFDR_FEW,
    LOCFDR_MISFIT,
    LOCFDR_NO_MATCHING,
    LOCFDR_P0_ABOVE_1,
    LOCFDR_UNCONVERGED,
    LOCFDR_ZERO_DENSITY,
    MASKED,
    NO_NULLS,
    WEAK_FIT,
    ignoring,
)

SMALL = {"n_features": (3, 15), "effects": 1.5, "n_affected": (0, 2), "replicates": 5, "seed": 7}
# Extremes of the bias in a separate grid-search replica of the paper's study: 400 data sets per
# cell, rounded to two places. Each is listed with the cell in which it arises.
REPLICA_SIZE = 400
REPLICA = {
    (3, 1.5, 0): {"mdl-bbe": -0.24, "bbe": -0.14, "mdl": -0.36, "l0o": -0.35},
    (3, 1.5, 3): {"mdl-bbe": 0.39, "bbe": 0.70},
    (15, 1.5, 0): {"mdl-bbe": -0.19, "bbe": -0.14, "mdl": -0.26, "l0o": -0.29},
    (15, 1.5, 15): {"mdl-bbe": 0.31, "bbe": 0.58},
}


def assert_identical(first, second):
    assert_frame_equal(
        first.reset_index(drop=True), second.reset_index(drop=True), check_exact=True
    )


@pytest.fixture(scope="module")
def small():
    return lb.simulate(**SMALL)


@pytest.mark.parametrize(("cell", "expected"), REPLICA.items())
def test_biases_agree_with_the_replica(cell, expected):
    size, effect, affected = cell
    table = lb.simulate(size, effect, 150, list(expected), seed=1, n_affected=affected)
    error = table["bias_se"] * np.sqrt(1 + 150 / REPLICA_SIZE)
    assert (abs(table["bias"] - list(expected.values())) <= 3 * error + 0.005).all()
    assert (error < 0.05).all()


@ignoring(NO_NULLS, WEAK_FIT, MASKED)
def test_columns_equal_a_plain_calculation(small):
    data_sets = [Cell(15, 1.5, 2, (5, 5)).draw(7, replicate) for replicate in range(5)]
    for row in small.query("n_features == 15 and n_affected == 2").itertuples():
        error = np.array(
            [lb.estimate(d.statistics, row.method).lfdr - d.true_lfdr for d in data_sets]
        )
        parts = {"bias": error, "bias_affected": error[:, :2], "bias_unaffected": error[:, 2:]}
        for name, part in parts.items():
            found = getattr(row, name), getattr(row, f"{name}_se")
            assert_allclose(found, (part.mean(), stats.sem(part.mean(axis=1))), atol=1e-9)
        assert row.rmse == pytest.approx(np.sqrt(np.mean(error**2)))


def test_discoveries_equal_a_plain_count():
    prior = lb.Prior(all_null=0, pi0_shape=(1, 2))
    table = lb.simulate(6, 1.0, 20, "bayes", 3, n_affected=[0, 2], prior=prior, threshold=0.4)
    for row in table.itertuples():
        data_sets = [Cell(6, 1.0, row.n_affected, (5, 5)).draw(3, k) for k in range(20)]
        found = np.array(
            [lb.estimate(d.statistics, "bayes", prior=prior).lfdr <= 0.4 for d in data_sets]
        )
        assert 0 < row.any_discovery == found.any(axis=1).mean() < 1
        assert row.false_share == found[:, row.n_affected :].sum() / found.sum()
    assert_allclose(table["power"], [np.nan, found[:, :2].mean()])
    assert lb.simulate(3, 1, 2, "bbe1", 1, threshold=0)["false_share"].isna().all()


def test_distributions_are_named_however_they_are_written():
    effects = [2, stats.gamma(3, 0, 0.5), stats.gamma(scale=0.5, a=3.0), stats.halfnorm()]
    table = lb.simulate(4, effects, 3, "bbe1", 1, n_affected=2)
    assert table["effect"].tolist() == ["2.0", "gamma(a=3, scale=0.5)", "halfnorm()"]
    assert_identical(lb.simulate(4, effects[2], 3, "bbe1", 1, n_affected=2), table[1:2])
    assert lb.summarize_bias(table)["median"][0] == table["bias"].median()


def test_heavy_tails_say_what_the_truth_then_is(small):
    with pytest.warns(lb.LfdrWarning, match="normal noise would give") as caught:
        table = lb.simulate(3, 2, 2, "bbe1", noise_df=3)
    assert table.attrs["notes"] == (str(caught[0].message),)
    assert_identical(lb.simulate(**SMALL, noise_df=np.inf, correlation=0), small)


@pytest.mark.parametrize(
    ("n_features", "size", "effect"),
    [(15, 5, (1.5, 4)), (20, 10, stats.gamma(3, scale=1.2 / 5**0.5))],
)
def test_bayes_keeps_its_advantage(n_features, size, effect):
    study = {"n_features": n_features, "effects": effect, "seed": 31, "group_sizes": size}
    counts = [round(n_features * share) for share in (0, 0.1, 0.3, 0.5, 0.8)]
    table = lb.simulate(**study, replicates=15, methods=["bayes", "mdl-bbe"], n_affected=counts)
    rmse = (table["rmse"] ** 2).groupby(table["method"]).mean() ** 0.5
    assert rmse["bayes"] <= 0.6 * rmse["mdl-bbe"]
    all_null = lb.simulate(**study, replicates=150, methods="bayes", n_affected=0)
    assert all_null["any_discovery"].mean() <= 0.03


def test_the_default_is_the_papers_design():
    table = lb.simulate(replicates=1, seed=1)
    assert set(table["method"]) == {
        "mdl",
        "l0o",
        "l1o",
        "lho",
        "bbe",
        "bbe1",
        "rv",
        "rv1",
        "mdl-bbe",
    }
    cells = [(n, effect, k) for n in (3, 15) for effect in (1.5, 4) for k in range(n + 1)]
    assert list(table.groupby(["n_features", "effect", "n_affected"]).groups) == cells
    assert table["bias_affected"].isna().equals(table["n_affected"] == 0)
    assert table["bias_unaffected"].isna().equals(table["n_affected"] == table["n_features"])
    assert table["bias_se"].isna().all()
    settings = {"group_sizes": (5, 5), "correlation": 0, "noise_df": None, "threshold": 0.2}
    settings |= {"variance_df": None, "sd_ratio": 1, "test": "student"}
    assert table.attrs == {"seed": 1, "replicates": 1, **settings, "notes": ()}


def test_counts_of_affected_features():
    spread = lb.simulate(200, 2, 1, "bbe")["n_affected"]
    assert spread.tolist() == [0, 1, 2, 4, 10, *range(20, 201, 20)]
    chosen = lb.simulate(np.array([3, 15, 3]), np.array(2), 1.0, "bbe", n_affected=[1.0, 5])
    assert chosen[["n_features", "n_affected"]].to_numpy().tolist() == [[3, 1], [15, 1], [15, 5]]


def test_a_fresh_seed_is_kept():
    first, second = (lb.simulate(3, 2, 3, "bbe1") for _ in range(2))
    assert not first.equals(second)
    assert_identical(first, lb.simulate(3, 2.0, 3, "BBE1", first.attrs["seed"], group_sizes=5))


@pytest.mark.parametrize(
    "pool", [lambda: ThreadPoolExecutor(3), lambda: ProcessPoolExecutor(2, get_context("spawn"))]
)
def test_an_executor_changes_no_bit(pool, monkeypatch):
    monkeypatch.setattr(running, "_TASK_DATA_SETS", 2)
    with pool() as executor:
        assert_identical(lb.simulate(**SMALL, executor=executor), lb.simulate(**SMALL))
        assert executor.submit(abs, -1).result() == 1


@pytest.mark.parametrize("test", ["student", "welch", "moderated", "rank"])
def test_batches_agree_with_single_data_sets(test, monkeypatch):
    methods = ["mdl-bbe", "l1o", "qv", "bayes", "panel"]
    study = {"methods": methods, "seed": 1, "n_affected": 2, "test": test, "variance_df": 4}
    batched = lb.simulate(8, stats.norm(2, 0.5), 4, **study)
    monkeypatch.setattr(running, "_TASK_DATA_SETS", 1)
    single = lb.simulate(8, stats.norm(2, 0.5), 4, **study)
    pd.testing.assert_frame_equal(batched[:3], single[:3], rtol=0, atol=1e-6)
    pd.testing.assert_frame_equal(batched, single, rtol=0, atol=1e-4)


def test_an_untested_feature_fails_its_own_data_set_alone():
    t = np.array([[0.1, 3, 1], [0.5, np.nan, 2], [4, 0.2, 5]])
    data = DataSet(lb.from_t(t.ravel(), 8), t.ravel() > 2.5, np.zeros(9), replicates=3)
    options = checked_options(["qv1"], {}, signed=False)
    first, failed, last = (each["qv1"] for each in running.scored(data, ["qv1"], options, 0.2))
    assert isinstance(failed, running.Failure)
    for score, row in ((first, t[0]), (last, t[2])):
        q = stats.false_discovery_control(2 * stats.t.sf(row, 8))
        assert score.error == pytest.approx(q.mean())


def test_other_cells_and_methods_change_no_bit(small):
    for method, rows in small.query("n_features == 15 and n_affected == 2").groupby("method"):
        assert_identical(lb.simulate(15, 1.5, 5, method, 7, n_affected=2), rows)


@ignoring(
    LOCFDR_FEW,
    LOCFDR_P0_ABOVE_1,
    LOCFDR_MISFIT,
    LOCFDR_UNCONVERGED,
    LOCFDR_ZERO_DENSITY,
    LOCFDR_NO_MATCHING,
)
def test_data_sets_on_which_a_method_stops_are_counted():
    errors = []
    for replicate in range(60):
        data = Cell(3, 4.0, 1, (5, 5)).draw(3, replicate)
        try:
            errors.append((lb.estimate(data.statistics, "locfdr").lfdr - data.true_lfdr).mean())
        except lb.InputError:
            continue
    with pytest.warns(
        lb.LfdrWarning, match=f"locfdr gave no .* {60 - len(errors)} of 60"
    ) as caught:
        table = lb.simulate(3, 4, 60, ["locfdr", "bbe"], 3, n_affected=1)
    assert table["n_failed"].tolist() == [60 - len(errors), 0]
    assert table["bias"][0] == pytest.approx(np.mean(errors))
    assert table.attrs["notes"] == tuple(str(each.message) for each in caught)


def test_a_method_that_never_answers_has_no_figures():
    with pytest.warns(lb.LfdrWarning, match="4 of 4 data sets.*two p-values"):
        table = lb.simulate(1, 2, 2, "qvalue")
    assert table[["bias", "bias_se", "rmse"]].isna().all(axis=None)


def test_nothing_is_printed_or_warned(capsys):
    with warnings.catch_warnings(action="error"):
        lb.simulate(3, 4, 3, seed=1, n_affected=3)  # Fits with π0 = 0, of which estimate warns.
    assert capsys.readouterr() == ("", "")


def test_progress(capsys):
    calls = []
    lb.simulate(1, 2, 125, "bbe", progress=lambda *call: calls.append(call))
    assert calls == [(0, 250), (100, 250), (125, 250), (225, 250), (250, 250)]
    lb.simulate(1, 2, 25, "bbe", progress=True)
    output, errors = capsys.readouterr()
    assert not output
    assert "50/50" in errors


def test_an_interrupt_cancels_the_waiting_tasks():
    futures = []

    class RunsOneTask(Executor):
        def submit(self, work, task):
            futures.append(Future())
            if len(futures) == 1:
                futures[0].set_result(work(task))
            return futures[-1]

    def interrupt(done, _):
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        lb.simulate(3, 2, 2, "bbe", executor=RunsOneTask(), progress=interrupt)
    assert [future.cancelled() for future in futures] == [False, True, True, True]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("n_features", [0, 2.5, "15", [], [3, None], True, np.inf, [[3]], pd.NA]),
        ("effects", [0, -1, np.nan, np.inf, "big", (), None]),
        ("effects", [stats.gamma, stats.gamma(-1), stats.poisson(2), stats.norm([1, 2])]),
        ("effects", [stats.norm(1e6), stats.norm(np.nan)]),
        ("effects", [[stats.rv_histogram(([1], [0, top]))() for top in (1, 2)]]),
        ("correlation", [-0.1, 1.1, np.nan, "0.5", None]),
        ("noise_df", [2, True, np.nan, "3"]),
        ("threshold", [-0.1, 20, None]),
        ("prior", [lb.Prior()]),
        ("replicates", [0, 1.5, (20, 30), None]),
        ("seed", [-1, 0.5, "1", np.random.default_rng(0)]),
        ("group_sizes", [1, (0, 5), (5, 5, 5), (5, 2.5), ()]),
        ("n_affected", [-1, 0.1, 16, 5, []]),
        ("executor", [2, ProcessPoolExecutor]),
        ("progress", ["yes", 1]),
        ("methods", [[]]),
    ],
)
def test_bad_arguments_are_named(name, values):
    for value in values:
        with pytest.raises(lb.InputError, match=name):
            lb.simulate(**{name: value})
