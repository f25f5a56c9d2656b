"""Step 3: Newton's method in every bracket, and the highest mode of each objective."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from lfdr_bridge._arrays import Floats, Ints, blocks
from lfdr_bridge.mixture.large_n.surrogate import ChebyshevSurrogate
from lfdr_bridge.mixture.likelihood import (
    Interval,
    Intervals,
    Likelihood,
    Objectives,
    along_profile,
    best_pi1,
)
from lfdr_bridge.mixture.search.brackets import Brackets, bracket_modes
from lfdr_bridge.mixture.search.grid import ThetaGrid, pruned

# A log-likelihood ratio below this, per feature, is rounding error: the all-null model wins.
_ROUNDING = 1e-15
# For each attempt at a surrogate: its nodes in θ, and its margin on the logit scale of π1.
_ATTEMPTS = ((12, 0.1), (20, 0.7), (40, 2.5))
# With less work than this, building a surrogate costs more than it saves.
_SURROGATE_FROM_BRACKETS, _SURROGATE_FROM_TERMS = 5, 3000
# Relative to the bracket. The last Newton step is still taken, so the error is about its square.
_TOLERANCE = 1e-6
_NARROWEST_BRACKET = 1e-12
_MOST_STEPS = 200


class Modes(NamedTuple):
    """Local maxima: the parameters, and the objective's value there."""

    theta: Floats
    pi1: Floats
    loglik_ratio: Floats


def maximise(objectives: Objectives, grids: list[ThetaGrid], theta_bounds: Interval) -> Modes:
    """Return each objective's global maximum. θ is NaN where π1 is 0."""
    size = objectives.problems.count * len(objectives)
    lowest_pi1, highest_pi1 = objectives.pi1_bounds_of(np.arange(size))
    allows_null = (lowest_pi1 == 0) | (theta_bounds[0] <= 0 <= theta_bounds[1])
    rounding = np.repeat(_ROUNDING * (10 + objectives.problems.totals()), len(objectives))
    # `highest` starts as what a mode must beat: the all-null model, if that is allowed.
    highest = np.where(highest_pi1 > 0, np.where(allows_null, rounding, -np.inf), np.inf)
    best = Modes(np.zeros(size), lowest_pi1.copy(), np.zeros(size))
    if grids and highest_pi1.any():
        brackets = bracket_modes(objectives, pruned(objectives, grids), highest)
        modes = _modes(objectives, brackets)
        np.maximum.at(highest, brackets.objective, modes.loglik_ratio)
        wins = modes.loglik_ratio == highest[brackets.objective]
        for column, candidates in zip(best, modes, strict=True):
            column[brackets.objective[wins]] = candidates[wins]
    best.theta[best.pi1 == 0] = np.nan
    return best


def _modes(objectives: Objectives, brackets: Brackets) -> Modes:
    """Find the mode in each bracket, on a surrogate where many share an interval, or exactly."""
    out = np.full((len(Modes._fields), len(brackets.objective)), np.nan)
    for members in () if objectives.direct else _cells(brackets):
        out[:, members] = _on_surrogates(objectives, brackets.take(members))
    left = np.flatnonzero(np.isnan(out[0]))
    for rows in blocks(len(left), objectives.problems.size):
        alone = brackets.take(left[rows])
        pi1_bounds = objectives.pi1_bounds_of(alone.objective)
        out[:, left[rows]] = newton_maximise(objectives.likelihood, alone, pi1_bounds)
    return Modes(*out)


def _cells(brackets: Brackets) -> Iterator[Ints]:
    """Group the brackets that may use a surrogate by their interval of θ."""
    shared = np.flatnonzero(~brackets.exact_only)
    middle = (brackets.lower + brackets.upper)[shared]
    for cell in np.unique(middle):
        yield shared[middle == cell]


def _on_surrogates(objectives: Objectives, brackets: Brackets) -> Floats:
    """Maximise on ever finer and wider surrogates. NaN marks the modes not found that way."""
    out = np.full((len(Modes._fields), len(brackets.objective)), np.nan)
    thetas = brackets.lower[0], brackets.upper[0]
    for nodes, padding in _ATTEMPTS:
        left = np.flatnonzero(np.isnan(out[0]))
        if len(left) < max(
            _SURROGATE_FROM_BRACKETS, _SURROGATE_FROM_TERMS / len(objectives.features)
        ):
            break
        pi1_range = brackets.lowest_pi1[left].min(), brackets.highest_pi1[left].max()
        surrogate = ChebyshevSurrogate(objectives, thetas, pi1_range, nodes, padding)
        for rows in blocks(len(left), 16) if surrogate.accurate() else ():
            modes = newton_maximise(
                surrogate.likelihood, brackets.take(left[rows]), surrogate.pi1_range
            )
            out[:, left[rows]] = np.where(surrogate.contains(modes.pi1), modes, np.nan)
    return out


def newton_maximise(
    likelihood_at: Callable[[Ints, Floats], Likelihood], brackets: Brackets, pi1_bounds: Intervals
) -> Modes:
    """Find each bracket's mode by Newton's method on the profile likelihood, with bisection."""
    out = np.empty((len(Modes._fields), len(brackets.objective)))
    pending = np.arange(len(brackets.objective))
    theta, pi1 = brackets.theta, brackets.pi1
    # Just outside the bracket, so that a step may land on an end that has not been tried.
    below, above = np.nextafter(brackets.lower, -np.inf), np.nextafter(brackets.upper, np.inf)
    lowest, highest = (np.full(len(pending), bound) for bound in pi1_bounds)
    for _ in range(_MOST_STEPS):
        likelihood = likelihood_at(brackets.objective[pending], theta)
        bounds = lowest[pending], highest[pending]
        pi1 = best_pi1(likelihood, bounds, pi1)
        profile = along_profile(likelihood, pi1, bounds)
        theta_score, hessian = profile.theta_score, profile.hessian
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            step = np.where(hessian < 0, -theta_score / hessian, np.nan)
        below, above = (
            np.where(theta_score > 0, theta, below),
            np.where(theta_score > 0, above, theta),
        )
        lower, upper = brackets.lower[pending], brackets.upper[pending]
        target = np.minimum(np.maximum(theta + step, lower), upper)
        converged = np.abs(step) <= _TOLERANCE * np.minimum(upper - lower, np.abs(theta))
        trusted = converged | ((target > below) & (target < above))
        collapsed = above - below <= _NARROWEST_BRACKET * np.abs(theta)
        target = np.where(trusted, target, np.where(collapsed, theta, (below + above) / 2))
        pi1 = pi1 + profile.dpi1_dtheta * (target - theta)
        pi1 = np.minimum(np.maximum(pi1, bounds[0]), bounds[1])
        out[:, pending] = target, pi1, profile.loglik_ratio
        unfinished = ~(converged | collapsed)
        if not unfinished.any():
            return Modes(*out)
        pending, theta, pi1 = pending[unfinished], target[unfinished], pi1[unfinished]
        below, above = below[unfinished], above[unfinished]
    raise ArithmeticError("The search for θ did not converge. Check the family's log_lr.")
