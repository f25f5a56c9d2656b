"""The values of θ at which the search for modes looks."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from lfdr_bridge._arrays import Bools, Floats, blocks
from lfdr_bridge.families.base import Curves
from lfdr_bridge.families.feature_data import FeatureData
from lfdr_bridge.mixture.problems import Objectives
from lfdr_bridge.mixture.section import LOG_CAP, Interval

# In standard errors: steps are about even at first, and then grow in proportion to θ.
_STEP, _EVEN_STEPS_UP_TO = 0.25, 4.0
_NEAR_NULL = np.array([0.06, 0.125])
# π0 is not identifiable at θ = 0. The grid stops this many standard errors short of it, where the
# likelihood differs from the null's only by rounding error.
_CLOSEST_FOLDED, _CLOSEST_SIGNED = 1e-5, 1e-9
# A cell is halved if a feature's log LR can change by more than this across it.
_LARGEST_CHANGE = 3.0
_CUTOFF_TRIALS = 3
_SUBSET_ABOVE, _OF_EACH_KIND = 6000, 300
# A family fills many rows of a table much faster than one at a time.
_TABLE_ROWS, _TABLE_CELLS = 8, 1 << 22


@dataclass(frozen=True)
class ThetaGrid:
    """Increasing values of θ on one side of 0.

    `closed` says whether each end can itself be the maximum, as a bound of Θ can. `subset_curves`
    holds log LR at each θ for `subset`, which is all the features unless they are many. Only then
    are there `cutoffs`: for each feature, the |θ| beyond which its LR is negligible.
    """

    features: FeatureData
    subset: FeatureData
    theta: Floats
    subset_curves: Curves
    closed: tuple[bool, bool]
    cutoffs: Floats | None

    def tables(
        self, objectives: Objectives, chosen: Bools | None = None
    ) -> Iterator[tuple[Floats, Curves]]:
        """Yield blocks of θ with every feature's log LR, in sizes that bound the memory used."""
        width = max(len(objectives), len(self.features))
        points = np.arange(len(self.theta)) if chosen is None else np.flatnonzero(chosen)
        rows_at_once = max(_TABLE_ROWS, _TABLE_CELLS // len(self.features))
        for batch in np.split(points, range(rows_at_once, len(points), rows_at_once)):
            theta = self.theta[batch]
            if self.cutoffs is None:
                curves = self.subset_curves.take(batch)
            elif objectives.pi1_bounds[0] == 1:  # With π0 = 0, even a tiny LR counts.
                curves = self.features.table(theta)
            else:
                curves = sparse_table(self.features, theta, self.cutoffs)
            for rows in blocks(len(batch), width):
                yield theta[rows], curves.take(rows)

    def halved(self, cells: Bools) -> "ThetaGrid":
        """Add the midpoint of each chosen cell, which is the interval between two neighbours."""
        places = np.flatnonzero(cells) + 1
        middle = (self.theta[places - 1] + self.theta[places]) / 2
        pairs = zip(self.subset_curves, self.subset.table(middle), strict=True)
        subset_curves = Curves(*(np.insert(old, places, new, axis=0) for old, new in pairs))
        theta = np.insert(self.theta, places, middle)
        return replace(self, theta=theta, subset_curves=subset_curves)

    def parts(self, cells: Bools) -> list["ThetaGrid"]:
        """Return a grid for each run of consecutive chosen cells."""
        if cells.all():
            return [self]
        found = []
        for first, last in np.flatnonzero(np.diff(cells, prepend=0, append=0)).reshape(-1, 2):
            points = slice(first, last + 1)
            closed = (self.closed[0] and first == 0, self.closed[1] and last == len(cells))
            theta, subset_curves = self.theta[points], self.subset_curves.take(points)
            found.append(replace(self, theta=theta, subset_curves=subset_curves, closed=closed))
        return found

    def too_coarse(self, size: float) -> Bools:
        """Find the cells that could hide a mode, because some feature's log LR changes fast there.

        Only a feature that could belong to either component counts. Among `size` features, one
        whose |log LR| stays well above log(`size`) is surely affected or surely null, and adds no
        mode.
        """
        width, (value, slope, _) = np.diff(self.theta), self.subset_curves
        left, right = value[:-1], value[1:]
        rise, fall = slope[:-1] * width[:, None], -slope[1:] * width[:, None]
        highest = np.maximum(left + np.maximum(rise, 0), right + np.maximum(fall, 0))
        decided_beyond = 6 + np.log(size)
        undecided = (highest > -decided_beyond) & (np.minimum(left, right) < decided_beyond)
        abrupt = np.maximum(np.abs(rise), np.abs(fall)) > _LARGEST_CHANGE
        coarse: Bools = (undecided & abrupt).any(axis=1) & (width > 1e-9 * np.abs(self.theta[1:]))
        return coarse


def theta_grids(features: FeatureData, bounds: Interval) -> list[ThetaGrid]:
    """Return a grid for each side of 0, over the part of `bounds` that can hold a maximum."""
    subset = representative_subset(features)
    cutoffs = None if subset is features else theta_cutoffs(features)
    return [
        ThetaGrid(features, subset, theta, subset.table(theta), closed, cutoffs)
        for theta, closed in theta_points(features, bounds)
    ]


def theta_points(
    features: FeatureData, bounds: Interval
) -> Iterator[tuple[Floats, tuple[bool, bool]]]:
    """Yield the `theta` and `closed` of a `ThetaGrid` for each side of 0."""
    unit, reach = features.unit(), features.reach()
    closest = unit * (_CLOSEST_SIGNED if features.family.signed else _CLOSEST_FOLDED)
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
    steps = np.arange(
        _STEP / _EVEN_STEPS_UP_TO,
        np.arcsinh(far / unit / _EVEN_STEPS_UP_TO),
        _STEP / _EVEN_STEPS_UP_TO,
    )
    between = unit * np.concatenate([_NEAR_NULL, _EVEN_STEPS_UP_TO * np.sinh(steps)])
    return np.concatenate([[near], between[(between > near) & (between < far)], [far]])


def representative_subset(features: FeatureData) -> FeatureData:
    """Pick from many features those of greatest `reach` and LR, and evenly spaced ranks."""
    if len(features) <= _SUBSET_ABOVE:
        return features
    reach = features.reach()
    log_lr = features.log_lr(reach)
    if features.family.signed:
        log_lr = np.maximum(log_lr, features.log_lr(-reach))
    count, order = _OF_EACH_KIND, np.argsort(reach)
    spread = order[np.linspace(0, len(features) - 1, count).astype(np.intp)]
    strongest = np.argpartition(log_lr, -count)[-count:]
    return features.take(np.unique([spread, order[-count:], strongest]))


def theta_cutoffs(features: FeatureData) -> Floats:
    """Return for each feature a |θ| beyond which its LR is negligible; infinity if none is found.

    LR has a single peak in θ, so one negligible value past the peak shows that all later ones are.
    """
    trial = 2 * features.reach() + np.sqrt(2.5 * LOG_CAP) * features.unit() * np.ones(len(features))
    cutoffs, rows = np.full(len(features), np.inf), np.arange(len(features))
    for _ in range(_CUTOFF_TRIALS):
        signs = (1, -1) if features.family.signed else (1,)
        negligible = np.all(
            [features.take(rows).log_lr(s * trial[rows]) < -LOG_CAP for s in signs], axis=0
        )
        cutoffs[rows[negligible]], rows = trial[rows[negligible]], rows[~negligible]
        if not len(rows):
            break
        trial *= 2
    return cutoffs


def sparse_table(features: FeatureData, theta: Floats, cutoffs: Floats) -> Curves:
    """Do as `FeatureData.table`, but skip each feature at the θ beyond its cutoff.

    One outlier extends the grid far past all other features, whose LR there need not be computed.
    """
    far = np.abs(theta) > np.quantile(cutoffs[::_OF_EACH_KIND], 0.5, method="lower")
    if not far.any():
        return features.table(theta)
    out = np.zeros((len(Curves._fields), len(theta), len(features)))
    if not far.all():
        out[:, ~far] = features.table(theta[~far])
    for row in np.flatnonzero(far):
        needed = cutoffs > abs(theta[row])
        out[0, row] = -2 * LOG_CAP
        if needed.any():
            out[:, row, needed] = features.take(needed).curves(theta[row])
    return Curves(*out)
