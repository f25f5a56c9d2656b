"""Step 2: the profile likelihood on the grid, and the intervals of θ that hold its modes."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from lfdr_bridge._arrays import Bools, Floats, Ints, blocks
from lfdr_bridge.families.base import Curves
from lfdr_bridge.mixture.large_n.series import Pi1Series
from lfdr_bridge.mixture.likelihood import (
    Derivatives,
    FixedThetaLikelihood,
    Objectives,
    Profile,
    along_profile,
    best_pi1,
)
from lfdr_bridge.mixture.search.grid import ThetaGrid
from lfdr_bridge.mixture.search.signs import RUNGS, Signs, score_signs

# Tangents bound a mode only where the profile is concave. This much log-likelihood is added to the
# bound, for where it is not.
_MARGIN = 1.0
_LOGLIK_RATIO, _THETA_SCORE = map(Profile._fields.index, ("loglik_ratio", "theta_score"))


class Brackets(NamedTuple):
    """Intervals of θ that each hold a mode of one objective, and a first guess at the mode.

    The guess, `theta` and `pi1`, comes from cubics for the score in θ and for the best π1. The
    bends are half their second derivatives there, and `span` is about how far in θ they were
    carried from an end. It is 0 if there are no cubics, or if π1 is on a bound at just one end.

    `lowest_pi1` and `highest_pi1` are the smaller and the larger of the best π1 at the two ends.
    `exact_only` marks the objectives that must be summed in full, with no approximation.
    """

    objective: Ints
    lower: Floats
    upper: Floats
    theta: Floats
    pi1: Floats
    score_bend: Floats
    pi1_bend: Floats
    span: Floats
    lowest_pi1: Floats
    highest_pi1: Floats
    exact_only: Bools

    def take(self, rows: Ints | Bools | slice) -> "Brackets":
        """Keep some of the brackets."""
        columns: list[Any] = [column[rows] for column in self]
        return Brackets(*columns)


def bracket_modes(
    objectives: Objectives, grids: list[ThetaGrid], null_threshold: Floats
) -> Brackets:
    """Bracket each mode that may beat both `null_threshold` and its objective's best grid point."""
    best = null_threshold.copy()
    found: list[tuple[Brackets, Floats]] = []
    for grid in grids:
        for points, values in _overlapping_runs(objectives, grid):
            objective = objectives.numbers(grid.problem[points])
            np.maximum.at(best, objective.ravel(), values[_LOGLIK_RATIO].ravel())
            found.append(_between_points(grid, points, objective, values))
            found.extend(_at_ends(grid, points, objective, Profile(*values)))
    brackets, upper_bound = found[0]
    if len(found) > 1:
        parts, upper_bounds = zip(*found, strict=True)
        brackets = Brackets(*map(np.concatenate, zip(*parts, strict=True)))
        upper_bound = np.concatenate(upper_bounds)
    return brackets.take(upper_bound >= best[brackets.objective])


def _profile(objectives: Objectives, problem: Ints, curves: Curves) -> Floats:
    """Return a `Profile` as one array, with a row for each θ and a column for each objective.

    Where it is plain that no bracket ends, the objective may be left as −∞ and its scores as NaN.
    """
    if objectives.direct and objectives.fixed_pi1:
        return _at_fixed_pi1(objectives, problem, curves)
    out = np.full((len(Profile._fields), len(problem), len(objectives)), np.nan)
    if objectives.direct:
        out[-1] = 1
        if len(objectives) > len(RUNGS):
            signs = score_signs(objectives, problem, curves)
            out[0] = signs.pi1
            out[_LOGLIK_RATIO][~_may_end_bracket(signs, problem)] = -np.inf
    else:
        series = Pi1Series(objectives, curves)
        for block in blocks(len(objectives), len(problem)):
            out[:, :, block] = series.profile(block)
    # Sum over all features wherever there is no answer yet.
    rows, columns = np.isnan(out[_LOGLIK_RATIO]).nonzero()
    for pairs in blocks(len(rows), objectives.problems.size):
        row, column = rows[pairs], columns[pairs]
        objective = problem[row] * len(objectives) + column
        likelihood = objectives.on_rows(objective, curves, row)
        bounds = objectives.pi1_bounds_of(objective)
        pi1 = best_pi1(likelihood, bounds, out[0, row, column])
        out[:-1, row, column] = along_profile(likelihood.derivatives(pi1), pi1, bounds)[:-1]
    return out


def _at_fixed_pi1(objectives: Objectives, problem: Ints, curves: Curves) -> Floats:
    """Sum the terms that a problem's objectives all share, as they do if they share π1."""
    pi1 = objectives.pi1_bounds_of(problem * len(objectives))[0][:, None]
    alone = FixedThetaLikelihood(curves.take((..., None)), np.ones(1))
    sums = np.array(alone.derivatives(pi1)).swapaxes(0, 1) @ objectives.weight_matrices(problem)
    at = Derivatives(*sums.swapaxes(0, 1))
    out = np.empty((len(Profile._fields), *at.pi1_score.shape))
    fields = pi1, at.loglik_ratio, at.theta_score, at.pi1_score, at.dscore_dtheta, 0, 1
    for row, values in zip(out, fields, strict=True):
        row[:] = values
    return out


