import copy
import os
import pickle
import re
import shutil
import subprocess
import sys
from dataclasses import FrozenInstanceError
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lfdr_bridge as lb
from lfdr_bridge import r
from lfdr_bridge.r import _crosscheck
from lfdr_bridge.r._report import Comparison
from tests.r.test_crosscheck import FEW
from tests.r.test_refits import spoil_feature
from tests.support.diagnostics import ignoring

EXAMPLE = Path(__file__).parents[2] / "docs" / "ci"
COPIERS = [copy.copy, copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))]


def report_of(*differences):
    comparisons = tuple(Comparison("mdl", gap, 1e-5, 1) for gap in differences)
    return r.CrosscheckReport(
        versions={"R": "4.5.0"}, omitted={"l0o": "Slow."}, notes=(), _comparisons=comparisons
    )


def pytest_in(folder):
    command = [sys.executable, "-m", "pytest", "--capture=no", "tests/test_agreement.py"]
    env = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    return subprocess.run(command, cwd=folder, env=env, capture_output=True, encoding="utf-8")


@pytest.mark.parametrize("differences", [(), (np.nan,), (0, np.nan), (1,)])
def test_only_a_report_that_passed_passes(differences):
    with pytest.raises(AssertionError, match=r"^(INCOMPLETE|FAILED)"):
        r.assert_agrees(report_of(*differences))


def test_a_report_takes_no_options():
    report = report_of(0)
    assert r.assert_agrees(report) is report
    with pytest.raises(lb.InputError, match="methods and nu cannot apply"):
        r.assert_agrees(report, ["lho"], nu=0)


@pytest.mark.parametrize("copied", COPIERS)
def test_a_copy_of_a_report_is_the_same_and_read_only(copied):
    report = report_of(0, 1)
    twin = copied(report)
    assert (repr(twin), twin.to_json()) == (repr(report), report.to_json())
    for mapping in (twin.versions, twin.omitted):
        with pytest.raises(TypeError):
            mapping["R"] = "5"
    with pytest.raises(FrozenInstanceError):
        twin.notes = ()


@pytest.mark.parametrize("copied", COPIERS)
@pytest.mark.parametrize("kind", [r.RError, r.RUnavailableError, r.RWarning])
def test_errors_can_be_copied(copied, kind):
    twin = copied(kind("R stopped."))
    assert (type(twin), str(twin)) == (kind, "R stopped.")


@pytest.mark.r
class TestInR:
    def test_results_can_be_copied(self):
        statistics = r.from_groups(*lb.example_groups())
        result = r.estimate(statistics, "l0o")
        report = r.crosscheck(statistics, "mdl", subset=2)
        for copied in COPIERS:
            pd.testing.assert_frame_equal(copied(result).to_frame(), result.to_frame())
            assert copied(statistics).effect_interval().equals(statistics.effect_interval())
            assert copied(report).to_json() == report.to_json()

    @ignoring("R .* lays out density")
    @pytest.mark.parametrize(("name", "field"), [("qvalue", "qvalues"), ("locfdr", "fdr")])
    def test_results_of_rs_packages_can_be_copied(self, name, field):
        z = np.random.default_rng(2).normal(np.repeat([0, 3], [2700, 300]))
        result = getattr(r, name)(z if name == "locfdr" else lb.from_z(z).p_value)
        for copied in COPIERS:
            np.testing.assert_array_equal(getattr(copied(result), field), getattr(result, field))

    def test_a_failure_names_the_worst_features_with_both_values(self, monkeypatch):
        z = pd.Series(np.linspace(0.1, 5, 15), [f"gene {i}" for i in range(15)])
        right = lb.estimate(lb.from_z(z), "qv1").lfdr
        spoil_feature(monkeypatch, "qv1", z[3:], 1e-3 * np.arange(15))
        with pytest.raises(AssertionError, match=r"qv1: 12 features .* the 10") as failure:
            r.assert_agrees(lb.from_z(z), ["qv1", "bbe1"])
        rows = re.findall(r"(gene \d+) +(\S+) +(\S+)", str(failure.value))
        assert [name for name, *_ in rows] == list(z.index[:4:-1])
        for name, ours, theirs in rows:
            assert float(theirs) == pytest.approx(right[name])
            assert float(ours) == pytest.approx(right[name] + 1e-3 * z.index.get_loc(name))
        assert "LFDR by bbe1" not in str(failure.value)

    def test_a_failure_shows_the_tests_results_in_their_own_units(self, monkeypatch):
        statistics, retest = lb.from_groups(*lb.example_groups()), _crosscheck.retest

        def shifted(ours):
            retested = retest(ours)
            effect = retested.results["effect"] + (np.arange(20) == 7)
            return retested._replace(results=retested.results | {"effect": effect})

        monkeypatch.setattr(_crosscheck, "retest", shifted)
        with pytest.raises(AssertionError, match="effect of the student test: 1 feat") as failure:
            r.assert_agrees(statistics, "qv1")
        name, effect = statistics.effect.index[7], statistics.effect.iloc[7]
        values = re.search(rf"{re.escape(name)} +(\S+) +(\S+)", str(failure.value)).groups()
        assert list(map(float, values)) == pytest.approx([effect, effect + 1])

    @ignoring(".*No feature has an LFDR")
    def test_nothing_compared_fails(self):
        assert r.assert_agrees(FEW, "qv1").passed
        with pytest.raises(AssertionError, match="nothing was compared"):
            r.assert_agrees(lb.from_p([np.nan, np.nan]), "mdl", subset=1)

    def test_the_example_passes_and_a_failure_points_at_the_users_line(self, tmp_path):
        assert "--capture=no tests/test_agreement.py" in (EXAMPLE / "crosscheck.yml").read_text()
        (tmp_path / "tests").mkdir()
        path = Path(shutil.copy(EXAMPLE / "agreement.py", tmp_path / "tests/test_agreement.py"))
        failing = "def test_empty():\n    r.assert_agrees(lb.from_p([float('nan')]), 'qv1')\n"
        path.write_text(path.read_text() + failing)
        output = pytest_in(tmp_path).stdout
        assert "1 failed, 1 passed" in output
        assert "AssertionError: INCOMPLETE" in output
        assert "FAILED tests/test_agreement.py::test_empty" in output
        assert "_assertion.py" not in output
