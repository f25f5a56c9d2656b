"""Step 2: the profile likelihood on the grid, and the intervals of θ that hold its modes."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from lfdr_bridge._arrays import Bools, Floats, Ints, blocks
from lfdr_bridge.families.base import Curves
from lfdr_bridge.mixture.large_n.series import Pi1Series
from lfdr_bridge.mixture.likelihood import (
    FixedThetaLikelihood,
    Objectives,
    Profile,
    best_pi1,
)
from lfdr_bridge.mixture.search.grid import ThetaGrid

# Tangents bound a mode only where the profile is concave. This much log-likelihood is added to the
# bound, for where it is not.
_MARGIN = 1.0
_DIRECT_AT_FIXED_PI1 = 12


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
    objectives: Objectives, grids: list[ThetaGrid], null_threshold: float
) -> Brackets:
    """Bracket each mode that may beat both `null_threshold` and its objective's best grid point."""
    best = np.full(len(objectives), null_threshold)
    found: list[tuple[Brackets, Floats]] = []
    for grid in grids:
        for theta, values in _overlapping_runs(objectives, grid):
            np.maximum(best, values.loglik_ratio.max(axis=0), out=best)
            found.append(_between_points(theta, values))
            found.extend(_at_ends(grid, theta, values))
    upper_bound = np.concatenate([upper_bound for _, upper_bound in found])
    brackets = Brackets(*map(np.concatenate, zip(*(part for part, _ in found), strict=True)))
    return brackets.take(upper_bound >= best[brackets.objective])


def profile(objectives: Objectives, curves: Curves) -> Profile:
    """Maximise over π1, with a row for each θ of `curves` and a column for each objective."""
    out = np.full((len(Profile._fields), len(curves.value), len(objectives)), np.nan)
    # With π1 fixed the series reduces to one subtraction, so it pays off for fewer features.
    if objectives.direct and not (
        objectives.fixed_pi1 and len(objectives.features) > _DIRECT_AT_FIXED_PI1
    ):
        out[-1] = 1
    else:
        series = Pi1Series(objectives, curves)
        for columns in blocks(len(objectives), len(curves.value)):
            out[:, :, columns] = series.profile(columns)
    row, objective = np.nonzero(np.isnan(out[1]))
    out[:-1, row, objective] = _exact_profile(
        objectives, curves, row, objective, out[0, row, objective]
    )
    return Profile(*out)


def _exact_profile(
    objectives: Objectives, curves: Curves, row: Ints, objective: Ints, start: Floats
) -> Floats:
    """Do as `profile` for the given pairs of θ and objective, by summing over all features."""
    out = np.empty((len(Profile._fields) - 1, len(row)))
    for pairs in blocks(len(row), len(objectives.features)):
        likelihood = FixedThetaLikelihood(
            curves.take(row[pairs]), objectives.weights_of(objective[pairs])
        )
        pi1 = best_pi1(likelihood, objectives.pi1_bounds, start[pairs])
        at_best = likelihood.theta_derivatives(pi1)
        out[:, pairs] = (
            pi1,
            at_best.loglik_ratio,
            at_best.theta_score,
            likelihood.pi1_derivatives(pi1).score,
        )
    return out


def _overlapping_runs(objectives: Objectives, grid: ThetaGrid) -> Iterator[tuple[Floats, Profile]]:
    """Yield the profile a few grid points at a time, each run starting where the last ended."""
    last: tuple[Floats, Profile] | None = None
    for theta, curves in grid.tables(objectives):
        values = profile(objectives, curves)
        if last is None:
            last = theta, values
        else:
            joined = (np.vstack([old[-1:], new]) for old, new in zip(last[1], values, strict=True))
            last = np.append(last[0][-1], theta), Profile(*joined)
        yield last


def _between_points(theta: Floats, values: Profile) -> tuple[Brackets, Floats]:
    """Bracket where the score in θ turns negative, and bound the mode's height by tangents."""
    cell, objective = np.nonzero((values.theta_score[:-1] > 0) & (values.theta_score[1:] <= 0))
    left = Profile(*(part[cell, objective] for part in values))
    right = Profile(*(part[cell + 1, objective] for part in values))
    lower, upper = theta[cell], theta[cell + 1]
    rise, fall = left.theta_score * (upper - lower), -right.theta_score * (upper - lower)
    pi1 = np.maximum(left.pi1, right.pi1)
    upper_bound = np.where(
        pi1 > 0,
        np.maximum(left.loglik_ratio + pi1 * rise, right.loglik_ratio + pi1 * fall) + _MARGIN,
        # The objective is concave in π1 and 0 at π1 = 0, so its score there bounds it.
        np.maximum(left.pi1_score + rise, right.pi1_score + fall),
    )
    along = left.theta_score / (left.theta_score - right.theta_score)
    guess = lower + along * (upper - lower), left.pi1 + along * (right.pi1 - left.pi1)
    lowest_pi1, exact_only = np.minimum(left.pi1, right.pi1), left.exact_only + right.exact_only > 0
    return Brackets(objective, lower, upper, *guess, lowest_pi1, pi1, exact_only), upper_bound


def _at_ends(grid: ThetaGrid, theta: Floats, values: Profile) -> Iterator[tuple[Brackets, Floats]]:
    """Return brackets of zero width for the objectives that still rise at an end of the grid."""
    for end, outward in ((0, values.theta_score[0] <= 0), (-1, values.theta_score[-1] > 0)):
        if grid.closed[end] and theta[end] == grid.theta[end] and outward.any():
            objective = np.flatnonzero(outward)
            point = np.full(len(objective), theta[end])
            pi1, exact_only = values.pi1[end, objective], values.exact_only[end, objective] > 0
            brackets = Brackets(objective, point, point, point, pi1, pi1, pi1, exact_only)
            yield brackets, values.loglik_ratio[end, objective] + _MARGIN
