"""How far Python may be from R: as each method declares, and how differences are measured."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from lfdr_bridge._arrays import Floats
from lfdr_bridge.data.statistics import Statistics, reduction_of
from lfdr_bridge.estimators.registry import METHODS
from lfdr_bridge.families.base import INFINITE_DF
from lfdr_bridge.families.squares import ChiSquare, FisherF

TOLERANCES = {name: method.in_r.tolerance for name, method in METHODS.items() if method.in_r}
LEVEL = 0.95

_IN_UNITS_OF_THE_DATA = ("effect", "standard_error", "lower", "upper")
# Smaller numbers lose digits, and each language rounds them to 0 at another point.
_SMALLEST_P = 1e-300


def largest_difference(ours: ArrayLike, theirs: ArrayLike) -> float:
    """Return the largest difference: absolute below 1, relative above.

    It is infinite if the shapes differ, or the places of missing or infinite values.
    """
    left, right = np.asarray(ours, dtype=float), np.asarray(theirs, dtype=float)
    if left.shape != right.shape:
        return np.inf
    finite = np.isfinite(left) & np.isfinite(right)
    if not np.array_equal(left[~finite], right[~finite], equal_nan=True):
        return np.inf
    gap = np.abs(left[finite] - right[finite]) / np.maximum(np.abs(right[finite]), 1)
    return float(gap.max(initial=0))


def differences_of_test(
    statistics: Statistics, theirs: Mapping[str, Floats]
) -> dict[str, tuple[float, int]]:
    """Return the largest difference in each result of a test, and how many features have it.

    P-values are compared as logarithms, so that small ones count. Effects and their limits are
    compared in standard errors, or else in the range of the feature's values, so that the unit
    of measurement does not matter. A result that neither language gives is left out.
    """
    ours, measurements = _results(statistics), reduction_of(statistics).measurements
    assert measurements is not None
    values = np.where(np.isinf(measurements.values), np.nan, measurements.values)
    span = np.fmax.reduce(values, 1, initial=np.nan) - np.fmin.reduce(values, 1, initial=np.nan)
    unit = np.where(theirs["standard_error"] > 0, theirs["standard_error"], span)
    differences = {}
    for name in ours:
        both = np.array([ours[name], theirs[name]])
        if name == "p_value":
            both = np.log(np.maximum(both, _SMALLEST_P))
        elif name in _IN_UNITS_OF_THE_DATA:
            both /= np.where(unit > 0, unit, 1)
        if not np.isnan(both).all():
            compared = np.count_nonzero(~np.isnan(both).any(axis=0))
            differences[name] = largest_difference(*both), int(compared)
    return differences


def _results(statistics: Statistics) -> dict[str, Floats]:
    """Name our results as ``group_test`` of ``r_reference`` names R's."""
    reduction = reduction_of(statistics)
    data, missing = reduction.data, np.full(len(statistics), np.nan)
    parameters = [reduction.spread(each) for each in data.data[1:]]
    if isinstance(data.family, FisherF | ChiSquare):
        df1, df = [*parameters, np.full(len(statistics), np.inf)][:2]
    else:
        df1, df = [missing, *parameters, missing][:2]
    df = np.where(df >= INFINITE_DF, np.inf, df)
    results: dict[str, ArrayLike] = {
        "statistic": statistics.statistic,
        "df1": df1,
        "df": df,
        "p_value": statistics.p_value,
        "effect": statistics.effect,
        "standard_error": statistics.standard_error,
        **{str(name): limit for name, limit in statistics.effect_interval(LEVEL).items()},
    }
    return {name: np.where(reduction.usable, each, np.nan) for name, each in results.items()}
