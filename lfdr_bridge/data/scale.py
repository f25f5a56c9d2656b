"""Whether measurements are raw amounts, which need logarithms. docs/analyze.md tests the rule."""

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Floats, Ints
from lfdr_bridge.data.group_tests.linear_model import (
    group_means,
    sums_of_squares,
    unit_of,
    unless_rounding,
)

# Logged intensities and qPCR cycles stay below this; smaller values need stronger signs.
_LARGEST_LOG = 50
_SKEW_Z, _SKEW_Z_IF_SMALL, _CV_IF_SMALL, _MEANS_SPAN_IF_SMALL = 2.0, 3.0, 0.3, 20.0
# The slope of log deviation on log mean is 0 for additive noise and 1 for multiplicative noise.
_LEAST_SLOPE, _SLOPE_P = 0.4, 0.025


def signs_of_raw_amounts(values: Floats, groups: Ints) -> list[str]:
    """Say what in the positive values calls for logarithms; nothing, if they look like logs.

    Features with a negative value take no part. If they are the majority, the scale has no floor.
    """
    values = np.where(np.isfinite(values), values, np.nan)
    negative = (values < 0).any(axis=1)
    positive = np.where(values > 0, values, np.nan)[~negative]
    if 2 * negative.sum() > len(values) or np.isnan(positive).all():
        return []
    small = np.nanmax(positive) <= _LARGEST_LOG
    with np.errstate(all="ignore"):
        mean, deviation = _means_and_deviations(positive, groups)
        if len(mean) == 0:
            return []
        grows, skewed = _spread_grows(mean, deviation), _logs_remove_skew(positive, groups, small)
    if small:
        grows &= bool(mean.max() >= _MEANS_SPAN_IF_SMALL * mean.min())
        skewed &= bool(np.median(deviation / mean) >= _CV_IF_SMALL)
    signs = {"their spread grows with their mean": grows, "they are skewed to the right": skewed}
    return [text for text, holds in signs.items() if holds]


def _means_and_deviations(values: Floats, groups: Ints) -> tuple[Floats, Floats]:
    """Return the mean and the deviation within the groups, of each feature that varies."""
    unit = unit_of(values)
    sizes, means, residuals = group_means(values / unit[:, None], groups)
    df = np.maximum(sizes - 1, 0).sum(axis=1)
    deviation = unless_rounding(np.sqrt(sums_of_squares(residuals, groups).sum(axis=1) / df))
    mean = np.nansum(sizes * means, axis=1) / sizes.sum(axis=1)
    known = (df > 0) & (deviation > 0)
    return (mean * unit)[known], (deviation * unit)[known]


def _spread_grows(mean: Floats, deviation: Floats) -> bool:
    if len(mean) < 3:
        return False
    x, y = (np.log(each) - np.log(each).mean() for each in (mean, deviation))
    slope = x @ y / (x @ x)
    error = np.sqrt(np.sum((y - slope * x) ** 2) / (len(x) - 2) / (x @ x))
    return bool(slope >= _LEAST_SLOPE and special.stdtr(len(x) - 2, -slope / error) < _SLOPE_P)


def _logs_remove_skew(values: Floats, groups: Ints, small: bool) -> bool:
    raw, logged = _skew_z(values, groups), _skew_z(np.log(values), groups)
    return raw > (_SKEW_Z_IF_SMALL if small else _SKEW_Z) and -raw < logged < raw / 2


def _skew_z(values: Floats, groups: Ints) -> float:
    """Pool the skewness of each feature in each group into a z, standard for normal data."""
    n, _, residuals = group_means(values / unit_of(values)[:, None], groups)
    deviation = unless_rounding(np.sqrt(sums_of_squares(residuals, groups) / n))
    cubes = np.nan_to_num(residuals**3) @ np.equal.outer(groups, range(n.shape[1]))
    z = cubes / n / deviation**3 / np.sqrt(6 * (n - 2) / ((n + 1) * (n + 3)))
    z = z[(n > 2) & (deviation > 0)]
    return float(z.sum() / np.sqrt(max(z.size, 1)))
