"""A Gaussian kernel density on 512 points that agrees with R's ``density``."""

import numpy as np

from lfdr_bridge._arrays import Floats
from lfdr_bridge.rmath.bucketed_values import type7_quantile

_POINTS = 512
_STEPS, _LAGS = np.linspace(0, 1, _POINTS), np.arange(1.0 - _POINTS, _POINTS)
# In bandwidths beyond the data: the ends of the result, and of the grid on which it is computed.
_SHOWN, _COMPUTED = 3, 7


def kernel_density(x: Floats, adjust: float, *, old_coords: bool) -> tuple[Floats, Floats]:
    """Return even steps over the range of `x`, which is sorted, and the density there.

    `old_coords` spaces the kernel as R did before 4.4: 0.1% too closely.
    """
    bandwidth = adjust * _silverman(x)
    grid, shown = (
        x[0] - margin * bandwidth + (x[-1] - x[0] + 2 * margin * bandwidth) * _STEPS
        for margin in (_COMPUTED, _SHOWN)
    )
    spacing = (grid[-1] - grid[0]) / (_POINTS - (0.5 if old_coords else 1))
    kernel = np.exp(-((spacing / bandwidth) ** 2) / 2 * _LAGS**2) / (bandwidth * np.sqrt(2 * np.pi))
    return shown, np.interp(shown, grid, np.convolve(_linear_bins(x, grid), kernel, "valid"))


def _silverman(x: Floats) -> float:
    """Silverman's rule of thumb, with the first measure of scale that is not zero."""
    deviation = float(np.std(x, ddof=1)) if x[0] < x[-1] else 0.0
    lower, upper = (type7_quantile(x.take, len(x), level) for level in (0.25, 0.75))
    scale = min(deviation, (upper - lower) / 1.34) or deviation or abs(x[0]) or 1.0
    return float(0.9 * scale * len(x) ** -0.2)


def _linear_bins(x: Floats, grid: Floats) -> Floats:
    """Split each sorted value's mass between the two grid points around it."""
    position = x - grid[0]
    position /= (grid[-1] - grid[0]) / (len(grid) - 1)
    edges = position.searchsorted(np.arange(len(grid) + 1.0))
    counts = edges[1:] - edges[:-1]
    (cell,) = counts.nonzero()
    passed_on = np.add.reduceat(position, edges[cell]) - cell * counts[cell]
    mass = np.zeros(len(grid) + 1)
    mass[cell] = counts[cell] - passed_on
    mass[cell + 1] += passed_on
    return mass[:-1] / len(x)
