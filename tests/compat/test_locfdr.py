"""locfdr against recorded R outputs, and where it departs from R."""

import dataclasses

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import lfdr_bridge as lb
from lfdr_bridge.compat import locfdr
from tests.support.diagnostics import (
    LOCFDR_FEW,
    LOCFDR_MISFIT,
    LOCFDR_NO_MATCHING,
    LOCFDR_NO_ML,
    LOCFDR_NULLS_DIFFER,
    LOCFDR_P0_ABOVE_1,
    ignoring,
)
from tests.support.locfdr_cases import (
    ERRORS,
    WARNINGS,
    assert_same_warnings,
    differences,
    outputs,
    simulated_z,
)
from tests.support.recorded import recorded
from tests.support.tolerances import TOLERANCES

CASES = recorded("locfdr")["cases"]


def cases(having):
    return pytest.mark.parametrize(
        "case", [case for case in CASES if having in case], ids=lambda case: case["name"]
    )


def run(case):
    return locfdr(case["zz"], **dict(case["arguments"]))


@pytest.fixture
def z():
    return simulated_z(0)


@pytest.fixture
def figures():
    yield plt.get_fignums
    plt.close("all")


@cases("outputs")
def test_numbers_and_warnings_are_rs(case, recwarn):
    found = differences(outputs(run(case)), case["outputs"])
    assert max(found.values()) <= TOLERANCES["locfdr"], found
    assert_same_warnings([str(warning.message) for warning in recwarn], case["warnings"])


@ignoring(
    LOCFDR_FEW,
    LOCFDR_P0_ABOVE_1,
    LOCFDR_MISFIT,
    LOCFDR_NO_MATCHING,
    LOCFDR_NO_ML,
    LOCFDR_NULLS_DIFFER,
)
@cases("labels")
def test_labels_are_rs(case):
    for name, value in outputs(run(case)).items():
        if name == "mult":
            assert value.index.tolist() == [float(text) for text in case["labels"][name][0]]
        elif isinstance(value, pd.Series | pd.DataFrame):
            for ours, theirs in zip(value.axes, case["labels"][name], strict=True):
                expected = [text or name for text in theirs] if theirs else list(range(len(ours)))
                assert ours.tolist() == expected


@cases("error")
def test_stops_where_r_stops(case):
    (ours,) = [ours for theirs, ours in ERRORS.items() if case["error"].startswith(theirs)]
    with pytest.raises(lb.InputError, match=ours):
        run(case)


def test_the_record_holds_each_failure_of_rs_own():
    said = " ".join(text for case in CASES for text in [*case["warnings"], case.get("error", "")])
    assert all(phrase in said for phrase in [*ERRORS, *list(WARNINGS)[:4]])


def test_index_and_gaps_survive(z):
    given = pd.Series(z, index=[f"g{i}" for i in range(len(z))]).mask(np.arange(len(z)) % 9 == 0)
    before = given.copy()
    result = locfdr(given)
    pd.testing.assert_series_equal(given, before)
    assert result.fdr.index.equals(given.index)
    assert_array_equal(result.fdr.isna(), given.isna())
    complete = locfdr(given.dropna().tolist()).fdr
    assert isinstance(complete, np.ndarray)
    assert_array_equal(result.fdr.dropna(), complete)
    assert "888 features" in repr(result)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.misfit = 0


@ignoring(LOCFDR_MISFIT, LOCFDR_NO_MATCHING)
def test_limits_in_pct_equal_breaks(z):
    assert_array_equal(locfdr(z, 41, pct=(1e-3, 4)).mat, locfdr(z, np.linspace(1e-3, 4, 41)).mat)


def test_misfit_is_the_figure_in_rs_warning():
    (case,) = [case for case in CASES if case["name"] == "misfit"]
    with pytest.warns(lb.LfdrWarning, match="misfit is above"):
        assert f"misfit = {round(run(case).misfit, 1):g}." in case["warnings"][0]


