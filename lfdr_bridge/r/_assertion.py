"""The cross-check as an assertion, for a user's own test suite."""

from __future__ import annotations

from collections.abc import Iterable

from numpy.typing import ArrayLike

from lfdr_bridge._errors import InputError, series
from lfdr_bridge._progress import Report
from lfdr_bridge.data.statistics import Statistics
from lfdr_bridge.r._crosscheck import crosscheck
from lfdr_bridge.r._report import CrosscheckReport, failure_of


def assert_agrees(
    statistics: Statistics | CrosscheckReport,
    methods: Iterable[str] | None = None,
    *,
    by: ArrayLike | None = None,
    subset: int | None = None,
    seed: int | None = None,
    progress: bool | Report | None = None,
    **options: object,
) -> CrosscheckReport:
    """Fail a test unless `crosscheck` passes, and show the features that differ most.

    Parameters
    ----------
    statistics
        What `crosscheck` takes, or the report of a check that has been run.
    methods, by, subset, seed, progress, **options
        As for `crosscheck`. A report takes none of them.

    Returns
    -------
    CrosscheckReport
        The report, which has passed.

    Raises
    ------
    AssertionError
        If the languages differ, or if the check is incomplete or compared nothing. For each
        method and result of the test that differs, it names up to ten features, with both values.
    RError
        If R, rpy2 or an R package that a method needs is missing.

    Examples
    --------
    >>> import lfdr_bridge as lb
    >>> def test_python_agrees_with_r():
    ...     lb.r.assert_agrees(lb.from_groups(*lb.example_groups()), ["mdl-bbe"])
    """
    __tracebackhide__ = True  # pytest then points at the user's own line.
    if isinstance(statistics, CrosscheckReport):
        given = {"methods": methods, "by": by, "subset": subset, "seed": seed, "progress": progress}
        if unused := [name for name, value in (given | options).items() if value is not None]:
            raise InputError(
                f"A report has been run already, so {series(unused)} cannot apply. Pass the "
                "report alone, or pass the statistics."
            )
        report = statistics
    else:
        report = crosscheck(
            statistics, methods, by=by, subset=subset, seed=seed, progress=progress, **options
        )
    if not report.passed:
        raise AssertionError(failure_of(report))
    return report
