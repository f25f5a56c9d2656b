import os
import sys
from dataclasses import replace

import pytest

from lfdr_bridge.r import _installation
from lfdr_bridge.r._installation import Installation

PACKAGES = {"qvalue": "2.38.0", "locfdr": "1.1-8", "limma": "3.62.2"}
HEALTHY = Installation("debian 13", "/usr/bin/Rscript", "4.5.0", None, PACKAGES, "3.6.9")
OLD = {"system": "debian 12", "r": "4.2.2"}


@pytest.fixture(autouse=True)
def no_r_home(monkeypatch):
    monkeypatch.delenv("R_HOME", raising=False)


@pytest.mark.parametrize(
    ("changes", "problems", "expected"),
    [
        ({}, 0, ["4.5.0", "2.38.0", "1.1-8", "3.62.2", "3.6.9", "No problems"]),
        ({"rpy2": "3.5.17"}, 0, ["No problems"]),
        ({"packages": {}}, 3, ["r-bioc-qvalue", "r-bioc-limma", "install r-cran-locfdr"]),
        (
            {"packages": {}, "system": "darwin"},
            3,
            ['install("limma")', 'install.packages("locfdr")'],
        ),
        ({"rpy2": None}, 1, ["r-base-dev", "pip install 'rpy2>=3.5.17'"]),
        ({"rpy2": "3.5.2"}, 1, ["older than 3.5.17"]),
        ({"rpy2_failure": "no libR"}, 1, ["no libR", "--force-reinstall --no-cache-dir"]),
        ({**OLD, "rpy2": None}, 1, ["rpy2==3.5.17", "density()"]),
        ({**OLD, "rpy2_failure": "R_getVar"}, 1, ["uninstall --yes rpy2", "rpy2==3.5.17"]),
        (
            {**OLD, "packages": {"qvalue": "2.30.0", "limma": "3.54.1"}},
            1,
            ["before limma 3.62", 'install.packages("locfdr")'],
        ),
        ({**OLD, "r": None, "rscript": None, "rpy2": None}, 2, ["r-base-core", "rpy2==3.5.17"]),
        ({"r": None, "r_failure": "no libblas"}, 1, ["no libblas", "--reinstall r-base-core"]),
    ],
)
def test_diagnoses(run, monkeypatch, changes, problems, expected):
    monkeypatch.setattr(_installation, "examine", lambda: replace(HEALTHY, **changes))
    status, output, _ = run("doctor")
    assert (status, output.count("Problem:")) == (0, problems)
    assert [text for text in expected if text not in output] == []


def test_nothing_installed(run, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(_installation, "rpy2_version", lambda: None)
    status, output, _ = run("doctor")
    assert (status, output.count("Problem:")) == (0, 5)


def test_a_wrong_r_home(run, monkeypatch, tmp_path):
    monkeypatch.setenv("R_HOME", str(tmp_path))
    assert "unset R_HOME" in run("doctor")[1]


@pytest.mark.skipif(os.name == "nt", reason="the mock R is a shell script")
@pytest.mark.parametrize(
    ("source", "failure"),
    [
        ("import os; os.kill(os.getpid(), 9)", "crashed with signal 9"),
        ("raise ImportError('undefined symbol: R_getVar')", "undefined symbol: R_getVar"),
    ],
)
def test_a_fatal_rpy2_is_survived(run, monkeypatch, tmp_path, source, failure):
    (tmp_path / "Rscript").write_text("#!/bin/sh\necho hello; echo found R 4.2.2\n")
    (tmp_path / "Rscript").chmod(0o755)
    (tmp_path / "rpy2.py").write_text(source)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    monkeypatch.setattr(_installation, "rpy2_version", lambda: "3.6.9")
    output = run("doctor")[1]
    assert "rpy2 3.6.9 does not start with R 4.2.2" in output
    assert failure in output


@pytest.mark.r
def test_a_real_installation(run):
    assert "No problems" in run("doctor")[1]
