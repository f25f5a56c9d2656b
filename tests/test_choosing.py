"""The scoring behind docs/choosing.md, on cases small enough to work out by hand."""

import numpy as np
import pandas as pd
import pytest

from benchmarks import accuracy, real_data
from docs.figures.choosing import figures, filled


def test_figures_of_known_estimates():
    lfdrs = iter([[0.1, 0.9], [1.0, 1.0], [0.2, 0.5]])
    truths = [False, False], [False, False], [True, True]
    cases = [real_data.Case(None, None, np.array(truth)) for truth in truths]
    rows = accuracy.known_answer(cases, lambda _: [("panel", np.array(next(lfdrs)))])
    found = figures(pd.DataFrame(rows)).loc["panel"]
    rates = {"False alarms": 1 / 2, "False share": 1 / 2, "Power": 1 / 2, "Promised": 0.15}
    assert dict(found) == pytest.approx(rates | {"Brier": (0.81 + 0.01 + 0.04 + 0.25) / 6})


def test_effects_are_planted_in_the_affected_features_alone():
    group = np.random.default_rng(1).normal(size=(25, 20))
    for case in real_data.planted(group):
        assert np.isin(case.control, group).all()
        assert (np.isin(case.treatment, group).all(axis=1) == ~case.affected).all()


def test_missing_data_are_named(monkeypatch, tmp_path):
    monkeypatch.setenv("LFDR_BRIDGE_DATA", str(tmp_path / "data"))
    with pytest.raises(SystemExit, match="No data for alzheimer, cachexia"):
        accuracy.parts()


def test_a_lost_marker_does_not_swallow_the_text_after_it():
    assert filled("<!-- a -->1<!-- end -->.", {"a": "2"}) == "<!-- a -->2<!-- end -->."
    with pytest.raises(SystemExit, match="markers for 'a'"):
        filled("<!-- a -->1 prose <!-- b -->2<!-- end -->", {"a": "2"})
