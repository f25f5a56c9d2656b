"""Features that are estimated together, and what an estimator returns for them."""

import weakref
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol, TypeVar

import numpy as np

from lfdr_bridge._arrays import Floats, Ints
from lfdr_bridge._errors import InputError
from lfdr_bridge._notes import Note
from lfdr_bridge.data.statistics import Statistics, reduction_of
from lfdr_bridge.estimators.options import PI0_BOUNDS, THETA_BOUNDS, Options
from lfdr_bridge.estimators.ranking import Ranking
from lfdr_bridge.mixture.fit import Mixture, mixtures
from lfdr_bridge.mixture.model import Scheme

# One number, one per feature, or a function that is called only if the user needs them.
Values = Floats | float | Callable[[], Floats]
T = TypeVar("T")

# Enough to spread the cost of each NumPy call, in little memory and a fraction of a second.
_BATCH_FEATURES = 8192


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
        self._solved: dict[Hashable, Any] = {}
        self._batch = _Batch([self])

    def together(self, solve: Callable[..., list[T]], *arguments: Hashable) -> T:
        """Return this class's item of ``solve(classes, *arguments)``, which has one per class.

        It is called once for all the classes of a batch, which share their family and options.
        If that fails, each class is solved alone, so that an error is raised only for its own.
        """
        key = (solve, *arguments)
        if key not in self._solved and len(classes := self._batch.claim(key)) > 1:
            with suppress(InputError, ArithmeticError):
                for features, item in zip(classes, solve(classes, *arguments), strict=True):
                    features._solved[key] = item
        if key not in self._solved:
            (self._solved[key],) = solve([self], *arguments)
        solved: T = self._solved[key]
        return solved

    def __len__(self) -> int:
        return len(self.data)

    def own(self, values: Floats) -> Floats:
        """Pick this class's rows from an array that has a row for every feature of the input.

        The result may be that array itself, so it is only to be read.
        """
        if isinstance(self._rows, slice) and len(self) == len(values):
            return values
        return values[self.reduction.positions[self._rows]]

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

    def residuals(self, order: Ints) -> Floats:
        """Return a new row of residuals per feature, in this order. It takes measurements."""
        assert self.reduction.measurements is not None
        return self.reduction.measurements.residuals(self.reduction.positions[self._rows][order])

    @cached_property
    def ranking(self) -> Ranking:
        """The p-values in order."""
        # A fit sorts the statistics. With shared parameters, p falls as they rise.
        shares_sort = self._schemes and not self.data.varying_parameters()
        return Ranking(self.p_values(), self.data.by_statistic[1][::-1] if shares_sort else None)

    @cached_property
    def mixture(self) -> Mixture:
        """The likelihood fits of all the methods asked for."""
        return self.together(_mixtures)

    def lfdr(self, scheme: Scheme) -> Floats:
        """Return the estimates of one likelihood scheme."""
        if scheme not in self._lfdr:
            self._lfdr[scheme] = self.mixture.lfdr(scheme)
        return self._lfdr[scheme]


class _Batch:
    """Classes that are solved together. It holds them weakly, so that each is freed once done."""

    def __init__(self, classes: list[ReferenceClass]) -> None:
        self._members = [weakref.ref(features) for features in classes]
        self._claimed: set[Hashable] = set()

    def claim(self, work: Hashable) -> list[ReferenceClass]:
        """Return the classes, or none if this work was tried on them before."""
        if work in self._claimed:
            return []
        self._claimed.add(work)
        return [features for member in self._members if (features := member()) is not None]


def reference_classes(
    problems: Iterable[tuple[Statistics, Ints | slice]], options: Options, schemes: list[Scheme]
) -> Iterator[ReferenceClass]:
    """Yield a class for each pair of statistics and rows, linked in batches for `together`.

    The statistics must be of one family.
    """
    made = (ReferenceClass(statistics, rows, options, schemes) for statistics, rows in problems)
    for classes in _in_batches(made):
        batch = _Batch(classes)
        for features in classes:
            features._batch = batch
        yield from classes


def _in_batches(classes: Iterable[ReferenceClass]) -> Iterator[list[ReferenceClass]]:
    """Group consecutive classes, up to a bounded number of features. A larger one stands alone."""
    batch: list[ReferenceClass] = []
    total = 0
    for features in classes:
        if batch and total + len(features) > _BATCH_FEATURES:
            yield batch
            batch, total = [], 0
        batch.append(features)
        total += len(features)
    if batch:
        yield batch


def _mixtures(classes: list[ReferenceClass]) -> list[Mixture]:
    options, schemes = classes[0].options, classes[0]._schemes
    data = [features.data for features in classes]
    return mixtures(data, schemes, options[THETA_BOUNDS], options[PI0_BOUNDS])
