"""What each way of finding the null density provides."""

from abc import ABC, abstractmethod

import numpy as np

from lfdr_bridge._arrays import Floats
from lfdr_bridge.estimators.efron.density import Density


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
