"""What is wrong with an installation, and the commands that mend it."""

import os
import shutil
import sys
from importlib.util import find_spec
from typing import NamedTuple

from lfdr_bridge.r._installation import PACKAGES, Installation, release_of
from lfdr_bridge.r._shell import Command, Variable, shells, written

_OLDEST_RPY2 = "3.5.17"
# rpy2 3.6 calls R_getVar, which R has from this release.
_FIRST_R_FOR_NEW_RPY2 = (4, 5)
_FIRST_R_WITH_NEW_DENSITY = (4, 4)
_FIRST_LIMMA_WITH_NEW_PRIOR = (3, 62)
_BIOCONDUCTOR = ("qvalue", "limma")
_WITHOUT_LOCFDR = ("debian 11", "debian 12")
# Rscript cannot ask for a mirror. The first in R's own list leads to one nearby.
_MIRROR = 'getCRANmirrors(local.only = TRUE)[1, "URL"]'


class Problem(NamedTuple):
    """A fault, and the shell commands that mend it, in order."""

    text: str
    commands: tuple[Command, ...]
    system: str

    def __str__(self) -> str:
        scripts = {
            shell: "".join(f"\n    {written(command, shell)}" for command in self.commands)
            for shell in shells(self.system)
        }
        if len(distinct := set(scripts.values())) == 1:
            return f"{self.text} Run:{distinct.pop()}"
        choices = "\nor ".join(f"in {shell}:{script}" for shell, script in scripts.items())
        return f"{self.text} Run, {choices}"


def problems(found: Installation) -> list[Problem]:
    """Return every problem, in the order in which to mend them."""
    absent = [name for name in PACKAGES if name not in found.packages and not found.r_failure]
    return [*obstacles(found), *(missing_package(name, found) for name in absent)]


def obstacles(found: Installation) -> list[Problem]:
    """Return the problems that keep Python from calling R at all."""
    if profile := found.failing_profile:
        text = (
            f"R starts without its profile {profile.path}, but not with it "
            f"({found.r_failure or found.rpy2_failure}). Mend that file, or have R skip it."
        )
        return [Problem(text, (Variable(profile.variable, os.devnull),), found.system)]
    return [problem for problem in (_r_problem(found), _rpy2_problem(found)) if problem]


def missing_package(name: str, found: Installation) -> Problem:
    """Say how to install an R package."""
    system, text = found.system, f"The R package {name} is not installed."
    if name in _BIOCONDUCTOR and _has_apt(system):
        return Problem(text, (_apt_install(f"r-bioc-{name}"),), system)
    if name == "locfdr" and system.startswith("debian") and system not in _WITHOUT_LOCFDR:
        return Problem(text, (_apt_install("r-cran-locfdr"),), system)
    from_cran = "BiocManager" if name in _BIOCONDUCTOR else name
    steps = [f'install.packages("{from_cran}", repos = {_MIRROR})']
    if name in _BIOCONDUCTOR:
        steps.append(f'BiocManager::install("{name}", update = FALSE)')
    if not found.library_writable:
        # Rscript cannot offer to make a personal library, but uses one that is there.
        steps.insert(0, 'dir.create(Sys.getenv("R_LIBS_USER"), FALSE, recursive = TRUE)')
    if system == "windows":
        steps = [step.replace('"', "'") for step in steps]
    return Problem(text, tuple((found.rscript or "Rscript", "-e", step) for step in steps), system)


def printing_profile_note(found: Installation) -> str | None:
    """Explain what a profile that prints does, if there is one."""
    if found.printing_profile is None:
        return None
    return (
        f"R's profile {found.printing_profile.path} prints as R starts. lfdr-bridge works all the "
        "same, and sends those words to standard error. They break rpy2 3.5 in any program that "
        "starts it by itself; to mend that, put the lines that print inside "
        "if (interactive()) { ... }."
    )


