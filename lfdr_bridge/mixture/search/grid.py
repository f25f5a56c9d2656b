"""Step 1: a grid of θ, pruned to where a maximum can lie and fine enough to show every mode."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lfdr_bridge._arrays import Bools, Floats, Ints, blocks
from lfdr_bridge.families.base import Curves
from lfdr_bridge.mixture import model
from lfdr_bridge.mixture.large_n.screening import representative_subset, sparse_table, theta_cutoffs
from lfdr_bridge.mixture.likelihood import FixedThetaLikelihood, Interval, Objectives, best_pi1
from lfdr_bridge.mixture.problems import Problems

# In standard errors: steps are about even at first, and then grow in proportion to θ.
_STEP, _EVEN_STEPS_UP_TO = 0.25, 4.0
_GROWTH = _STEP / _EVEN_STEPS_UP_TO
# The grid's points, out to the largest that a double can hold.
_DISTANCES = np.append([0.06, 0.125], _EVEN_STEPS_UP_TO * np.sinh(np.arange(_GROWTH, 700, _GROWTH)))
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
    """For each problem in turn, increasing values of θ on one side of 0.

    `closed` says whether each end can itself be the maximum, as a bound of Θ can. `subset_curves`
    holds log LR at each θ for `subset`, which is all the features unless they are many. Only then
    are there `cutoffs`: for each feature, the |θ| beyond which its LR is negligible.
    `sizes` holds the number of features that each problem stands for.
    """

    subset: Problems
    problem: Ints
    theta: Floats
    subset_curves: Curves
    closed: tuple[bool, bool]
    cutoffs: Floats | None
    sizes: Floats

    def tables(
        self, objectives: Objectives, chosen: Bools | None = None
    ) -> Iterator[tuple[Ints, Curves]]:
        """Yield blocks of points with every feature's log LR, in sizes that bound the memory."""
        features, size = objectives.features, objectives.problems.size
        points = np.arange(len(self.theta)) if chosen is None else np.flatnonzero(chosen)
        rows_at_once = max(_TABLE_ROWS, _TABLE_CELLS // size)
        for start in range(0, len(points), rows_at_once):
            batch = points[start : start + rows_at_once]
            if self.cutoffs is None:
                curves = self.subset_curves.take(batch)
            elif objectives.pi1_bounds[0] == 1:  # With π0 = 0, even a tiny LR counts.
                curves = features.table(self.theta[batch])
            else:
                curves = sparse_table(features, self.theta[batch], self.cutoffs)
            for rows in blocks(len(batch), max(len(objectives), size)):
                yield batch[rows], curves.take(rows)

    @cached_property
    def is_cell(self) -> Bools:
        """Whether each two neighbours enclose a cell, as they do if they are of one problem."""
        return np.asarray(self.problem[1:] == self.problem[:-1])

    def halved(self, cells: Bools) -> "ThetaGrid":
        """Add the midpoint of each chosen cell."""
        left = np.flatnonzero(cells)
        middle = (self.theta[left] + self.theta[left + 1]) / 2
        old = np.arange(len(self.theta))
        order = np.argsort(np.concatenate([old, left]), kind="stable")
        added = self.problem[left], middle, *self.subset.table(self.problem[left], middle)
        pairs = zip((self.problem, self.theta, *self.subset_curves), added, strict=True)
        problem, theta, *curves = (np.concatenate(pair)[order] for pair in pairs)
        return replace(self, problem=problem, theta=theta, subset_curves=Curves(*curves))

    def parts(self, cells: Bools) -> list["ThetaGrid"]:
        """Return a grid for each run of consecutive chosen cells."""
        if np.count_nonzero(cells) == len(cells):
            return [self]
        found = []
        for first, last in np.flatnonzero(np.diff(cells, prepend=0, append=0)).reshape(-1, 2):
            points = slice(first, last + 1)
            closed = (self.closed[0] and first == 0, self.closed[1] and last == len(cells))
            part = self.problem[points], self.theta[points], self.subset_curves.take(points)
            found.append(ThetaGrid(self.subset, *part, closed, self.cutoffs, self.sizes))
        return found

    @cached_property
    def too_coarse(self) -> Bools:
        """The cells that could hide a mode, because some feature's log LR changes fast there.

        Only a feature that could belong to either component counts. Among N features, one whose
        |log LR| stays well above log N is surely affected or surely null, and adds no mode.
        """
        width, (value, slope, _) = self.theta[1:] - self.theta[:-1], self.subset_curves
        steepness, coarse = np.abs(slope), np.zeros(len(width), dtype=bool)
        change = np.maximum(steepness[:-1], steepness[1:]) * width[:, None]
        cell, feature = (change > _LARGEST_CHANGE).nonzero()
        if not len(cell):
            return coarse
        left, right = value[cell, feature], value[cell + 1, feature]
        rise, fall = slope[cell, feature] * width[cell], -slope[cell + 1, feature] * width[cell]
        highest = np.maximum(left + np.maximum(rise, 0), right + np.maximum(fall, 0))
        decided_beyond = 6 + np.log(self.sizes)[self.problem[cell]]
        undecided = (highest > -decided_beyond) & (np.minimum(left, right) < decided_beyond)
        coarse[cell[undecided]] = True
        has_room = np.bincount(self.problem) <= _MOST_POINTS
        wide = width > 1e-9 * np.abs(self.theta[1:])
        return coarse & wide & self.is_cell & has_room[self.problem[1:]]


def theta_grids(problems: Problems, bounds: Interval) -> list[ThetaGrid]:
    """Return a grid for each side of 0, over the part of `bounds` that can hold a maximum."""
    subset, cutoffs, sizes = problems, None, problems.totals
    if problems.count == 1:
        chosen = representative_subset(problems.features)
        if chosen is not problems.features:
            subset, cutoffs = (
                Problems(chosen, np.ones(len(chosen))),
                theta_cutoffs(problems.features),
            )
    return [
        ThetaGrid(subset, problem, theta, subset.table(problem, theta), closed, cutoffs, sizes)
        for problem, theta, closed in theta_points(problems, bounds)
    ]


def theta_points(
    problems: Problems, bounds: Interval
) -> Iterator[tuple[Ints, Floats, tuple[bool, bool]]]:
    """Yield the `problem`, `theta` and `closed` of a `ThetaGrid` for each side of 0."""
    unit, reach = problems.units(), problems.reaches()
    closest = unit * (_CLOSEST_SIGNED if problems.features.family.signed else _CLOSEST_FOLDED)
    for side, inner, outer in ((-1, -bounds[1], -bounds[0]), (1, bounds[0], bounds[1])):
        if outer <= 0:
            continue
        near = np.full(len(unit), float(inner)) if inner > 0 else np.minimum(closest, outer)
        far = np.maximum(near, np.minimum(outer, reach + unit * _STEP))
        closed = (inner > 0, True) if side > 0 else (True, inner > 0)
        problem, distance = _spaced(near[:, None], far[:, None], unit[:, None])
        yield problem[::side], side * distance[::side], closed


def _spaced(near: Floats, far: Floats, unit: Floats) -> tuple[Ints, Floats]:
    """Return the problem and the |θ| of each point, given a row for each problem."""
    between = unit * _DISTANCES[: _DISTANCES.searchsorted(max((far / unit).flat))]
    points = np.concatenate([near, between, far], axis=1)
    kept = (points > near) & (points < far)
    kept[:, :1], kept[:, -1:] = True, far > near
    return kept.nonzero()[0], points[kept]


def pruned(objectives: Objectives, grids: list[ThetaGrid]) -> list[ThetaGrid]:
    """Drop the cells that cannot hold any objective's maximum, and halve those too coarse."""
    bound = _ProfileBound(objectives, grids)
    parts = []
    for grid in grids:
        while True:
            candidate = bound.candidate(grid)
            coarse = candidate & grid.too_coarse
            if not np.count_nonzero(coarse):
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

    def __init__(self, objectives: Objectives, grids: list[ThetaGrid]) -> None:
        # The upper bound needs slack, as a left-out feature's term can be far below max(0, log LR).
        # Moving π1 by 1/N of its range costs the other features at most 1, and brings that term to
        # within log(N / room) + 1 of it.
        room = (
            0 if objectives.direct else min(1 - objectives.pi1_bounds[0], objectives.pi1_bounds[1])
        )
        self._enabled = room > 0
        if not self._enabled:
            return
        self._slack = 2 + np.log(objectives.weights.sum() / room)
        self._objectives = objectives
        self._seen: dict[float, tuple[float, float]] = {}
        self._removed_weights = np.unique(1 - objectives.nu[objectives.nu < 1])
        # Lower bounds on the maxima: of L0O, and of the objectives of each feature in the subset.
        self._best = np.array(-np.inf)
        for grid in grids:
            stride = 1 if grid.cutoffs is None else _FIRST_STRIDE
            first = np.arange(len(grid.theta)) % stride == 0
            first[-1] = True
            self._evaluate(grid, first)

    def _evaluate(self, grid: ThetaGrid, chosen: Bools) -> None:
        """Compute the profile likelihood at the chosen points, and raise the lower bounds."""
        weights = self._objectives.weights
        for points, curves in grid.tables(self._objectives, chosen):
            theta = grid.theta[points]
            likelihood = FixedThetaLikelihood(curves, weights)
            pi1 = best_pi1(likelihood, self._objectives.pi1_bounds, np.full(len(theta), np.nan))
            log_mixture, _, lr_over_mixture = likelihood.terms(pi1)
            loglik_ratio = model.loglik_ratio(weights, log_mixture)
            curvature = pi1 * ((lr_over_mixture * np.abs(curves.curvature)) @ weights)
            self._seen.update(zip(theta, zip(loglik_ratio, curvature, strict=True), strict=True))
            loss = self._left_out_bound(grid, points)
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
            self._evaluate(grid, unseen_ends)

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
