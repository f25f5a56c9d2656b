"""The global maximum of every problem in a batch."""

from collections.abc import Iterator

import numpy as np

from lfdr_bridge._arrays import Floats, Ints, blocks
from lfdr_bridge.mixture.climb import newton_maximise
from lfdr_bridge.mixture.grid import ThetaGrid
from lfdr_bridge.mixture.patch import ChebyshevSurrogate
from lfdr_bridge.mixture.problems import Brackets, Modes, Objectives
from lfdr_bridge.mixture.scan import bracket_modes
from lfdr_bridge.mixture.section import Interval
from lfdr_bridge.mixture.survey import pruned

# A log-likelihood ratio below this, per feature, is rounding error: the all-null model wins.
_ROUNDING = 1e-15
# For each attempt at a surrogate: its nodes in θ, and its margin on the logit scale of π1.
_ATTEMPTS = ((12, 0.1), (20, 0.7), (40, 2.5))
# With less work than this, building a surrogate costs more than it saves.
_SURROGATE_FROM_BRACKETS, _SURROGATE_FROM_TERMS = 5, 3000


def maximise(objectives: Objectives, grids: list[ThetaGrid], theta_bounds: Interval) -> Modes:
    """Return each objective's global maximum. θ is NaN where π1 is 0."""
    lowest_pi1 = objectives.pi1_bounds[0]
    allows_null = lowest_pi1 == 0 or theta_bounds[0] <= 0 <= theta_bounds[1]
    null_threshold = _ROUNDING * (10 + objectives.weights.sum()) if allows_null else -np.inf
    size = len(objectives)
    best = Modes(np.zeros(size), np.full(size, lowest_pi1), np.zeros(size))
    if grids and objectives.pi1_bounds[1] > 0:
        brackets = bracket_modes(objectives, pruned(objectives, grids), null_threshold)
        modes = _modes(objectives, brackets)
        highest = np.full(size, null_threshold)
        np.maximum.at(highest, brackets.objective, modes.loglik_ratio)
        wins = modes.loglik_ratio == highest[brackets.objective]
        for column, candidates in zip(best, modes, strict=True):
            column[brackets.objective[wins]] = candidates[wins]
    best.theta[best.pi1 == 0] = np.nan
    return best


def _modes(objectives: Objectives, brackets: Brackets) -> Modes:
    """Find the mode in each bracket, on a surrogate where many share an interval, or exactly."""
    out = np.full((len(Modes._fields), len(brackets.objective)), np.nan)
    for members in _cells(brackets):
        out[:, members] = _on_surrogates(objectives, brackets.take(members))
    left = np.flatnonzero(np.isnan(out[0]))
    for rows in blocks(len(left), len(objectives.features)):
        alone = brackets.take(left[rows])
        out[:, left[rows]] = newton_maximise(objectives.likelihood, alone, objectives.pi1_bounds)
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
