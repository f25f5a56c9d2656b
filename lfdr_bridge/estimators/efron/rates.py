"""Rates per bin and per feature, and the power diagnostics of Efron (2007, Section 3)."""

import numpy as np

from lfdr_bridge._arrays import Floats, blocks
from lfdr_bridge.estimators.efron.density import Density
from lfdr_bridge.estimators.efron.null import Null

RATE_LEVELS = 0.01 + 0.01 * np.arange(99)


def local_rates(null: Null, peak: float) -> Floats:
    """Return p0 f0 / f, capped at 1, and 1 from `peak` out to the farthest capped bins."""
    x = null.density.midpoints
    rates = np.minimum(null.counts / null.density.fitted, 1)
    capped = np.append(x[rates == 1], peak)
    rates[(capped.min() <= x) & (x <= capped.max())] = 1
    return rates


def tail_rates(null: Null) -> tuple[Floats, Floats]:
    """Return the false discovery rate of all bins up to each bin, and of all from it onwards."""
    false, found = null.counts, null.density.fitted
    right = np.cumsum(false[::-1]) / np.cumsum(found[::-1])
    return np.cumsum(false) / np.cumsum(found), right[::-1]


def interpolate(midpoints: Floats, rates: Floats, z: Floats) -> Floats:
    """Read the rates at finite `z`, along straight lines and flat beyond the ends.

    Even spacing gives each value's bin without the search that makes `numpy.interp` slow.
    """
    last = len(midpoints) - 1
    bins_per_unit = last / (midpoints[-1] - midpoints[0])
    rise = np.diff(rates, append=rates[-1])
    values = np.empty(len(z))
    for block in blocks(len(z)):
        position = np.clip((z[block] - midpoints[0]) * bins_per_unit, 0, last)
        below = position.astype(np.intp)
        values[block] = rates.take(below) + (position - below) * rise.take(below)
    return values


def thresholds(midpoints: Floats, rates: Floats, level: float) -> Floats:
    """Return the z at which the rate falls to `level` on each side; NaN if it ends above it."""
    top = len(rates) - 1 - int(np.argmax(rates[::-1]))
    found = np.full(2, np.nan)
    for side, (end, flank) in enumerate([(0, slice(top + 1)), (-1, slice(top, None))]):
        if rates[end] < level:
            # The flank is inverted by sorting it, with one mean position for equal rates.
            heights, group = np.unique(rates[flank], return_inverse=True)
            places = np.bincount(group, midpoints[flank]) / np.bincount(group)
            found[side] = np.interp(level, heights, places, right=np.nan)
    return found


def affected_counts(density: Density, rates: Floats) -> Floats:
    """Return the expected number of affected features in each bin."""
    return (1 - rates) * (density.fitted + density.trimmed)


def expected_rates(density: Density, rates: Floats, peak: float) -> list[float]:
    """Return the mean rate of affected features: all, left of `peak`, right of it. 1 if none."""
    affected, x = affected_counts(density, rates), density.midpoints
    return [
        float(np.average(rates, weights=weights)) if weights.any() else 1.0
        for weights in (affected, affected * (x <= peak), affected * (x >= peak))
    ]


def rate_distribution(density: Density, rates: Floats) -> Floats:
    """Return the share of affected features at or below each of `RATE_LEVELS`; NaN if none."""
    reached = (rates <= RATE_LEVELS[:, None]) @ affected_counts(density, rates)
    return np.asarray(reached / reached[-1])


def projected_rates(null: Null, rates: Floats, multiples: Floats) -> Floats:
    """Return the affected features' mean rate if each sample were some multiple of its size.

    Their z values then grow by the square root of the multiple, and the null stays as it is.
    """
    x, affected = null.density.midpoints, affected_counts(null.density, rates)
    means = []
    for multiple in multiples:
        stretched = np.interp(x, np.sqrt(multiple) * x, affected)
        weights = stretched / stretched.sum()
        means.append(weights @ (null.counts / (null.counts + affected.sum() * weights)))
    return np.array(means)
