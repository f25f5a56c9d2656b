"""Wilcoxon's two statistics: their null distributions, and the shifts that they do not reject.

Each statistic counts the positive members of a set of contrasts: the differences between a value
of one group and a value of the other, or the means of two of the pairs' differences. The median
of the contrasts estimates the shift, and two of them bound it (Hodges and Lehmann 1963).
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from scipy import special

from lfdr_bridge._arrays import BLOCK_CELLS, Bools, Floats, Ints, blocks, in_blocks
from lfdr_bridge.data.group_tests.base import count_present

# R uses the normal approximation from this many values in a group, or pairs.
_APPROXIMATE_FROM = 50
# A tail probability that is within this of a level's, as 1/20 is of (1 − 0.9)/2, equals it.
_ROUNDING = 10 * np.finfo(float).eps


def midranks(values: Floats) -> tuple[Floats, Floats]:
    """Rank each row, with NaN at gaps. Also return its Σ(t³ − t) over runs of t equal values."""
    ranks, ties = np.empty(values.shape), np.empty(len(values))
    place = np.arange(1, values.shape[1] + 1)
    for rows in blocks(*values.shape):
        order = np.argsort(values[rows], axis=1)
        ordered = np.take_along_axis(values[rows], order, axis=1)
        edges = np.ones((len(ordered), len(place) + 1), dtype=bool)
        edges[:, 1:-1] = ordered[:, 1:] != ordered[:, :-1]
        first = np.maximum.accumulate(np.where(edges[:, :-1], place, 0), axis=1)
        last = np.minimum.accumulate(np.where(edges[:, 1:], place, np.inf)[:, ::-1], 1)[:, ::-1]
        np.put_along_axis(ranks[rows], order, (first + last) / 2, axis=1)
        ties[rows] = ((last - first + 1) ** 2 - 1).sum(axis=1)
    ranks[np.isnan(values)] = np.nan
    return ranks, ties


def signed_ranks(differences: Floats) -> tuple[Floats, Floats]:
    """Do as `midranks` for the sizes of all but the zeros, and give each rank its sign."""
    zero = differences == 0
    ranks, ties = midranks(np.where(zero, np.nan, np.abs(differences)))
    return np.where(zero, 0, np.sign(differences) * ranks), ties


class Wilcoxon(ABC):
    """One of the two tests, on every feature.

    Attributes
    ----------
    sizes
        The values that count, with a column per group or one for the pairs.
    contrasts, positive
        The number of contrasts, and of positive ones; a zero counts as half.
    variance
        That of `positive` under the null hypothesis, given the ties.
    exact
        Whether the exact distribution applies: few values, and no ties or zeros.
    smallest_p
        Twice the chance of the most extreme arrangement of untied values.
    """

    sizes: Floats
    contrasts: Floats
    positive: Floats
    variance: Floats
    exact: Bools
    smallest_p: Floats

    @abstractmethod
    def _shifted_variance(self) -> Floats:
        """Return `variance` after a shift that equals no contrast, and so breaks some ties."""

    @abstractmethod
    def _addends(self) -> tuple[Floats, Floats, Ints]:
        """Return a, b and `start`: a row's contrasts are a[i] + b[j] for j ≥ start[i]."""

    def z_and_p(self) -> tuple[Floats, Floats]:
        """Return the two-sided p-value as a signed z, and itself. This z never overflows."""
        excess = self.positive - self.contrasts / 2
        z = np.maximum(np.abs(excess) - 0.5, 0) / np.sqrt(self.variance)
        tail = special.ndtr(-z)
        fewer = np.minimum(self.positive, self.contrasts - self.positive)
        for rows, cdf in self._exact_distributions():
            tail[rows] = np.minimum(cdf[fewer[rows].astype(np.intp)], 0.5)
            z[rows] = -special.ndtri(tail[rows])
        return np.sign(excess) * z + 0.0, 2 * tail  # Adding 0 drops −0.

    def shift(self) -> Floats:
        """Return the median of the contrasts."""
        lower, upper = self._from_each_end(np.ceil(self.contrasts / 2))
        return lower / 2 + upper / 2

    def interval(self, level: float) -> tuple[Floats, Floats]:
        """Return the limits of the shift; NaN where even the extreme contrasts miss `level`."""
        tail = (1 - level) / 2
        with np.errstate(all="ignore"):
            margin = -special.ndtri(tail) * np.sqrt(self._shifted_variance())
            depth = np.floor(self.contrasts / 2 + 0.5 - margin)
            for rows, cdf in self._exact_distributions():
                depth[rows] = max(1, int(np.searchsorted(cdf, tail - _ROUNDING)))
            return self._from_each_end(np.where(self.smallest_p / 2 > tail + _ROUNDING, 0, depth))

    def _exact_distributions(self) -> Iterator[tuple[Ints, Floats]]:
        rows = np.flatnonzero(self.exact & (self.contrasts > 0))
        sizes = np.sort(self.sizes[rows], axis=1).astype(np.intp)
        keys = sizes[:, 0] * _APPROXIMATE_FROM + sizes[:, -1]
        for key, first in zip(*np.unique(keys, return_index=True), strict=True):
            yield rows[keys == key], _exact_cdf(*sizes[first].tolist())

    def _from_each_end(self, depth: Floats) -> tuple[Floats, Floats]:
        """Return the contrasts at `depth` from the bottom and the top; NaN for a depth below 1."""
        a, b, start = self._addends()
        wanted, found = np.flatnonzero(depth >= 1), np.full((len(a), 2), np.nan)
        places = np.column_stack([depth - 1, self.contrasts - depth])[wanted].astype(np.intp)
        if (b.shape[1] - start).sum() > 4 * BLOCK_CELLS:
            for row, pair in zip(wanted, places, strict=True):
                first, second = (np.sort(each[~np.isnan(each)]) for each in (a[row], b[row]))
                found[row] = [_select(first, second, start[: len(first)], k) for k in pair]
        else:
            i, j = np.nonzero(np.arange(b.shape[1]) >= start[:, None])
            for part in blocks(len(wanted), len(i)):
                rows = wanted[part]
                contrasts = np.sort(a[rows].take(i, axis=1) + b[rows].take(j, axis=1), axis=1)
                found[rows] = np.take_along_axis(contrasts, places[part], axis=1)
        return found[:, 0], found[:, 1]


