"""The null that is fitted by maximum likelihood, as a normal truncated to a central window."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Bools, Floats
from lfdr_bridge.estimators.efron.density import Density
from lfdr_bridge.estimators.efron.null import Null
from lfdr_bridge.rmath.bucketed_values import BucketedValues

# R's stopping rule. A tighter one would move the results beyond the tolerance against R.
_TOLERANCE = 1e-5
_MOST_STEPS = 35
_CAUTIOUS_STEP = 0.1
# Above this many values, the window stops narrowing and is one standard deviation on each side.
LARGE_SAMPLE = 500_000
_NORMAL_IQR = 2 * special.ndtri(0.75)


@dataclass(frozen=True)
class TruncatedNormal:
    """N(`mean`, `sd`²), given that it lies in `window`."""

    mean: float
    sd: float
    window: Floats

    @property
    def standard_window(self) -> Floats:
        """The window in standard units, u = (z − mean) / sd."""
        return (self.window - self.mean) / self.sd

    def partial_moments(self) -> Floats:
        """Return the integrals of uᵏ φ(u) over the window, for k = 0 … 4."""
        ends = self.standard_window
        height = np.exp(-(ends**2) / 2) / np.sqrt(2 * np.pi)
        moments = [np.diff(special.ndtr(ends))[0], height[0] - height[1]]
        for k in (2, 3, 4):  # By parts.
            moments.append((k - 1) * moments[k - 2] - np.diff(ends ** (k - 1) * height)[0])
        return np.array(moments)

    def sufficient_moments(self) -> tuple[Floats, Floats]:
        """Return the expectation and the covariance of (z, z²)."""
        partial = self.partial_moments()
        _, first, second, third, fourth = partial / partial[0]
        expected = np.array([first, second])
        covariance = np.array([[second, third], [third, fourth]]) - np.outer(expected, expected)
        # (z, z²) is affine in (u, u²).
        slope = np.array([[self.sd, 0], [2 * self.mean * self.sd, self.sd**2]])
        return slope @ expected + [self.mean, self.mean**2], slope @ covariance @ slope.T


@dataclass(frozen=True)
class WindowFit:
    """The estimate, the iterate before it, and the number and mean (z, z²) of the values used."""

    estimate: TruncatedNormal
    previous: TruncatedNormal
    size: int
    observed: Floats
    converged: bool


def fit_window(z: BucketedValues, start: TruncatedNormal) -> WindowFit | None:
    """Take damped Newton steps in the natural parameters. Return None if they leave the family."""
    inside = z.between(*start.window)
    if len(inside) == 0 or np.ptp(inside) == 0:
        return None
    observed = np.array([inside.mean(), np.einsum("i,i", inside, inside) / len(inside)])
    current = start
    for iteration in range(1, _MOST_STEPS + 1):
        expected, covariance = current.sufficient_moments()
        if not _invertible(covariance):
            return None
        step = np.linalg.solve(covariance, observed - expected) / (1 + 1 / iteration**2)
        natural = np.array([current.mean, -0.5]) / current.sd**2
        if natural[1] + step[1] > 0:
            step *= _CAUTIOUS_STEP
        linear, quadratic = natural + step
        if not quadratic < 0:
            return None
        variance = -0.5 / quadratic
        previous = current
        current = TruncatedNormal(linear * variance, np.sqrt(variance), start.window)
        if converged := bool(np.hypot(*step) < _TOLERANCE):
            break
    return WindowFit(current, previous, len(inside), observed, converged)


def _invertible(matrix: Floats) -> bool:
    return bool(np.isfinite(matrix).all() and np.linalg.cond(matrix, 1) < 1 / np.finfo(float).eps)


class LikelihoodNull(Null):
    """A normal fitted to a window in which every feature is taken to be null.

    As in R, the accuracy formulas take their moments from the last iterate but one.
    """

    def __init__(self, density: Density, fit: WindowFit) -> None:
        self.density = density
        self.converged = fit.converged
        self.mean, self.sd = fit.estimate.mean, fit.estimate.sd
        self._fit = fit
        self._total = density.counts.sum()
        self._mass = fit.estimate.partial_moments()[0]
        self._moments = fit.previous.partial_moments()
        self.pi0 = fit.size / self._total / self._mass
        self.shape = density.scaled(np.exp(-(self._standard_midpoints() ** 2) / 2))

    def standard_errors(self) -> Floats:
        jacobian, size = self._natural_jacobian(), self._fit.size
        covariance = jacobian @ np.linalg.solve(self._information(), jacobian.T) / size
        # p0 is a binomial proportion divided by the window's mass, which depends on δ and σ.
        slope = self._log_mass_slope()
        log_pi0_variance = 1 / size - 1 / self._total + slope @ covariance @ slope
        return np.sqrt([*np.diag(covariance), self.pi0**2 * log_pi0_variance])

    def estimate_influence(self) -> Floats:
        log_size, parameters = self._influences(self._influential_bins())
        pi0 = self.pi0 * (log_size - self._log_mass_slope() @ parameters)
        return np.vstack([parameters, pi0])

    def count_influence(self) -> Floats:
        bins = self._influential_bins()
        log_size, parameters = self._influences(bins if bins.any() else ~bins)  # As in R.
        u = self._standard_midpoints()
        scores = (np.column_stack([u, u**2]) - self._moments[1:3] / self._moments[0]) / self.sd
        return np.asarray(log_size + scores @ parameters)

    def _influences(self, bins: Bools) -> tuple[Floats, Floats]:
        """Return how a count in `bins` moves the log of the window's share, and (δ, σ)."""
        fit, x = self._fit, self.density.midpoints
        weight = bins / (self._total * self.pi0 * self._moments[0])
        deviations = np.array([x, x**2]) - fit.observed[:, None]
        parameters = self._natural_jacobian() @ np.linalg.solve(self._information(), deviations)
        return weight * (1 - fit.size / self._total), weight * parameters

    def _influential_bins(self) -> Bools:
        # R compares the midpoints with the window in standard units, not in those of z. The two
        # agree when the null is near N(0, 1). We keep R's choice, to keep its numbers.
        lower, upper = self._fit.estimate.standard_window
        return np.asarray((lower < self.density.midpoints) & (self.density.midpoints < upper))

    def _standard_midpoints(self) -> Floats:
        return (self.density.midpoints - self.mean) / self.sd

    def _information(self) -> Floats:
        return self._fit.previous.sufficient_moments()[1]

    def _natural_jacobian(self) -> Floats:
        """Return the derivatives of (δ, σ) in the natural parameters."""
        return np.array([[self.sd**2, 2 * self.mean * self.sd**2], [0, self.sd**3]])

    def _log_mass_slope(self) -> Floats:
        """Return the derivatives in (δ, σ) of the log probability of the window."""
        return np.asarray((self._moments[1:3] / self._mass - [0, 1]) / self.sd)


def fit_likelihood_null(
    z: BucketedValues, density: Density, guess: tuple[float, float] | None
) -> LikelihoodNull | None:
    """Fit on a window around `guess`, by default a pilot fit. Return None if a fit fails."""
    # Efron's half-width, in standard deviations, trades bias against variance.
    half_width = 1.0 if len(z) > LARGE_SAMPLE else 4.3 * np.exp(-0.26 * np.log10(len(z)))
    ends = np.array([-half_width, half_width])
    if guess is None:
        spread = (z.quantile(0.75) - z.quantile(0.25)) / _NORMAL_IQR
        pilot = fit_window(z, TruncatedNormal(0.0, 1.0, z.quantile(0.5) + spread * ends))
        if pilot is None:
            return None
        guess = pilot.estimate.mean, pilot.estimate.sd
    mean, sd = guess
    fit = fit_window(z, TruncatedNormal(mean, sd, mean + sd * ends))
    null = None if fit is None else LikelihoodNull(density, fit)
    return null if null is not None and np.isfinite(null.counts).all() else None
