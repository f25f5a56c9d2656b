import numpy as np
import pytest

import lfdr_bridge as lb

TREATED, CONTROL = lb.example_groups()


def points(ax):
    return np.vstack([line.get_xydata() for line in ax.lines if line.get_marker() == "o"])


@pytest.mark.parametrize("method", ["panel", "qv1"])
def test_effects_are_shrunken_where_the_method_can(ax, method):
    statistics = lb.from_groups(TREATED, CONTROL)
    result = lb.estimate(statistics, method)
    lb.plots.effects(result, ax, top=7, level=0.8)
    own = statistics.effect_interval(0.8).assign(shrunk_effect=statistics.effect)
    names = [label.get_text() for label in ax.get_yticklabels()]
    expected = (result.effects(0.8) if method == "panel" else own).loc[names]
    assert names == result.discoveries(1).index[:7].tolist()
    order = points(ax)[:, 1].argsort()
    np.testing.assert_allclose(points(ax)[order, 0], expected["shrunk_effect"])
    ends = np.array([line[:, 0] for each in ax.collections for line in each.get_segments()])
    np.testing.assert_allclose(ends[order], expected[["lower", "upper"]])


def test_measurements_join_each_pair(ax):
    statistics = lb.from_groups([[5, 7, 9, np.nan]], [[1, 4, 2, 3]], paired=True)
    lb.plots.measurements(lb.estimate(statistics, "bayes"), ax)
    np.testing.assert_array_equal(points(ax)[:, 1], [5, 7, 9, np.nan, 1, 4, 2, np.nan])
    assert points(ax)[:, 0].round().tolist() == [1] * 4 + [0] * 4
    pairs = ax.lines[-1].get_ydata().reshape(4, 3)[:3, :2]
    assert pairs.tolist() == [[5, 1], [7, 4], [9, 2]]


def test_p_values_are_counted(ax):
    result = lb.estimate(lb.from_p([1e-9, 0.09, 0.55, 1, np.nan]), "qv1")
    lb.plots.p_values(result, ax, bins=2, threshold=0.01)
    assert [bars.get_data().values.tolist() for bars in ax.patches] == [[2, 2], [1, 0]]
    assert ax.lines[0].get_ydata()[0] == 2


def test_refusals(ax):
    from_p = lb.estimate(lb.from_p([0.01, 0.7]), "panel")
    with pytest.raises(lb.InputError, match="no effects"):
        lb.plots.effects(from_p, ax)
    with pytest.raises(lb.InputError, match="no measurements"):
        lb.plots.measurements(from_p, ax)
    with pytest.raises(lb.InputError, match="names 0 features"):
        lb.plots.measurements(lb.estimate(lb.from_groups(TREATED, CONTROL)), ax, feature="absent")
