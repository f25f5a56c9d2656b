"""Sums over the 2×2 tables that share their margins, for counts of any size.

A table is an array whose first axis holds the cells a, b, c, d, row by row. Moving it by j adds j
to a and d and takes j from b and c. Its weight is 1 / (a! b! c! d!), times exp(θj) when tilted.
"""

import numpy as np

from lfdr_bridge._arrays import Floats, blocks
from lfdr_bridge.families.special.kummer import stirling_error

_SIGNS = (1, -1, -1, 1)
# From this standard deviation, the trapezoid rule on these nodes gives a sum to 1e-13.
_TRAPEZOID_FROM_SD, _NODES = 12.0, 0.8 * np.arange(-12, 13)[:, None]
# θ is clipped here: exp(θ) is still finite, and all probability is already on one table.
_LARGEST_THETA = 600.0
_NEGLIGIBLE = 1e-17
_FIRST_RUN, _LONGEST_RUN = 16, 1024
# From this standard deviation, a tail is an integral with two corrections, to 1e-11.
_INTEGRAL_FROM_SD, _TAIL_NODES = 1000.0, 32
# As in R's fisher.test, a table that is more probable by this fraction counts as a tie.
_TIE = 1e-7


def moved(cells: Floats, j: Floats) -> Floats:
    """Return the tables moved by j."""
    return np.array([cell + sign * j for cell, sign in zip(cells, _SIGNS, strict=True)])


def to_mode(cells: Floats, theta: Floats) -> Floats:
    """Return the move to the most probable table at the log odds ratio θ."""
    # Swap the columns where θ > 0, so that the odds ratio is at most 1. The mode is where the
    # ratio of successive probabilities falls to 1, which is a quadratic equation in min(a, d).
    rising = theta > 0
    a, b, c, d = (np.where(rising, *pair) for pair in zip(_mirrored(cells), cells, strict=True))
    odds, k = np.exp(-np.minimum(np.abs(theta), _LARGEST_THETA)), np.minimum(a, d)
    linear = np.abs(a - d) + odds * (b + c + 2 * k + 2)
    constant = odds * (b + k + 1) * (c + k + 1)
    root = 2 * constant / (linear + np.sqrt(linear**2 + 4 * (1 - odds) * constant))
    move = np.minimum(np.floor(root) - k, np.minimum(b, c))
    return np.asarray(np.where(rising, -move, move))


def log_weight_change(cells: Floats, j: Floats) -> Floats:
    """Return the change in log weight on moving by j, arranged so that nothing large cancels."""
    a, b, c, d = shifted = cells + 1
    change: Floats = j * np.log(b * c / (a * d))
    for z, sign in zip(shifted, _SIGNS, strict=True):
        end = z + sign * j
        change -= (end - 0.5) * np.log1p(sign * j / z) + (stirling_error(end) - stirling_error(z))
    return change


def sum_around(mode: Floats, theta: Floats) -> Floats:
    """Return −log P(mode) at the log odds ratio θ, and the mean and variance of the move j.

    `mode` has a column, and `theta` a value, for each table.
    """
    sd = _approximate_sd(mode)
    farthest = np.maximum(np.minimum(mode[0], mode[3]), np.minimum(mode[1], mode[2]))
    length = np.minimum(9 * sd + 14, np.maximum(farthest, 1))
    lengths = np.where(sd < _TRAPEZOID_FROM_SD, 8 * np.ceil(length / 8), 0).astype(int)
    out = np.empty((3, len(theta)))
    for each in np.unique(lengths):
        members = np.flatnonzero(lengths == each)
        for block in blocks(len(members), each or len(_NODES)):
            rows = members[block]
            if each:
                others, first, second = _term_by_term(mode[:, rows], theta[rows], each)
            else:
                others, first, second = _by_trapezoid(mode[:, rows], theta[rows], sd[rows])
            mean = first / (1 + others)
            out[:, rows] = np.log1p(others), mean, second / (1 + others) - mean * mean
    return out


def _term_by_term(mode: Floats, theta: Floats, length: int) -> Floats:
    """Sum 1, j and j² times the weight over the tables other than the mode."""
    odds = np.exp(np.clip(theta, -_LARGEST_THETA, _LARGEST_THETA))
    j, orders = np.arange(1.0, length + 1), np.arange(3)[:, None]
    up, down = _next_terms(mode, odds, length), _next_terms(_mirrored(mode), 1 / odds, length)
    return np.asarray(j**orders @ up + (-j) ** orders @ down)


