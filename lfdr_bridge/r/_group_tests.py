"""The tests in real R: from the measurements that a `Statistics` carries to R's own statistics."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from inspect import signature
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lfdr_bridge._arrays import Floats
from lfdr_bridge._errors import InputError, option
from lfdr_bridge._notes import Note
from lfdr_bridge.data import comparison, groups
from lfdr_bridge.data.design import Measurements
from lfdr_bridge.data.group_tests.base import RCounterpart
from lfdr_bridge.data.group_tests.registry import TESTS
from lfdr_bridge.data.statistics import Reduction, Statistics, assemble, reduction_of
from lfdr_bridge.data.study import Study
from lfdr_bridge.families.base import Family
from lfdr_bridge.families.normal import FoldedZ, SignedZ
from lfdr_bridge.families.squares import ChiSquare, FisherF
from lfdr_bridge.families.student import FoldedT, SignedT
from lfdr_bridge.r._diagnosis import old_limma_note
from lfdr_bridge.r._session import ask_reference, call, issue
from lfdr_bridge.r._ties import with_our_ties
from lfdr_bridge.r._tolerances import LEVEL


class Retested(NamedTuple):
    """R's `results` as they came, the `statistics` made of them, and warnings yet to be issued."""

    results: Mapping[str, Floats]
    statistics: Statistics
    notes: tuple[str, ...]


def from_groups(
    treatment: ArrayLike,
    control: ArrayLike,
    *,
    test: str = "student",
    paired: bool = False,
    signed: bool = False,
) -> Statistics:
    """Do as `lfdr_bridge.from_groups`, with the same arguments, and run the test in real R.

    Parameters
    ----------
    treatment, control, test, paired, signed
        As for `lfdr_bridge.from_groups`.

    Returns
    -------
    Statistics
        With R's statistics, degrees of freedom, p-values, effects, standard errors and intervals.
        R's warnings are issued as `RWarning` and kept in ``notes``.

    Raises
    ------
    RError
        If R stops, or if R, rpy2 or limma is missing.

    Notes
    -----
    R counterpart: this runs ``t.test``, ``wilcox.test`` or limma.

    References
    ----------
    Smyth GK (2004). Linear models and empirical Bayes methods for assessing differential expression
    in microarray experiments. Statistical Applications in Genetics and Molecular Biology 3(1),
    article 3.

    Examples
    --------
    >>> import lfdr_bridge as lb
    >>> lb.r.from_groups(*lb.example_groups(), test="welch")  # doctest: +SKIP
    <Statistics: t for 20 features>
    """
    return _from_r(groups.from_groups(treatment, control, test=test, paired=paired, signed=signed))


def from_study(
    study: Study, treatment: object = None, control: object = None, **options: Any
) -> Statistics:
    """Do as `lfdr_bridge.from_study`, with the same arguments, and run the test in real R.

    The samples are chosen and their values transformed in Python.

    Parameters
    ----------
    study, treatment, control, group, test, covariates, pair, paired, transform, signed
        As for `lfdr_bridge.from_study`.

    Returns
    -------
    Statistics
        As `from_groups` does.

    Notes
    -----
    R counterpart: this runs ``t.test``, ``lm``, ``wilcox.test`` or limma, or their forms for
    several groups.

    References
    ----------
    Smyth GK (2004). Linear models and empirical Bayes methods for assessing differential expression
    in microarray experiments. Statistical Applications in Genetics and Molecular Biology 3(1),
    article 3.

    Examples
    --------
    >>> from importlib.resources import files
    >>> import lfdr_bridge as lb
    >>> folder = files("lfdr_bridge.examples")
    >>> study = lb.read_study(folder / "measurements.csv", samples=folder / "samples.csv")
    >>> lb.r.from_study(study, "patient", "control")  # doctest: +SKIP
    <Statistics: t for 20 features>
    """
    return _from_r(comparison.from_study(study, treatment, control, **options))