@pytest.mark.parametrize(
    ("values", "arguments", "phrase"),
    [
        (simulated_z(0, 150), {}, "fewer than 200"),
        (0.8 * simulated_z(0), {"nulltype": 0}, "p0, exceeds 1"),
        (simulated_z(0), {"bre": np.linspace(-2, 2, 90) ** 3}, "not evenly spaced"),
        (simulated_z(0), {"pct": (-20, 20), "bre": 300}, "numerically 0"),
    ],
)
def test_doubts_are_warnings_and_notes(values, arguments, phrase, z):
    with pytest.warns(lb.LfdrWarning) as caught:
        result = locfdr(values, **arguments)
    assert [str(warning.message) for warning in caught] == list(result.notes)
    assert phrase in " ".join(result.notes)
    assert locfdr(z).notes == ()


@pytest.mark.parametrize("seed", range(6))
def test_a_straight_log_density_never_passes_for_a_bell(seed):
    with pytest.raises(lb.InputError, match="Central matching failed"):
        locfdr(simulated_z(seed), df=1, nulltype=2)


@ignoring(LOCFDR_MISFIT, LOCFDR_NULLS_DIFFER)
@pytest.mark.parametrize("nulltype", [0, 2])
def test_influence_predicts_the_effect_of_one_more_value(nulltype):
    z = simulated_z(1, 50_000)
    arguments = {"bre": np.linspace(-5, 5, 41), "nulltype": nulltype}
    before, after = (locfdr(values, **arguments).mat for values in (z, np.append(z, 2.6)))
    column = "fdr" if nulltype else "fdrtheo"
    tails = before[column] < 0.9
    change = np.log(after[column] / before[column])[tails]
    assert_allclose(change, locfdr(z, sw=3, **arguments)[tails, 30], rtol=0.02, atol=2e-6)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (pd.Series([0, np.inf], index=["a", "b"]), "zz is inf for feature 'b'"),
        ([], "no values"),
        ([np.nan], "no values"),
        ([2, 2], "all 2"),
        (np.append(simulated_z(0), 500), "to 500. If a few lie far out"),
        (np.append(simulated_z(0), -1e99), "If a few lie far out"),
        (simulated_z(0) + 100, "locfdr"),
    ],
)
def test_bad_values(values, message):
    with pytest.raises(lb.InputError, match=message):
        locfdr(values)


@pytest.mark.parametrize(
    "arguments",
    [
        {"bre": 3},
        {"bre": [1] * 20},
        {"bre": np.nan},
        {"df": 0},
        {"df": 2.5},
        {"df": 117},
        {"pct": 0.5},
        {"pct": (3, -3)},
        {"pct0": 0.5},
        {"pct0": (0.2, 1.5)},
        {"nulltype": 4},
        {"type": "spline"},
        {"plot": 5},
        {"mult": [2, 0]},
        {"mlests": (0, -1)},
        {"sw": 2, "nulltype": 3},
    ],
    ids=str,
)
def test_bad_arguments_are_named(arguments, z):
    with pytest.raises(lb.InputError, match=f"^{next(iter(arguments))}[ =]"):
        locfdr(z, **arguments)


@ignoring(LOCFDR_NULLS_DIFFER)
@pytest.mark.parametrize(
    ("plot", "nulltype", "panels"), [(1, 3, 1), (2, 0, 2), (3, 2, 2), (4, 1, 3)]
)
def test_plots_show_the_result(plot, nulltype, panels, z, figures):
    result = locfdr(z, nulltype=nulltype, plot=plot, main="Simulated")
    (number,) = figures()
    axes = plt.figure(number).axes
    assert len(axes) == panels
    assert axes[0].get_title() == "Simulated"
    fitted, null, cuts = axes[0].lines
    rates = result.mat["fdr" if nulltype else "fdrtheo"]
    assert_allclose((null.get_ydata() / fitted.get_ydata())[rates < 1], rates[rates < 1])
    assert_array_equal(cuts.get_xdata(), result.z_2)
    if plot in (2, 4):
        assert_array_equal(axes[1].lines[0].get_ydata(), rates)
    if plot in (3, 4):
        assert_array_equal(axes[-1].lines[0].get_ydata(), result.cdf1["cdf1"])


def test_nothing_is_drawn_unless_asked(z, figures):
    result = locfdr(z)
    with pytest.raises(lb.InputError, match="plot is 0"):
        result.plot(0)
    assert not figures()
