"""A method with an option of its own is one file and one line, and then works everywhere."""

import pickle
from dataclasses import replace
from io import StringIO

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats

import lfdr_bridge as lb
from lfdr_bridge._notes import Note
from lfdr_bridge.data.statistics import reduction_of
from lfdr_bridge.estimators.reference_class import Estimate
from lfdr_bridge.estimators.registry import METHODS
from tests.report.reading import report, text
from tests.support.diagnostics import NO_NULLS, ignoring
from tests.support.own_method import BETA, SELLKE

P = np.array([1e-4, 0.003, 0.2, 0.6, 0.9])
EXPECTED = 1 / (1 + stats.beta.pdf(P, 0.25, 1))


@pytest.fixture(autouse=True)
def _registered(monkeypatch):
    monkeypatch.setitem(METHODS, "beta", BETA)


@pytest.fixture
def result():
    return lb.estimate(lb.from_p(P), "beta", beta_shape=0.25)


@pytest.fixture
def file(tmp_path):
    pd.DataFrame({"name": list("abcde"), "p": P}).to_csv(tmp_path / "p.csv", index=False)
    return tmp_path / "p.csv"


def test_in_python(result):
    statistics = result.statistics
    assert_allclose(result.lfdr, EXPECTED)
    assert_allclose(result.interval(0.8), np.outer(EXPECTED, [0.55, 0.95]))
    assert_allclose(lb.compare(statistics, ["bbe1", "beta"], beta_shape=0.25)["beta"], EXPECTED)
    assert_allclose(lb.estimate(statistics, "beta").lfdr, 1 / (1 + stats.beta.pdf(P, 0.5, 1)))
    assert_allclose(pickle.loads(pickle.dumps(result)).pi0_interval(0.8), [[0.1, 0.9]] * 5)


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("beta", {"beta_shape": 2}, "^beta_shape is 2"),
        ("mdl", {"beta_shape": 0.2}, "^beta_shape is not used by mdl.*: beta"),
        ("beta", {"beta_shap": 0.2}, "Unknown option 'beta_shap'.*beta_shape"),
    ],
)
def test_its_option_is_checked(method, options, message):
    with pytest.raises(lb.InputError, match=message):
        lb.estimate(lb.from_p(P), method, **options)


def test_in_simulate():
    # At a shape of 1 every LFDR is 1/2, and the truth with nothing affected is 1.
    table = lb.simulate(3, 2.0, 2, "beta", seed=1, n_affected=0, beta_shape=1)
    assert table["bias"].tolist() == [-0.5]


def test_in_the_command(run, file):
    status, out, _ = run("estimate", file, "--method", "beta", "--beta-shape", 0.25, "--level", 0.8)
    assert status == 0
    table = pd.read_csv(StringIO(out))
    assert_allclose(table[["beta", "beta_lower"]], np.outer(EXPECTED, [1, 0.55]))
    status, _, error = run("estimate", file, "--method", "beta", "--beta-shape", 2)
    assert status == 2
    assert "--beta-shape is 2" in error


@pytest.mark.parametrize("command", ["estimate", "crosscheck", "simulate"])
def test_in_the_help(run, command):
    shown = " ".join(run(command, "--help")[1].split())
    assert all(part in shown for part in ("--beta-shape", "Of the affected p-values.", ", beta."))


def test_in_the_report(result):
    page = text(report(result))
    assert "Beta takes affected p-values to be beta (Sellke et al. 2001) with shape 0.25." in page
    assert all(part in page for part in (SELLKE.entry, "Credible intervals", "95% lower"))


def test_in_the_plots(result):
    ax = lb.plots.lfdr_against_p(result, Figure().subplots())
    (points,) = (line for line in ax.lines if line.get_marker() == "d" and len(line.get_ydata()))
    assert points.get_color() == BETA.style.colour
    assert_allclose(np.sort(points.get_ydata()), EXPECTED)
    assert lb.plots.intervals(result, Figure().subplots()).lines[0].get_color() == BETA.style.colour


@pytest.mark.r
def test_in_r(result):
    assert_allclose(lb.r.estimate(result.statistics, "beta", beta_shape=0.25).lfdr, EXPECTED)
    assert lb.r.crosscheck(result.statistics, ["beta"], beta_shape=0.25).passed


@pytest.mark.parametrize("name", ["effects", "standard_errors", "signed_statistics", "residuals"])
def test_a_method_sees_the_measurements_of_its_own_class(monkeypatch, name):
    one, two = np.random.default_rng(0).normal(size=(2, 6, 4))
    one[1] = np.nan
    with pytest.warns(lb.LfdrWarning, match="too few values"):
        statistics = lb.from_groups(one, two)
    t, effect = stats.ttest_ind(one, two, axis=1).statistic, one.mean(1) - two.mean(1)
    expected = {
        "effects": effect,
        "standard_errors": effect / t,
        "signed_statistics": t,
        "residuals": one[:, 0] - one.mean(1),
    }

    def first_column(features):
        arguments = [np.arange(len(features))] * (name == "residuals")
        return Estimate(getattr(features, name)(*arguments).reshape(len(features), -1)[:, 0], 1.0)

    monkeypatch.setitem(METHODS, "beta", replace(BETA, run=first_column))
    assert_allclose(lb.compare(statistics, "beta", by=list("ababba"))["beta"], expected[name])


def test_a_report_adds_facts_to_those_of_the_statistics_without_repeats():
    notes = (Note("Five rows were read.", is_warning=False),)
    statistics = lb.Statistics(replace(reduction_of(lb.from_p(P)), notes=notes))
    result = lb.estimate(statistics, "beta")
    assert "Five rows were read." in text(report(result))
    page = text(report(result, facts=["Five rows were read.", "One plate."]))
    assert (page.count("Five rows were read."), page.count("One plate.")) == (1, 1)


@ignoring(NO_NULLS)
def test_a_warning_names_options_in_the_callers_terms(run, tmp_path):
    z = [5.0, 5.5, 6.0]
    with pytest.warns(lb.LfdrWarning, match="use method='panel', or raise pi0_bounds"):
        lb.estimate(lb.from_z(z), "l0o")
    pd.DataFrame({"name": list("abc"), "z": z}).to_csv(tmp_path / "z.csv", index=False)
    error = run("estimate", tmp_path / "z.csv", "--z", "z", "--method", "l0o")[2]
    assert "use --method panel, or raise --pi0-bounds" in error
