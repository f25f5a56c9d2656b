"""Step 1: a grid of θ, pruned to where a maximum can lie and fine enough to show every mode."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from lfdr_bridge._arrays import Bools, Floats, Ints, blocks
from lfdr_bridge.families.base import Curves
from lfdr_bridge.families.feature_data import FeatureData
from lfdr_bridge.mixture import model
from lfdr_bridge.mixture.large_n.screening import representative_subset, sparse_table, theta_cutoffs
from lfdr_bridge.mixture.likelihood import FixedThetaLikelihood, Interval, Objectives, best_pi1

# In standard errors: steps are about even at first, and then grow in proportion to θ.
_STEP, _EVEN_STEPS_UP_TO = 0.25, 4.0
_NEAR_NULL = np.array([0.06, 0.125])
# π0 is not identifiable at θ = 0. The grid stops this many standard errors short of it, where the
# likelihood differs from the null's only by rounding error.
_CLOSEST_FOLDED, _CLOSEST_SIGNED = 1e-5, 1e-9
# A cell is halved if a feature's log LR can change by more than this across it.
_LARGEST_CHANGE = 3.0
# A family fills many rows of a table much faster than one at a time.
_TABLE_ROWS, _TABLE_CELLS = 8, 1 << 22
_MOST_POINTS = 5000
# With many features the profile has a sharp peak, so every fifth point is enough to locate it.
_FIRST_STRIDE = 5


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
    step = _STEP / _EVEN_STEPS_UP_TO
    steps = np.arange(step, np.arcsinh(far / unit / _EVEN_STEPS_UP_TO), step)
    between = unit * np.concatenate([_NEAR_NULL, _EVEN_STEPS_UP_TO * np.sinh(steps)])
    return np.concatenate([[near], between[(between > near) & (between < far)], [far]])


def pruned(objectives: Objectives, grids: list[ThetaGrid]) -> list[ThetaGrid]:
    """Drop the cells that cannot hold any objective's maximum, and halve those too coarse."""
    bound, size = _ProfileBound(objectives), objectives.weights.sum()
    for grid in grids:
        stride = 1 if grid.subset is grid.features else _FIRST_STRIDE
        first = np.arange(len(grid.theta)) % stride == 0
        first[-1] = True
        bound.evaluate(grid, first)
    parts = []
    for grid in grids:
        while True:
            candidate = bound.candidate(grid)
            coarse = candidate & grid.too_coarse(size)
            if not coarse.any() or len(grid.theta) > _MOST_POINTS:
                break
            grid = grid.halved(coarse)
        parts += grid.parts(candidate)
    return parts


class _ProfileBound:
    """The profile likelihood of all features together, which bounds that of every objective.

    Leaving out feature i lowers the log-likelihood ratio by at most (1 − ν) max(0, log LR_i). So
    each θ tried gives a lower bound on that objective's maximum, and a cell whose upper bound is
    below it can be dropped.
    """

    def __init__(self, objectives: Objectives) -> None:
        self._objectives = objectives
        self._seen: dict[float, tuple[float, float]] = {}
        self._removed_weights = np.unique(1 - objectives.nu[objectives.nu < 1])
        # Lower bounds on the maxima: of L0O, and of the objectives of each feature in the subset.
        self._best = np.array(-np.inf)
        # The upper bound needs slack, as a left-out feature's term can be far below max(0, log LR).
        # Moving π1 by 1/N of its range costs the other features at most 1, and brings that term to
        # within log(N / room) + 1 of it.
        room = min(1 - objectives.pi1_bounds[0], objectives.pi1_bounds[1])
        self._enabled = room > 0 and not objectives.direct
        self._slack = 2 + np.log(objectives.weights.sum() / room) if self._enabled else np.inf

    def evaluate(self, grid: ThetaGrid, points: Bools) -> None:
        """Compute the profile likelihood at the chosen points, and raise the lower bounds."""
        if not self._enabled:
            return
        weights = self._objectives.weights
        for theta, curves in grid.tables(self._objectives, points):
            likelihood = FixedThetaLikelihood(curves, weights)
            pi1 = best_pi1(likelihood, self._objectives.pi1_bounds, np.full(len(theta), np.nan))
            log_mixture, _, lr_over_mixture = likelihood.terms(pi1)
            loglik_ratio = model.loglik_ratio(weights, log_mixture)
            curvature = pi1 * ((lr_over_mixture * np.abs(curves.curvature)) @ weights)
            self._seen.update(zip(theta, zip(loglik_ratio, curvature, strict=True), strict=True))
            loss = self._left_out_bound(grid, np.searchsorted(grid.theta, theta))
            self._best = np.maximum(self._best, (loglik_ratio[:, None] - loss).max(axis=0))

    def _left_out_bound(self, grid: ThetaGrid, points: Ints | Bools) -> Floats:
        """Return (1 − ν) max(0, log LR) for each ν and feature of the subset, after a 0 for L0O."""
        log_lr = np.maximum(grid.subset_curves.value[points], 0)
        return np.hstack([np.zeros((len(log_lr), 1)), *(w * log_lr for w in self._removed_weights)])

    def candidate(self, grid: ThetaGrid) -> Bools:
        """Find the cells that could hold the maximum of some objective."""
        if not self._enabled:
            return np.ones(len(grid.theta) - 1, dtype=bool)
        while True:
            seen = np.array([theta in self._seen for theta in grid.theta])
            cells = np.repeat(self._may_beat_best(grid, seen), np.diff(np.flatnonzero(seen)))
            unseen_ends = ~seen & (np.append(cells, False) | np.append(False, cells))
            if not unseen_ends.any():
                return cells
            self.evaluate(grid, unseen_ends)

    def _may_beat_best(self, grid: ThetaGrid, points: Bools) -> Bools:
        """Say, between each two of `points`, whether some upper bound reaches its lower bound."""
        theta = grid.theta[points]
        loglik_ratio, curvature_bound = np.array([self._seen[each] for each in theta]).T
        # With curvature at most c, the profile rises at most c × width²/8 above a cell's ends. c is
        # known only at the ends, so allow twice that.
        overshoot = _higher_end(curvature_bound) * np.diff(theta) ** 2 / 4
        upper_bound = (
            _higher_end(loglik_ratio + 1e-12 * np.abs(loglik_ratio)) + overshoot + self._slack
        )
        beyond_best = _higher_end(-self._best - self._left_out_bound(grid, points)).max(axis=1)
        return np.asarray(upper_bound + beyond_best >= 0)


def _higher_end(values: Floats) -> Floats:
    return np.maximum(values[:-1], values[1:])
