"""Features that are estimated together, and what an estimator returns for them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from lfdr_bridge._arrays import Floats, Ints
from lfdr_bridge._notes import Note
from lfdr_bridge.data.statistics import Statistics, reduction_of
from lfdr_bridge.estimators.options import PI0_BOUNDS, THETA_BOUNDS, Options
from lfdr_bridge.estimators.ranking import Ranking
from lfdr_bridge.mixture.fit import Mixture
from lfdr_bridge.mixture.model import Scheme

# One number, one per feature, or a function that is called only if the user needs them.
Values = Floats | float | Callable[[], Floats]


class Quantiles(Protocol):
    """The posterior quantiles of one reference class, from which the intervals come."""

    def lfdr_quantile(self, probability: float) -> Floats:
        """Return a quantile of each feature's LFDR."""

    def pi0_quantile(self, probability: float) -> float:
        """Return a quantile of π0."""


@dataclass(frozen=True)
class Estimate:
    """One method's estimates for one reference class. With intervals, it has a `posterior`.

    `effects` takes a credible level, and returns a row for each column of `Result.effects`.
    """

    lfdr: Floats
    pi0: Values
    theta: Values = np.nan
    notes: tuple[Note, ...] = ()
    posterior: Quantiles | None = None
    effects: Callable[[float], Floats] | None = None


class ReferenceClass:
    """At least one feature, with the work that several methods share done once, on demand."""

    def __init__(
        self, statistics: Statistics, rows: Ints | slice, options: Options, schemes: list[Scheme]
    ) -> None:
        self.reduction = reduction_of(statistics)
        self.data = self.reduction.data.take(rows)
        self.options = options
        self._rows = rows
        self._schemes = schemes
        self._lfdr: dict[Scheme, Floats] = {}

    def __len__(self) -> int:
        return len(self.data)

    def own(self, values: Floats) -> Floats:
        """Pick this class's rows from an array that has a row for every feature of the input."""
        return values[self.reduction.usable][self._rows]

    def p_values(self) -> Floats:
        """Return the p-value of each feature."""
        return self.reduction.p_values[self._rows]

    def signed_statistics(self) -> Floats | None:
        """Return each statistic with its sign, or None if the input has no direction."""
        return self.own(self.reduction.statistic.values) if self.reduction.directed else None

    def effects(self) -> Floats | None:
        """Return each estimated effect, or None if only statistics were given."""
        return None if self.reduction.effect is None else self.own(self.reduction.effect)

    def standard_errors(self) -> Floats | None:
        """Return the standard error of each effect, or None without measurements."""
        measurements = self.reduction.measurements
        error = None if measurements is None else measurements.standard_error
        return None if error is None else self.own(error)

    def residuals(self) -> Floats | None:
        """Return a row of residuals per feature, or None without measurements."""
        measurements = self.reduction.measurements
        return None if measurements is None else self.own(measurements.residuals)

    @cached_property
    def ranking(self) -> Ranking:
        """The p-values in order."""
        return Ranking(self.p_values())

    @cached_property
    def mixture(self) -> Mixture:
        """The likelihood fits of all the methods asked for."""
        options = self.options
        return Mixture(self.data, self._schemes, options[THETA_BOUNDS], options[PI0_BOUNDS])

    def lfdr(self, scheme: Scheme) -> Floats:
        """Return the estimates of one likelihood scheme."""
        if scheme not in self._lfdr:
            self._lfdr[scheme] = self.mixture.lfdr(scheme)
        return self._lfdr[scheme]
