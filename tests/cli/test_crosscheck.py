import os
import subprocess
import sys

import pytest
from typer.main import get_command

from lfdr_bridge.cli.main import build_app
from tests.r.test_crosscheck import spoil, strict_json
from tests.support.diagnostics import QVALUE_STOPPED_IN_R, STOREY_FAILED_IN_R, ignoring


@pytest.fixture
def command(tmp_path):
    path = tmp_path / "z.csv"
    path.write_text("name,z,kind\nA,0.3,x\nB,4.5,x\nC,-5,y\nD,NA,y\nE,1,y\n")
    return ["crosscheck", path, "--z", "z", "--by", "kind", "--json", tmp_path / "out.json"]


def test_it_takes_the_input_options_of_estimate():
    commands = get_command(build_app()).commands
    flags = {name: {p.opts[0] for p in commands[name].params} for name in commands}
    assert {"--samples", "--t", "--df", "--id", "--by"} <= flags["estimate"] & flags["crosscheck"]


@pytest.mark.r
def test_a_subset(run, command):
    status, output, _ = run(*command, "--method", "l1o", "--subset", 1, "--seed", 4)
    assert status == 0
    assert "agrees on a subset (2 unchecked)" in output
    written = strict_json(command[-1].read_text())
    assert written["subset"] == {"size": 1, "seed": 4, "features": ["B", "C"]}


def test_a_missing_r_is_an_error(command, tmp_path):
    done = subprocess.run(
        [sys.executable, "-m", "lfdr_bridge", *command],
        env={**os.environ, "PATH": str(tmp_path), "R_HOME": ""},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stdout) == (2, "")
    assert "\nError: R was not found" in done.stderr
    assert not command[-1].exists()


@pytest.mark.parametrize(("name", "named"), [("z.csv", "overwrite"), ("no/out.json", "folder")])
def test_a_bad_destination(run, command, tmp_path, name, named):
    status, _, errors = run(*command[:-1], tmp_path / name)
    assert status == 2
    assert named in errors


@ignoring(STOREY_FAILED_IN_R, QVALUE_STOPPED_IN_R, "R .* lays out density")
@pytest.mark.r
@pytest.mark.parametrize(
    ("method", "error", "status", "verdict"),
    [("bbe", 0, 0, "PASSED"), ("bbe", 1e-4, 1, "FAILED"), ("qvalue", 0, 2, "INCOMPLETE")],
)
def test_the_exit_status_and_the_json(run, command, monkeypatch, method, error, status, verdict):
    spoil(monkeypatch, method, error)
    outcome = run(*command, "--method", method)
    assert outcome[0] == status
    assert outcome[1].splitlines()[-1].startswith(verdict)
    report = strict_json(command[-1].read_text())
    assert report["passed"] is (status == 0)
    (row,) = report["methods"]
    assert list(row) == ["method", "status", "difference", "tolerance", "compared", "reason"]
    assert row["difference"] == (
        None if status == 2 else pytest.approx(error, abs=row["tolerance"])
    )
