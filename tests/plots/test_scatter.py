import io
import subprocess
import sys

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree

import lfdr_bridge as lb
from lfdr_bridge import plots
from lfdr_bridge.estimators.registry import METHODS
from lfdr_bridge.plots._points import spread
from tests.support.diagnostics import CAPPED, NO_NULLS, STOREY_LOW, WEAK_FIT, ZERO_P, ignoring

T = pd.Series([0.3, -1.1, np.nan, 4.9, -5.6, 6.1], index=["a", "b", "c", "d", r"$\e$", "_f"])


def fitted(method="mdl"):
    return lb.estimate(lb.from_t(T, 8), method)


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def svg(ax):
    with mpl.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(page := io.StringIO(), format="svg")
    return page.getvalue()


@ignoring(NO_NULLS, WEAK_FIT)
@pytest.mark.parametrize("log_base", [None, 2])
def test_volcano_draws_the_difference_or_the_ratio(ax, log_base):
    treated, control = np.random.default_rng(0).normal(size=(2, 6, 4))
    result = lb.estimate(lb.from_groups(treated, control), "l0o")
    assert plots.volcano(result, ax, log_base=log_base) is ax
    difference = treated.mean(axis=1) - control.mean(axis=1)
    x, y = ax.lines[0].get_data()
    np.testing.assert_allclose(x, 2**difference if log_base else difference)
    np.testing.assert_array_equal(y, result.lfdr)
    assert ax.get_xscale() == ("log" if log_base else "linear")


def test_volcano_falls_back_on_the_statistic(ax):
    plots.volcano(fitted(), ax)
    np.testing.assert_array_equal(ax.lines[0].get_xdata(), T.dropna())
    assert ax.get_xlabel() == "t"


@ignoring(WEAK_FIT)
def test_volcano_draws_the_log_odds_ratio_of_counts(ax):
    plots.volcano(lb.estimate(lb.from_counts([5, 8], 10, [5, 2], 10), "l0o"), ax)
    np.testing.assert_allclose(ax.lines[0].get_xdata(), np.log([1, 16]))
    assert ax.get_xlabel() == "Log odds ratio"


def test_a_p_value_of_zero_is_drawn_beyond_the_others_and_marked(ax):
    with pytest.warns(lb.LfdrWarning, match="The p-value is exactly 0"):
        result = lb.estimate(lb.from_p([0, 5e-324, 0.01, np.nan, 1]), "qv1")
    x, y = plots.lfdr_against_p(result, ax).lines[0].get_data()
    np.testing.assert_allclose(x[1:], [323.306, 2, 0], atol=1e-3)
    assert x[1] < x[0] < ax.get_xlim()[1]
    assert ax.get_ylim()[0] < y[0] == 0
    assert "p = 0" in svg(ax)


@ignoring(NO_NULLS, ZERO_P)
@pytest.mark.parametrize("draw", [plots.volcano, plots.lfdr_against_p, plots.mixture])
@pytest.mark.parametrize("p", [[], [np.nan], [0.0], [1.0, 1.0]])
def test_degenerate_input_is_drawn(ax, draw, p):
    draw(lb.estimate(lb.from_p(p), "l0o"), ax)
    assert ("No estimates" in svg(ax)) == np.isnan(p).all()


def test_every_method_has_its_own_marker():
    assert len({method.style.marker for method in METHODS.values()}) == len(METHODS)


@ignoring(CAPPED, STOREY_LOW)
def test_a_method_keeps_its_look_and_a_repeat_gets_another(ax):
    plots.volcano([fitted("bbe"), fitted(), fitted()], ax)
    assert legend_of(ax) == ["BBE", "MDL (1)", "MDL (2)"]
    markers = [line.get_marker() for line in ax.lines[:3]]
    assert markers[:2] == [METHODS["bbe"].style.marker, METHODS["mdl"].style.marker]
    assert len(set(markers)) == 3


@ignoring(CAPPED, STOREY_LOW)
def test_names_and_labels_are_plain_text(ax):
    plots.volcano({r"$\nonsense$": fitted(), "_mine": fitted("bbe")}, ax, names=2)
    assert {text.get_text(): text.xy[0] for text in ax.texts} == {r"$\e$": -5.6, "_f": 6.1}
    page = svg(ax)
    assert all(text in page for text in (r">$\nonsense$<", ">_mine<", r">$\e$<"))


def test_chosen_features_are_named(ax):
    plots.lfdr_against_p(fitted(), ax, names=["a", "c"])
    assert [text.get_text() for text in ax.texts] == ["a"]


@given(st.lists(st.floats(0, 1), max_size=9))
def test_names_do_not_overlap(positions):
    apart = spread(np.sort(positions), 0.1, (0, 1))
    assert (np.diff(apart) > 0.1 - 1e-12).all()
    assert ((apart >= 0) & (apart <= 1 + 1e-12)).all()


def test_thinning_leaves_a_point_near_every_feature_and_keeps_the_extremes(ax):
    rng = np.random.default_rng(1)
    treated, control = rng.normal(size=(2, 30_000, 3))
    treated[:6000] += 4
    result = lb.estimate(lb.from_groups(treated, control), "qv1")
    drawn = plots.volcano(result, ax).lines[0].get_xydata()
    every = np.column_stack([result.statistics.effect, result.lfdr])
    assert len(drawn) < len(every) / 10
    np.testing.assert_array_equal(np.ptp(drawn, axis=0), np.ptp(every, axis=0))
    extent = np.ptp([ax.get_xlim(), ax.get_ylim()], axis=1)
    assert KDTree(drawn / extent).query(every / extent, p=np.inf)[0].max() < 0.012
    ax.clear()
    assert len(plots.volcano(result, ax, thin=False).lines[0].get_xdata()) == len(every)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"results": []}, "empty"),
        ({"results": lb.compare(lb.from_z([1.0]), "qv1")}, "DataFrame"),
        ({"ax": "left"}, "one matplotlib Axes"),
        ({"names": ["z"]}, "'z'"),
        ({"names": -1}, "count"),
        ({"threshold": 20}, "between 0 and 1"),
        ({"log_base": 1}, "above 1"),
        ({"log_base": 2}, "needs effects"),
    ],
)
def test_bad_arguments_are_refused_before_drawing(ax, arguments, message):
    with pytest.raises(lb.InputError, match=message):
        plots.volcano(**{"results": fitted(), "ax": ax, **arguments})
    assert not ax.lines


def test_submodules_load_on_first_use_and_pyplot_only_without_an_ax():
    script = """
import sys, lfdr_bridge as lb
assert "matplotlib" not in sys.modules and not hasattr(lb, "plot") and "plots" in dir(lb)
assert lb.compat.qvalue and lb.r.qvalue
from matplotlib.figure import Figure
result = lb.estimate(lb.from_z([0.1, 0.5, 4, 5]), "l0o")
for draw in lb.plots.volcano, lb.plots.lfdr_against_p, lb.plots.mixture:
    draw(result, Figure().subplots())
assert "matplotlib.pyplot" not in sys.modules
sys.modules["matplotlib"].use("agg")
assert lb.plots.volcano(result).figure is sys.modules["matplotlib.pyplot"].gcf()
"""
    subprocess.run([sys.executable, "-c", script], check=True)
