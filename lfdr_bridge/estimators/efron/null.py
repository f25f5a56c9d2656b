"""What a null density provides, and the two that are matched to the histogram's central bins."""

from abc import ABC, abstractmethod

import numpy as np

from lfdr_bridge._arrays import Bools, Floats
from lfdr_bridge.estimators.efron.density import Density

# A log density that bends less than this across the centre is straight but for rounding.
_FLAT = 1e-10


class Null(ABC):
    """A null density on the histogram's bins, with its accuracy by the delta method.

    Attributes
    ----------
    mean, sd, pi0
        δ, σ and the share of null features, p0. A split normal's σ is that of its left half.
    shape
        The null density, scaled to the fitted total.
    """

    density: Density
    mean: float
    sd: float
    pi0: float
    shape: Floats

    @property
    def estimates(self) -> Floats:
        """δ, σ and p0."""
        return np.array([self.mean, self.sd, self.pi0])

    @property
    def counts(self) -> Floats:
        """The expected number of null features in each bin."""
        return self.pi0 * self.shape

    @abstractmethod
    def standard_errors(self) -> Floats:
        """Return the standard errors of `estimates`."""

    @abstractmethod
    def estimate_influence(self) -> Floats:
        """Return the derivative of each of `estimates` (rows) in each bin's count (columns)."""

    @abstractmethod
    def count_influence(self) -> Floats:
        """Return the derivative of log `counts` (rows) in each bin's count (columns)."""

    def rate_influence(self) -> Floats:
        """Return the derivative of each bin's log fdr (rows) in each bin's count (columns)."""
        return self.count_influence() - self.density.influence

    def log_rate_errors(self) -> Floats:
        """Return the standard error of each bin's log fdr, for independent Poisson counts."""
        return np.sqrt(self.rate_influence() ** 2 @ self.density.fitted)


class _Matched(Null):
    """A null whose log density is linear in `terms`, with an intercept first."""

    def __init__(self, density: Density, central: Bools, terms: list[Floats]) -> None:
        self.density = density
        self._central = central
        self._terms = np.column_stack([np.ones(len(central)), *terms])
        self._least_squares = np.linalg.pinv(self._terms[central])

    @abstractmethod
    def _jacobian(self) -> Floats:
        """Return the derivatives of δ, σ and log p0 (rows) in the coefficients (columns)."""

    def _coefficient_influence(self) -> Floats:
        return np.asarray(self._least_squares @ self.density.influence[self._central])

    def count_influence(self) -> Floats:
        return np.asarray(self._terms @ self._coefficient_influence())

    def estimate_influence(self) -> Floats:
        influence = self._jacobian() @ self._coefficient_influence()
        influence[2] = self.pi0 * (influence[2] - 1 / self.density.counts.sum())
        return influence

    def standard_errors(self) -> Floats:
        influence, fitted = self.estimate_influence(), self.density.fitted
        # The counts are multinomial: their total is fixed.
        variance = influence**2 @ fitted - (influence @ fitted) ** 2 / self.density.counts.sum()
        return np.asarray(np.sqrt(variance))


class TheoreticalNull(_Matched):
    """The standard normal, with the share that accounts for all of the central bins."""

    def __init__(self, density: Density, central: Bools) -> None:
        super().__init__(density, central, [])
        self.mean, self.sd = 0.0, 1.0
        self.shape = density.scaled(np.exp(-(density.midpoints**2) / 2))
        self.pi0 = density.fitted[central].sum() / self.shape[central].sum()

    def _jacobian(self) -> Floats:
        return np.array([[0.0], [0.0], [1.0]])


class CentralNull(_Matched):
    """A parabola through the central log density; if `split`, a half on each side of the mode.

    If the centre does not curve downwards, `found` is false and the estimates are NaN.
    """

    def __init__(self, density: Density, central: Bools, *, split: bool) -> None:
        offset = density.midpoints - density.mode
        terms = [offset**2, np.maximum(offset, 0) ** 2] if split else [offset, offset**2]
        super().__init__(density, central, terms)
        coefficients = self._least_squares @ np.log(density.fitted[central])
        _, first, second = coefficients
        curvatures = np.array([first, first + second] if split else [second, second])
        determined = not split or offset[central].min() < 0 < offset[central].max()
        self.found = bool(determined and (curvatures * np.ptp(offset[central]) ** 2 < -_FLAT).all())
        if not self.found:
            coefficients, curvatures = coefficients * np.nan, curvatures * np.nan
        self.sd, self.right_sd = 1 / np.sqrt(-2 * curvatures)
        self.mean = density.mode + (0 if split else first * self.sd**2)
        counts = np.exp(self._terms @ coefficients)
        self.pi0 = counts.sum() / density.fitted.sum()
        self.shape = counts / self.pi0

    def _jacobian(self) -> Floats:
        # As in R, these are the derivatives for a parabola in z, whatever the terms really are.
        mean, sd = self.mean, self.sd
        return np.array([[0, sd**2, 2 * mean * sd**2], [0, 0, sd**3], [1, mean, mean**2 + sd**2]])
