"""The second step of a fit: safeguarded Newton steps in θ, for all brackets at once."""

from collections.abc import Callable

import numpy as np

from lfdr_bridge._arrays import Floats, Ints
from lfdr_bridge.mixture.problems import Brackets, Modes
from lfdr_bridge.mixture.section import Interval, Likelihood, best_pi1

# Relative to the bracket. The last Newton step is still taken, so the error is about its square.
_TOLERANCE = 1e-6
_NARROWEST_BRACKET = 1e-12
_MOST_STEPS = 200


def newton_maximise(
    likelihood_at: Callable[[Ints, Floats], Likelihood], brackets: Brackets, pi1_bounds: Interval
) -> Modes:
    """Find each bracket's mode by Newton's method on the profile likelihood, with bisection."""
    out = np.empty((len(Modes._fields), len(brackets.objective)))
    pending = np.arange(len(brackets.objective))
    theta, pi1 = brackets.theta, brackets.pi1
    # Just outside the bracket, so that a step may land on an end that has not been tried.
    below, above = np.nextafter(brackets.lower, -np.inf), np.nextafter(brackets.upper, np.inf)
    for _ in range(_MOST_STEPS):
        likelihood = likelihood_at(brackets.objective[pending], theta)
        pi1 = best_pi1(likelihood, pi1_bounds, pi1)
        loglik_ratio, theta_score, step, dpi1_dtheta = _newton_step(likelihood, pi1, pi1_bounds)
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
        pi1 = pi1 + dpi1_dtheta * (target - theta)
        pi1 = np.minimum(np.maximum(pi1, pi1_bounds[0]), pi1_bounds[1])
        out[:, pending] = target, pi1, loglik_ratio
        unfinished = ~(converged | collapsed)
        if not unfinished.any():
            return Modes(*out)
        pending, theta, pi1 = pending[unfinished], target[unfinished], pi1[unfinished]
        below, above = below[unfinished], above[unfinished]
    raise ArithmeticError("The search for θ did not converge. Check the family's log_lr.")


def _newton_step(
    likelihood: Likelihood, pi1: Floats, pi1_bounds: Interval
) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the objective, its score in θ, Newton's step (NaN unless concave) and dπ1/dθ.

    The best π1 moves with θ. Implicit differentiation of its score equation gives dπ1/dθ, and so
    the Hessian of the profile likelihood.
    """
    loglik_ratio, theta_score, dscore_dtheta, dscore_dpi1 = likelihood.theta_derivatives(pi1)
    free = (pi1 > pi1_bounds[0]) & (pi1 < pi1_bounds[1])
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        dpi1_dtheta = np.zeros_like(pi1)
        if free.any():
            dpi1_dtheta = np.where(
                free,
                (theta_score + pi1 * dscore_dpi1) / likelihood.pi1_derivatives(pi1).information,
                0,
            )
        hessian = dscore_dtheta + dscore_dpi1 * dpi1_dtheta
        return (
            loglik_ratio,
            theta_score,
            np.where(hessian < 0, -theta_score / hessian, np.nan),
            dpi1_dtheta,
        )
