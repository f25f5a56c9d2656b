"""Step 2: the profile likelihood on the grid, and the intervals of θ that hold its modes."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from lfdr_bridge._arrays import Bools, Floats, Ints, blocks
from lfdr_bridge.families.base import Curves
from lfdr_bridge.mixture.large_n.series import Pi1Series
from lfdr_bridge.mixture.likelihood import Objectives, Profile, along_profile, best_pi1
from lfdr_bridge.mixture.search.grid import ThetaGrid
from lfdr_bridge.mixture.search.signs import RUNGS, Signs, score_signs

# Tangents bound a mode only where the profile is concave. This much log-likelihood is added to the
# bound, for where it is not.
_MARGIN = 1.0
_LOGLIK_RATIO = Profile._fields.index("loglik_ratio")


class Brackets(NamedTuple):
    """Intervals of θ that each hold a mode of one objective, and a first guess at the mode.

    `lowest_pi1` and `highest_pi1` are the smaller and the larger of the best π1 at the two ends.
    `exact_only` marks the objectives that must be summed in full, with no approximation.
    """

    objective: Ints
    lower: Floats
    upper: Floats
    theta: Floats
    pi1: Floats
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
    upper_bound = np.concatenate([upper_bound for _, upper_bound in found])
    brackets = Brackets(*map(np.concatenate, zip(*(part for part, _ in found), strict=True)))
    return brackets.take(upper_bound >= best[brackets.objective])


def _profile(objectives: Objectives, problem: Ints, curves: Curves) -> Floats:
    """Return a `Profile` as one array, with a row for each θ and a column for each objective.

    Where it is plain that no bracket ends, the objective may be left as −∞ and its scores as NaN.
    """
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
    rows, columns = np.nonzero(np.isnan(out[_LOGLIK_RATIO]))
    for pairs in blocks(len(rows), objectives.problems.size):
        row, column = rows[pairs], columns[pairs]
        objective = problem[row] * len(objectives) + column
        likelihood = objectives.on_rows(objective, curves, row)
        bounds = objectives.pi1_bounds_of(objective)
        pi1 = best_pi1(likelihood, bounds, out[0, row, column])
        out[:-1, row, column] = along_profile(likelihood, pi1, bounds)[:-1]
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
    score = Profile(*values).theta_score
    cell, k = np.nonzero((score[:-1] > 0) & (score[1:] <= 0) & grid.is_cell[points[:-1], None])
    left, right = Profile(*values[:, cell, k]), Profile(*values[:, cell + 1, k])
    objective, lower, upper = (
        objectives[cell, k],
        grid.theta[points[cell]],
        grid.theta[points[cell + 1]],
    )
    width = upper - lower
    rise, fall = left.theta_score * width, -right.theta_score * width
    pi1 = np.maximum(left.pi1, right.pi1)
    upper_bound = np.where(
        pi1 > 0,
        np.maximum(left.loglik_ratio + pi1 * rise, right.loglik_ratio + pi1 * fall) + _MARGIN,
        # The objective is concave in π1 and 0 at π1 = 0, so its score there bounds it.
        np.maximum(left.pi1_score + rise, right.pi1_score + fall),
    )
    along, pi1_there = _guess(left, right, width)
    guess = lower + along * width, pi1_there
    lowest_pi1, exact_only = np.minimum(left.pi1, right.pi1), left.exact_only + right.exact_only > 0
    return Brackets(objective, lower, upper, *guess, lowest_pi1, pi1, exact_only), upper_bound


def _guess(left: Profile, right: Profile, width: Floats) -> tuple[Floats, Floats]:
    """Guess how far along a cell its mode is, and π1 there: by Hermite's cubics, or by lines."""
    drop = left.theta_score - right.theta_score
    x = line = left.theta_score / drop
    with np.errstate(all="ignore"):
        # As a fraction of the drop, the cubic is line − x + x (1 − x) (start + x × tilt).
        start = 1 + left.hessian * width / drop
        tilt = -1 - right.hessian * width / drop - start
        for _ in range(2):
            bulge, arch = start + x * tilt, x * (1 - x)
            x = x + (line - x + arch * bulge) / (1 - (1 - 2 * x) * bulge - arch * tilt)
        gain = right.pi1 - left.pi1
        slopes = (1 - x) * left.dpi1_dtheta - x * right.dpi1_dtheta
        pi1 = left.pi1 + x * (gain + (1 - x) * (slopes * width + (2 * x - 1) * gain))
    inside = (x > 0) & (x < 1)
    return np.where(inside, x, line), np.where(inside, pi1, left.pi1 + line * gain)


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
        at = np.nonzero(outward & stops[points + end, None])
        if len(at[0]):
            point, pi1 = grid.theta[points[at[0]]], values.pi1[at]
            exact_only = values.exact_only[at] > 0
            brackets = Brackets(objectives[at], point, point, point, pi1, pi1, pi1, exact_only)
            yield brackets, values.loglik_ratio[at] + _MARGIN
