"""Tables of results that are not what they seem, and input that hides its gaps."""

import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import lfdr_bridge as lb
from tests.support.diagnostics import ZERO_P, ignoring

EXPORTS = Path(__file__).parents[1] / "fixtures/exports"


@pytest.fixture
def read(tmp_path):
    def read_columns(columns, **options):
        pd.DataFrame(columns).rename(index="g{}".format).to_csv(tmp_path / "results.csv")
        return lb.read_statistics(tmp_path / "results.csv", **options)

    return read_columns


def z_values(size, seed=0):
    return np.random.default_rng(seed).normal(np.resize([4, 0, 0, -4, 0, 0, 0, 0], size))


def two_sided(z):
    return 2 * stats.norm.sf(np.abs(z))


@ignoring(ZERO_P)
def test_rounded_uniform_p_values_give_no_discovery():
    for seed in range(4):
        p = np.append(np.random.default_rng(seed).random(2000).round(3), 0)
        assert lb.estimate(lb.from_p(p), "bayes").lfdr.min() > 0.2


@pytest.mark.parametrize(
    ("others", "bound"),
    [
        ([0.312, 0.05, 0.777], 0.001),
        (np.float32([0.3121, 0.05, 0.777]), 0.0001),
        (np.append(np.arange(1, 999, 83), 2) / 999, 1 / 999),
        ([0.2, 0.5, 0.9], 0),
        ([0.125] * 12, 0),
        ([0.312, 0.05, 1.2e-30], 0),
        (np.random.default_rng(0).random(50), 0),
    ],
)
def test_a_zero_is_a_bound_only_among_rounded_values(others, bound):
    with pytest.warns(lb.LfdrWarning, match="read as that bound" if bound else "38.5"):
        assert lb.from_p([0, *others]).p_value[0] == pytest.approx(bound)


@pytest.mark.parametrize("size", [5, 12, 40, 3000])
@pytest.mark.parametrize("digits", [2, 17])
@ignoring(ZERO_P)
def test_ordinary_tables_stay_quiet(read, size, digits):
    for seed in range(8):
        p = two_sided(z := z_values(size, seed))
        adjusted = stats.false_discovery_control(p).round(digits)
        assert len(read({"t": z, "P.Value": p.round(digits), "adj.P.Val": adjusted})) == size


def test_a_heap_of_ones(read):
    with pytest.warns(lb.LfdrWarning, match="6 of 26 p-values are exactly 1.*na='1'"):
        read({"p": [*two_sided(z_values(20)), *[1] * 6]})
    assert read({"p": [*two_sided(z_values(20)), *[1] * 6]}, na="1").p_value.count() == 20


@pytest.mark.parametrize(("size", "name"), [(200, "other"), (16, "logFC")])
def test_one_sided_p_values(read, size, name):
    with pytest.warns(lb.LfdrWarning, match="look one-sided"):
        read({name: z_values(size), "p": stats.norm.sf(z_values(size))})


def test_a_cut_list():
    with pytest.warns(lb.LfdrWarning, match="topTable.*ten rows"):
        lb.read_statistics(EXPORTS / "limma_top10.csv")


def test_several_terms():
    with pytest.warns(lb.LfdrWarning) as caught:
        lb.read_statistics(EXPORTS / "plink_covariates.linear")
    assert any("where='TEST=ADD'" in str(each.message) for each in caught)


def test_a_note_in_the_margin_names_nothing():
    assert lb.read_statistics(EXPORTS / "margin_note.csv").p_value.index[2] == "SEPT2"


def test_minus_log10(read, run, tmp_path):
    p = two_sided(z_values(12))
    assert_allclose(read({"LOG10P": -np.log10(p)}, neglog10_p="LOG10P").p_value, p)
    path = tmp_path / "results.csv"
    assert "--neglog10-p" in run("estimate", path)[2]
    printed = run("estimate", path, "--neglog10-p", "LOG10P", "--method", "qv1")[1]
    assert_allclose(pd.read_csv(io.StringIO(printed))["p_value"], p)
    with pytest.raises(lb.InputError, match="cannot be negative"):
        read({"x": np.log10(p)}, neglog10_p="x")


def test_the_df_are_stated(read):
    columns = {"t": [1.0, 2.5], "nu": [8, 9]}
    assert "Using df = 3 for every feature, and no column." in read(columns, t="2", df="3").facts
    assert "Using the df in column 'nu'." in read(columns, t="t", df="nu").facts


def test_transposed_groups_are_told_to_transpose():
    with pytest.raises(lb.InputError, match=r"transpose both with \.T") as error:
        lb.from_groups(*(each.T for each in lb.example_groups()))
    assert "plain arrays" not in str(error.value)


def test_masked_values_are_missing_wherever_they_stand():
    a, b = (each.to_numpy() for each in lb.example_groups())
    masked = np.ma.masked_greater(a, np.quantile(a, 0.98))
    expected = lb.from_groups(masked.filled(np.nan), b).statistic
    assert_array_equal(lb.from_groups(list(masked), b).statistic, expected)
    assert np.isnan(lb.from_z([1.0, np.ma.masked]).statistic[1])
    by = np.ma.array([1, 1, 1, 1], mask=[0, 0, 0, 1])
    with pytest.warns(lb.LfdrWarning, match="no reference class"):
        assert np.isnan(lb.estimate(lb.from_z([1, 0.2, 3, 0]), "qv1", by=by).lfdr[3])


@pytest.mark.parametrize(
    ("stream", "arguments", "status"),
    [("stdin", ["-"], 2), ("stdout", [], 2), ("stdout", ["-o", "a.csv"], 0), ("stderr", [], 0)],
)
def test_closed_streams(run, monkeypatch, tmp_path, stream, arguments, status):
    file = [] if "-" in arguments else [EXPORTS / "margin_note.csv"]
    with monkeypatch.context() as patch:
        patch.chdir(tmp_path)
        patch.setattr(sys, stream, None)
        found, _, said = run("estimate", *file, *arguments, "--method", "qv1")
    assert found == status
    assert ("is closed" in said) == bool(status)


def test_a_name_that_the_pipe_cannot_encode(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    command = [sys.executable, "-m", "lfdr_bridge", "example", tmp_path / "μελέτη"]
    assert subprocess.run(command, capture_output=True).returncode == 0
