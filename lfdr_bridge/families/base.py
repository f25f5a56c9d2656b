"""What the estimators need to know about a kind of statistic."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Floats

# The smallest double, which stands for a p-value of 0.
SMALLEST_P = 5e-324
# Below this a p-value loses digits to underflow.
TINY_P = 1e-300
# Stands for infinite degrees of freedom, which limma reports when it pools all variances.
INFINITE_DF = 1e15

_DIFFERENCE_STEP = 2e-3
_FARTHEST_PEAK = 2.0**40


class Curves(NamedTuple):
    """The log likelihood ratio and its first two derivatives in the effect."""

    value: Floats
    slope: Floats
    curvature: Floats

    def take(self, index: Any) -> "Curves":
        """Index all three arrays."""
        return Curves(*(part[index] for part in self))


class Family(ABC):
    """A kind of statistic whose distribution depends on one effect, θ, with θ = 0 the null.

    Every method takes ``*data``: the statistics, then any further arrays that describe the
    features, such as degrees of freedom. All arguments broadcast against each other.
    A subclass must define `log_lr` and `p_value`; the rest has defaults. Pass an instance to
    `from_family`. Names that start with an underscore are no part of the protocol.

    Attributes
    ----------
    signed
        Whether θ ranges over the real line, not only over θ ≥ 0.
    smooth
        Whether `log_lr` is defined and smooth between the observed values of the statistic.
        Large fits are faster if so.

    Examples
    --------
    Poisson counts with known means under the null; θ is the log of a rate ratio above 1.

    >>> import numpy as np
    >>> from scipy import stats
    >>> import lfdr_bridge as lb
    >>> class Excess(lb.Family):
    ...     def log_lr(self, theta, count, expected):
    ...         return theta * count - expected * np.expm1(theta)
    ...
    ...     def p_value(self, count, expected):
    ...         return stats.poisson.sf(count - 1, expected)
    ...
    ...     def standard_error(self, count, expected):
    ...         return 1 / np.sqrt(np.maximum(count, expected))
    >>> cases = lb.from_family(Excess(), [4, 9, 5, 21, 30], [5.0, 8.2, 4.1, 7.5, 11.0])
    >>> lb.estimate(cases, "l0o").lfdr.round(2).tolist()
    [0.99, 1.0, 0.92, 0.0, 0.0]
    """

    signed: bool = False
    smooth: bool = False
    # Whether the likelihood can be highest at θ = ±∞, as for a 2×2 table with an empty cell.
    # If so, `log_lr` accepts an infinite θ.
    _has_limits: bool = False
    # Whether the statistic is known to have no density.
    _discrete: bool = False
    # Ends the report's sentence "The likelihood was that of …".
    _likelihood: str = "that family"
    # Labels an axis of `data[0]`; the braces stand for the statistic's printed name.
    _axis_label: str = "{}"

    @abstractmethod
    def log_lr(self, theta: Floats, *data: Floats) -> Floats:
        """Return the log likelihood ratio of the effect θ against the null.

        Parameters
        ----------
        theta
            The effects at which to evaluate it.
        *data
            The statistics, then the parameters that were given to `from_family`.

        Returns
        -------
        numpy.ndarray
            Element by element, log g_θ(t) − log g_0(t), where g is the statistic's density. It must
            be 0 at θ = 0 and have a single peak in θ. It may be −inf.

        Examples
        --------
        >>> import numpy as np
        >>> from scipy import stats
        >>> import lfdr_bridge as lb
        >>> class Shift(lb.Family):
        ...     def log_lr(self, theta, z):
        ...         return theta * z - theta**2 / 2
        ...
        ...     def p_value(self, z):
        ...         return stats.norm.sf(z)
        >>> Shift().log_lr(np.array([0.0, 1.0, 3.0]), 3.0).tolist()
        [0.0, 2.5, 4.5]
        """

    @abstractmethod
    def p_value(self, *data: Floats) -> Floats:
        """Return the p-value of each feature.

        Parameters
        ----------
        *data
            The statistics, then the parameters that were given to `from_family`.

        Returns
        -------
        numpy.ndarray
            The probability, at θ = 0, of a statistic at least as extreme.

        Examples
        --------
        >>> from scipy import stats
        >>> import lfdr_bridge as lb
        >>> class Shift(lb.Family):
        ...     def log_lr(self, theta, z):
        ...         return theta * z - theta**2 / 2
        ...
        ...     def p_value(self, z):
        ...         return stats.norm.sf(z)
        >>> Shift().p_value([0.0, 1.96]).round(3).tolist()
        [0.5, 0.025]
        """

    def derivatives(self, theta: Floats, *data: Floats) -> tuple[Floats, Floats, Floats]:
        """Return `log_lr` and its first two derivatives in θ.

        By default they come from differences. Formulas make a fit faster.

        Parameters
        ----------
        theta
            The effects at which to evaluate it.
        *data
            The statistics, then the parameters that were given to `from_family`.

        Returns
        -------
        tuple of numpy.ndarray
            The value, the slope and the curvature.

        Examples
        --------
        >>> import numpy as np
        >>> from scipy import stats
        >>> import lfdr_bridge as lb
        >>> class Shift(lb.Family):
        ...     def log_lr(self, theta, z):
        ...         return theta * z - theta**2 / 2
        ...
        ...     def p_value(self, z):
        ...         return stats.norm.sf(z)
        >>> np.round(Shift().derivatives(1.0, 3.0), 3).tolist()
        [2.5, 2.0, -1.0]
        """
        return self._differences(self.log_lr, theta, *data)

    def _differences(
        self, log_lr: Callable[..., Floats], theta: Floats, *data: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """Differentiate by central differences, without stepping below 0 if θ is unsigned."""
        step = _DIFFERENCE_STEP * (self.standard_error(*data) + np.abs(theta) / 100)
        if not self.signed:
            step = np.minimum(step, np.maximum(theta / 2, 1e-300))
        far_left, left, value, right, far_right = (
            log_lr(theta + offset * step, *data) for offset in (-2, -1, 0, 1, 2)
        )
        slope = (8 * (right - left) - (far_right - far_left)) / (12 * step)
        return value, slope, (left - 2 * value + right) / step / step

    def _scaled_derivatives(
        self, theta: Floats, scale: Floats, *data: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """Return `derivatives` for features whose own effect is θ × `scale`."""
        value, slope, curvature = self.derivatives(theta * scale, *data)
        return value, slope * scale, curvature * scale**2

    def _unguarded(self) -> "Family":
        """Return the family without any checks on its answers."""
        return self

    def _as_absolute_t(
        self, p_values: Callable[[], Floats], /, *data: Floats
    ) -> tuple[Floats, Floats]:
        """Return a |t| with each feature's p-value, and its degrees of freedom."""
        return self._absolute_z(p_values, *data), np.array(INFINITE_DF)

    def _absolute_z(self, p_values: Callable[[], Floats], /, *data: Floats) -> Floats:
        """Return the |z| with each feature's two-sided p-value, computing those only if needed."""
        return z_of_log_tail(log_one_tail(p_values()))

    def standard_error(self, *data: Floats) -> Floats:
        """Return roughly how well one feature determines θ.

        It sets the search's step, so define it if it is far below 1; see `Family`.

        Parameters
        ----------
        *data
            The statistics, then the parameters that were given to `from_family`.

        Returns
        -------
        numpy.ndarray
            One positive number, or one per feature; by default, 1.

        Examples
        --------
        >>> from scipy import stats
        >>> import lfdr_bridge as lb
        >>> class Shift(lb.Family):
        ...     def log_lr(self, theta, z):
        ...         return theta * z - theta**2 / 2
        ...
        ...     def p_value(self, z):
        ...         return stats.norm.sf(z)
        >>> float(Shift().standard_error(3.0))
        1.0
        """
        return np.ones(())

    def reach(self, *data: Floats) -> Floats:
        """Return how far from 0 the search for θ must go.

        Parameters
        ----------
        *data
            The statistics, then the parameters that were given to `from_family`.

        Returns
        -------
        numpy.ndarray
            A bound on ``|θ|`` at each feature's peak; by default, found by doubling.

        Examples
        --------
        >>> import numpy as np
        >>> from scipy import stats
        >>> import lfdr_bridge as lb
        >>> class Shift(lb.Family):
        ...     def log_lr(self, theta, z):
        ...         return theta * z - theta**2 / 2
        ...
        ...     def p_value(self, z):
        ...         return stats.norm.sf(z)
        >>> Shift().reach(np.array([0.5, 7.0])).tolist()
        [2.0, 16.0]
        """
        reach = self.standard_error(*data) * np.ones(np.broadcast(*data).shape)
        for side in (1, -1) if self.signed else (1,):
            while True:
                rising = self.log_lr(2 * side * reach, *data) > self.log_lr(side * reach, *data)
                rising &= reach < _FARTHEST_PEAK
                if not rising.any():
                    break
                reach = np.where(rising, 2 * reach, reach)
        return 2 * reach


class ClosedForm(Family):
    """A built-in family, which computes its ratio and derivatives together."""

    smooth = True

    def log_lr(self, theta: Floats, *data: Floats) -> Floats:
        return self.derivatives(theta, *data)[0]


def log_one_tail(p: Floats) -> Floats:
    """Return the logarithm of half a two-sided p-value, finite even at 0."""
    return np.asarray(np.log(np.maximum(p, SMALLEST_P)) - np.log(2))


def z_of_log_tail(log_tail: Floats) -> Floats:
    """Return the |z| whose one tail has this log probability."""
    return np.asarray(np.abs(special.ndtri_exp(log_tail)))