class RankSum(Wilcoxon):
    """Two independent groups, numbered 0 and 1 and listed in that order."""

    def __init__(self, values: Floats, groups: Ints) -> None:
        self._parts = treatment, _ = np.hsplit(values, [np.count_nonzero(groups == 0)])

        def of_block(rows: slice) -> tuple[Floats, Floats]:
            ranks, ties = midranks(values[rows])
            return np.nansum(ranks[:, : treatment.shape[1]], axis=1), ties

        rank_sum, ties = in_blocks(of_block, *values.shape)
        self.sizes = np.column_stack([count_present(each) for each in self._parts])
        m, n = self.sizes.T
        self.contrasts, self.positive = m * n, rank_sum - m * (m + 1) / 2
        self.variance = self._variance(ties)
        self.exact = (np.maximum(m, n) < _APPROXIMATE_FROM) & (ties == 0)
        self.smallest_p = np.minimum(1, 2 / special.binom(m + n, m))

    def _variance(self, ties: Floats) -> Floats:
        n = self.sizes.sum(axis=1)
        return np.asarray(self.contrasts * (n**3 - n - ties) / (12 * n * (n - 1)))

    def _shifted_variance(self) -> Floats:
        treatment, control = self._parts
        return self._variance(midranks(treatment)[1] + midranks(control)[1])

    def _addends(self) -> tuple[Floats, Floats, Ints]:
        treatment, control = self._parts
        return treatment, -control, np.zeros(treatment.shape[1], dtype=np.intp)


