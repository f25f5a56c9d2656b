"""Many features as a few weighted nodes, as in a quadrature rule.

Sorted features with the same parameters fall into narrow runs. Over a run, any smooth function of
the statistic is a polynomial to rounding error. So a sum over the run is a weighted sum over its
Chebyshev nodes, and results found at the nodes can be interpolated to every feature.
Features whose parameters differ are in no run, and `patches` merges those instead.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lfdr_bridge._arrays import Bools, Floats, Ints, blocks, sorted_with_order
from lfdr_bridge.families.base import ClosedForm
from lfdr_bridge.families.feature_data import FeatureData
from lfdr_bridge.families.squares import FisherF
from lfdr_bridge.families.student import FoldedT
from lfdr_bridge.mixture.large_n import chebyshev
from lfdr_bridge.mixture.large_n.patches import Patch, Points, patches

_NODES = 10
# In asinh of the statistic: even steps near 0, and steps in proportion far from it.
_RUN_WIDTH = 0.125
_SHORTEST_RUN = 150
_PARTS = 4
# Patches pay from this many runs' worth of features.
_PATCHES_FROM = 50
# Enough features to tell which parameter has the most values.
_SAMPLE = 5000
# Along a df, a patch's y is log(1/df + 1/this), which is smooth up to infinite df, times the
# stretch: a likelihood changes more slowly with that than with asinh of the statistic.
_LARGE_DF, _STRETCH = 50.0, 0.4


@dataclass(frozen=True)
class _Run:
    """Features `start` to `stop`, with a weight for each node."""

    start: int
    stop: int
    weights: Floats


class Compression:
    """`nodes` and `weights` hold the unmerged features, each patch's nodes, and each run's.

    Every weight is at least 1, so that none is negative once a feature is left out. The methods
    that speak of runs count each patch as one, before the true runs. A `fineness` below 1 starts
    with wider patches, for a caller that needs fewer digits.
    """

    def __init__(
        self,
        features: FeatureData,
        counts: Floats,
        parts: tuple[list[Patch], list[_Run]] | None = None,
        fineness: float = 1.0,
    ) -> None:
        self._features, self._counts = features, counts
        if parts is None:
            parts = self._first_parts(fineness)
        self._patches, self._runs = parts
        self.nodes, self.weights = features, counts
        self._places = np.empty((0, _NODES), np.intp)
        self.merges = bool(self._patches or self._runs)
        if self.merges:
            self._gather()

    def _first_parts(self, fineness: float) -> tuple[list[Patch], list[_Run]]:
        """Cut the sorted features into narrow runs with the same parameters, if that will pay."""
        features = self._features
        if len(features) < 10 * _SHORTEST_RUN or not features.family.smooth:
            return [], []
        cell = np.floor(np.arcsinh(features.data[0]) / _RUN_WIDTH)
        runs = self._weighted_runs(_edges([cell, *features.varying_parameters()], len(features)))
        return _first_patches(features, self._counts, runs, fineness), runs

    def _gather(self) -> None:
        statistic, unmerged = self._features.data[0], _outside(self._runs, len(self._features))
        for patch in self._patches:
            unmerged[patch.points.rows] = False
        self._unmerged = np.flatnonzero(unmerged)
        ends = np.array([(run.start, run.stop - 1) for run in self._runs], np.intp)
        first, last = ends.reshape(-1, 2).T
        along = (1 + chebyshev.nodes(_NODES)) / 2
        positions = np.outer(statistic[first], 1 - along) + np.outer(statistic[last], along)
        chosen = (patch.points.rows[patch.chosen] for patch in self._patches)
        rows = np.concatenate([self._unmerged, *chosen, np.repeat(first, _NODES)])
        self.nodes = self._features.take(rows)
        self.nodes.data[0][len(rows) - positions.size :] = positions.ravel()
        weights = [patch.weights for patch in self._patches] + [run.weights for run in self._runs]
        self.weights = np.concatenate([self._counts[unmerged], *weights])
        sizes = np.array([len(each) for each in weights])[:, None]
        starts = len(self._unmerged) + np.cumsum(sizes, axis=0) - sizes
        self._places = starts + np.arange(max(sizes.max(), _NODES)) % sizes

    def _weighted_runs(self, edges: Ints) -> list[_Run]:
        """Return the long runs between `edges` whose quadrature weights are all at least 1."""
        runs = []
        for piece in (edges[1:] - edges[:-1] >= _SHORTEST_RUN).nonzero()[0]:
            start, stop = edges[piece], edges[piece + 1]
            moments = sum(
                chebyshev.basis(x, _NODES) @ self._counts[rows]
                for rows, x in self._positions(start, stop)
            )
            weights = moments @ chebyshev.to_coefficients(_NODES)
            if weights.min() >= 1:
                runs.append(_Run(start, stop, weights))
            elif stop - start > 10 * _SHORTEST_RUN:
                runs += self._weighted_runs(self._split(start, stop))
        return runs

    def _split(self, start: int, stop: int) -> Ints:
        statistic = self._features.data[0][start:stop]
        cuts = np.linspace(statistic[0], statistic[-1], _PARTS + 1)[1:-1]
        return np.array([start, *(start + np.searchsorted(statistic, cuts)), stop])

    def _positions(self, start: int, stop: int) -> Iterator[tuple[slice, Floats]]:
        """Yield blocks of a run's features, with their statistics mapped to [−1, 1]."""
        statistic = self._features.data[0]
        low, factor = statistic[start], 2 / (statistic[stop - 1] - statistic[start])
        for block in blocks(stop - start, 2):
            rows = slice(start + block.start, start + block.stop)
            yield rows, (statistic[rows] - low) * factor - 1

    def by_run(self, values: Floats) -> Floats:
        """Return the values at the nodes, with a row per run. A short row repeats to fill up."""
        return values[self._places]

    def error(self, values: Floats) -> Floats:
        """Estimate each run's error in `expand`. It is NaN if only some nodes are finite."""
        changes = self._changes(values)[1]
        with np.errstate(invalid="ignore"):
            of_patches = [
                patch.error(row[: len(patch.chosen)])
                for patch, row in zip(self._patches, changes, strict=False)
            ]
        return np.append(of_patches, np.abs(self._coefficients(changes)[:, -2:]).max(axis=1))

    def unresolved_logs(self, logs: Floats, tolerance: float) -> Bools:
        """Find the runs whose `error` exceeds `tolerance`: absolute below 1, and relative above."""
        if not len(self._places):
            return np.zeros(0, dtype=bool)
        size = np.maximum(np.abs(self.by_run(logs)).min(axis=1), 1)
        return np.asarray(~(self.error(logs) <= tolerance * size))

    def _changes(self, values: Floats) -> tuple[Floats, Floats]:
        """Return each run's first value, and the differences from it, which are interpolated.

        A constant is then reproduced exactly, even if it is NaN or infinite.
        """
        nodes = self.by_run(values)
        first = nodes[:, :1]
        same = (nodes == first) | (np.isnan(nodes) & np.isnan(first))
        with np.errstate(invalid="ignore"):
            return first[:, 0], np.where(same, 0, nodes - first)

    def _coefficients(self, changes: Floats) -> Floats:
        """Return the Chebyshev coefficients of each true run."""
        with np.errstate(invalid="ignore"):
            return changes[len(self._patches) :, :_NODES] @ chebyshev.to_coefficients(_NODES).T

    def expand(self, values: Floats) -> Floats:
        """Interpolate values at `nodes` to all the features."""
        if not self.merges:
            return values
        out = np.empty(len(self._features))
        out[self._unmerged] = values[: len(self._unmerged)]
        firsts, changes = self._changes(values)
        for patch, first, row in zip(self._patches, firsts, changes, strict=False):
            change = patch.expand(row[: len(patch.chosen)]) if row.any() else 0
            out[patch.points.rows] = first + change
        of_runs = firsts[len(self._patches) :], self._coefficients(changes)
        for run, first, coefficients in zip(self._runs, *of_runs, strict=True):
            if not coefficients.any():
                out[run.start : run.stop] = first
                continue
            coefficients[0] += first
            for rows, x in self._positions(run.start, run.stop):
                chebyshev.series(x, coefficients, out[rows])
        return out

    def refined(self, failed: Bools) -> "Compression":
        """Split the runs that failed. Parts too small to merge go back to single features."""
        finer, runs = [], []
        for patch, split in zip(self._patches, failed, strict=False):
            finer += patch.refined() if split else [patch]
        for run, split in zip(self._runs, failed[len(self._patches) :], strict=True):
            runs += self._weighted_runs(self._split(run.start, run.stop)) if split else [run]
        return Compression(self._features, self._counts, (finer, runs))


