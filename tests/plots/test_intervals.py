import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import lfdr_bridge as lb
from lfdr_bridge import plots
from tests.support.diagnostics import STOREY_FAILED, ignoring


def test_the_lowest_features_and_each_classes_pi0():
    z = pd.Series([None, 0.1, 5, 3, 0.4], index=["gap", "a", r"$\bad$", "c", "d"])
    result = lb.estimate(lb.from_z(z), "bayes", by=list("xxxyy"))
    ax = plots.intervals(result, Figure().subplots(), level=0.8, top=2)
    ax.figure.draw_without_rendering()
    labels = [label.get_text() for label in ax.get_yticklabels()]
    assert labels == [r"$\bad$", "c", "π0 of x", "π0 of y"]
    features, shares = ([line[:, 0] for line in each.get_segments()] for each in ax.collections)
    assert_allclose(features, result.interval(0.8).iloc[[2, 3]])
    assert_allclose(shares, result.pi0_interval(0.8).iloc[[1, 3]])


@ignoring(STOREY_FAILED)
def test_other_methods_and_no_features():
    with pytest.raises(lb.InputError, match="Use method='bayes'"):
        plots.intervals(lb.estimate(lb.from_z([1.0])), Figure().subplots())
    ax = plots.intervals(lb.estimate(lb.from_z([]), "bayes"), Figure().subplots())
    assert ax.texts[0].get_text() == "No estimates to draw"
