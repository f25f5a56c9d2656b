"""Features that are estimated together, and what an estimator returns for them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lfdr_bridge._arrays import Floats, Ints
from lfdr_bridge._notes import Note
from lfdr_bridge.data.statistics import Statistics, reduction_of
from lfdr_bridge.estimators.bayes.average import Average
from lfdr_bridge.estimators.options import Options
from lfdr_bridge.estimators.ranking import Ranking
from lfdr_bridge.mixture.fit import Mixture
from lfdr_bridge.mixture.model import Scheme

# One number, one per feature, or a function that is called only if the user needs them.
Values = Floats | float | Callable[[], Floats]


@dataclass(frozen=True)
class Estimate:
    """One method's estimates for one reference class."""

    lfdr: Floats
    pi0: Values
    theta: Values = np.nan
    notes: tuple[Note, ...] = ()
    average: Average | None = None


class ReferenceClass:
    """At least one feature, with the work that several methods share done once, on demand."""

    def __init__(
        self, statistics: Statistics, rows: Ints | slice, options: Options, schemes: list[Scheme]
    ) -> None:
        self.sample = reduction_of(statistics).data.take(rows)
        self.options = options
        self.statistics, self._rows = statistics, rows
        self._schemes = schemes
        self._lfdr: dict[Scheme, Floats] = {}

    def p_values(self) -> Floats:
        """Return the p-value of each feature."""
        return reduction_of(self.statistics).p_values[self._rows]

    def signs(self) -> Floats | None:
        """Return the sign of each statistic, or None if the input has no direction."""
        statistics = self.statistics
        if not reduction_of(statistics).directed:
            return None
        return np.sign(
            reduction_of(statistics).statistic.values[reduction_of(statistics).usable][self._rows]
        )

    @cached_property
    def ranking(self) -> Ranking:
        """The p-values in order."""
        return Ranking(self.p_values())

    @cached_property
    def mixture(self) -> Mixture:
        """The likelihood fits of all the methods asked for."""
        options = self.options
        return Mixture(self.sample, self._schemes, options.theta_bounds, options.pi0_bounds)

    def lfdr(self, scheme: Scheme) -> Floats:
        """Return the estimates of one likelihood scheme."""
        if scheme not in self._lfdr:
            self._lfdr[scheme] = self.mixture.lfdr(scheme)
        return self._lfdr[scheme]
