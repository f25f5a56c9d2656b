import inspect
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest

import lfdr_bridge as lb
from lfdr_bridge import r
from lfdr_bridge.estimators import storey
from lfdr_bridge.estimators.registry import METHODS, PAPER_METHODS
from lfdr_bridge.families.normal import FoldedZ
from tests.support.diagnostics import (
    CAPPED,
    FILTERED,
    LEFT_OUT,
    NO_NULLS,
    STOREY_FAILED,
    STOREY_FAILED_IN_R,
    ignoring,
)
from tests.support.tolerances import TOLERANCES, largest_difference

T = pd.Series([0.3, -1.1, np.nan, 4.9, -5.6, 0.1, 2.2], index=list("gfedcba"))


def assert_same(statistics, method, fields=("lfdr", "pi0"), **options):
    ours, theirs = (module.estimate(statistics, method, **options) for module in (lb, r))
    assert (type(theirs), theirs.method) == (lb.Result, ours.method)
    assert theirs.lfdr.index.equals(ours.lfdr.index)
    for field in fields:
        gap = largest_difference(getattr(ours, field), getattr(theirs, field))
        assert gap <= TOLERANCES[ours.method], field


def test_the_signature_is_that_of_estimate():
    assert inspect.signature(r.estimate) == inspect.signature(lb.estimate)


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"method": "magic"}, "'magic'"),
        ({"method": "bbe", "nu": 0.5}, "nu is not used"),
        ({"pi0": 2}, "pi0 is 2"),
    ],
)
def test_bad_arguments_are_refused_before_r_is_needed(arguments, named):
    with pytest.raises(lb.InputError, match=named):
        r.estimate(lb.from_z(T), **arguments)


def test_a_method_that_r_lacks(monkeypatch):
    monkeypatch.setitem(METHODS, "rv", replace(METHODS["rv"], in_r=None))
    with pytest.raises(lb.InputError, match="'rv' has no R version"):
        r.estimate(lb.from_z(T), "rv")


def test_a_users_family_is_not_taken_for_ours_of_the_same_name():
    statistics = lb.from_family(type("FoldedZ", (FoldedZ,), {})(), T)
    with pytest.raises(r.RError, match="only the built-in families"):
        r.estimate(statistics)


@pytest.mark.r
class TestInR:
    @pytest.mark.parametrize("method", PAPER_METHODS)
    def test_the_papers_methods(self, method):
        assert_same(lb.from_t(T, 8), method.upper(), ("lfdr", "pi0", "theta"))

    @ignoring(CAPPED, NO_NULLS, FILTERED, STOREY_FAILED, STOREY_FAILED_IN_R)
    @pytest.mark.parametrize(
        "statistics",
        [
            lb.from_t(T, range(4, 11)),
            lb.from_z(T.abs() - 1, signed=True),
            lb.from_p([0.001, 0.02, np.nan, 0.3, 0.97, 1.0]),
            lb.from_groups(*(group.iloc[:6] for group in lb.example_groups())),
        ],
    )
    def test_each_kind_of_input(self, statistics):
        assert_same(statistics, "mdl-bbe", ["lfdr"])

    @ignoring(LEFT_OUT)
    @pytest.mark.parametrize(
        ("method", "options"),
        [
            ("lho", {"nu": 0.2, "theta_bounds": (1, 3), "pi0_bounds": (0.7, 0.9)}),
            ("bbe", {"pi0": 0.4}),
            ("l0o", {"by": ["x", "y", "x", "x", "y", "x", None], "pi0_bounds": (0.1, 0.9)}),
        ],
    )
    def test_options(self, method, options):
        assert_same(lb.from_z(T), method, **options)

    @pytest.mark.parametrize(
        ("method", "options"), [("qvalue", {}), ("qvalue", {"pi0": 0.7}), ("locfdr", {})]
    )
    def test_rs_packages(self, method, options, old_coords, monkeypatch):
        if old_coords:  # The method has no such option.
            monkeypatch.setattr(storey, "DensityRule", partial(storey.DensityRule, old_coords=True))
        z = np.random.default_rng(1).normal(np.repeat([0, 3, -3, np.nan], [1800, 100, 100, 2]))
        assert_same(lb.from_z(z), method, **options)

    def test_rs_warnings_are_issued_once_and_kept(self):
        with pytest.warns(r.RWarning, match="Storey") as caught:
            result = r.estimate(lb.from_p([0.001, 0.002] * 2), "qv", by=list("aabb"))
        assert result.notes == tuple(str(each.message) for each in caught)
        assert len(caught) == 1

    def test_rs_errors_arrive(self):
        with pytest.raises(r.RError, match="R stopped in qvalue::qvalue: missing or infinite"):
            r.estimate(lb.from_p([0.01, 0.2, 0.5]), "qvalue")
