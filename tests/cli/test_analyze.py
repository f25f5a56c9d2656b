import io
import re
import shlex
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import lfdr_bridge as lb

RAW = ["raw values.csv", "--samples", "samples.csv"]
GROUPS = ["--treatment", "the ill", "--control", "control"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    values = 2 ** pd.concat(lb.example_groups(), axis=1)
    values.to_csv("raw values.csv")
    samples = {"group": ["the ill"] * 8 + ["control"] * 8, "age": np.arange(16) % 7 + 30.5}
    samples["batch"] = np.arange(16) % 2
    pd.DataFrame(samples, values.columns).to_csv("samples.csv", index_label="sample")
    Path("-t.csv").write_text("name,t,kind\nA,0.3,x\nB,6.5,x\nC,-7,y\nD,NA,y\nE,1,y\n")


def table_of(outcome):
    status, output, errors = outcome
    assert status == 0, errors
    return pd.read_csv(io.StringIO(output), index_col="feature")


@pytest.mark.filterwarnings("ignore:mdl-bbe:lfdr_bridge.LfdrWarning")
@pytest.mark.filterwarnings("ignore:Storey's:lfdr_bridge.LfdrWarning")
@pytest.mark.parametrize(
    "arguments",
    [
        [*RAW, *GROUPS, "--covariate", "age", "--covariate", "factor(batch)", "--level", "0.8"],
        [*RAW, "--all-groups", "--threshold", "0.1"],
        ["./-t.csv", "--t", "t", "--df", "9", "--by", "kind"],
    ],
)
def test_the_printed_command_gives_the_same_numbers(run, arguments):
    outcome = run("analyze", *arguments, "--shuffles", "0")
    (command,) = re.findall(r"lfdr-bridge (estimate .*)", outcome[2])
    ours, again = table_of(outcome), table_of(run(*shlex.split(command)))
    again.columns = again.columns.str.replace("panel", "lfdr")
    shared = ["statistic", "p_value", "lfdr", "lfdr_lower", "lfdr_upper", "mdl-bbe"]
    pd.testing.assert_frame_equal(ours[shared], again[shared], check_exact=True)


def test_the_command_gives_what_python_gives(run):
    status, output, errors = run("analyze", *RAW, *GROUPS, "--shuffles", "0")
    study = lb.read_study(RAW[0], samples="samples.csv")
    expected = lb.analyze(study, "the ill", "control", shuffles=0).table
    assert status == 0
    assert output.splitlines()[0].split(",") == ["feature", *expected]
    written = [[float(x) for x in line.split(",")[1:]] for line in output.splitlines()[1:]]
    assert_array_equal(written, expected)
    assert errors.count("Comparing 8 samples") == 1


def test_no_transform_is_told_from_none_given(run):
    assert "Transform: log2" in run("analyze", *RAW, *GROUPS, "--shuffles", "0")[2]
    given = run("analyze", *RAW, *GROUPS, "--shuffles", "0", "--transform", "none")[2]
    assert "Transform: none, as you asked" in given


def test_a_terminal_gets_the_discoveries_first(run, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    lines = run("analyze", *RAW, *GROUPS, "--shuffles", "0")[1].strip().splitlines()
    assert lines[0].startswith("5 discoveries (4 up, 1 down)")
    assert lines[2].split()[:3] == ["P03", "up", "2.56"]
    assert lines[6].split()[:3] == ["P05", "down", "-1.805"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([*RAW, "--treatment", "nobody", "--control", "control"], "nobody"),
        ([*RAW, *GROUPS, "--shuffles", "-1"], "--shuffles"),
        ([*RAW, *GROUPS, "-o", "samples.csv"], "would overwrite"),
        (["./-t.csv", "--t", "t", "--df", "9", "--shuffles", "50"], "needs measurements"),
    ],
)
def test_bad_input_writes_nothing(run, arguments, words):
    status, output, errors = run("analyze", *arguments, "--report", "page.html")
    assert (status, output, Path("page.html").exists()) == (2, "", False)
    assert words in errors.partition("Error:")[2]
