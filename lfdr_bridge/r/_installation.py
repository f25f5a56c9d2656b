"""What is installed. Other processes find out, because a mismatched R can kill the one it is in."""

import os
import platform
import shutil
import subprocess
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path

from lfdr_bridge.data.group_tests.registry import TESTS
from lfdr_bridge.estimators.registry import METHODS

_NEEDED = (
    *(method.in_r.package for method in METHODS.values() if method.in_r),
    *(test.in_r.package for test in TESTS.values() if test.in_r),
)
# stats is a part of R.
PACKAGES = tuple(name for name in dict.fromkeys(_NEEDED) if name and name != "stats")

_PATIENCE_SECONDS = 120
_ASK_R = (
    "cat('\\nfound R', format(getRversion()), '\\n')",
    "for (p in commandArgs(TRUE)) if (nzchar(system.file(package = p)))"
    " cat('found', p, packageDescription(p)$Version, '\\n')",
)
_START_RPY2 = "import rpy2.rinterface as r; r.initr(); r.evalr('stats::pnorm(0)')"


@dataclass(frozen=True)
class Installation:
    """The versions found, None for what is absent, and why something present does not start."""

    system: str
    rscript: str | None = None
    r: str | None = None
    r_failure: str | None = None
    packages: Mapping[str, str] = field(default_factory=dict)
    rpy2: str | None = None
    rpy2_failure: str | None = None


def examine() -> Installation:
    """Look for R, its packages and rpy2, and try to start them."""
    system, rscript, rpy2 = operating_system(), _rscript(), rpy2_version()
    if rscript is None:
        return Installation(system, rpy2=rpy2)
    output, failure = _run([rscript, "-e", _ASK_R[0], "-e", _ASK_R[1], *PACKAGES])
    lines = [line.split() for line in output.splitlines()]
    found = {words[1]: words[2] for words in lines if len(words) == 3 and words[0] == "found"}
    if failure or "R" not in found:
        return Installation(system, rscript, r_failure=failure or "it gave no version", rpy2=rpy2)
    rpy2_failure = _run([sys.executable, "-P", "-c", _START_RPY2])[1] if rpy2 else None
    return Installation(system, rscript, found.pop("R"), None, found, rpy2, rpy2_failure)


def operating_system() -> str:
    """Return 'debian 12', 'ubuntu 24.04', 'darwin' or the like."""
    try:
        release = platform.freedesktop_os_release()
    except OSError:
        return platform.system().lower()
    return f"{release['ID']} {release.get('VERSION_ID', '')}".strip()


def rpy2_version() -> str | None:
    """Return rpy2's version without importing it."""
    try:
        return metadata.version("rpy2")
    except metadata.PackageNotFoundError:
        return None


def _rscript() -> str | None:
    """Find the R that rpy2 will take: R_HOME's if that is set, else the one on the PATH."""
    if home := os.environ.get("R_HOME"):
        return str(Path(home, "bin", "Rscript"))
    return shutil.which("Rscript")


def _run(command: list[str]) -> tuple[str, str | None]:
    """Return a command's output, and why it failed if it did."""
    try:
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_PATIENCE_SECONDS,
            # The child must import the rpy2 that this process would.
            env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        )
    except subprocess.TimeoutExpired:
        return "", f"no answer in {_PATIENCE_SECONDS} seconds"
    except OSError as error:
        return "", error.strerror or str(error)
    if done.returncode == 0:
        return done.stdout, None
    if done.returncode < 0:
        return done.stdout, f"it crashed with signal {-done.returncode}"
    complaints = done.stderr.strip().splitlines() or [f"exit status {done.returncode}"]
    return done.stdout, next((c for c in complaints[::-1] if "Error" in c), complaints[-1])