# Help and editors then show every option.
from_study.__signature__ = signature(comparison.from_study)  # type: ignore[attr-defined]


def _from_r(ours: Statistics) -> Statistics:
    retested = retest(ours)
    issue(retested.notes)
    return retested.statistics


def counterpart_of_test(statistics: Statistics) -> RCounterpart | None:
    """Return what R has of the test behind the statistics, if they came from measurements."""
    measurements = reduction_of(statistics).measurements
    return None if measurements is None else TESTS[measurements.test].in_r


def retest(statistics: Statistics) -> Retested:
    """Run in R the test that gave these statistics. The names and residuals stay ours."""
    ours = reduction_of(statistics)
    assert ours.measurements is not None
    found, warned = _run(ours.measurements, LEVEL)
    warned += _old_limma(ours.measurements)
    family, data = _likelihood(found, ours)
    statistic = replace(ours.statistic, values=found["statistic"])
    fitted = reduction_of(assemble(statistic, family, data, ours.wording, scale=found["scale"]))
    measurements = replace(
        ours.measurements,
        standard_error=_if_any(ours.measurements.standard_error, found["standard_error"]),
        interval=ours.measurements.interval and partial(_interval, ours.measurements),
    )
    theirs = replace(
        ours,
        statistic=statistic,
        usable=fitted.usable,
        data=fitted.data,
        notes=tuple(dict.fromkeys([*ours.notes, *map(Note, warned)])),
        effect=_if_any(ours.effect, found["effect"]),
        given_p=with_our_ties(found["p_value"], ours.spread(ours.p_values)),
        measurements=measurements,
    )
    return Retested(found, Statistics(theirs), warned)


def _run(measurements: Measurements, level: float) -> tuple[dict[str, Floats], tuple[str, ...]]:
    """Call ``group_test``. Only numbers cross, so no name or label can be taken for code."""
    design, in_r = measurements.design, TESTS[measurements.test].in_r
    if in_r is None:
        raise InputError(f"{option('test', measurements.test)} has no R version.")
    arguments = {
        "test": in_r.function,
        "values": measurements.values,
        "groups": design.groups + 1,
        "covariates": {
            str(place): {"values": each.values, "categorical": each.levels is not None}
            for place, each in enumerate(design.covariates)
        },
        "paired": design.paired,
        "omnibus": design.omnibus,
        "level": level,
    }
    return ask_reference("group_test", arguments)


def _old_limma(measurements: Measurements) -> tuple[str, ...]:
    """Explain a disagreement that gaps can cause, by giving the features different df."""
    in_r, gaps = TESTS[measurements.test].in_r, ~np.isfinite(measurements.values)
    if in_r is None or in_r.package != "limma" or not gaps[~gaps.all(axis=1)].any():
        return ()
    note = old_limma_note(call("base::getNamespaceVersion", in_r.package).item())
    return (note,) if note else ()


def _interval(measurements: Measurements, level: float) -> tuple[Floats, Floats]:
    found, _ = _run(measurements, level)
    return found["lower"], found["upper"]


def _if_any(ours: Floats | None, theirs: Floats) -> Floats | None:
    return None if ours is None else theirs


def _likelihood(found: Mapping[str, Floats], ours: Reduction) -> tuple[Family, tuple[Floats, ...]]:
    """Tell the family from the degrees of freedom that R gave."""
    x, df1, df = found["x"], found["df1"], found["df"]
    if np.isnan(x).all():
        return ours.data.family, (x,) * len(ours.data.data)
    if np.isfinite(df1).any():
        return (FisherF(), (x, df1, df)) if np.isfinite(df).any() else (ChiSquare(), (x, df1))
    signed = ours.data.family.signed
    x = x if signed else np.abs(x)
    if np.isfinite(df).any():
        return SignedT() if signed else FoldedT(), (x, df)
    return SignedZ() if signed else FoldedZ(), (x,)
