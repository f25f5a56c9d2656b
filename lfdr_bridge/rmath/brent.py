"""Brent's search for a minimum, as in R's ``optimize``.

SciPy has it too, but ``scipy.optimize`` takes longer to import than most analyses take to run.
Brent (1973), "Algorithms for Minimization without Derivatives", chapter 5.
"""

from collections.abc import Callable
from math import sqrt
from typing import NamedTuple

_GOLDEN_SECTION = (3 - sqrt(5)) / 2
_RELATIVE_TOLERANCE = sqrt(2.2e-16)
_MOST_TRIALS = 500


class Trial(NamedTuple):
    """A point, and the function's value there."""

    x: float
    value: float


def minimise(
    function: Callable[[float], float], lower: float, upper: float, tolerance: float
) -> tuple[Trial, Trial]:
    """Return the best trial and the last one, within about `tolerance` of a local minimum."""
    x = lower + _GOLDEN_SECTION * (upper - lower)
    best = second = third = last = Trial(x, function(x))
    step = earlier_step = 0.0
    for _ in range(_MOST_TRIALS - 1):
        middle, least = (lower + upper) / 2, _RELATIVE_TOLERANCE * abs(best.x) + tolerance / 3
        if abs(best.x - middle) <= 2 * least - (upper - lower) / 2:
            break
        # A parabola is trusted if it stays in the bracket and halves the step before last.
        leap = _to_vertex(best, second, third)
        if least < abs(earlier_step) > 2 * abs(leap) and lower < best.x + leap < upper:
            earlier_step, step = step, leap
            if min(best.x + leap - lower, upper - (best.x + leap)) < 2 * least:
                step = least if middle >= best.x else -least
        else:
            earlier_step = (lower if best.x >= middle else upper) - best.x
            step = _GOLDEN_SECTION * earlier_step
        x = best.x + (max(step, least) if step >= 0 else min(step, -least))
        last = Trial(x, function(x))

        if last.value <= best.value:
            lower, upper = (best.x, upper) if x >= best.x else (lower, best.x)
            best, second, third = last, best, second
        else:
            lower, upper = (x, upper) if x < best.x else (lower, x)
            if last.value <= second.value or second.x == best.x:
                second, third = last, second
            elif last.value <= third.value or third.x in (best.x, second.x):
                third = last
    return best, last


def _to_vertex(best: Trial, second: Trial, third: Trial) -> float:
    """Return the step from `best` to the vertex of the parabola through all three."""
    by_second = (best.x - second.x) * (best.value - third.value)
    by_third = (best.x - third.x) * (best.value - second.value)
    if by_second == by_third:
        return float("inf")
    moment = (best.x - third.x) * by_third - (best.x - second.x) * by_second
    return moment / (2 * (by_second - by_third))
