"""The values of θ at which the search for modes looks."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from lfdr_bridge._arrays import Bools, Floats, blocks
from lfdr_bridge.families.base import Curves
from lfdr_bridge.families.feature_data import FeatureData
from lfdr_bridge.mixture.problems import Problems
from lfdr_bridge.mixture.section import LOG_CAP, Interval

# In standard errors: even steps up to the knee, growing in proportion to θ beyond it.
_STEP, _KNEE = 0.25, 4.0
_NEAR_NULL = np.array([0.06, 0.125])
# π0 is undefined at θ = 0, so the grid stops where the gain falls to rounding error.
_CLOSEST_FOLDED, _CLOSEST_SIGNED = 1e-5, 1e-9
_LARGEST_CHANGE = 3.0
_HORIZON_TRIALS = 3
_MOST_PROBES, _PROBES_OF_A_KIND = 6000, 300
# A family fills many rows of a table much faster than one at a time.
_TABLE_ROWS, _TABLE_CELLS = 8, 1 << 22


@dataclass(frozen=True)
class Stretch:
    """Increasing values of θ on one side of 0, and whether each end limits the search.

    `probed` holds the curves of `probes`, which stand in for `sample` if that is large. Only then
    are there `horizons`: for each feature, a size of θ beyond which its ratio is as good as 0.
    """

    sample: FeatureData
    probes: FeatureData
    theta: Floats
    probed: Curves
    closed: tuple[bool, bool]
    horizons: Floats | None

    def pieces(
        self, problems: Problems, chosen: Bools | None = None
    ) -> Iterator[tuple[Floats, Curves]]:
        """Yield runs of θ with their curves, short enough to be used for all of `problems`."""
        width = max(len(problems), len(self.sample))
        points = np.arange(len(self.theta)) if chosen is None else np.flatnonzero(chosen)
        rows_at_once = max(_TABLE_ROWS, _TABLE_CELLS // len(self.sample))
        for batch in np.split(points, range(rows_at_once, len(points), rows_at_once)):
            theta = self.theta[batch]
            if self.horizons is None:
                curves = self.probed.take(batch)
            elif problems.share_bounds[0] == 1:  # With no null component, no ratio is negligible.
                curves = self.sample.table(theta)
            else:
                curves = _sparse_table(self.sample, theta, self.horizons)
            for rows in blocks(len(batch), width):
                yield theta[rows], curves.take(rows)

    def halved(self, cells: Bools) -> "Stretch":
        """Add the middle of each chosen cell."""
        places = np.flatnonzero(cells) + 1
        middle = (self.theta[places - 1] + self.theta[places]) / 2
        pairs = zip(self.probed, self.probes.table(middle), strict=True)
        probed = Curves(*(np.insert(old, places, new, axis=0) for old, new in pairs))
        theta = np.insert(self.theta, places, middle)
        return replace(self, theta=theta, probed=probed)

    def parts(self, cells: Bools) -> list["Stretch"]:
        """Keep the runs of chosen cells."""
        if cells.all():
            return [self]
        found = []
        for first, last in np.flatnonzero(np.diff(cells, prepend=0, append=0)).reshape(-1, 2):
            points = slice(first, last + 1)
            closed = (self.closed[0] and first == 0, self.closed[1] and last == len(cells))
            theta, probed = self.theta[points], self.probed.take(points)
            found.append(replace(self, theta=theta, probed=probed, closed=closed))
        return found

    def too_coarse(self, size: float) -> Bools:
        """Find the cells within which a feature can switch abruptly between the two components.

        Among `size` features, those that are surely affected or surely null add no modes.
        """
        width, (value, slope, _) = np.diff(self.theta), self.probed
        left, right = value[:-1], value[1:]
        rise, fall = slope[:-1] * width[:, None], -slope[1:] * width[:, None]
        highest = np.maximum(left + np.maximum(rise, 0), right + np.maximum(fall, 0))
        decided_beyond = 6 + np.log(size)
        undecided = (highest > -decided_beyond) & (np.minimum(left, right) < decided_beyond)
        abrupt = np.maximum(np.abs(rise), np.abs(fall)) > _LARGEST_CHANGE
        coarse: Bools = (undecided & abrupt).any(axis=1) & (width > 1e-9 * np.abs(self.theta[1:]))
        return coarse


def stretches(sample: FeatureData, bounds: Interval) -> list[Stretch]:
    """Cover the part of `bounds` that can hold a maximum."""
    probes = _probes(sample)
    horizons = None if probes is sample else _horizons(sample)
    return [
        Stretch(sample, probes, theta, probes.table(theta), closed, horizons)
        for theta, closed in sides(sample, bounds)
    ]


def sides(sample: FeatureData, bounds: Interval) -> Iterator[tuple[Floats, tuple[bool, bool]]]:
    """Yield increasing values of θ for each side of 0, and whether each end limits the search."""
    unit, reach = sample.unit(), sample.reach()
    closest = unit * (_CLOSEST_SIGNED if sample.family.signed else _CLOSEST_FOLDED)
    for side, inner, outer in ((-1, -bounds[1], -bounds[0]), (1, bounds[0], bounds[1])):
        if outer <= 0:
            continue
        near = inner if inner > 0 else min(closest, outer)
        far = max(near, min(outer, float(reach.max()) + unit * _STEP))
        closed = (inner > 0, True) if side > 0 else (True, inner > 0)
        yield side * _spaced(near, far, unit)[::side], closed


def _spaced(near: float, far: float, unit: float) -> Floats:
    if near == far:
        return np.array([near])
    steps = np.arange(_STEP / _KNEE, np.arcsinh(far / unit / _KNEE), _STEP / _KNEE)
    between = unit * np.concatenate([_NEAR_NULL, _KNEE * np.sinh(steps)])
    return np.concatenate([[near], between[(between > near) & (between < far)], [far]])


def _probes(sample: FeatureData) -> FeatureData:
    """Stand in for a large sample by its farthest and strongest features, and a spread of all."""
    if len(sample) <= _MOST_PROBES:
        return sample
    reach = sample.reach()
    strength = sample.log_lr(reach)
    if sample.family.signed:
        strength = np.maximum(strength, sample.log_lr(-reach))
    count, order = _PROBES_OF_A_KIND, np.argsort(reach)
    spread = order[np.linspace(0, len(sample) - 1, count).astype(np.intp)]
    strongest = np.argpartition(strength, -count)[-count:]
    return sample.take(np.unique([spread, order[-count:], strongest]))


def _horizons(sample: FeatureData) -> Floats:
    """A ratio only falls beyond its peak, so one negligible value there settles all the others."""
    trial = 2 * sample.reach() + np.sqrt(2.5 * LOG_CAP) * sample.unit() * np.ones(len(sample))
    horizons, rows = np.full(len(sample), np.inf), np.arange(len(sample))
    for _ in range(_HORIZON_TRIALS):
        sides = (1, -1) if sample.family.signed else (1,)
        gone = np.all([sample.take(rows).log_lr(s * trial[rows]) < -LOG_CAP for s in sides], axis=0)
        horizons[rows[gone]], rows = trial[rows[gone]], rows[~gone]
        if not len(rows):
            break
        trial *= 2
    return horizons


def _sparse_table(sample: FeatureData, theta: Floats, horizons: Floats) -> Curves:
    """Do as `FeatureData.table`, but skip features far from a grid that an outlier stretched."""
    far = np.abs(theta) > np.quantile(horizons[::_PROBES_OF_A_KIND], 0.5, method="lower")
    if not far.any():
        return sample.table(theta)
    out = np.zeros((len(Curves._fields), len(theta), len(sample)))
    if not far.all():
        out[:, ~far] = sample.table(theta[~far])
    for row in np.flatnonzero(far):
        alive = horizons > abs(theta[row])
        out[0, row] = -2 * LOG_CAP
        if alive.any():
            out[:, row, alive] = sample.take(alive).curves(theta[row])
    return Curves(*out)
