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


class Signs(NamedTuple):
    """Whether the score in θ may be positive, whether it may not be, and a guess at the best π1."""

    may_rise: Bools
    may_fall: Bools
    pi1: Floats


def score_signs(objectives: Objectives, problem: Ints, curves: Curves) -> Signs:
    """Return a row for each θ of `curves` and a column for each objective of its `problem`."""
    fraction = _PADDED[:2] if objectives.fixed_pi1 else _PADDED
    lowest, highest = objectives.pi1_bounds_of(problem * len(objectives))
    ladder = lowest[:, None] * (1 - fraction) + highest[:, None] * fraction
    table, columns = objectives.weight_table.swapaxes(0, 1), np.arange(len(objectives))
    least, most, guess = np.empty((3, len(problem), len(objectives)))
    for rows in blocks(len(problem), len(fraction) * objectives.problems.size):
        weights = table[problem[rows]] if len(table) > 1 else table
        at_rungs = curves.take((rows, None))
        _, pi1_terms, lr_over_mixture = FixedThetaLikelihood(at_rungs, weights).terms(ladder[rows])
        scores = pi1_terms @ weights
        # The best π1 is between this rung and the next, which are the same if it is on a bound.
        rung = np.minimum((scores[:, 1:] > 0).sum(axis=1), len(fraction) - 2)
        row = np.arange(len(rung))[:, None]
        theta_terms = lr_over_mixture * at_rungs.slope
        ends = theta_terms[:, :-1], theta_terms[:, 1:]
        low, high = np.minimum(*ends), np.maximum(*ends)
        least[rows] = ((low - _ROUNDING * np.abs(low)) @ weights)[row, rung, columns]
        most[rows] = ((high + _ROUNDING * np.abs(high)) @ weights)[row, rung, columns]
        guess[rows] = (ladder[rows, :-1] + ladder[rows, 1:])[row, rung] / 2
    return Signs(most > 0, least <= 0, guess)