def _by_trapezoid(mode: Floats, theta: Floats, sd: Floats) -> Floats:
    """Do as `_term_by_term`, as an integral: the terms form one wide, smooth peak."""
    j = _NODES * sd
    terms = np.exp(log_weight_change(mode, j) + theta * j) * (j[1] - j[0])
    return np.array([terms.sum(axis=0) - 1, (j * terms).sum(axis=0), (j * j * terms).sum(axis=0)])


def _next_terms(cells: Floats, odds: Floats | float, length: int) -> Floats:
    """Return the weights after moves of 1 to `length`, divided by the table's own weight."""
    a, b, c, d = cells
    j = np.arange(float(length))[:, None]
    ratios = np.maximum(np.minimum(b, c) - j, 0) * (np.maximum(b, c) - j) * odds
    ratios /= (a + 1 + j) * (d + 1 + j)
    return np.asarray(np.cumprod(ratios, axis=0, out=ratios))


def _approximate_sd(mode: Floats) -> Floats:
    """Return about the standard deviation of a distribution with this mode."""
    return np.asarray((1 / (mode + 1)).sum(axis=0) ** -0.5)


def _mirrored(cells: Floats) -> Floats:
    """Swap the columns, which reverses the direction of a move."""
    return cells[[1, 0, 3, 2]]


def fisher_p_value(cells: Floats) -> Floats:
    """Return the null probability of the tables that are no more probable than each column."""
    null = np.zeros(cells.shape[1])
    move = to_mode(cells, null)
    mode = moved(cells, move)
    highest = log_weight_change(mode, -move) + np.log1p(_TIE)
    log_total = sum_around(mode, null)[0]
    tails = sum(_upper_tail(side, highest, log_total) for side in (mode, _mirrored(mode)))
    return np.where(highest >= 0, 1, np.minimum(tails, 1))


def _upper_tail(mode: Floats, highest: Floats, log_total: Floats) -> Floats:
    """Add up the tables above the mode whose log weight, less the mode's, is at most `highest`."""
    last = np.minimum(mode[1], mode[2])
    inside, start = np.zeros_like(last), last + 1
    while (start - inside > 1).any():
        middle = np.floor((inside + start) / 2)
        in_tail = (log_weight_change(mode, middle) <= highest) & (middle > inside)
        inside, start = np.where(in_tail, inside, middle), np.where(in_tail, middle, start)
    log_first = log_weight_change(mode, np.minimum(start, last)) - log_total
    # A tail has under exp(30) terms, so it underflows if its largest is below exp(−780).
    active, wide = (start <= last) & (log_first > -780), _approximate_sd(mode) > _INTEGRAL_FROM_SD
    first, tail = moved(mode, start), np.zeros(len(last))
    for rows, add_up in ((active & ~wide, _sum_upwards), (active & wide, _integrate_upwards)):
        if rows.any():
            tail[rows] = np.exp(log_first[rows] + np.log(add_up(first[:, rows])))
    return tail


def _integrate_upwards(cells: Floats) -> Floats:
    """Do as `_sum_upwards` by the Euler-Maclaurin formula, for weights that change slowly."""
    nodes, weights = np.polynomial.legendre.leggauss(_TAIL_NODES)
    total = np.empty(cells.shape[1])
    for rows in blocks(len(total), _TAIL_NODES):
        tables = cells[:, rows]
        near = np.exp(log_weight_change(tables, np.arange(-2.0, 2)[:, None]))
        decay = -np.log(near[3])
        # Half the distance over which the weights fall by exp(−40).
        half = 40 / (decay + np.sqrt(decay**2 + 80 / _approximate_sd(tables) ** 2))
        along = np.exp(log_weight_change(tables, (1 + nodes[:, None]) * half - 0.5))
        correction = (near[2] - near[1]) / 24 - np.diff(near, 3, axis=0)[0] * 17 / 5760
        total[rows] = half * (weights @ along) + correction
    return total


def _sum_upwards(cells: Floats) -> Floats:
    """Return the upper tail's weight divided by its first table's, adding terms in blocks."""
    total, term = np.ones((2, cells.shape[1]))
    active, done, length = np.arange(len(total)), 0, _FIRST_RUN
    while len(active):
        for block in blocks(len(active), length):
            rows = active[block]
            terms = _next_terms(moved(cells[:, rows], np.array(done)), 1.0, length)
            total[rows] += term[rows] * terms.sum(axis=0)
            term[rows] *= terms[-1]
        active = active[term[active] > _NEGLIGIBLE * total[active]]
        done, length = done + length, min(2 * length, _LONGEST_RUN)
    return np.asarray(total)
