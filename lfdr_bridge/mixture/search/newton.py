"""Newton's method on the profile likelihood in θ, in many brackets at once."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lfdr_bridge._arrays import Floats, Ints
from lfdr_bridge.mixture.likelihood import (
    Derivatives,
    Intervals,
    Likelihood,
    Profile,
    along_profile,
    best_pi1,
)
from lfdr_bridge.mixture.search.brackets import Brackets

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


class _Before(NamedTuple):
    """The last move in θ, and the slopes of the profile where it began."""

    move: Floats
    hessian: Floats
    dpi1_dtheta: Floats

    def bends(self, now: Profile, span: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the bends and the span, as in `Brackets`. The span is 0 across a kink."""
        return (
            (now.hessian - self.hessian) / (2 * self.move),
            (now.dpi1_dtheta - self.dpi1_dtheta) / (2 * self.move),
            span * ((now.dpi1_dtheta == 0) == (self.dpi1_dtheta == 0)),
        )


def newton_maximise(
    likelihood_at: Callable[[Ints, Floats], Likelihood], brackets: Brackets, bounds: Intervals
) -> Floats:
    """Return `Modes` as one array, with each bracket's mode. `bounds` are those of π1."""
    out = np.empty((len(Modes._fields), len(brackets.objective)))
    pending, before = np.arange(len(brackets.objective)), None
    objective, lower, upper, theta, guess, score_bend, pi1_bend, span, *_ = brackets
    # Just outside the bracket, so that a step may land on an end that has not been tried.
    below, above = np.nextafter(lower, -np.inf), np.nextafter(upper, np.inf)
    lowest, highest = bounds
    for _ in range(_MOST_STEPS):
        likelihood, bounds = likelihood_at(objective, theta), (lowest, highest)
        pi1 = best_pi1(likelihood, bounds, guess)
        at = likelihood.derivatives(pi1)
        profile = along_profile(at, pi1, bounds)
        score, hessian = profile.theta_score, profile.hessian
        scale = np.minimum(upper - lower, np.abs(theta))
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            if before is not None:
                score_bend, pi1_bend, span = before.bends(profile, span)
            step = np.where(hessian < 0, -score / hessian, np.nan)
            length, square = np.abs(step), step * step
            # The error of a prediction grows as the square of its span. So what the last one
            # missed by, in θ and π1, gives this one's error, unless π1 meets or leaves a bound.
            # That takes a change of `slack` in its score.
            error = (length / scale + np.abs(pi1 - guess)) * square / (span * span)
            room = np.minimum(pi1 - lowest, highest - pi1)
            slack = room * at.information + np.abs(at.pi1_score)
            smooth = (slack > 2 * np.abs(at.dpi1_score_dtheta * step)) | (lowest == highest)
            settled = smooth & (error < _LAST_ERROR)
            step = np.where(settled, step - score_bend * square / hessian, step)
            gain = np.where(settled, pi1 * score * step / 2, 0.0)
            pi1 = np.where(settled & (room > 0), pi1 + pi1_bend * square, pi1)
        done = trusted = settled | (length <= _TOLERANCE * scale)
        target = np.minimum(np.maximum(theta + step, lower), upper)
        if np.count_nonzero(done) < len(done):
            rising = score > 0
            below, above = np.where(rising, theta, below), np.where(rising, above, theta)
            aim = np.where(hessian < 0, target, np.where(rising, upper, lower))
            cut = theta + _step_to_bound(at, profile, aim - theta, bounds)
            target = np.where(done | np.isnan(cut), target, cut)
            trusted = done | ((target > below) & (target < above))
            collapsed = above - below <= _NARROWEST_BRACKET * np.abs(theta)
            target = np.where(trusted, target, np.where(collapsed, theta, (below + above) / 2))
            done = done | collapsed
        move = target - theta
        guess = np.minimum(np.maximum(pi1 + profile.dpi1_dtheta * move, lowest), highest)
        out[:, pending] = target, guess, profile.loglik_ratio + gain
        (left,) = (~done).nonzero()
        if not len(left):
            return out
        # From here on, the error of the bends is in proportion to the move. Bisection predicts
        # nothing.
        before = _Before(move[left], hessian[left], profile.dpi1_dtheta[left])
        span = np.sqrt(trusted * np.abs(move) * scale)[left]
        pending, objective, theta, guess = (x[left] for x in (pending, objective, target, guess))
        lower, upper, below, above = (x[left] for x in (lower, upper, below, above))
        lowest, highest = (x[left] if isinstance(x, np.ndarray) else x for x in (lowest, highest))
    raise ArithmeticError("The search for θ did not converge. Check the family's log_lr.")


def _step_to_bound(at: Derivatives, profile: Profile, move: Floats, bounds: Intervals) -> Floats:
    """Return Newton's step in θ with π1 on the bound that `move` takes it past; else NaN.

    The score is much steeper there, so a step along the profile would overshoot.
    """
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        free = profile.pi1 + profile.dpi1_dtheta * move
        held = np.minimum(np.maximum(free, bounds[0]), bounds[1])
        score = at.theta_score + at.dscore_dpi1 * (held - profile.pi1)
        return np.where(held != free, -score / at.dscore_dtheta, np.nan)
