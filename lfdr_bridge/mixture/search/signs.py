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
RUNGS = np.array([0, 0.04, 0.1, 0.2, 0.35, 0.55, 0.8, 1])
_PADDED = np.concatenate([[0], RUNGS, [1]])
_ROUNDING = 1e-9
# The score in π1 has a pole just below 0. Times the distance from here, it is nearly a line.
_POLE = -0.01


class Signs(NamedTuple):
    """Whether the score in θ may be positive, whether it may not be, and a guess at the best π1."""

    may_rise: Bools
    may_fall: Bools
    pi1: Floats


def score_signs(objectives: Objectives, problem: Ints, curves: Curves) -> Signs:
    """Return a row for each θ of `curves` and a column for each objective of its `problem`."""
    fraction = _PADDED[:2] if objectives.fixed_pi1 else _PADDED
    lowest, highest = objectives.pi1_bounds_of(problem * len(objectives))
    table, columns = objectives.weight_table.swapaxes(0, 1), np.arange(len(objectives))
    least, most, along = np.zeros((3, len(problem), len(objectives)))
    ladder = (1 - fraction[:, None]) * lowest + fraction[:, None] * highest
    for rows in blocks(len(problem), len(fraction) * objectives.problems.size):
        weights, own = table[problem[rows]] if len(table) > 1 else table, curves.take(rows)
        # Terms are by rung, θ and feature, and their sums by θ, rung and objective.
        _, pi1_terms, lr_over_mixture = FixedThetaLikelihood(own, weights).terms(ladder[:, rows])
        scores = pi1_terms.swapaxes(0, 1) @ weights
        # The best π1 is between this rung and the next, which are the same if it is on a bound.
        rung = (scores[:, 1:-1] > 0).sum(axis=1)
        row, slack = np.arange(len(rung))[:, None], _ROUNDING * np.abs(own.slope)
        at = row, rung, columns
        low, high = lr_over_mixture * (own.slope - slack), lr_over_mixture * (own.slope + slack)
        least[rows] = (np.minimum(low[:-1], low[1:]).swapaxes(0, 1) @ weights)[at]
        most[rows] = (np.maximum(high[:-1], high[1:]).swapaxes(0, 1) @ weights)[at]
        if not objectives.fixed_pi1:
            below, above = fraction[rung], fraction[1:][rung]
            rise = np.abs(scores[at]) * (below - _POLE)
            fall = np.abs(scores[:, 1:][at]) * (above - _POLE)
            along[rows] = below + (above - below) * rise / (rise + fall + 1e-300)
    return Signs(most > 0, least <= 0, (1 - along) * lowest[:, None] + along * highest[:, None])
