"""Many features as a few weighted nodes, as in a quadrature rule.

Sorted features with the same parameters fall into narrow runs. Over a run, any smooth function of
the statistic is a polynomial to rounding error. So a sum over the run is a weighted sum over its
Chebyshev nodes, and results found at the nodes can be interpolated to every feature.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lfdr_bridge._arrays import Bools, Floats, blocks
from lfdr_bridge.families.feature_data import FeatureData
from lfdr_bridge.mixture.large_n import chebyshev

_NODES = 10
# In asinh of the statistic: even steps near 0, and steps in proportion far from it.
_RUN_WIDTH = 0.125
_SHORTEST_RUN = 150
_PARTS = 4


@dataclass(frozen=True)
class _Run:
    """Features `start` to `stop`, with a weight for each node."""

    start: int
    stop: int
    weights: Floats


class Compression:
    """`nodes` and `weights` hold the features that are in no run, and then each run's nodes."""

    def __init__(
        self, features: FeatureData, counts: Floats, runs: list[_Run] | None = None
    ) -> None:
        self._features, self._counts = features, counts
        self._runs = self._weighted_runs(_first_edges(features)) if runs is None else runs
        self.nodes, self.weights = features, counts
        if self._runs:
            self._gather()

    def _gather(self) -> None:
        statistic, unmerged = self._features.data[0], np.ones(len(self._features), dtype=bool)
        for run in self._runs:
            unmerged[run.start : run.stop] = False
        self._unmerged = np.flatnonzero(unmerged)
        first, last = np.array([(run.start, run.stop - 1) for run in self._runs]).T
        along = (1 + chebyshev.nodes(_NODES)) / 2
        positions = np.outer(statistic[first], 1 - along) + np.outer(statistic[last], along)
        self.nodes = self._features.take(np.append(self._unmerged, np.repeat(first, _NODES)))
        self.nodes.data[0][len(self._unmerged) :] = positions.ravel()
        self.weights = np.concatenate(
            [self._counts[unmerged], *(run.weights for run in self._runs)]
        )

    def _weighted_runs(self, edges: list[int]) -> list[_Run]:
        """Return the long runs between `edges`, with their quadrature weights.

        Every weight must be at least 1, so that none is negative once a feature is left out.
        """
        runs = []
        for piece in np.flatnonzero(np.diff(edges) >= _SHORTEST_RUN):
            start, stop = edges[piece], edges[piece + 1]
            moments = sum(basis @ self._counts[rows] for rows, basis in self._bases(start, stop))
            weights = moments @ chebyshev.to_coefficients(_NODES)
            if weights.min() >= 1:
                runs.append(_Run(start, stop, weights))
            elif stop - start > 10 * _SHORTEST_RUN:
                runs += self._weighted_runs(self._split(start, stop))
        return runs

    def _split(self, start: int, stop: int) -> list[int]:
        statistic = self._features.data[0][start:stop]
        cuts = np.linspace(statistic[0], statistic[-1], _PARTS + 1)[1:-1]
        return [start, *(start + np.searchsorted(statistic, cuts)), stop]

    def _bases(self, start: int, stop: int) -> Iterator[tuple[slice, Floats]]:
        statistic = self._features.data[0]
        low, factor = statistic[start], 2 / (statistic[stop - 1] - statistic[start])
        for block in blocks(stop - start, 4):
            rows = slice(start + block.start, start + block.stop)
            yield rows, chebyshev.basis((statistic[rows] - low) * factor - 1, _NODES)

    def by_run(self, values: Floats) -> Floats:
        """Return the values at the nodes, with a row per run."""
        return values[len(values) - _NODES * len(self._runs) :].reshape(-1, _NODES)

    def error(self, values: Floats) -> Floats:
        """Estimate each run's error in `expand`. It is NaN if only some nodes are finite."""
        return np.asarray(np.abs(self._polynomials(values)[1][:, -2:]).max(axis=1, initial=0))

    def _polynomials(self, values: Floats) -> tuple[Floats, Floats]:
        """Return each run's first value, and Chebyshev coefficients for the differences from it.

        A constant is then reproduced exactly, even if it is NaN or infinite.
        """
        nodes = self.by_run(values)
        first = nodes[:, :1]
        same = (nodes == first) | (np.isnan(nodes) & np.isnan(first))
        with np.errstate(invalid="ignore"):
            changes = np.where(same, 0, nodes - first)
            return first[:, 0], changes @ chebyshev.to_coefficients(_NODES).T

    def expand(self, values: Floats) -> Floats:
        """Interpolate values at `nodes` to all the features."""
        if not self._runs:
            return values
        out = np.empty(len(self._features))
        out[self._unmerged] = values[: len(self._unmerged)]
        for run, first, coefficients in zip(self._runs, *self._polynomials(values), strict=True):
            if not coefficients.any():
                out[run.start : run.stop] = first
                continue
            for rows, basis in self._bases(run.start, run.stop):
                out[rows] = first + coefficients @ basis
        return out

    def refined(self, failed: Bools) -> "Compression":
        """Split the runs that failed. Parts too short for a run go back to single features."""
        runs = []
        for run, split in zip(self._runs, failed, strict=True):
            runs += self._weighted_runs(self._split(run.start, run.stop)) if split else [run]
        return Compression(self._features, self._counts, runs)


def _first_edges(features: FeatureData) -> list[int]:
    """Cut the sorted features into narrow runs with the same parameters, if that will pay."""
    if not features.family.smooth or len(features) < 10 * _SHORTEST_RUN:
        return []
    cell = np.floor(np.arcsinh(features.data[0]) / _RUN_WIDTH)
    changes = cell[1:] != cell[:-1]
    for column in features.varying_parameters():
        changes |= column[1:] != column[:-1]
    return [0, *(np.flatnonzero(changes) + 1).tolist(), len(features)]
