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
_ROUNDING = 1e-9


class Signs(NamedTuple):
    """Whether the score in θ may be positive, whether it may not be, and a guess at the best π1."""

    may_rise: Bools
    may_fall: Bools
    pi1: Floats


def score_signs(objectives: Objectives, problem: Ints, curves: Curves) -> Signs:
    """Return a row for each θ of `curves` and a column for each objective of its `problem`."""
    fraction = RUNGS[:1] if objectives.fixed_pi1 else RUNGS
    lowest, highest = objectives.pi1_bounds_of(problem * len(objectives))
    ladder = lowest[:, None] * (1 - fraction) + highest[:, None] * fraction
    # A best π1 with k rungs below it lies between these two; on a bound, they are the same.
    rungs = np.arange(len(fraction))
    below, above = np.append(0, rungs), np.append(rungs, rungs[-1])
    least, most, guess = np.empty((3, len(problem), len(objectives)))
    for rows in blocks(len(problem), len(fraction) * objectives.problems.size):
        present, place = np.unique(problem[rows], return_inverse=True)
        weights = objectives.weights_of(objectives.numbers(present).ravel())
        weights = weights.reshape(len(present), len(objectives), -1).swapaxes(1, 2)
        weights = np.ascontiguousarray(weights)[place]
        at_rungs = curves.take((rows, None))
        terms = FixedThetaLikelihood(at_rungs, weights).terms(ladder[rows])
        passed = (terms.pi1_score @ weights > 0).sum(axis=1)
        theta_terms = terms.lr_over_mixture * at_rungs.slope
        ends = theta_terms[:, below], theta_terms[:, above]
        low, high = np.minimum(*ends), np.maximum(*ends)
        row = np.arange(len(passed))[:, None]
        own = row, passed, np.arange(len(objectives))
        least[rows] = ((low - _ROUNDING * np.abs(low)) @ weights)[own]
        most[rows] = ((high + _ROUNDING * np.abs(high)) @ weights)[own]
        guess[rows] = (ladder[rows, below] + ladder[rows, above])[row, passed] / 2
    return Signs(most > 0, least <= 0, guess)
