"""Running the same data through Python and through R."""

from __future__ import annotations

import platform
from collections.abc import Iterable, Mapping
from dataclasses import replace
from importlib import metadata

import numpy as np
from numpy.typing import ArrayLike

from lfdr_bridge._arrays import Bools
from lfdr_bridge._errors import InputError, option_name
from lfdr_bridge._notes import Log, warnings_of
from lfdr_bridge._progress import Report
from lfdr_bridge._version import __version__
from lfdr_bridge.data.group_tests.base import RCounterpart
from lfdr_bridge.data.statistics import Statistics, reduction_of
from lfdr_bridge.estimators.api import Estimates
from lfdr_bridge.estimators.classes import Classes
from lfdr_bridge.estimators.method import InR
from lfdr_bridge.estimators.registry import (
    checked_options,
    given_to,
    method_names,
)
from lfdr_bridge.estimators.result import estimation_of
from lfdr_bridge.families.feature_data import FeatureData
from lfdr_bridge.r._diagnosis import old_density_note
from lfdr_bridge.r._errors import RError, RUnavailableError
from lfdr_bridge.r._estimate import counterpart, counterparts, estimate_in_r
from lfdr_bridge.r._group_tests import counterpart_of_test, retest
from lfdr_bridge.r._refits import Refits, checked_subset, forecast, refitting, showing
from lfdr_bridge.r._report import Comparison, CrosscheckReport, Discrepancy, Drawn
from lfdr_bridge.r._session import call, issue
from lfdr_bridge.r._tolerances import Paired, differences, paired_results

_FEWEST_FOR_PACKAGES = 200
_MOST_NAMED = 10
_MISPLACED = "Missing values are in different places."


def crosscheck(
    statistics: Statistics,
    methods: Iterable[str] | None = None,
    *,
    by: ArrayLike | None = None,
    subset: int | None = None,
    seed: int | None = None,
    progress: bool | Report | None = None,
    **options: object,
) -> CrosscheckReport:
    """Estimate in Python and in real R, and compare every LFDR and every missing value.

    If the statistics came from measurements, R starts from those: it runs the test, whose results
    are compared too, and estimates from its own statistics and p-values.

    Parameters
    ----------
    statistics
        As for `lfdr_bridge.estimate`.
    methods
        By default, those that suit the number of features; the report names the others. A method
        on which R stops never counts as agreeing, and if it was named here the check cannot pass.
    by
        Each feature's reference class, as for `lfdr_bridge.estimate`.
    subset
        For ``mdl``, ``l1o``, ``lho`` and ``mdl-bbe``, where R fits again for each feature, check
        only this many features of each reference class: half the most extreme, and half drawn at
        random. Every fit still uses all the features. The report says what was left unchecked.
    seed
        For that draw; by default, 0.
    progress
        By default, a check that will be long says so first on standard error, with a rough time,
        and then shows its left-out fits there. True always shows them, and False writes nothing.
        A function gets the fits done and their total.
    **options
        Those of `lfdr_bridge.estimate`. Each goes to the methods that use it.

    Returns
    -------
    CrosscheckReport
        The largest differences, and whether they are within the tolerances. Print it.

    Raises
    ------
    RError
        If R, rpy2 or an R package that a method needs is missing.

    Examples
    --------
    >>> import lfdr_bridge as lb
    >>> statistics = lb.from_groups(*lb.example_groups())
    >>> lb.r.crosscheck(statistics, ["mdl-bbe"], subset=6).passed  # doctest: +SKIP
    True
    """
    signed = reduction_of(statistics).data.family.signed
    classes = _classes(statistics, by)
    omitted = _unsuited(classes, subset is not None) if methods is None else {}
    default = [name for name in counterparts() if name not in omitted]
    chosen = {
        name: counterpart(name) for name in method_names(default if methods is None else methods)
    }
    checked = checked_options(list(chosen), options, signed=signed)
    part = checked_subset(subset, seed, chosen)
    test = counterpart_of_test(statistics)
    versions = _versions(test) | _versions_for_methods(chosen, named=methods is not None)
    comparisons, log = [], Log()
    refitted = sum(in_r.refits for in_r in chosen.values())
    with showing(progress, forecast(classes, chosen, checked, part), bool(refitted)) as report:
        theirs, quantities = _compare_test(statistics, test, log) if test else (statistics, ())
        sizes = [len(data) for data in _classes(theirs, by)] if theirs is not None else []
        total = refitted * sum(min(size, part.size) if part else size for size in sizes)
        with refitting(len(statistics), part, total, report) as refits:
            for name, in_r in chosen.items():
                given = given_to(name, options)
                comparison, remarks = _compare(statistics, theirs, name, by, given, refits)
                # R's packages stop on some sound data: no fault of a user who did not ask for them.
                required = methods is not None or not in_r.package
                comparisons.append(replace(comparison, required=required))
                for remark in remarks:
                    log.warning(f"{name}{', in the subset' * comparison.subset}: {remark}")
    reduction = reduction_of(statistics)
    measurements = reduction.measurements
    uses_density = any(in_r.uses_density for in_r in chosen.values())
    if uses_density and (note := old_density_note(versions["R"])):
        log.warning(note)
    notes = warnings_of(log.notes)
    issue(notes)
    return CrosscheckReport(
        versions=versions,
        omitted=omitted,
        notes=notes,
        test=measurements.test if test and measurements else None,
        _comparisons=tuple(comparisons),
        _quantities=quantities,
        _subset=Drawn(*part, tuple(map(str, reduction.features[refits.fitted]))) if part else None,
    )