def _may_end_bracket(signs: Signs, problem: Ints) -> Bools:
    """Find where the profile may rise and next fall, or fall after rising, or lead off the rows."""
    stops = (problem[1:] != problem[:-1])[:, None]
    rose, will_fall = np.ones((2, *signs.pi1.shape), dtype=bool)
    rose[1:], will_fall[:-1] = signs.may_rise[:-1] | stops, signs.may_fall[1:] | stops
    return np.asarray((signs.may_rise & will_fall) | (signs.may_fall & rose))


def _overlapping_runs(objectives: Objectives, grid: ThetaGrid) -> Iterator[tuple[Ints, Floats]]:
    """Yield the profile a few grid points at a time, each run starting where the last ended."""
    last: Floats | None = None
    for points, curves in grid.tables(objectives):
        values = _profile(objectives, grid.problem[points], curves)
        if last is None:
            yield points, values
        else:
            yield np.append(points[0] - 1, points), np.concatenate([last, values], axis=1)
        last = values[:, -1:]


def _between_points(
    grid: ThetaGrid, points: Ints, objectives: Ints, values: Floats
) -> tuple[Brackets, Floats]:
    """Bracket where the score in θ turns negative, and bound the mode's height by tangents."""
    score, theta = values[_THETA_SCORE], grid.theta[points]
    cell, k = ((score[:-1] > 0) & (score[1:] <= 0) & grid.is_cell[points[:-1], None]).nonzero()
    left, right = Profile(*values[:, cell, k]), Profile(*values[:, cell + 1, k])
    objective, lower, upper = objectives[cell, k], theta[cell], theta[cell + 1]
    width = upper - lower
    rise, fall = left.theta_score * width, -right.theta_score * width
    pi1 = np.maximum(left.pi1, right.pi1)
    upper_bound = np.where(
        pi1 > 0,
        np.maximum(left.loglik_ratio + pi1 * rise, right.loglik_ratio + pi1 * fall) + _MARGIN,
        # The objective is concave in π1 and 0 at π1 = 0, so its score there bounds it.
        np.maximum(left.pi1_score + rise, right.pi1_score + fall),
    )
    guess = _guess(left, right, lower, width)
    lowest_pi1, exact_only = np.minimum(left.pi1, right.pi1), left.exact_only + right.exact_only > 0
    return Brackets(objective, lower, upper, *guess, lowest_pi1, pi1, exact_only), upper_bound


def _guess(
    left: Profile, right: Profile, lower: Floats, width: Floats
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """Return the fields `theta` to `span` of `Brackets`: by Hermite's cubics, or else by lines."""
    drop, gain = left.theta_score - right.theta_score, right.pi1 - left.pi1
    x = line = left.theta_score / drop
    with np.errstate(all="ignore"):
        # With x the fraction of the cell, each cubic is a line plus x (1 − x) (start + x × tilt).
        # The score's is in units of its drop.
        per_drop = width / drop
        linear = left.hessian * per_drop
        start = 1 + linear
        tilt = -1 - right.hessian * per_drop - start
        pi1_start = left.dpi1_dtheta * width - gain
        pi1_tilt = gain - right.dpi1_dtheta * width - pi1_start
        square = tilt - start
        for _ in range(2):
            cubic = x * tilt
            inner = square - cubic
            middle = linear + x * inner
            x = x - (line + x * middle) / (middle + x * (inner - cubic))
        arch, third, area = x * (1 - x), 1 - 3 * x, width * width
        pi1 = left.pi1 + x * gain + arch * (pi1_start + x * pi1_tilt)
        bends = (third * tilt - start) * drop / area, (third * pi1_tilt - pi1_start) / area
    inside = arch > 0
    theta = lower + np.where(inside, x, line) * width
    pi1 = np.where(inside, pi1, left.pi1 + line * gain)
    smooth = (left.dpi1_dtheta == 0) == (right.dpi1_dtheta == 0)
    return theta, pi1, *bends, np.where(inside & smooth, arch * width, 0.0)


def _at_ends(
    grid: ThetaGrid, points: Ints, objectives: Ints, values: Profile
) -> Iterator[tuple[Brackets, Floats]]:
    """Return brackets of zero width for the objectives that still rise at an end of the grid."""
    # Entry i says whether a problem's grid stops between points i − 1 and i.
    stops = np.concatenate([[True], ~grid.is_cell, [True]])
    for end in (0, 1):
        if not grid.closed[end]:
            continue
        outward = values.theta_score > 0 if end else values.theta_score <= 0
        at = (outward & stops[points + end, None]).nonzero()
        if len(at[0]):
            point, pi1 = grid.theta[points[at[0]]], values.pi1[at]
            exact_only = values.exact_only[at] > 0
            zero = np.zeros(len(point))
            guess = point, pi1, zero, zero, zero
            brackets = Brackets(objectives[at], point, point, *guess, pi1, pi1, exact_only)
            yield brackets, values.loglik_ratio[at] + _MARGIN
