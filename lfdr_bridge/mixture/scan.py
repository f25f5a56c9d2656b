"""The first step of a fit: bracket every mode in θ that could be the highest."""

from collections.abc import Iterator

import numpy as np

from lfdr_bridge._arrays import Floats
from lfdr_bridge.mixture.grid import ThetaGrid
from lfdr_bridge.mixture.problems import Brackets, Objectives
from lfdr_bridge.mixture.profile import Profile, profile

# Tangents bound a mode only where the profile is concave. This much log-likelihood is added to the
# bound, for where it is not.
_MARGIN = 1.0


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
