"""The targets for files and start-up. A command's time includes starting Python."""

import subprocess
import sys
from functools import partial

import numpy as np
import pandas as pd
import pytest

import lfdr_bridge as lb
from benchmarks import cases


def python(*arguments):
    command = [sys.executable, *arguments]
    return partial(subprocess.run, command, capture_output=True, check=False)


def test_csv(alternate, shrunk, tmp_path):
    source, output, size = tmp_path / "in.csv", tmp_path / "out.csv", shrunk(10**6)
    cases.table_of_p_values(size).to_csv(source, index=False)
    work = python("-m", "lfdr_bridge", "estimate", source, "-o", output)
    assert work().returncode == 0
    result = pd.read_csv(output, index_col=0)

    def read_and_write():
        pd.read_csv(source)
        result.to_csv(tmp_path / "pandas.csv")

    pandas = "pandas reading it and writing the result", read_and_write
    alternate("`estimate` on a CSV of 1,000,000 rows", work, pandas, 1, rounds=3, warm=False)
    assert pd.read_csv(output)["mdl-bbe"].count() == size


def test_workbook(alternate, shrunk, tmp_path):
    source, size = tmp_path / "in.xlsx", shrunk(200_000)
    cases.table_of_p_values(size).to_excel(source, index=False)
    work = partial(lb.read_statistics, source)
    pandas = "pandas with openpyxl", partial(pd.read_excel, source, engine="openpyxl")
    statistics = alternate("Reading a workbook of 200,000 rows", work, pandas, 0.33, rounds=3)
    assert statistics.p_value.count() == size


@pytest.mark.parametrize(
    ("name", "arguments", "status", "most"),
    [
        ("`import lfdr_bridge`", ["-c", "import lfdr_bridge"], 0, 1),
        ("`--help`", ["-m", "lfdr_bridge", "--help"], 0, 0.33),
        ("`estimate --help`", ["-m", "lfdr_bridge", "estimate", "--help"], 0, 0.33),
        ("A mistyped option", ["-m", "lfdr_bridge", "estimate", "--mehtod"], 2, 0.33),
    ],
)
def test_start(alternate, name, arguments, status, most):
    imports = "Importing pandas and `scipy.stats`", python("-c", "import pandas, scipy.stats")
    assert alternate(name, python(*arguments), imports, most).returncode == status


def test_analyze(within, tmp_path):
    samples = pd.DataFrame({"group": np.repeat(["a", "b"], 10)}).rename(index="s{}".format)
    samples.to_csv(tmp_path / "samples.csv", index_label="sample")
    values = pd.DataFrame(cases.measurements(92, "correlated"), columns=samples.index)
    values.rename(index="f{}".format).to_csv(tmp_path / "values.csv", index_label="feature")
    arguments = ["analyze", tmp_path / "values.csv", "--samples", tmp_path / "samples.csv"]
    arguments += ["--treatment", "a", "--control", "b", "--report", tmp_path / "report.html"]
    work = python("-m", "lfdr_bridge", *arguments)
    assert within("`analyze` with its report on 92 features", work, 5, rounds=3).returncode == 0
    assert "</html>" in (tmp_path / "report.html").read_text(encoding="utf-8")
