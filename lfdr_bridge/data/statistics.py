"""The validated statistics that every estimator takes."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from lfdr_bridge._arrays import Bools, Floats, Ints
from lfdr_bridge._errors import InputError, counted, listing
from lfdr_bridge._notes import Log, Note, facts_of, warn, warnings_of
from lfdr_bridge._references import Reference
from lfdr_bridge.data.annotations import Annotations, Labels
from lfdr_bridge.data.design import Measurements
from lfdr_bridge.data.inputs import Numbers, credible_level
from lfdr_bridge.families.base import Family
from lfdr_bridge.families.feature_data import FeatureData

# The square of a larger statistic would overflow.
_LARGEST = 1e100


@dataclass(frozen=True)
class Wording:
    """What a report and the plots say of a test. The function that runs the test declares it.

    Attributes
    ----------
    statistic
        The statistic's printed name.
    test
        A sentence for the methods paragraph. ``{df}`` becomes " on 8 degrees of freedom" or the
        like, from the family's parameters.
    references
        The works that `test` cites.
    effect, effect_detail
        The effect's label on an axis, and the small print of its column. Without `effect_detail`
        it has no column, as where it is the statistic itself.
    likelihood, axis_label
        These replace the family's own `_likelihood` and `_axis_label`.
    """

    statistic: str
    test: str
    references: tuple[Reference, ...] = ()
    effect: str = "Estimated effect"
    effect_detail: str | None = "difference"
    likelihood: str | None = None
    axis_label: str | None = None


@dataclass(frozen=True, eq=False)
class Reduction:
    """What the package knows of a `Statistics`; `reduction_of` returns it.

    `data` holds the `usable` features alone, in their order. Every other array covers them all.
    """

    statistic: Numbers
    usable: Bools
    data: FeatureData
    wording: Wording
    notes: tuple[Note, ...] = ()
    effect: Floats | None = None
    # The p-values, where they are not those of the statistics' family.
    given_p: Floats | None = None
    # Whether the statistic's sign is the effect's direction.
    directed: bool = True
    measurements: Measurements | None = None
    # The features' annotations, which `by` may name, and the classes named when they were read.
    annotations: Annotations | None = None
    classes: Labels | None = None

    @property
    def features(self) -> "pd.Index[Any]":
        """The names of all the features."""
        return self.statistic.features

    @cached_property
    def positions(self) -> Ints:
        """Where the usable features stand among all."""
        return np.flatnonzero(self.usable)

    @cached_property
    def p_values(self) -> Floats:
        """The p-values of the usable features."""
        if self.given_p is not None:
            return self.given_p[self.usable]
        return np.asarray(self.data.family.p_value(*self.data.data), dtype=float)

    def spread(self, values: Floats) -> Floats:
        """Put values of the usable features back in place, with NaN for the others."""
        spread = np.full(len(self.usable), np.nan)
        spread[self.usable] = values
        return spread

    def series(self, name: str, values: Floats | None) -> "pd.Series[float]":
        """Label a value per feature, or NaN for each, and make it read-only."""
        values = np.full(len(self.usable), np.nan) if values is None else values
        values.flags.writeable = False
        return pd.Series(values, index=self.features, name=name, copy=False)


@dataclass(frozen=True, eq=False, repr=False)
class Statistics:
    """One test statistic per feature. Made by `from_groups`, `from_t` and their like.

    Attributes
    ----------
    statistic, p_value : pandas.Series
        In the input's order. A t or z keeps its sign, whether or not the fit uses it.
        For counts the statistic is the log odds ratio.
    effect : pandas.Series
        The estimated difference between the groups, in log odds for counts; NaN if only
        statistics were given.
    notes : tuple of str
        The warnings: what was left out or adjusted, and why.
    facts : tuple of str
        What was read from a file and done to it, where that needs no warning.

    Examples
    --------
    >>> import lfdr_bridge as lb
    >>> statistics = lb.from_groups(*lb.example_groups())
    >>> statistics
    <Statistics: t for 20 features>
    >>> statistics.effect.head(3).round(2).tolist()
    [2.14, -1.44, 2.56]
    """

    _reduction: Reduction

    def __len__(self) -> int:
        return len(self._reduction.usable)

    def __repr__(self) -> str:
        name, missing = self._reduction.statistic.name, len(self) - len(self._reduction.data)
        gaps = f", {missing:,} missing" if missing else ""
        return f"<Statistics: {name} for {counted(len(self), 'feature')}{gaps}>"

    @property
    def notes(self) -> tuple[str, ...]:
        """The warnings, each of which was also issued as an `LfdrWarning`."""
        return warnings_of(self._reduction.notes)

    @property
    def facts(self) -> tuple[str, ...]:
        """What was read and done, where that needs no warning."""
        return facts_of(self._reduction.notes)

    @property
    def statistic(self) -> "pd.Series[float]":
        """The statistic of each feature."""
        return self._reduction.series("statistic", self._reduction.statistic.values)

    @cached_property
    def p_value(self) -> "pd.Series[float]":
        """The p-value of each feature; two-sided for t, z and counts."""
        return self._reduction.series("p_value", self._reduction.spread(self._reduction.p_values))

    @property
    def effect(self) -> "pd.Series[float]":
        """Treatment minus control, on the scale of the data; for counts, in log odds."""
        return self._reduction.series("effect", self._reduction.effect)

    @property
    def standard_error(self) -> "pd.Series[float]":
        """The standard error of each `effect`; NaN where the test gives none."""
        measurements = self._reduction.measurements
        error = None if measurements is None else measurements.standard_error
        return self._reduction.series("standard_error", self._where_tested(error))

    def effect_interval(self, level: float = 0.95) -> pd.DataFrame:
        """Return the test's confidence interval for each `effect`.

        Each holds for its feature alone: it allows neither for the number of features nor for
        picking the largest effects.

        Parameters
        ----------
        level
            The confidence level.

        Returns
        -------
        pandas.DataFrame
            The columns ``lower`` and ``upper``; NaN without measurements of two groups.

        Examples
        --------
        >>> import lfdr_bridge as lb
        >>> lb.from_groups([[5.1, 4.8, 5.3]], [[3.0, 3.3, 3.1]]).effect_interval().round(2)
           lower  upper
        0   1.46   2.41
        """
        level, measurements = credible_level(level), self._reduction.measurements
        interval = None if measurements is None else measurements.interval
        lower, upper = map(self._where_tested, interval(level) if interval else (None, None))
        return pd.DataFrame({"lower": lower, "upper": upper}, index=self._reduction.features)

    def _where_tested(self, values: Floats | None) -> Floats:
        return np.where(self._reduction.usable, np.nan if values is None else values, np.nan)

    def to_frame(self) -> pd.DataFrame:
        """Return the statistics as a table.

        Returns
        -------
        pandas.DataFrame
            A row per feature: ``statistic`` and ``p_value``.

        Examples
        --------
        >>> import lfdr_bridge as lb
        >>> lb.from_t([0.3, -2.4], df=8).to_frame().round(3)
           statistic  p_value
        0        0.3    0.772
        1       -2.4    0.043
        """
        columns = {"statistic": self.statistic.to_numpy(), "p_value": self.p_value.to_numpy()}
        return pd.DataFrame(columns, index=self._reduction.features)


def reduction_of(statistics: object) -> Reduction:
    """Open a `Statistics`. Bare numbers are refused, as their kind cannot be guessed."""
    if not isinstance(statistics, Statistics):
        raise InputError(
            f"statistics is a {type(statistics).__name__}. Say what the numbers are by passing "
            "them through from_p, from_t, from_z or from_groups first."
        )
    return statistics._reduction


def assemble(
    statistic: Numbers,
    family: Family,
    data: tuple[Floats, ...],
    wording: Wording,
    *,
    scale: Floats | None = None,
    left_out: Iterable[tuple[Bools, str]] = (),
    notes: Iterable[Note] = (),
    effect: Floats | None = None,
    p_value: Floats | None = None,
    directed: bool = True,
    measurements: Measurements | None = None,
) -> Statistics:
    """Set aside the features that cannot be fitted, each for the first reason that holds."""
    log = Log(list(notes))
    usable = np.ones(len(statistic.features), dtype=bool)
    infinite = (
        np.abs(data[0]) > _LARGEST,
        "an infinite statistic, or one beyond 1e100; check its data",
    )
    for excluded, reason in (*left_out, infinite):
        if (excluded := excluded & usable).any():
            log.warning(_left_out_note(statistic.features[excluded], reason))
            usable &= ~excluded
    for column in data:
        usable &= ~np.isnan(column)
    kept = FeatureData(family, data, np.ones(()) if scale is None else scale).take(usable)
    kept = FeatureData(family, (kept.data[0], *map(_shared, kept.data[1:])), _shared(kept.scale))
    warn(warnings_of(log.notes))
    noted = tuple(log.notes)
    return Statistics(
        Reduction(statistic, usable, kept, wording, noted, effect, p_value, directed, measurements)
    )


def note_untested(reduction: Reduction, log: Log) -> None:
    """Say which features of a file or a study have no statistic."""
    if not reduction.usable.any():
        log.warning("No feature could be tested. Check the file and the options.")
    if len(missing := reduction.features[~reduction.usable]):
        log.fact(
            f"No statistic for {counted(len(missing), 'feature')} ({listing(missing)}). Such "
            "a row stays in the output as missing, and does not count as a test."
        )


def _left_out_note(features: "pd.Index[Any]", reason: str) -> str:
    count = counted(len(features), "feature")
    return f"Left out {count} ({listing(features)}), with NaN as the result, for {reason}."


def _shared(column: Floats) -> Floats:
    """Collapse a parameter on which all features agree to one number."""
    return (
        np.array(column[0])
        if column.ndim and len(column) and (column == column[0]).all()
        else column
    )
