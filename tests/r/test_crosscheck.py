import json
from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest

import lfdr_bridge as lb
from lfdr_bridge import r
from lfdr_bridge.estimators.registry import METHODS, PAPER_METHODS
from lfdr_bridge.r._report import Comparison
from tests.support.diagnostics import ignoring

FEW = lb.from_z([0.3, -1.1, np.nan, 4.9, -3.6, 0.1])


def strict_json(text):
    return json.loads(text, parse_constant=pytest.fail)


def spoil(monkeypatch, name, error):
    """Add an error to one LFDR of a Python method."""
    method = METHODS[name]

    def run(features):
        estimate = method.run(features)
        lfdr = estimate.lfdr.copy()
        lfdr[-1] += error
        return replace(estimate, lfdr=lfdr)

    monkeypatch.setitem(METHODS, name, replace(method, run=run))


@pytest.mark.parametrize(
    ("outcomes", "status"),
    [
        ([(0, True), (1e-5, True)], "agrees"),
        ([(0, True), (np.nan, False)], "agrees"),
        ([(0, True), (np.nan, True)], "not compared"),
        ([(np.nan, False)], "not compared"),
        ([], "not compared"),
        ([(0, True), (1.1e-5, False)], "differs"),
        ([(np.inf, True), (np.nan, True)], "differs"),
    ],
)
def test_the_verdict(outcomes, status):
    comparisons = tuple(Comparison("m", gap, 1e-5, 1, None, asked) for gap, asked in outcomes)
    report = r.CrosscheckReport(versions={}, omitted={}, notes=(), _comparisons=comparisons)
    written = strict_json(report.to_json())
    assert report.status == written["status"] == status
    assert report.passed is bool(report) is written["passed"] is (status == "agrees")
    assert ("PASSED" in repr(report)) is report.passed


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"methods": []}, "empty"),
        ({"methods": ["bbe"], "nu": 0.5}, "nu is not used"),
        ({"tolerance": 1}, "Unknown option"),
    ],
)
def test_bad_arguments(arguments, named):
    with pytest.raises(lb.InputError, match=named):
        r.crosscheck(FEW, **arguments)


@pytest.mark.r
class TestInR:
    def test_few_features_get_the_papers_methods(self):
        report = r.crosscheck(FEW, nu=0.3, pi0=0.9)
        table = report.to_frame()
        assert report.passed
        assert table.index.tolist() == list(PAPER_METHODS)
        assert set(table["compared"]) == {5}
        assert list(report.omitted) == ["qvalue", "locfdr"]
        assert {"R", "rpy2", "lfdr-bridge", "Python"} <= set(report.versions)

    def test_many_features_get_rs_packages(self, old_coords):
        z = np.random.default_rng(2).normal(np.repeat([0, 3], [2700, 300]))
        with pytest.warns(lb.LfdrWarning, match="before R 4.4") if old_coords else nullcontext():
            report = r.crosscheck(lb.from_z(z))
        failed = report.to_frame().query("status != 'agrees'")["status"].to_dict()
        assert failed == ({"qvalue": "differs"} if old_coords else {})
        assert report.passed == (not old_coords)
        assert report.to_frame().loc[["qvalue", "locfdr"], "compared"].tolist() == [3000, 3000]
        assert set(report.omitted) == {"l0o", "mdl", "l1o", "lho", "mdl-bbe"}
        assert {"qvalue", "locfdr"} <= set(report.versions)

    @pytest.mark.parametrize("name", ["l0o", "bbe"])
    @pytest.mark.parametrize("error", [2e-5, -0.5, np.nan])
    def test_one_wrong_lfdr_fails(self, monkeypatch, name, error):
        spoil(monkeypatch, name, error)
        report = r.crosscheck(FEW, ["qv", name])
        table = report.to_frame()
        assert not report.passed
        assert table["status"].tolist() == ["agrees", "differs"]
        expected = np.inf if np.isnan(error) else abs(error)
        assert table.loc[name, "difference"] == pytest.approx(expected, abs=1e-6)

    def test_python_stopping_alone_fails(self, monkeypatch):
        def refuse(_):
            raise lb.InputError("No.")

        monkeypatch.setitem(METHODS, "bbe", replace(METHODS["bbe"], run=refuse))
        with pytest.warns(lb.LfdrWarning, match="Python stopped where R did not"):
            assert r.crosscheck(FEW, "bbe").status == "differs"

    @ignoring("R .* lays out density")
    def test_r_stopping_is_not_agreement(self):
        with pytest.warns(lb.LfdrWarning, match="qvalue: R stopped"):
            report = r.crosscheck(FEW, ["bbe", "qvalue"])
        assert not report.passed
        assert report.to_frame()["status"].tolist() == ["agrees", "not compared"]

    def test_no_features_is_not_agreement(self):
        with pytest.warns(lb.LfdrWarning, match="No feature has an LFDR in either"):
            assert r.crosscheck(lb.from_p([np.nan, np.nan])).status == "not compared"


@pytest.mark.r
@pytest.mark.parametrize("methods", [None, ["qvalue"]])
def test_a_missing_package_that_was_not_asked_for_can_be_avoided(monkeypatch, methods):
    method = METHODS["qvalue"]
    absent = replace(method, in_r=replace(method.in_r, package="notInstalled"))
    monkeypatch.setitem(METHODS, "qvalue", absent)
    with pytest.raises(r.RUnavailableError, match="notInstalled is not installed") as raised:
        r.crosscheck(lb.from_z(np.linspace(-3, 3, 200)), methods)
    assert ("Or choose methods that do not need it" in str(raised.value)) == (methods is None)
