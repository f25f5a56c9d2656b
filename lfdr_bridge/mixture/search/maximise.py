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


_PI1, _LOGLIK_RATIO = map(Modes._fields.index, ("pi1", "loglik_ratio"))


def maximise(objectives: Objectives, grids: list[ThetaGrid], theta_bounds: Interval) -> Floats:
    """Return `Modes` as one array, with each objective's global maximum."""
    size = objectives.problems.count * len(objectives)
    best = np.zeros((len(Modes._fields), size))
    best[_PI1], highest_pi1 = objectives.pi1_bounds_of(np.arange(size))
    # `highest` starts as what a mode must beat: the all-null model, if that is allowed.
    highest = (_ROUNDING * (10 + objectives.problems.totals)).repeat(len(objectives))
    if not theta_bounds[0] <= 0 <= theta_bounds[1]:
        highest[best[_PI1] > 0] = -np.inf
    if grids and np.count_nonzero(highest_pi1):
        highest[highest_pi1 == 0] = np.inf
        brackets = bracket_modes(objectives, pruned(objectives, grids), highest)
        modes = _modes(objectives, brackets)
        np.maximum.at(highest, brackets.objective, modes[_LOGLIK_RATIO])
        (wins,) = (modes[_LOGLIK_RATIO] == highest[brackets.objective]).nonzero()
        best[:, brackets.objective[wins]] = modes.take(wins, axis=1)
    return best


def _modes(objectives: Objectives, brackets: Brackets) -> Floats:
    """Find the mode in each bracket, on a surrogate where many share an interval, or exactly."""
    if objectives.direct:
        return _exactly(objectives, brackets)
    out = np.full((len(Modes._fields), len(brackets.objective)), np.nan)
    for members in _cells(brackets):
        out[:, members] = _on_surrogates(objectives, brackets.take(members))
    left = np.isnan(out[0])
    out[:, left] = _exactly(objectives, brackets.take(left))
    return out


def _exactly(objectives: Objectives, brackets: Brackets) -> Floats:
    out = np.empty((len(Modes._fields), len(brackets.objective)))
    for rows in blocks(len(brackets.objective), objectives.problems.size):
        own = brackets.take(rows)
        pi1_bounds = objectives.pi1_bounds_of(own.objective)
        out[:, rows] = newton_maximise(objectives.likelihood, own, pi1_bounds)
    return out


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
            out[:, left[rows]] = np.where(surrogate.contains(modes[_PI1]), modes, np.nan)
    return out


def newton_maximise(
    likelihood_at: Callable[[Ints, Floats], Likelihood], brackets: Brackets, pi1_bounds: Intervals
) -> Floats:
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
        at = likelihood.derivatives(pi1)
        profile = along_profile(at, pi1, (lowest, highest))
        score, hessian = profile.theta_score, profile.hessian
        scale = np.minimum(upper - lower, np.abs(theta))
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            step = np.where(hessian < 0, -score / hessian, np.nan)
            length, square = np.abs(step), step * step
            # The error of a prediction grows as the square of its span. So what the last one
            # missed by, in θ and π1, gives this one's error, unless π1 meets or leaves a bound.
            error = (length / scale + np.abs(pi1 - guess)) * square / (span * span)
            # That takes a change of `slack` in its score.
            room = np.minimum(pi1 - lowest, highest - pi1)
            slack = room * at.information + np.abs(at.pi1_score)
            smooth = (slack > 2 * np.abs(at.dpi1_score_dtheta * step)) | (lowest == highest)
            settled = smooth & (error < _LAST_ERROR)
            step = np.where(settled, step - score_bend * square / hessian, step)
            gain = np.where(settled, pi1 * score * step / 2, 0.0)
            pi1 = np.where(settled & (room > 0), pi1 + pi1_bend * square, pi1)
        done = settled | (length <= _TOLERANCE * scale)
        target = np.minimum(np.maximum(theta + step, lower), upper)
        if np.count_nonzero(done) < len(done):
            rising = score > 0
            below, above = np.where(rising, theta, below), np.where(rising, above, theta)
            trusted = done | ((target > below) & (target < above))
            collapsed = above - below <= _NARROWEST_BRACKET * np.abs(theta)
            target = np.where(trusted, target, np.where(collapsed, theta, (below + above) / 2))
            done |= collapsed
        move = target - theta
        guess = np.minimum(np.maximum(pi1 + profile.dpi1_dtheta * move, lowest), highest)
        out[:, pending] = target, guess, profile.loglik_ratio + gain
        (left,) = (~done).nonzero()
        if not len(left):
            return out
        # From here on the predictions are Newton's, with no bends. Bisection predicts nothing.
        span = np.where(trusted, np.minimum(span, np.abs(move)), 0)[left]
        score_bend = pi1_bend = np.zeros(len(left))
        pending, objective, theta, guess = (x[left] for x in (pending, objective, target, guess))
        lower, upper, below, above = (x[left] for x in (lower, upper, below, above))
        lowest, highest = (x[left] if isinstance(x, np.ndarray) else x for x in (lowest, highest))
    raise ArithmeticError("The search for θ did not converge. Check the family's log_lr.")
