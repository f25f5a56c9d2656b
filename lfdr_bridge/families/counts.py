"""2×2 tables given their margins, with the log odds ratio as the effect (the paper's Example 1)."""

import numpy as np

from lfdr_bridge._arrays import Floats
from lfdr_bridge.families.base import ClosedForm
from lfdr_bridge.families.special.hypergeometric import (
    fisher_p_value,
    log_weight_change,
    moved,
    sum_around,
    to_mode,
)

# With an empty cell, the likelihood nears its limit as exp(−|θ|), and exp(−37) is rounding error.
_THETA_TO_LIMIT = 37.0
# A finite stand-in for θ = ±∞, so that θ × 0 is 0 and not NaN.
_INFINITE_THETA = 1e100


class Counts(ClosedForm):
    """x1 of n1 against x2 of n2, which are the data: LR = exp(θ x1) K(0) / K(θ)."""

    signed = True
    smooth = False
    _has_limits = True
    _discrete = True
    _likelihood = "each table given its margins, as a function of the log odds ratio"

    def derivatives(self, theta: Floats, *data: Floats) -> tuple[Floats, Floats, Floats]:
        cells, theta = _cells(*data), np.clip(theta, -_INFINITE_THETA, _INFINITE_THETA)
        null_move, null_mode, (null_sum, _, _) = _tilted(cells, np.zeros(()))
        move, _, (log_sum, mean, variance) = _tilted(cells, theta)
        value = null_sum - log_sum - theta * move - log_weight_change(null_mode, move - null_move)
        return value, -move - mean, -variance

    def p_value(self, *data: Floats) -> Floats:
        cells = _cells(*data)
        # Put each table in a standard orientation, so that swapping its rows or columns gives
        # exactly the same p-value, and so the same rank.
        a, b, c, d = cells.reshape(4, -1)
        one, two = np.sort([a, d], axis=0), np.sort([b, c], axis=0)
        swapped = (one[0] > two[0]) | ((one[0] == two[0]) & (one[1] > two[1]))
        (a, d), (b, c) = np.where(swapped, two, one), np.where(swapped, one, two)
        distinct, place = np.unique([a, b, c, d], axis=1, return_inverse=True)
        return fisher_p_value(distinct)[place.reshape(cells.shape[1:])]

    def standard_error(self, *data: Floats) -> Floats:
        """Return 1/√(Fisher information), at θ = 0 or at the table's own estimate if smaller."""
        a, b, c, d = cells = _cells(*data)
        at_null = (a + b) * (c + d) * (a + c) * (b + d) / np.maximum(a + b + c + d, 1) ** 3
        at_estimate = 1 / (1 / (cells + 0.5)).sum(axis=0)
        return np.asarray(np.maximum(np.maximum(at_null, at_estimate), 1) ** -0.5)

    def reach(self, *data: Floats) -> Floats:
        """Return the table's |log odds ratio|; with an empty cell, where the likelihood is flat."""
        a, b, c, d = _cells(*data)
        larger, smaller = np.maximum(a * d, b * c), np.minimum(a * d, b * c)
        separated = (smaller == 0) & (larger > 0)
        log_odds = np.log(np.maximum(larger, 1) / np.maximum(smaller, 1))
        return np.asarray(log_odds + _THETA_TO_LIMIT * separated)


def _cells(*data: Floats) -> Floats:
    x1, n1, x2, n2 = data
    return np.array(np.broadcast_arrays(x1, n1 - x1, x2, n2 - x2), dtype=float)


def _tilted(cells: Floats, theta: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the move to the mode at θ, that table, and `sum_around` it."""
    move = to_mode(cells, theta)
    mode = moved(cells, move)
    sums = sum_around(mode.reshape(4, -1), np.broadcast_to(theta, move.shape).ravel())
    return move, mode, sums.reshape(3, *move.shape)