def _classes(statistics: Statistics, by: ArrayLike | None) -> list[FeatureData]:
    data = reduction_of(statistics).data
    return [data.take(rows) for rows in Classes(statistics, by).rows.values()]


def _unsuited(classes: list[FeatureData], has_subset: bool) -> dict[str, str]:
    """Return the methods to leave out by default, each with the reason."""
    sizes = [len(data) for data in classes]
    reasons = {}
    for name, in_r in counterparts().items():
        most = None if has_subset and in_r.refits else in_r.most_features
        if most is not None and sum(sizes) > most:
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
        _comparison(statistics, name, paired, test.tolerance)
        for name, paired in paired_results(statistics, retested.results).items()
    )


def _compare(
    statistics: Statistics,
    from_r: Statistics | None,
    name: str,
    by: ArrayLike | None,
    options: Mapping[str, object],
    refits: Refits,
) -> tuple[Comparison, list[str]]:
    """Compare one method. Return the outcome and its notes."""
    tolerance = counterpart(name).tolerance

    def unmatched(difference: float, reason: str) -> tuple[Comparison, list[str]]:
        return Comparison(name, difference, tolerance, 0, reason), [reason]

    if from_r is None:
        return Comparison(name, np.nan, tolerance, 0, "R stopped in the test."), []
    try:
        in_r = estimate_in_r(from_r, name, by, options, refits)
    except RUnavailableError:
        raise
    except RError as error:
        return unmatched(np.nan, " ".join(str(error).split()))
    try:
        ours = Estimates(statistics, [name], by, options).table()[name].to_numpy()
    except InputError as error:
        return unmatched(np.inf, f"Python stopped where R did not: {error}")
    theirs = np.asarray(in_r.lfdr, float)
    skipped = refits.skipped & counterpart(name).refits
    gaps = differences(ours, theirs)
    # R would have an LFDR for a feature that it skipped, so a missing one is still a difference.
    gaps[skipped] = np.where(np.isfinite(ours[skipped]), 0, np.inf)
    comparison = _comparison(statistics, name, Paired(ours, theirs, gaps), tolerance, skipped)
    if comparison.difference == 0 and not comparison.compared:
        return unmatched(np.nan, "No feature has an LFDR in either language.")
    return comparison, list(warnings_of(estimation_of(in_r).notes))


def _comparison(
    statistics: Statistics,
    name: str,
    paired: Paired,
    tolerance: float,
    skipped: Bools | None = None,
) -> Comparison:
    """Sum up a result, and keep the features that differ most."""
    ours, theirs, gaps = paired
    skipped = np.zeros(len(gaps), bool) if skipped is None else skipped
    beyond = np.flatnonzero(gaps > tolerance)
    worst = tuple(
        Discrepancy(
            str(reduction_of(statistics).features[row]),
            float(ours[row]),
            None if skipped[row] else float(theirs[row]),
            float(gaps[row]),
        )
        for row in beyond[np.argsort(-gaps[beyond], kind="stable")[:_MOST_NAMED]]
    )
    largest, compared = paired.summary()
    reason = _MISPLACED if np.isinf(largest) else None
    return Comparison(
        name,
        largest,
        tolerance,
        compared,
        reason,
        unchecked=int(skipped.sum()),
        differing=len(beyond),
        worst=worst,
    )


def _versions(test: RCounterpart | None) -> dict[str, str]:
    """Ask the running R, which also finds a missing package before any slow work."""
    in_r = call("base::R.Version")
    return {
        "lfdr-bridge": __version__,
        "Python": platform.python_version(),
        **{name: metadata.version(name) for name in ("numpy", "scipy", "pandas", "rpy2")},
        "R": f"{in_r['major'].item()}.{in_r['minor'].item()}",
        **{name: _version_of(name) for name in (("stats", test.package) if test else ())},
    }


def _versions_for_methods(methods: Mapping[str, InR], *, named: bool) -> dict[str, str]:
    try:
        return {
            each.package: _version_of(each.package) for each in methods.values() if each.package
        }
    except RUnavailableError as error:
        if named:
            raise
        raise RUnavailableError(
            f"{error}\nOr choose methods that do not need it, with {option_name('methods')}."
        ) from None


def _version_of(package: str) -> str:
    return str(call("base::getNamespaceVersion", package).item())
