"""The null that is fitted by maximum likelihood to the z values near the median."""

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Bools, Floats
from lfdr_bridge.estimators.efron.density import Density
from lfdr_bridge.estimators.efron.null import Null
from lfdr_bridge.estimators.efron.truncated_normal import TruncatedNormal, WindowFit, fit_window
from lfdr_bridge.rmath.bucketed_values import BucketedValues

# Above this many values, the window stops narrowing and is one standard deviation on each side.
LARGE_SAMPLE = 500_000
_NORMAL_IQR = 2 * special.ndtri(0.75)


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
