from io import StringIO

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import lfdr_bridge as lb

Z = [0.2, -0.7, 3.5, 4.4]


@pytest.fixture
def estimate(run, tmp_path):
    path = tmp_path / "z.csv"
    pd.DataFrame({"name": list("abcd"), "z": Z}).to_csv(path, index=False)
    return lambda *options: run("estimate", path, "--z", "z", *options)


def test_bayes_adds_its_intervals_after_the_methods(estimate):
    options = ["--prior", "effect=2.5", "--prior", "spreads=0.2,0.5", "--level", "0.8"]
    table = pd.read_csv(StringIO(estimate("--method", "bayes", "--method", "mdl", *options)[1]))
    result = lb.estimate(lb.from_z(Z), "bayes", prior=lb.Prior(effect=2.5, spreads=(0.2, 0.5)))
    assert list(table.columns[:5]) == ["feature", "statistic", "p_value", "bayes", "mdl"]
    assert_allclose(table[["bayes_lower", "bayes_upper"]], result.interval(0.8))
    assert_allclose(table[["bayes_pi0_lower", "bayes_pi0_upper"]], result.pi0_interval(0.8))
    assert_allclose(table[["bayes", "bayes_pi0"]].T, [result.lfdr, result.pi0])


def test_the_options_of_the_papers_methods(estimate):
    out = estimate("--pi0", 0.7, "--nu", 0.2, "--pi0-bounds", 0.5, 1, "--theta-bounds", 1, 3)[1]
    expected = lb.estimate(lb.from_z(Z), pi0=0.7, nu=0.2, pi0_bounds=(0.5, 1), theta_bounds=(1, 3))
    assert_allclose(pd.read_csv(StringIO(out))["mdl-bbe"], expected.lfdr)


@pytest.mark.parametrize("text", ["efect=2", "effect", "effect=big", "effect=1,2"])
def test_a_bad_prior(estimate, text):
    status, out, error = estimate("--method", "bayes", "--prior", text)
    assert (status, out) == (2, "")
    assert "effect" in error


def test_level_sets_the_effect_intervals_of_a_report(run, estimate, tmp_path):
    values, sheet, page = (tmp_path / name for name in ("values.csv", "sheet.csv", "page.html"))
    (table := pd.concat(lb.example_groups(), axis=1)).to_csv(values)
    pd.DataFrame({"sample": table.columns, "group": [*"a" * 8, *"b" * 8]}).to_csv(
        sheet, index=False
    )
    status, _, errors = estimate("--level", "0.8", "--report", page)
    assert (status, page.exists()) == (2, False)
    assert "measurements of two groups" in errors
    groups = ["--samples", sheet, "--treatment", "a", "--control", "b"]
    status, output, errors = run("estimate", values, *groups, "--level", "0.8", "--report", page)
    assert status == 0, errors
    assert output.splitlines()[0] == "feature,statistic,p_value,mdl-bbe"
    assert "80% CI" in page.read_text("utf-8")