def _edges(columns: list[Floats], size: int) -> Ints:
    """Return 0, each place where some column changes, and `size`."""
    is_edge = np.ones(size + 1, dtype=bool)
    is_edge[1:-1] = False
    for column in columns:
        is_edge[1:-1] |= column[1:] != column[:-1]
    return np.flatnonzero(is_edge)


def _outside(runs: list[_Run], size: int) -> Bools:
    outside = np.ones(size, dtype=bool)
    for run in runs:
        outside[run.start : run.stop] = False
    return outside


def _first_patches(
    features: FeatureData, counts: Floats, runs: list[_Run], fineness: float
) -> list[Patch]:
    """Cover the features in no run, over the statistic and the parameter with the most values.

    That is the scale, or the denominator df of a t or an F. A numerator df moves the statistic's
    whole distribution, so a patch's features share it, like any other parameter.
    """
    outside_runs = len(features) - sum(run.stop - run.start for run in runs)
    if outside_runs < _PATCHES_FROM * _SHORTEST_RUN or not isinstance(features.family, ClosedForm):
        return []
    denominator = features.data[-1:] if isinstance(features.family, FoldedT | FisherF) else ()
    if not (axes := [column for column in (*denominator, features.scale) if column.ndim]):
        return []
    rows = np.flatnonzero(_outside(runs, len(features)))
    rows = rows[sorted_with_order(features.data[0][rows])[1]]
    sample = rows[:: 1 + len(rows) // _SAMPLE]
    along = max(axes, key=lambda column: len(np.unique(column[sample])))
    shared = [column for column in features.varying_parameters() if column is not along]
    if along is features.scale:
        y = np.log(along)
        # The median scale is the unit of bayes's prior. It is kept if no patch lies across it.
        shared.append(np.sign(along - np.median(np.repeat(along, counts.astype(np.intp)))))
    else:
        y = _STRETCH * np.log(1 / along + 1 / _LARGE_DF)
    if shared:
        rows = rows[np.lexsort([column[rows] for column in shared])]
    edges, found = _edges([column[rows] for column in shared], len(rows)), []
    for group in np.flatnonzero(np.diff(edges) >= _SHORTEST_RUN):
        own = rows[edges[group] : edges[group + 1]]
        x = np.arcsinh(features.data[0][own])
        found += patches(Points(own, fineness * x, fineness * y[own], counts[own]))
    return found
