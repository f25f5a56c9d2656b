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
# A longer step may be the last, if the estimate of the error that it leaves is below this.
_LAST_ERROR = 1e-9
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
    rounding = (_ROUNDING * (10 + objectives.problems.totals)).repeat(len(objectives))
    # `highest` starts as what a mode must beat: the all-null model, if that is allowed.
    highest = np.where(highest_pi1 > 0, np.where(allows_null, rounding, -np.inf), np.inf)
    best = Modes(np.zeros(size), lowest_pi1.copy(), np.zeros(size))
    if grids and np.count_nonzero(highest_pi1):
        brackets = bracket_modes(objectives, pruned(objectives, grids), highest)
        modes = _modes(objectives, brackets)
        np.maximum.at(highest, brackets.objective, modes.loglik_ratio)
        wins = modes.loglik_ratio == highest[brackets.objective]
        winners = brackets.objective[wins]
        for column, candidates in zip(best, modes, strict=True):
            column[winners] = candidates[wins]
    best.theta[best.pi1 == 0] = np.nan
    return best


def _modes(objectives: Objectives, brackets: Brackets) -> Modes:
    """Find the mode in each bracket, on a surrogate where many share an interval, or exactly."""
    out = np.full((len(Modes._fields), len(brackets.objective)), np.nan)
    for members in () if objectives.direct else _cells(brackets):
        out[:, members] = _on_surrogates(objectives, brackets.take(members))
    (left,) = np.isnan(out[0]).nonzero()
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
    objective, lower, upper, theta, guess, score_bend, pi1_bend, span, *_ = brackets
    # Just outside the bracket, so that a step may land on an end that has not been tried.
    below, above = np.nextafter(lower, -np.inf), np.nextafter(upper, np.inf)
    lowest, highest = pi1_bounds
    for _ in range(_MOST_STEPS):
        likelihood = likelihood_at(objective, theta)
        pi1 = best_pi1(likelihood, (lowest, highest), guess)
        profile = along_profile(likelihood, pi1, (lowest, highest))
        score, hessian = profile.theta_score, profile.hessian
        scale = np.minimum(upper - lower, np.abs(theta))
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            step = np.where(hessian < 0, -score / hessian, np.nan)
            length, square = np.abs(step), step * step
            # The error of a prediction grows as the square of its span. So what the last one
            # missed by, in θ and π1, gives the error of this one, unless π1 meets a bound.
            error = (length / scale + np.abs(pi1 - guess)) * square / (span * span)
            room = np.minimum(pi1 - lowest, highest - pi1)
            smooth = (room > 2 * np.abs(profile.dpi1_dtheta * step)) | (lowest == highest)
            settled = smooth & (error < _LAST_ERROR)
            step = np.where(settled, step - score_bend * square / hessian, step)
            gain = np.where(settled, pi1 * score * step / 2, 0.0)
            pi1 = np.where(settled, pi1 + pi1_bend * square, pi1)
        converged = settled | (length <= _TOLERANCE * scale)
        rising = score > 0
        below, above = np.where(rising, theta, below), np.where(rising, above, theta)
        target = np.minimum(np.maximum(theta + step, lower), upper)
        trusted = converged | ((target > below) & (target < above))
        collapsed = above - below <= _NARROWEST_BRACKET * np.abs(theta)
        target = np.where(trusted, target, np.where(collapsed, theta, (below + above) / 2))
        move = target - theta
        guess = np.minimum(np.maximum(pi1 + profile.dpi1_dtheta * move, lowest), highest)
        out[:, pending] = target, guess, profile.loglik_ratio + gain
        left = (~(converged | collapsed)).nonzero()[0]
        if not len(left):
            return Modes(*out)
        # From here on the predictions are Newton's, with no bends. Bisection predicts nothing.
        span = np.where(trusted, np.minimum(span, np.abs(move)), 0)[left]
        score_bend = pi1_bend = np.zeros(len(left))
        pending, objective, theta, guess = (x[left] for x in (pending, objective, target, guess))
        lower, upper, below, above = (x[left] for x in (lower, upper, below, above))
        lowest, highest = (x[left] if isinstance(x, np.ndarray) else x for x in (lowest, highest))
    raise ArithmeticError("The search for θ did not converge. Check the family's log_lr.")
