import os
import re
import shutil
import subprocess
import sys
from contextlib import nullcontext
from dataclasses import replace
from types import SimpleNamespace

import pytest

from lfdr_bridge.r import _diagnosis, _installation
from lfdr_bridge.r._installation import Installation
from lfdr_bridge.r._shell import Variable, written

PACKAGES = {"qvalue": "2.38.0", "locfdr": "1.1-8", "limma": "3.62.2"}
HEALTHY = Installation("debian 13", "/usr/bin/Rscript", "4.5.0", None, PACKAGES, "3.6.9")
OLD = {"system": "debian 12", "r": "4.2.2"}


posix = pytest.mark.skipif(os.name == "nt", reason="it needs a POSIX shell")


def mock_r(home, rscript="Rscript"):
    (home / "bin").mkdir(parents=True)
    for name, code in {"R": f"echo '{home}'", rscript: "echo found R 4.2.2"}.items():
        (home / "bin" / name).write_text(f"#!/bin/sh\n{code}\n")
        (home / "bin" / name).chmod(0o755)


@pytest.fixture(autouse=True)
def plain_surroundings(monkeypatch):
    for name in ("R_HOME", "SHELL", "MSYSTEM"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(_diagnosis, "find_spec", lambda name: name)


@pytest.mark.parametrize(
    ("changes", "problems", "expected"),
    [
        ({}, 0, ["4.5.0", "2.38.0", "1.1-8", "3.62.2", "3.6.9", "No problems"]),
        ({"rpy2": "3.5.17"}, 0, ["No problems"]),
        ({"packages": {}}, 3, ["r-bioc-qvalue", "r-bioc-limma", "install r-cran-locfdr"]),
        (
            {"packages": {}, "system": "darwin"},
            3,
            ['install("limma"', 'install.packages("locfdr", repos'],
        ),
        ({"rpy2": None}, 1, ["r-base-dev", "pip install 'rpy2>=3.5.17'"]),
        ({"rpy2": "3.5.2"}, 1, ["older than 3.5.17"]),
        ({"rpy2_failure": "no libR"}, 1, ["no libR", "--force-reinstall --no-cache-dir"]),
        ({**OLD, "rpy2": None}, 1, ["rpy2==3.5.17", "density()"]),
        ({**OLD, "rpy2_failure": "R_getVar"}, 1, ["uninstall --yes rpy2", "rpy2==3.5.17"]),
        (
            {**OLD, "packages": {"qvalue": "2.30.0", "limma": "3.54.1"}},
            1,
            ["before limma 3.62", 'install.packages("locfdr", repos'],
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


@posix
@pytest.mark.parametrize(
    ("source", "failure"),
    [
        ("import os; os.kill(os.getpid(), 9)", "crashed with signal 9"),
        ("raise ImportError('undefined symbol: R_getVar')", "undefined symbol: R_getVar"),
    ],
)
def test_a_fatal_rpy2_is_survived(run, monkeypatch, tmp_path, source, failure):
    mock_r(tmp_path)
    (tmp_path / "rpy2.py").write_text(source)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    monkeypatch.setattr(_installation, "rpy2_version", lambda: "3.6.9")
    output = run("doctor")[1]
    assert "rpy2 3.6.9 does not start with R 4.2.2" in output
    assert failure in output


@pytest.fixture
def elsewhere(monkeypatch, tmp_path):
    """Mock another system, with no R on its PATH, and this registry."""

    def move_to(system, **registry):
        def open_key(key, name):
            if name not in key:
                raise FileNotFoundError(name)
            return nullcontext(key[name])

        roots = {"user": {}, "machine": {}}
        roots |= {root: {r"Software\R-core\R": keys} for root, keys in registry.items()}
        winreg = SimpleNamespace(
            HKEY_CURRENT_USER=roots["user"],
            HKEY_LOCAL_MACHINE=roots["machine"],
            OpenKeyEx=open_key,
            QueryInfoKey=lambda key: (len(key), 0, 0),
            EnumKey=lambda key, index: list(key)[index],
            QueryValueEx=lambda key, name: (key[name], 1),
        )
        monkeypatch.setitem(sys.modules, "winreg", winreg)
        monkeypatch.setattr(_installation, "operating_system", lambda: system)
        monkeypatch.setattr(_installation, "rpy2_version", lambda: None)
        monkeypatch.setenv("PATH", str(tmp_path / "empty"))

    return move_to


@posix
@pytest.mark.parametrize("root", ["user", "machine"])
def test_the_registry_gives_the_users_newest_r(elsewhere, tmp_path, root):
    mock_r(home := tmp_path / "R 4.10", "Rscript.exe")
    wrong = {"InstallPath": str(tmp_path)}
    keys = {"4.9.0": wrong, "4.10.0": {"InstallPath": str(home)}, "5.0.0 Pre-release": wrong}
    elsewhere("windows", **{"machine": {"6.0.0": wrong}, root: keys})
    found = _installation.examine()
    assert (found.rscript, found.r) == (str(home / "bin" / "Rscript.exe"), "4.2.2")


@posix
def test_an_r_that_rpy2_overlooks(run, elsewhere, monkeypatch, tmp_path):
    mock_r(home := tmp_path / "R" / "R-4.5.0", "Rscript.exe")
    monkeypatch.setenv("PROGRAMFILES", str(tmp_path))
    elsewhere("windows")
    output = run("doctor")[1]
    assert f"PowerShell:\n    $env:R_HOME = '{home}'\nor in cmd:\n" in output
    assert f'set "R_HOME={home}"' in output

    mock_r(home := tmp_path / "R framework")
    monkeypatch.setitem(_installation._USUAL_HOMES, "darwin", [home])
    elsewhere("darwin")
    assert f"export R_HOME='{home}'" in run("doctor")[1]


def test_commands_for_windows(run, monkeypatch):
    rscript = r"C:\Program Files\R\bin\Rscript.exe"
    found = replace(HEALTHY, system="windows", rscript=rscript, packages={}, rpy2=None)
    monkeypatch.setattr(_installation, "examine", lambda: found)
    monkeypatch.setattr(sys, "executable", r"C:\Python\python.exe")
    output = run("doctor")[1]
    assert "Run:\n    " + r'C:\Python\python.exe -m pip install "rpy2>=3.5.17"' in output
    for call in ("& ", ""):
        assert f"""    {call}"{rscript}" -e "install.packages('locfdr', repos""" in output
    assert written((r"C:\$o'k\python",), "PowerShell") == r"& 'C:\$o''k\python'"
    assert written(Variable("R_HOME"), "PowerShell") == "$env:R_HOME = $null"
    assert written(Variable("R_HOME"), "cmd") == 'set "R_HOME="'


@pytest.mark.parametrize(
    ("uv", "expected"), [("uv", "uv pip install --python"), (None, "ensurepip")]
)
def test_a_python_without_pip(run, monkeypatch, uv, expected):
    monkeypatch.setattr(_installation, "examine", lambda: replace(HEALTHY, rpy2=None))
    monkeypatch.setattr(_diagnosis, "find_spec", lambda name: None)
    monkeypatch.setattr(shutil, "which", lambda name: uv)
    assert expected in run("doctor")[1]


@posix
def test_a_real_shell_reads_the_commands():
    words = ("a b", "rpy2>=3", "it's", '"$HOME"', "`x`; *")
    commands = [("printf", r"%s\n", *words), Variable("A", "".join(words)), ("printenv", "A")]
    commands += [Variable("A"), ("printenv", "A")]
    script = "\n".join(written(command, "sh") for command in commands)
    done = subprocess.run(["sh", "-c", script], capture_output=True, text=True)
    assert done.stdout.splitlines() == [*words, "".join(words)]


@posix
@pytest.mark.r
@pytest.mark.parametrize("quoting", ["darwin", "windows"])
def test_real_r_takes_the_advice(tmp_path, monkeypatch, quoting):
    """The profile stands in for install.packages, so that nothing is fetched."""
    profile = tmp_path / "profile.R"
    profile.write_text("install.packages <- function(p, repos) cat(p, repos, .libPaths()[1])\n")
    monkeypatch.setenv("R_PROFILE_USER", str(profile))
    monkeypatch.setenv("R_LIBS_USER", str(library := tmp_path / "my" / "library"))
    monkeypatch.delenv("R_LIBS", raising=False)
    found = Installation(quoting, shutil.which("Rscript"), library_writable=False)
    advice = _diagnosis.missing_package("locfdr", found)
    script = "\n".join(written(command, "sh") for command in advice.commands)
    done = subprocess.run(["sh", "-ec", script], capture_output=True, text=True, check=True)
    assert re.fullmatch(rf"locfdr https://\S+ {re.escape(str(library))}", done.stdout)


@pytest.mark.r
def test_a_real_installation(run):
    ask = "cat(setdiff(commandArgs(TRUE), .packages(all.available = TRUE)))"
    absent = subprocess.check_output(["Rscript", "-e", ask, *PACKAGES], text=True).split()
    output = run("doctor")[1]
    expected = [f"The R package {name} is not installed" for name in absent]
    assert sorted(re.findall(r"Problem: (.*)\. Run", output)) == sorted(expected)
    assert ("No problems" in output) == (not absent)


@pytest.mark.r
@pytest.mark.parametrize("variable", ["R_PROFILE", "R_PROFILE_USER", "folder", ".Renviron"])
def test_a_profile_that_prints_is_named_and_obeyed(tmp_path, monkeypatch, variable):
    profile = tmp_path / (".Rprofile" if variable == "folder" else "my profile.R")
    profile.write_text('cat("Welcome, friend, to R\\nagain\\n"); options(mine = 7)\n')
    monkeypatch.delenv("R_PROFILE_USER", raising=False)
    if variable == ".Renviron":
        (tmp_path / variable).write_text(f"R_PROFILE_USER='{profile}'\n")
    elif variable != "folder":
        monkeypatch.setenv(variable, str(profile))
    script = """
from lfdr_bridge.r import _diagnosis, _session
print(_session.call("base::getOption", "mine"))
print(_diagnosis.printing_profile_note(_session.start().installation))
"""
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stderr == "Welcome, friend, to R\nagain\n"
    assert done.stdout.startswith(f"[7.]\nR's profile {profile} prints")


@pytest.mark.r
@pytest.mark.parametrize(
    ("variable", "code"),
    [("R_PROFILE", "library(absentpackage)"), ("R_PROFILE_USER", "if (interactive()) q('no')")],
)
def test_a_profile_that_stops_r_is_blamed(run, tmp_path, monkeypatch, variable, code):
    (profile := tmp_path / "profile.R").write_text(f"{code}\n")
    monkeypatch.setenv(variable, str(profile))
    output = run("doctor")[1]
    assert f"Problem: R starts without its profile {profile}," in output
    assert f"{variable}=" in output
    assert "reinstall" not in output
    assert ("no package called" in output) == ("library" in code)
