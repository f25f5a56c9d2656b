"""Tests run in blocks of features, and residuals are computed on demand. Neither may show."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import lfdr_bridge as lb
from lfdr_bridge import _arrays
from lfdr_bridge.data.statistics import reduction_of

pytestmark = pytest.mark.filterwarnings("ignore::lfdr_bridge.LfdrWarning")

TWO = {"treatment": "a", "control": "b"}
DESIGNS = {
    "two groups": TWO,
    "unequal groups": TWO | {"group": "unequal"},
    "pairs": TWO | {"pair": "subject"},
    "covariate": TWO | {"covariates": "age"},
    "all groups": {},
    "blocks": {"pair": "subject"},
}
UNSUITED = {("welch", "pairs"), ("welch", "blocks"), ("welch", "covariate"), ("rank", "covariate")}
CASES = [
    (test, design)
    for test in ("student", "welch", "moderated", "rank")
    for design in DESIGNS
    if (test, design) not in UNSUITED
]


@pytest.fixture(scope="module")
def study():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(101, 18))
    values[:, :5] *= 4
    values[rng.random(values.shape) < 0.05] = np.nan
    values[3], values[40], values[70, 2], values[90] = 0, np.nan, np.inf, values[90].round()
    samples = {
        "group": np.repeat(list("abc"), 6),
        "unequal": np.repeat(list("ab"), [5, 13]),
        "subject": np.tile(list("uvwxyz"), 3),
        "age": rng.normal(size=18),
    }
    samples = pd.DataFrame(samples).rename(index="s{:02}".format)
    return lb.Study(pd.DataFrame(values, columns=samples.index), samples)


def compared(study, test, design):
    return lb.from_study(study, test=test, **{"group": "group"} | DESIGNS[design])


@pytest.mark.parametrize(("test", "design"), CASES)
def test_the_size_of_the_blocks_changes_nothing(monkeypatch, study, test, design):
    def results():
        statistics = compared(study, test, design)
        reduction = reduction_of(statistics)
        columns = statistics.to_frame(), statistics.effect, statistics.effect_interval()
        residuals = reduction.measurements.residuals(reduction.positions)
        return statistics.notes, np.column_stack(columns), reduction.data.scale, residuals

    notes, *whole = results()
    monkeypatch.setattr(_arrays, "BLOCK_CELLS", 60)
    notes_in_blocks, *in_blocks = results()
    assert notes_in_blocks == notes
    for found, expected in zip(in_blocks, whole, strict=True):
        assert_allclose(found, expected, rtol=1e-13, atol=1e-14)


@pytest.mark.parametrize(("test", "design"), [case for case in CASES if case[0] != "rank"])
def test_residuals_are_those_of_least_squares(study, test, design):
    reduction = reduction_of(compared(study, test, design))
    measurements, features = reduction.measurements, reduction.positions[::-3]
    model, values = measurements.design, measurements.values[features]
    x = np.hstack([np.eye(3)[model.groups], model.pair_matrix(), model.covariate_matrix()])
    if design == "pairs":
        values, x = values[:, :6] - values[:, 6:], np.ones((6, 1))
    for y, residuals in zip(values, measurements.residuals(features), strict=True):
        known = ~np.isnan(y)
        fitted = x @ np.linalg.lstsq(x[known], y[known], rcond=None)[0]
        assert_allclose(residuals, y - fitted, atol=1e-12)


@pytest.mark.parametrize("test", ["student", "welch", "moderated", "rank"])
def test_panel_leaves_the_measurements_as_they_were(study, test):
    statistics = compared(study, test, "two groups")
    values = reduction_of(statistics).measurements.values
    before = values.copy()
    assert_array_equal(*(lb.estimate(statistics, "panel").lfdr for _ in range(2)))
    assert_array_equal(values, before)
