"""``lfdr-bridge doctor``."""

import platform
import sys
from typing import TYPE_CHECKING

import typer

from lfdr_bridge._version import __version__

if TYPE_CHECKING:
    from lfdr_bridge.r._installation import Installation


def doctor() -> None:
    """Say which R, R packages and rpy2 are found, and how to mend each problem."""
    from lfdr_bridge.r._diagnosis import (
        old_density_note,
        old_limma_note,
        printing_profile_note,
        problems,
    )
    from lfdr_bridge.r._installation import examine

    found = examine()
    paragraphs = ["\n".join(f"{name:<13}{text}" for name, text in _inventory(found).items())]
    if found.r and (note := old_density_note(found.r)):
        paragraphs.append(f"Note: {note}")
    if "limma" in found.packages and (note := old_limma_note(found.packages["limma"])):
        paragraphs.append(f"Note: {note}")
    if note := printing_profile_note(found):
        paragraphs.append(f"Note: {note}")
    if faults := problems(found):
        paragraphs += [f"Problem: {fault}" for fault in faults]
        paragraphs.append("Only crosscheck and lfdr_bridge.r need R; all else works without it.")
    else:
        paragraphs.append("No problems: crosscheck and lfdr_bridge.r are ready.")
    typer.echo("\n\n".join(paragraphs))


def _inventory(found: "Installation") -> dict[str, str]:
    from lfdr_bridge.r._installation import PACKAGES

    no_r = "does not start" if found.rscript else "not found"
    no_package = "not found" if found.r else "unknown without R"
    return {
        "lfdr-bridge": __version__,
        "Python": f"{platform.python_version()} ({sys.executable})",
        "R": f"{found.r} ({found.rscript})" if found.r else no_r,
        **{name: found.packages.get(name, no_package) for name in PACKAGES},
        "rpy2": (found.rpy2 or "not found") + (", does not start" if found.rpy2_failure else ""),
    }
