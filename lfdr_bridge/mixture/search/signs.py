"""The sign of the profile's score in θ, for all objectives of small problems, without solving them.

At a given θ, a problem's objectives are different weighted sums of the same terms. So a few values
of π1, a ladder, are tried for all of them by one matrix product. Each objective's best π1 lies
between two rungs, and every term of its score in θ is monotone in π1, which bounds that score.
"""

from typing import NamedTuple

import numpy as np

from lfdr_bridge._arrays import Bools, Floats, Ints, blocks
from lfdr_bridge.families.base import Curves
from lfdr_bridge.mixture.likelihood import FixedThetaLikelihood, Objectives

# As fractions of the range of π1. The terms change fastest near 0.
RUNGS = np.linspace(0, 1, 12) ** 1.5
# The end rungs are doubled, so that a best π1 on a bound also lies between two rungs.
_PADDED = np.concatenate([[0], RUNGS, [1]])
_NUMBERS = np.arange(float(len(_PADDED)))
# The score in π1 has a pole just below 0. Times the distance from there, it is nearly a line.
_FROM_POLE = (_PADDED + 0.01)[:, None]
_ROUNDING = 1e-9


class Signs(NamedTuple):
    """Whether the score in θ may be positive, whether it may not be, and a guess at the best π1."""

    may_rise: Bools
    may_fall: Bools
    pi1: Floats


def score_signs(objectives: Objectives, problem: Ints, curves: Curves) -> Signs:
    """Return a row for each θ of `curves` and a column for each objective of its `problem`."""
    lowest, highest = objectives.pi1_range
    ladder = (1 - _PADDED) * lowest + _PADDED * highest
    least, most, position = np.empty((3, len(problem), len(objectives)))
    for rows in blocks(len(problem), len(ladder) * objectives.problems.size):
        weights, own = objectives.weight_matrices(problem[rows]), curves.take(rows)
        # Terms are by rung, θ and feature, and their sums by θ, rung and objective.
        _, pi1_terms, lr_over_mixture = FixedThetaLikelihood(own, weights).terms(ladder[:, None])
        scores = pi1_terms.swapaxes(0, 1) @ weights
        # The best π1 is between this rung and the next.
        rung = np.add.reduce(scores[:, 1:-1] > 0, axis=1)
        at = np.arange(len(rung))[:, None], rung, np.arange(len(objectives))
        slack = _ROUNDING * np.abs(own.slope)
        low, high = lr_over_mixture * (own.slope - slack), lr_over_mixture * (own.slope + slack)
        least[rows] = (np.minimum(low[:-1], low[1:]).swapaxes(0, 1) @ weights)[at]
        most[rows] = (np.maximum(high[:-1], high[1:]).swapaxes(0, 1) @ weights)[at]
        heights = np.abs(scores) * _FROM_POLE
        rise, fall = heights[at], heights[:, 1:][at]
        position[rows] = rung + rise / (rise + fall + 1e-300)
    return Signs(most > 0, least <= 0, np.interp(position, _NUMBERS, ladder))