class SignedRank(Wilcoxon):
    """The differences within pairs. As in R, zeros count neither in the test nor in the shift."""

    def __init__(self, differences: Floats) -> None:
        def of_block(rows: slice) -> tuple[Floats, Floats]:
            ranks, ties = signed_ranks(differences[rows])
            return np.fmax(ranks, 0).sum(axis=1), ties

        self.positive, ties = in_blocks(of_block, *differences.shape)
        zero = differences == 0
        self._nonzero = np.where(zero, np.nan, differences)
        n = count_present(self._nonzero)
        self.sizes, self.contrasts = n[:, None], n * (n + 1) / 2
        self.variance = self._variance(ties)
        self.exact = (n < _APPROXIMATE_FROM) & (ties == 0) & ~zero.any(axis=1)
        self.smallest_p = np.minimum(1, 2 ** (1 - n))

    def _variance(self, ties: Floats) -> Floats:
        return self.contrasts * (2 * self.sizes[:, 0] + 1) / 12 - ties / 48

    def _shifted_variance(self) -> Floats:
        return self._variance(midranks(self._nonzero)[1])

    def _addends(self) -> tuple[Floats, Floats, Ints]:
        halves = self._nonzero / 2
        return halves, halves, np.arange(halves.shape[1])


@lru_cache(maxsize=512)
def _exact_cdf(m: int, n: int | None = None) -> Floats:
    """Return the lower half of the distribution for groups of m and n, or for m pairs.

    The arrangements are counted in whole numbers, as the coefficients of Π (1 − qⁿ⁺ⁱ) / (1 − qⁱ)
    or of Π (1 + qⁱ), over i = 1 … m. In floating point the subtraction would lose the digits.
    """
    largest = m * (m + 1) // 2 if n is None else m * n
    ways = np.zeros(largest // 2 + 1, dtype=object)
    ways[0], total = 1, 1
    for i in range(1, m + 1):
        if n is None:
            ways[i:], total = ways[i:] + ways[:-i], 2 * total
        else:
            ways[n + i :], total = ways[n + i :] - ways[: -n - i], total * (n + i) // i
            padded = np.concatenate([ways, np.zeros(-len(ways) % i, dtype=object)])
            ways = padded.reshape(-1, i).cumsum(axis=0).ravel()[: len(ways)]
    return np.asarray(ways.cumsum() / total, dtype=float)


def _select(a: Floats, b: Floats, start: Ints, place: int) -> float:
    """Return the sum a[i] + b[j], j ≥ start[i], at `place` in their order, without forming all.

    `b` is sorted, so the candidates of each i are a run of j. Each round cuts the runs at two sums
    that an even sample of the candidates puts just below and just above the answer.
    """
    low, high = start, np.full(len(a), len(b))
    while True:
        ends = np.cumsum(high - low)
        count, left = int(ends[-1]), place - int((low - start).sum())
        picks = np.arange(count) if count <= 8192 else np.arange(4099) * count // 4099
        i = np.searchsorted(ends, picks, side="right")
        sample = np.sort(a[i] + b[high[i] - (ends[i] - picks)])
        if len(sample) == count:
            return float(sample[left])
        near = left * len(sample) // count + np.array([-64, 64])
        for pivot in sample.take(near, mode="clip"):
            below = _end_of(np.less, pivot, a, b, low, high)
            if place < (below - start).sum():
                high = below
                break
            low = _end_of(np.less_equal, pivot, a, b, below, high)
            if place < (low - start).sum():
                return float(pivot)


def _end_of(holds: np.ufunc, pivot: float, a: Floats, b: Floats, low: Ints, high: Ints) -> Ints:
    """Return where in each run `holds(sum, pivot)` ends.

    It bisects on the sums themselves, since a search of b for `pivot` − a rounds differently.
    """
    for _ in range(int((high - low).max()).bit_length()):
        middle = (low + high) // 2
        within = (middle < high) & holds(a + b.take(middle, mode="clip"), pivot)
        low, high = np.where(within, middle + 1, low), np.where(within, high, middle)
    return low