def old_density_note(r_version: str) -> str | None:
    """Explain the disagreement that an old R causes, if this is one."""
    if release_of(r_version) >= _FIRST_R_WITH_NEW_DENSITY:
        return None
    return (
        f"R {r_version} lays out density() on the grid from before R 4.4, so qvalue's LFDRs differ "
        "by about 0.1% from those of a newer R and of method 'qvalue'. Cross-check that method "
        "with R 4.4 or later."
    )


def old_limma_note(version: str) -> str | None:
    """Explain the disagreement that an old limma causes, if this is one."""
    if release_of(version) >= _FIRST_LIMMA_WITH_NEW_PRIOR:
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
    system = found.system
    if found.rscript and (home := os.environ.get("R_HOME")):
        text = f"R_HOME is {home}, where no R starts ({found.r_failure})."
        return Problem(text, (Variable("R_HOME"),), system)
    if home := found.overlooked_home:
        text = f"R is in {home}, but rpy2 will not find it: it is not on the PATH."
        return Problem(text, (Variable("R_HOME", home),), system)
    again = bool(found.rscript)
    if _has_apt(system):
        command = _apt_install(*["--reinstall"] * again, "r-base-core")
    elif system == "darwin":
        command = ("brew", "reinstall" if again else "install", "r")
    elif system == "windows":
        command = ("winget", "install", *["--force"] * again, "RProject.R")
    else:
        command = ("conda", "install", "--channel", "conda-forge", "r-base")
    if again:
        return Problem(f"{found.rscript} does not start ({found.r_failure}).", (command,), system)
    places = "on the PATH or in the registry" if system == "windows" else "on the PATH"
    return Problem(
        f"R was not found: it is not {places}, and R_HOME is not set.", (command,), system
    )


def _rpy2_problem(found: Installation) -> Problem | None:
    old_r = release_of(found.r) < _FIRST_R_FOR_NEW_RPY2 if found.r else found.system == "debian 12"
    wanted = f"rpy2{'==' if old_r else '>='}{_OLDEST_RPY2}"
    options = []
    if found.rpy2 is None:
        text = "rpy2 is not installed."
    elif release_of(found.rpy2) < release_of(_OLDEST_RPY2):
        text = f"rpy2 {found.rpy2} is older than {_OLDEST_RPY2}."
    elif found.rpy2_failure:
        text = f"rpy2 {found.rpy2} does not start with R {found.r} ({found.rpy2_failure})."
        # A cached wheel may have been compiled against another R.
        options = ["--force-reinstall", "--no-cache-dir"]
    else:
        return None
    commands: list[Command] = []
    if _has_apt(found.system):
        commands.append(_apt_install("r-base-dev", "python3-dev", "libtirpc-dev"))
    # A bare "pip" may be another Python's, and an environment made by uv has none.
    has_pip = find_spec("pip") is not None
    install: tuple[str, ...]
    if not has_pip and shutil.which("uv"):
        install = ("uv", "pip", "install", "--python", sys.executable)
        uninstall = ("uv", "pip", "uninstall", "--python", sys.executable)
    else:
        install = (sys.executable, "-m", "pip", "install")
        uninstall = (sys.executable, "-m", "pip", "uninstall", "--yes")
        if not has_pip:
            commands.append((sys.executable, "-m", "ensurepip"))
    if old_r and found.rpy2 and release_of(found.rpy2) >= (3, 6):
        # 3.6 comes in three distributions, and installing 3.5 would replace only one.
        commands.append((*uninstall, "rpy2", "rpy2-rinterface", "rpy2-robjects"))
    return Problem(text, (*commands, (*install, *options, wanted)), found.system)


def _apt_install(*arguments: str) -> tuple[str, ...]:
    # A container has root, and often no sudo.
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    return (*["sudo"] * (not is_root), "apt-get", "install", *arguments)


def _has_apt(system: str) -> bool:
    return system.startswith(("debian", "ubuntu"))
