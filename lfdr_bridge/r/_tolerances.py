"""How the differences between Python and R are measured, for comparison with a tolerance."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lfdr_bridge._arrays import Floats
from lfdr_bridge.data.statistics import Statistics, reduction_of
from lfdr_bridge.families.base import INFINITE_DF
from lfdr_bridge.families.squares import ChiSquare, FisherF

LEVEL = 0.95

_IN_UNITS_OF_THE_DATA = ("effect", "standard_error", "lower", "upper")
# Smaller numbers lose digits, and each language rounds them to 0 at another point.
_SMALLEST_P = 1e-300


class Paired(NamedTuple):
    """A result in both languages, and their difference, with a value per feature."""

    ours: Floats
    theirs: Floats
    difference: Floats

    def summary(self) -> tuple[float, int]:
        """Return the largest difference, and how many features have a value in both languages."""
        compared = np.count_nonzero(~np.isnan(self.ours) & ~np.isnan(self.theirs))
        return float(self.difference.max(initial=0)), int(compared)


def differences(ours: Floats, theirs: Floats) -> Floats:
    """Return each difference: absolute below 1, relative above.

    It is infinite where only one value is missing, or an infinite one is not matched.
    """
    same = (ours == theirs) | (np.isnan(ours) & np.isnan(theirs))
    gap = np.where(same, 0, np.inf)
    finite = np.isfinite(ours) & np.isfinite(theirs)
    gap[finite] = np.abs(ours[finite] - theirs[finite]) / np.maximum(np.abs(theirs[finite]), 1)
    return gap


def paired_results(statistics: Statistics, theirs: Mapping[str, Floats]) -> dict[str, Paired]:
    """Return each result of a test beside R's.

    P-values are compared as logarithms, so that small ones count. Effects and their limits are
    compared in standard errors, or else in the range of the feature's values, so that the unit
    of measurement does not matter. A result that neither language gives is left out.
    """
    ours, measurements = _results(statistics), reduction_of(statistics).measurements
    assert measurements is not None
    values = np.where(np.isinf(measurements.values), np.nan, measurements.values)
    span = np.fmax.reduce(values, 1, initial=np.nan) - np.fmin.reduce(values, 1, initial=np.nan)
    unit = np.where(theirs["standard_error"] > 0, theirs["standard_error"], span)
    paired = {}
    for name in ours:
        both = np.array([ours[name], theirs[name]])
        if name == "p_value":
            both = np.log(np.maximum(both, _SMALLEST_P))
        elif name in _IN_UNITS_OF_THE_DATA:
            both /= np.where(unit > 0, unit, 1)
        if not np.isnan(both).all():
            paired[name] = Paired(ours[name], theirs[name], differences(*both))
    return paired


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
