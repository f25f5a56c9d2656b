import os
import re
import warnings
from functools import cache
from pathlib import Path

import pytest
from hypothesis import settings

from lfdr_bridge import LfdrWarning
from lfdr_bridge.cli.main import main
from lfdr_bridge.r._diagnosis import obstacles, old_density_note
from lfdr_bridge.r._errors import RUnavailableError
from lfdr_bridge.r._installation import examine
from lfdr_bridge.simulation.workers import _THREAD_LIMITS

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    """Give each parallel worker one BLAS thread. Workers start after this, and inherit it."""
    if config.getoption("numprocesses", None):
        os.environ.update(dict.fromkeys(_THREAD_LIMITS, "1"))


@cache
def why_r_cannot_run():
    return " ".join(problem.text for problem in obstacles(examine()))


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    if item.get_closest_marker("r") and (reason := why_r_cannot_run()):
        pytest.skip(f"{reason} See lfdr-bridge doctor.")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """Skip a live test that lacks an R package; where R is required, let no live test skip."""
    report = yield
    if not item.get_closest_marker("r") or hasattr(report, "wasxfail"):
        return report
    if call.excinfo and call.excinfo.errisinstance(RUnavailableError):
        report.outcome = "skipped"
        report.longrepr = (str(item.path), item.location[1] + 1, str(call.excinfo.value))
    # Data that we cannot ship is required only of those who say that they have it.
    lacks_data = "not ours to ship" in str(report.longrepr) and "LFDR_BRIDGE_DATA" not in os.environ
    if report.skipped and os.environ.get("LFDR_BRIDGE_REQUIRE_R") and not lacks_data:
        report.outcome = "failed"
        report.longrepr = f"LFDR_BRIDGE_REQUIRE_R forbids this skip: {report.longrepr[2]}"
    return report


@pytest.fixture(scope="session")
def protein_folder():
    folder = os.environ.get("LFDR_BRIDGE_DATA")
    if not folder:
        pytest.skip("the protein data is not ours to ship; set LFDR_BRIDGE_DATA to its folder")
    return Path(folder)


@pytest.fixture(scope="session")
def real_file(protein_folder):
    """Find a table of real measurements by name, in the folder `real` beside the protein data."""

    def find(name):
        if not (path := protein_folder.parent / "real" / f"{name}.csv").exists():
            pytest.skip(f"{path.name} is not ours to ship; put it in {path.parent}")
        return path

    return find


@pytest.fixture(scope="session")
def old_coords():
    """Whether the live R's density() has only the grid from before R 4.4."""
    return old_density_note(examine().r) is not None


@pytest.fixture
def run(capsys):
    """Run the command line; return its exit status, output and standard error.

    Each warning that it prints is issued again, so that an unexpected one fails the test.
    """

    def run_command(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        output, messages = capsys.readouterr()
        for text in re.findall(r"(?m)^Warning: (.*)", messages):
            warnings.warn(text, LfdrWarning, stacklevel=2)
        return stop.value.code, output, messages

    return run_command
