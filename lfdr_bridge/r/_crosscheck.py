"""Running the same data through Python and through R."""

import platform
from collections.abc import Iterable, Mapping
from dataclasses import replace
from importlib import metadata
from types import MappingProxyType

import numpy as np
from numpy.typing import ArrayLike

from lfdr_bridge._errors import InputError
from lfdr_bridge._notes import Log, warnings_of
from lfdr_bridge._version import __version__
from lfdr_bridge.data.group_tests.base import RCounterpart
from lfdr_bridge.data.statistics import Statistics, reduction_of
from lfdr_bridge.estimators.api import Estimates
from lfdr_bridge.estimators.classes import Classes
from lfdr_bridge.estimators.registry import (
    checked_options,
    given_to,
    method_names,
)
from lfdr_bridge.estimators.result import estimation_of
from lfdr_bridge.r._diagnosis import old_density_note
from lfdr_bridge.r._errors import RError, RUnavailableError
from lfdr_bridge.r._estimate import counterpart, counterparts, estimate_in_r
from lfdr_bridge.r._group_tests import counterpart_of_test, retest
from lfdr_bridge.r._report import Comparison, CrosscheckReport
from lfdr_bridge.r._session import call, issue
from lfdr_bridge.r._tolerances import differences_of_test, largest_difference

_FEWEST_FOR_PACKAGES = 200
_MISPLACED = "Missing values are in different places."


def crosscheck(
    statistics: Statistics,
    methods: Iterable[str] | None = None,
    *,
    by: ArrayLike | None = None,
    **options: object,
) -> CrosscheckReport:
    """Estimate in Python and in real R, and compare every LFDR and every missing value.

    If the statistics came from measurements, R starts from those: it runs the test, whose results
    are compared too, and estimates from its own statistics and p-values.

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
    signed = reduction_of(statistics).data.family.signed
    omitted = _unsuited(statistics, by) if methods is None else {}
    default = [name for name in counterparts() if name not in omitted]
    chosen = {
        name: counterpart(name) for name in method_names(default if methods is None else methods)
    }
    checked_options(list(chosen), options, signed=signed)
    test = counterpart_of_test(statistics)
    packages = ["stats", test.package] if test else []
    versions = _versions(packages + [in_r.package for in_r in chosen.values() if in_r.package])
    comparisons, log = [], Log()
    theirs, quantities = _compare_test(statistics, test, log) if test else (statistics, ())
    measurements = reduction_of(statistics).measurements
    for name, in_r in chosen.items():
        comparison, remarks = _compare(statistics, theirs, name, by, given_to(name, options))
        # R's packages stop on some sound data: no fault of a user who did not ask for them.
        comparisons.append(replace(comparison, required=methods is not None or not in_r.package))
        for remark in remarks:
            log.warning(f"{name}: {remark}")
    uses_density = any(in_r.uses_density for in_r in chosen.values())
    if uses_density and (note := old_density_note(versions["R"])):
        log.warning(note)
    notes = warnings_of(log.notes)
    issue(notes)
    return CrosscheckReport(
        versions=MappingProxyType(versions),
        omitted=MappingProxyType(omitted),
        notes=notes,
        test=measurements.test if test and measurements else None,
        _comparisons=tuple(comparisons),
        _quantities=quantities,
    )


def _unsuited(statistics: Statistics, by: ArrayLike | None) -> dict[str, str]:
    """Return the methods to leave out by default, each with the reason."""
    data = reduction_of(statistics).data
    sizes = [len(data.take(rows)) for rows in Classes(statistics, by).rows.values()]
    reasons = {}
    for name, in_r in counterparts().items():
        if (most := in_r.most_features) is not None and sum(sizes) > most:
            reasons[name] = f"R is slow beyond {most:,} features; name a method to run it anyway."
        elif in_r.package and min(sizes, default=0) < _FEWEST_FOR_PACKAGES:
            reasons[name] = (
                f"Meant for at least {_FEWEST_FOR_PACKAGES} features in each reference class."
            )
    return reasons


def _compare_test(
    statistics: Statistics, test: RCounterpart, log: Log
) -> tuple[Statistics | None, tuple[Comparison, ...]]:
    """Run the test in R. Return R's statistics, unless it stopped, and each result's outcome."""
    try:
        retested = retest(statistics)
    except RUnavailableError:
        raise
    except RError as error:
        log.warning(reason := " ".join(str(error).split()))
        return None, (Comparison("statistic", np.nan, test.tolerance, 0, reason),)
    for note in retested.notes:
        log.warning(note)
    return retested.statistics, tuple(
        Comparison(name, gap, test.tolerance, compared, _MISPLACED if np.isinf(gap) else None)
        for name, (gap, compared) in differences_of_test(statistics, retested.results).items()
    )


def _compare(
    statistics: Statistics,
    from_r: Statistics | None,
    name: str,
    by: ArrayLike | None,
    options: Mapping[str, object],
) -> tuple[Comparison, list[str]]:
    """Compare one method. Return the outcome and its notes."""
    tolerance = counterpart(name).tolerance

    def unmatched(difference: float, reason: str) -> tuple[Comparison, list[str]]:
        return Comparison(name, difference, tolerance, 0, reason), [reason]

    if from_r is None:
        return Comparison(name, np.nan, tolerance, 0, "R stopped in the test."), []
    try:
        in_r = estimate_in_r(from_r, name, by, options)
    except RUnavailableError:
        raise
    except RError as error:
        return unmatched(np.nan, " ".join(str(error).split()))
    try:
        ours = Estimates(statistics, [name], by, options).table()[name].to_numpy()
    except InputError as error:
        return unmatched(np.inf, f"Python stopped where R did not: {error}")
    theirs = in_r.lfdr.to_numpy()
    difference = largest_difference(ours, theirs)
    compared = int(np.count_nonzero(np.isfinite(ours) & np.isfinite(theirs)))
    if difference == 0 and not compared:
        return unmatched(np.nan, "No feature has an LFDR in either language.")
    reason = _MISPLACED if np.isinf(difference) else None
    comparison = Comparison(name, difference, tolerance, compared, reason)
    return comparison, list(warnings_of(estimation_of(in_r).notes))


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
