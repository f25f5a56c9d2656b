"""The panel method and `analyze`, on simulated measurements of 10 + 10 samples."""

import subprocess
import sys
from functools import partial

import numpy as np
import pandas as pd
import pytest

import lfdr_bridge as lb

NOISE = pytest.mark.parametrize(("noise", "correlation"), [("independent", 0), ("correlated", 0.5)])


def simulated(size, correlation):
    rng = np.random.default_rng(0)
    values = np.sqrt(1 - correlation) * rng.normal(size=(size, 20))
    values += np.sqrt(correlation) * rng.normal(size=20)
    values[: size // 4, :10] += 2
    return values


def timed_fit(measure, name, method, size, correlation, **options):
    groups = np.hsplit(simulated(size, correlation), 2)

    def work():
        return lb.estimate(lb.from_groups(*groups, test="moderated"), method).lfdr

    lfdr = np.asarray(measure(name, size, work, **options))
    assert lfdr[: size // 4].mean() < lfdr[size // 4 :].mean()


@NOISE
@pytest.mark.parametrize("method", ["panel", "mdl"])
def test_small_panel(measure, method, noise, correlation):
    timed_fit(measure, f"{method}, {noise}", method, 20, correlation, rounds=20)


@NOISE
@pytest.mark.sizes(1000, 10_000, 100_000)
def test_growth(measure, size, noise, correlation):
    timed_fit(measure, f"panel, {noise}", "panel", size, correlation, rounds=3, memory=True)


def test_analyze(measure, tmp_path):
    samples = pd.DataFrame({"group": np.repeat(["a", "b"], 10)}).rename(index="s{}".format)
    samples.to_csv(tmp_path / "samples.csv", index_label="sample")
    values = pd.DataFrame(simulated(92, 0.5), columns=samples.index).rename(index="f{}".format)
    values.to_csv(tmp_path / "values.csv", index_label="feature")
    command = [sys.executable, "-m", "lfdr_bridge", "analyze", "values.csv"]
    command += ["--samples", "samples.csv", "--treatment", "a", "--control", "b"]
    command += ["--report", "report.html"]
    run = partial(subprocess.run, command, cwd=tmp_path, check=True, capture_output=True)
    measure("analyze with its report", 92, run, rounds=3)
    assert "</html>" in (tmp_path / "report.html").read_text(encoding="utf-8")
