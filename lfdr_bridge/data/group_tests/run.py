"""The way from a matrix and its design to `Statistics`."""

from dataclasses import replace

import numpy as np

from lfdr_bridge._errors import InputError, listing, option
from lfdr_bridge._notes import Log
from lfdr_bridge.data.design import Design, Measurements
from lfdr_bridge.data.group_tests.registry import TESTS, known_test
from lfdr_bridge.data.inputs import Numbers
from lfdr_bridge.data.statistics import Statistics, assemble
from lfdr_bridge.data.transforms import UNTRANSFORMED, Transform

_INFINITE = "an infinite value; replace it with NaN if it stands for a gap"


def run_test(
    values: Numbers,
    design: Design,
    test: str,
    log: Log,
    *,
    signed: bool = False,
    transform: Transform = UNTRANSFORMED,
) -> Statistics:
    """Test a matrix that has a column per sample of the design, and issue the log's warnings."""
    name = known_test(test)
    _require_suited(name, design, signed)
    given = design.in_complete_pairs(values.values)
    finite, infinite = given, np.zeros(len(given), dtype=bool)
    if np.isinf(given).any():  # Far quicker than asking row by row.
        infinite = np.asarray(np.isinf(given).any(axis=1))
        finite = np.where(infinite[:, None], np.nan, given)
    with np.errstate(all="ignore"):
        outcome = TESTS[name].run(replace(values, values=finite), design, log)

    left_out = [(infinite, _INFINITE), *outcome.left_out]
    untested = np.any([excluded for excluded, _ in left_out], axis=0)
    first, *parameters = outcome.data
    first, family = np.where(untested, np.nan, first), outcome.family
    if signed and outcome.signed_family:
        family = outcome.signed_family
    else:
        first = np.abs(first)
    statistic = np.where(untested, np.nan, outcome.statistic)
    return assemble(
        Numbers(outcome.wording.statistic, statistic, values.features, values.labelled),
        family,
        (first, *parameters),
        outcome.wording,
        scale=outcome.scale,
        left_out=left_out,
        notes=log.notes,
        effect=outcome.effect,
        p_value=outcome.p_value,
        directed=not design.omnibus,
        measurements=Measurements(
            design,
            given,
            name,
            TESTS[name].residuals,
            outcome.standard_error,
            outcome.interval,
            transform,
        ),
    )


def _require_suited(name: str, design: Design, signed: bool) -> None:
    test = TESTS[name]
    if design.covariates and not test.takes_covariates:
        others = " or ".join(
            option("test", n) for n, each in TESTS.items() if each.takes_covariates
        )
        raise InputError(
            f"{option('test', name)} cannot adjust for the covariate "
            f"{listing([each.name for each in design.covariates])}. Use {others}, or leave it out."
        )
    if design.paired and not test.takes_pairs:
        raise InputError(
            f"{option('test', name)} is for independent groups. A paired test needs no equal "
            f"variances, so use {option('test', 'student')}."
        )
    if signed and design.omnibus:
        raise InputError(
            f"A difference among all groups has no direction. Leave out {option('signed', True)}, "
            "or name two groups."
        )
