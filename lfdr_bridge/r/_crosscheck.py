"""Running the same data through Python and through R."""

import platform
from collections.abc import Iterable, Mapping
from dataclasses import replace
from importlib import metadata
from types import MappingProxyType

import numpy as np
from numpy.typing import ArrayLike

from lfdr_bridge._errors import InputError
from lfdr_bridge._version import __version__
from lfdr_bridge.data.statistics import Statistics, reduction_of
from lfdr_bridge.estimators.api import (
    estimate_each,
    method_names,
    used_options,
)
from lfdr_bridge.estimators.classes import Classes
from lfdr_bridge.estimators.options import Options
from lfdr_bridge.estimators.registry import METHODS, PAPER_METHODS
from lfdr_bridge.r._diagnosis import old_density_note
from lfdr_bridge.r._errors import RError, RUnavailableError
from lfdr_bridge.r._estimate import estimate_in_r, name_in_r
from lfdr_bridge.r._installation import PACKAGES
from lfdr_bridge.r._report import Comparison, CrosscheckReport
from lfdr_bridge.r._session import call, issue
from lfdr_bridge.r._tolerances import TOLERANCES, largest_difference

# Beyond these the R reference needs minutes.
_MOST_FEATURES = {"l0o": 2000} | dict.fromkeys(("mdl", "l1o", "lho", "mdl-bbe"), 100)
_FEWEST_FOR_PACKAGES = 200


def crosscheck(
    statistics: Statistics,
    methods: Iterable[str] | None = None,
    *,
    by: ArrayLike | None = None,
    **options: object,
) -> CrosscheckReport:
    """Estimate in Python and in real R, and compare every LFDR and every missing value.

    Parameters
    ----------
    statistics, by, **options
        As for `lfdr_bridge.compare`.
    methods
        By default, those that suit the number of features; the report names the others. A method
        on which R stops never counts as agreeing, and if it was named here the check cannot pass.

    Raises
    ------
    RError
        If R, rpy2 or an R package that a method needs is missing.
    """
    reduction_of(statistics)
    omitted = _unsuited(statistics, by) if methods is None else {}
    default = [name for name in (*PAPER_METHODS, *PACKAGES) if name not in omitted]
    names = [name_in_r(name) for name in method_names(default if methods is None else methods)]
    Options.checked(
        used_options(names, options), signed=reduction_of(statistics).data.family.signed
    )
    versions = _versions([name for name in names if name in PACKAGES])
    comparisons, notes = [], []
    for name in names:
        own = {key: value for key, value in options.items() if key in METHODS[name].options}
        comparison, remarks = _compare(statistics, name, by, own)
        # R's packages stop on some sound data: no fault of a user who did not ask for them.
        comparisons.append(
            replace(comparison, required=methods is not None or name not in PACKAGES)
        )
        notes += [f"{name}: {remark}" for remark in remarks]
    if "qvalue" in names and (note := old_density_note(versions["R"])):
        notes.append(note)
    issue(notes)
    return CrosscheckReport(
        versions=MappingProxyType(versions),
        omitted=MappingProxyType(omitted),
        notes=tuple(notes),
        _comparisons=tuple(comparisons),
    )


def _unsuited(statistics: Statistics, by: ArrayLike | None) -> dict[str, str]:
    """Return the methods to leave out by default, each with the reason."""
    sizes = [
        len(reduction_of(statistics).data.take(rows))
        for rows in Classes(statistics, by).rows.values()
    ]
    reasons = {
        name: f"R is slow beyond {most:,} features; name a method to run it anyway."
        for name, most in _MOST_FEATURES.items()
        if sum(sizes) > most
    }
    if min(sizes, default=0) < _FEWEST_FOR_PACKAGES:
        few = f"Meant for at least {_FEWEST_FOR_PACKAGES} features in each reference class."
        reasons |= dict.fromkeys(PACKAGES, few)
    return reasons


def _compare(
    statistics: Statistics, name: str, by: ArrayLike | None, options: Mapping[str, object]
) -> tuple[Comparison, list[str]]:
    """Compare one method. Return the outcome and its notes."""

    def unmatched(difference: float, reason: str) -> tuple[Comparison, list[str]]:
        return Comparison(name, difference, TOLERANCES[name], 0, reason), [reason]

    try:
        in_r = estimate_in_r(statistics, name, by, options)
    except RUnavailableError:
        raise
    except RError as error:
        return unmatched(np.nan, " ".join(str(error).split()))
    try:
        ours = estimate_each(statistics, [name], by, options)[name].lfdr.to_numpy()
    except InputError as error:
        return unmatched(np.inf, f"Python stopped where R did not: {error}")
    theirs = in_r.lfdr.to_numpy()
    difference = largest_difference(ours, theirs)
    compared = int(np.count_nonzero(np.isfinite(ours) & np.isfinite(theirs)))
    if difference == 0 and not compared:
        return unmatched(np.nan, "No feature has an LFDR in either language.")
    reason = "Missing values are in different places." if np.isinf(difference) else None
    comparison = Comparison(name, difference, TOLERANCES[name], compared, reason)
    return comparison, list(in_r.notes[len(statistics.notes) :])


def _versions(packages: list[str]) -> dict[str, str]:
    """Ask the running R, which also finds a missing package before any slow work."""
    in_r = call("base::R.Version")
    return {
        "lfdr-bridge": __version__,
        "Python": platform.python_version(),
        **{name: metadata.version(name) for name in ("numpy", "scipy", "pandas", "rpy2")},
        "R": f"{in_r['major'].item()}.{in_r['minor'].item()}",
        **{name: call("base::getNamespaceVersion", name).item() for name in packages},
    }
