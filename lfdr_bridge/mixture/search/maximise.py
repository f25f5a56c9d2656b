"""Step 3: the mode in every bracket, and the highest mode of each objective."""

from collections.abc import Iterator

import numpy as np

from lfdr_bridge._arrays import Floats, Ints, blocks
from lfdr_bridge.mixture.large_n.surrogate import ChebyshevSurrogate
from lfdr_bridge.mixture.likelihood import Interval, Objectives
from lfdr_bridge.mixture.search.brackets import Brackets, bracket_modes
from lfdr_bridge.mixture.search.grid import ThetaGrid, pruned
from lfdr_bridge.mixture.search.newton import Modes, newton_maximise

# A log-likelihood ratio below this, per feature, is rounding error: the all-null model wins.
_ROUNDING = 1e-15
# For each attempt at a surrogate: its nodes in θ, and its margin on the logit scale of π1.
_ATTEMPTS = ((12, 0.1), (20, 0.7), (40, 2.5))
# With less work than this, building a surrogate costs more than it saves.
_SURROGATE_FROM_BRACKETS, _SURROGATE_FROM_TERMS = 5, 3000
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
