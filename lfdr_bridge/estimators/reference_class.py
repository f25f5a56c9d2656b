"""Features that are estimated together, and what an estimator returns for them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lfdr_bridge._arrays import Bools, Floats, Ints
from lfdr_bridge.data.statistics import Statistics
from lfdr_bridge.estimators.bayes.average import Average
from lfdr_bridge.estimators.options import Options
from lfdr_bridge.estimators.ranking import Ranking
from lfdr_bridge.mixture.fit import Mixture, Scheme

# One number, one per feature, or a function that is called only if the user needs them.
Values = Floats | float | Callable[[], Floats]


class Note(NamedTuple):
    """A doubt, and the features that it concerns if not all.

    The text holds no figure of its own class, so that the notes of many classes can be counted.
    """

    text: str
    concerns: Bools | None = None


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
        self.sample = statistics._sample.take(rows)
        self.options = options
        self.statistics, self._rows = statistics, rows
        self._schemes = schemes
        self._lfdr: dict[Scheme, Floats] = {}

    def p_values(self) -> Floats:
        """Return the p-value of each feature."""
        return self.statistics._p[self._rows]

    def signs(self) -> Floats | None:
        """Return the sign of each statistic, or None if the input has no direction."""
        statistics = self.statistics
        if not statistics._directed:
            return None
        return np.sign(statistics._input.values[statistics._usable][self._rows])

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
