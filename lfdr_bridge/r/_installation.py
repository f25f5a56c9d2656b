"""What is installed. Other processes find out, because a mismatched R can kill the one it is in."""

import os
import platform
import re
import shutil
import subprocess
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from importlib import import_module, metadata
from pathlib import Path
from typing import NamedTuple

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
    "cat('found library', file.access(.libPaths()[1], 2), '\\n')",
    "for (p in commandArgs(TRUE)) if (nzchar(system.file(package = p)))"
    " cat('found', p, utils::packageDescription(p)$Version, '\\n')",
)
# For each of R's profiles: the options that skip it, and R code for the files that it may be.
_PROFILES = {
    "R_PROFILE_USER": (("--no-init-file",), "'.Rprofile', '~/.Rprofile'"),
    "R_PROFILE": (
        ("--no-init-file", "--no-site-file"),
        "file.path(R.home('etc'), 'Rprofile.site')",
    ),
}
_USUAL_HOMES = {
    "darwin": (
        "/Library/Frameworks/R.framework/Resources",
        "/opt/homebrew/lib/R",
        "/usr/local/lib/R",
    ),
}


class Profile(NamedTuple):
    """A file that R runs as it starts, and the variable that names another in its place."""

    path: str
    variable: str


class _Answer(NamedTuple):
    """What a trial start found, whether it printed anything else, and why it failed if it did."""

    found: dict[str, str]
    prints: bool
    failure: str | None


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
    # The home of an R that is installed where rpy2 does not look.
    overlooked_home: str | None = None
    library_writable: bool = True
    prints_at_start: bool = False
    printing_profile: Profile | None = None
    failing_profile: Profile | None = None


def examine() -> Installation:
    """Look for R, its packages and rpy2, and try to start them."""
    system = operating_system()
    found = Installation(system, rscript := _rscript(system), rpy2=rpy2_version())
    if rscript is None:
        return replace(found, overlooked_home=_overlooked_home(system))
    ask_r = partial(_ask_r, rscript)
    if (r := ask_r()).failure:
        blamed = _profile_to_blame(rscript, lambda options: not ask_r(*options).failure)
        return replace(found, r_failure=r.failure, failing_profile=blamed)
    version, writable = r.found.pop("R"), r.found.pop("library", "0") == "0"
    found = replace(found, r=version, packages=r.found, library_writable=writable)
    if r.prints:
        blamed = _profile_to_blame(rscript, lambda options: not ask_r(*options).prints)
        found = replace(found, printing_profile=blamed)
    if found.rpy2 is None:
        return found
    if (embedded := _ask_rpy2()).failure:
        blamed = _profile_to_blame(rscript, lambda options: not _ask_rpy2(*options).failure)
        return replace(found, rpy2_failure=embedded.failure, failing_profile=blamed)
    return replace(found, prints_at_start=embedded.prints)


def operating_system() -> str:
    """Return 'debian 12', 'ubuntu 24.04', 'darwin' or the like."""
    try:
        release = platform.freedesktop_os_release()
    except OSError:
        return platform.system().lower()
    return f"{release['ID']} {release.get('VERSION_ID', '')}".strip()


def release_of(version: str) -> tuple[int, ...]:
    """Return a version as numbers that can be compared."""
    return tuple(int(part) for part in re.findall(r"\d+", version)[:3])


def rpy2_version() -> str | None:
    """Return rpy2's version without importing it."""
    try:
        return metadata.version("rpy2")
    except metadata.PackageNotFoundError:
        return None


def _rscript(system: str) -> str | None:
    """Find the R that rpy2 will take: by R_HOME, else the PATH, else Windows's registry."""
    home = os.environ.get("R_HOME") or _home_on_path()
    if not home and system == "windows":
        home = _home_in_registry()
    return str(_rscript_in(home, system)) if home else None


def _rscript_in(home: str | Path, system: str) -> Path:
    return Path(home, "bin", "Rscript.exe" if system == "windows" else "Rscript")


def _home_on_path() -> str | None:
    output, failure = _run(["R", "RHOME"])
    # A warning may come first.
    return None if failure or not output.strip() else output.strip().splitlines()[-1]


def _home_in_registry() -> str | None:
    """Return the newest R that was installed for this user or, failing that, for all."""
    registry = import_module("winreg")
    for root in (registry.HKEY_CURRENT_USER, registry.HKEY_LOCAL_MACHINE):
        with suppress(OSError), registry.OpenKeyEx(root, r"Software\R-core\R") as key:
            names = [registry.EnumKey(key, i) for i in range(registry.QueryInfoKey(key)[0])]
            # rpy2 passes over names such as "4.5.0 Patched".
            if versions := [name for name in names if re.fullmatch(r"\d+(\.\d+)*", name)]:
                with registry.OpenKeyEx(key, max(versions, key=release_of)) as newest:
                    homes = (registry.QueryValueEx(k, "InstallPath")[0] for k in (newest, key))
                    return next(filter(None, homes), None)
    return None


def _overlooked_home(system: str) -> str | None:
    homes = [Path(home) for home in _USUAL_HOMES.get(system, ())]
    if system == "windows":
        for variable, folder in (("LOCALAPPDATA", "Programs/R"), ("PROGRAMFILES", "R")):
            installed = (
                Path(os.environ[variable], folder).glob("R-*") if variable in os.environ else ()
            )
            homes += sorted(installed, key=lambda home: release_of(home.name), reverse=True)
    if rscript := shutil.which("Rscript"):
        homes += map(Path, _run([rscript, "--vanilla", "-e", "cat(R.home())"])[0].splitlines()[-1:])
    return next((str(home) for home in homes if _rscript_in(home, system).is_file()), None)


def _ask_r(rscript: str, *options: str) -> _Answer:
    code = [word for line in _ASK_R for word in ("-e", line)]
    return _answer([rscript, *options, *code, *PACKAGES], "R")


def _ask_rpy2(*options: str) -> _Answer:
    script = Path(__file__).with_name("_startup.py")
    return _answer([sys.executable, "-P", str(script), *options], "rpy2")


def _answer(command: list[str], expected: str) -> _Answer:
    output, failure = _run(command)
    finding = re.compile(r"^found (\S+) (\S+) *$", re.MULTILINE)
    found = dict(finding.findall(output))
    if not failure and expected not in found:
        failure = "it ended without an answer"
    return _Answer(found, bool(finding.sub("", output).strip()), failure)


def _profile_to_blame(
    rscript: str, is_cured_by: Callable[[tuple[str, ...]], bool]
) -> Profile | None:
    """Find the profile without which a fault goes away."""
    for variable, (options, usual) in _PROFILES.items():
        # R is asked, because .Renviron may set the variable, and R has its own idea of "~".
        files = f"c(Sys.getenv('{variable}'), commandArgs(TRUE), {usual})"
        code = f"cat(normalizePath(Find(file.exists, {files})))"
        # These options make R's launcher drop the variable, so its value goes as an argument.
        named = filter(None, [os.environ.get(variable)])
        path, failure = _run([rscript, "--no-init-file", "--no-site-file", "-e", code, *named])
        if path and not failure and is_cured_by(options):
            return Profile(path.strip(), variable)
    return None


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
            # Ctrl-C is for this process to act on. In the child it would look like a fault.
            start_new_session=True,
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
    # R breaks a long error after the call's name.
    messages = re.sub(r" : *\n +", ": ", done.stderr)
    complaints = messages.strip().splitlines() or [f"exit status {done.returncode}"]
    return done.stdout, next((c for c in complaints[::-1] if "Error" in c), complaints[-1])
