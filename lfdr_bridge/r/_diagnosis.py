"""What is wrong with an installation, and the commands that mend it."""

import os
import re
import shlex
import sys
from typing import NamedTuple

from lfdr_bridge.r._installation import PACKAGES, Installation

_OLDEST_RPY2 = "3.5.17"
# rpy2 3.6 calls R_getVar, which R has from this release.
_FIRST_R_FOR_NEW_RPY2 = (4, 5)
_FIRST_R_WITH_NEW_DENSITY = (4, 4)
_FIRST_LIMMA_WITH_NEW_PRIOR = (3, 62)
_BIOCONDUCTOR = ("qvalue", "limma")
_WITHOUT_LOCFDR = ("debian 11", "debian 12")


class Problem(NamedTuple):
    """A fault, and the shell commands that mend it, in order."""

    text: str
    commands: tuple[str, ...]

    def __str__(self) -> str:
        return "\n    ".join([f"{self.text} Run:", *self.commands])


def problems(found: Installation) -> list[Problem]:
    """Return every problem, in the order in which to mend them."""
    absent = [name for name in PACKAGES if name not in found.packages and not found.r_failure]
    return [*obstacles(found), *(missing_package(name, found.system) for name in absent)]


def obstacles(found: Installation) -> list[Problem]:
    """Return the problems that keep Python from calling R at all."""
    return [problem for problem in (_r_problem(found), _rpy2_problem(found)) if problem]


def missing_package(name: str, system: str) -> Problem:
    """Say how to install an R package."""
    if name in _BIOCONDUCTOR and _has_apt(system):
        command = f"sudo apt-get install r-bioc-{name}"
    elif name in _BIOCONDUCTOR:
        install = f'install.packages("BiocManager"); BiocManager::install("{name}")'
        command = f"Rscript -e '{install}'"
    elif name == "locfdr" and system.startswith("debian") and system not in _WITHOUT_LOCFDR:
        command = "sudo apt-get install r-cran-locfdr"
    else:
        command = f"""Rscript -e 'install.packages("{name}")'"""
    return Problem(f"The R package {name} is not installed.", (command,))


def old_density_note(r_version: str) -> str | None:
    """Explain the disagreement that an old R causes, if this is one."""
    if _release(r_version) >= _FIRST_R_WITH_NEW_DENSITY:
        return None
    return (
        f"R {r_version} lays out density() on the grid from before R 4.4, so qvalue's LFDRs differ "
        "by about 0.1% from those of a newer R and of method 'qvalue'. Cross-check that method "
        "with R 4.4 or later."
    )


def old_limma_note(version: str) -> str | None:
    """Explain the disagreement that an old limma causes, if this is one."""
    if _release(version) >= _FIRST_LIMMA_WITH_NEW_PRIOR:
        return None
    return (
        f"limma {version} estimates the variances' prior in the way from before limma 3.62, so "
        "where missing values give the features different degrees of freedom, its results differ "
        "from those of a newer limma and of test 'moderated'. Cross-check such data with limma "
        "3.62 or later."
    )


def _r_problem(found: Installation) -> Problem | None:
    if found.r:
        return None
    if found.rscript and (home := os.environ.get("R_HOME")):
        text = f"R_HOME is {home}, where no R starts ({found.r_failure})."
        return Problem(text, ("unset R_HOME",))
    if _has_apt(found.system):
        command = f"sudo apt-get install {'--reinstall ' if found.rscript else ''}r-base-core"
    else:
        commands = {"darwin": "brew install r", "windows": "winget install RProject.R"}
        command = commands.get(found.system, "conda install --channel conda-forge r-base")
    if found.rscript:
        return Problem(f"{found.rscript} does not start ({found.r_failure}).", (command,))
    return Problem("R was not found: Rscript is not on the PATH and R_HOME is not set.", (command,))


def _rpy2_problem(found: Installation) -> Problem | None:
    old_r = _release(found.r) < _FIRST_R_FOR_NEW_RPY2 if found.r else found.system == "debian 12"
    wanted = f"rpy2{'==' if old_r else '>='}{_OLDEST_RPY2}"
    options = []
    if found.rpy2 is None:
        text = "rpy2 is not installed."
    elif _release(found.rpy2) < _release(_OLDEST_RPY2):
        text = f"rpy2 {found.rpy2} is older than {_OLDEST_RPY2}."
    elif found.rpy2_failure:
        text = f"rpy2 {found.rpy2} does not start with R {found.r} ({found.rpy2_failure})."
        # A cached wheel may have been compiled against another R.
        options = ["--force-reinstall", "--no-cache-dir"]
    else:
        return None
    pip = [sys.executable, "-m", "pip"]
    commands = [shlex.join([*pip, "install", *options, wanted])]
    if old_r and found.rpy2 and _release(found.rpy2) >= (3, 6):
        # 3.6 comes in three distributions, and installing 3.5 would replace only one.
        parts = ["rpy2", "rpy2-rinterface", "rpy2-robjects"]
        commands.insert(0, shlex.join([*pip, "uninstall", "--yes", *parts]))
    if _has_apt(found.system):
        commands.insert(0, "sudo apt-get install r-base-dev python3-dev libtirpc-dev")
    return Problem(text, tuple(commands))


def _has_apt(system: str) -> bool:
    return system.startswith(("debian", "ubuntu"))


def _release(version: str) -> tuple[int, ...]:
    return tuple(int(part) for part in re.findall(r"\d+", version)[:3])
