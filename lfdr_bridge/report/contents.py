"""What a report is about: checked results, and the counts that lead it, over every feature."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lfdr_bridge._arrays import Ints
from lfdr_bridge._errors import InputError
from lfdr_bridge.data.inputs import credible_level, proportion
from lfdr_bridge.data.statistics import Statistics, reduction_of
from lfdr_bridge.estimators.classes import Classes
from lfdr_bridge.estimators.result import Result, estimation_of
from lfdr_bridge.plots._effects import Sizes, sizes_of
from lfdr_bridge.plots._series import Results, lowest, series_of
from lfdr_bridge.report.text import MISSING, expected, number, percent, probability

_NAMED = 12
_MOST_CLASSES = 20


@dataclass(frozen=True)
class Contents:
    """Results of one set of statistics, by their labels. The first leads.

    Without `posteriors`, the report neither computes nor shows credible intervals and shrunken
    effects.
    """

    results: dict[str, Result]
    threshold: float
    level: float
    posteriors: bool = True

    @classmethod
    def checked(
        cls, results: Results, threshold: float, level: float, *, posteriors: bool = True
    ) -> "Contents":
        """Label the results, and refuse any whose rows would not line up."""
        series = series_of(results)
        for other in series[1:]:
            if not _same(series[0].result.statistics, other.result.statistics):
                raise InputError(
                    f"{series[0].label} and {other.label} are results of different statistics. "
                    "Write a report for each."
                )
        return cls(
            {each.label: each.result for each in series},
            proportion("threshold", threshold),
            credible_level(level),
            posteriors,
        )

    @property
    def lead_label(self) -> str:
        return next(iter(self.results))

    @property
    def lead(self) -> Result:
        return self.results[self.lead_label]

    @property
    def statistics(self) -> Statistics:
        return self.lead.statistics

    @property
    def has_statistic(self) -> bool:
        """Whether there is more to show than the p-values that were given."""
        reduction = reduction_of(self.statistics)
        return reduction.given_p is None or reduction.measurements is not None

    @property
    def with_intervals(self) -> dict[str, Result]:
        return {
            label: each
            for label, each in self.results.items()
            if self.posteriors and estimation_of(each).method.has_intervals
        }

    @property
    def with_effects(self) -> dict[str, Result]:
        shown = self.posteriors and reduction_of(self.statistics).directed
        return {
            label: each
            for label, each in self.results.items()
            if shown and estimation_of(each).method.has_effects
        }

    @cached_property
    def sizes(self) -> Sizes | None:
        """The best estimates of the effects that the leading result has."""
        return sizes_of(self.lead, self.level, shrink=self.posteriors)

    @property
    def found(self) -> int:
        """The number of the leading result's discoveries."""
        return int((self.lead.lfdr <= self.threshold).sum())

    def ranked(self, most: int, smallest_p: int = 0) -> Ints:
        """Return the first rows' positions: by the leading LFDR, then by p-value; missing last.

        Of these, `smallest_p` are chosen by their p-value alone.
        """
        lfdr, p = np.asarray(self.lead.lfdr, float), np.asarray(self.statistics.p_value, float)
        priority = lfdr.copy()
        priority[lowest(p, lfdr, smallest_p)] = -np.inf
        rows = lowest(priority, p, most)
        return rows[lowest(lfdr[rows], p[rows], most)]

    @property
    def classes(self) -> Classes | None:
        """The reference classes of the leading result."""
        classes = estimation_of(self.lead).classes
        return classes if classes.named else None

    def class_names(self, rows: Ints) -> list[Hashable] | None:
        """Return the class of each of these rows; an empty name for a feature that has none."""
        if self.classes is None:
            return None
        names = list(self.classes.rows)
        codes = self.classes.joined([float(k) for k in range(len(names))])[rows]
        return ["" if np.isnan(code) else names[int(code)] for code in codes]


def _same(one: Statistics, other: Statistics) -> bool:
    return one is other or (
        type(reduction_of(one).data.family) is type(reduction_of(other).data.family)
        and one.to_frame().equals(other.to_frame())
    )


class Tally(NamedTuple):
    """One method's discoveries. `shared` counts those that the leading method also makes."""

    label: str
    estimated: int
    found: int
    false: float
    shared: int
    pi0: str
    is_tail_area: bool

    @property
    def false_text(self) -> str:
        return expected(self.false) if self.found else MISSING

    @property
    def rate_text(self) -> str:
        return percent(self.false / self.found) if self.found else MISSING


class Pi0Interval(NamedTuple):
    """π0 with its credible interval, in one reference class or in all the features."""

    label: str
    scope: str | None
    estimate: str
    lower: str
    upper: str


def tallies(contents: Contents) -> list[Tally]:
    """Count each method's discoveries. The sum of their LFDRs is the expected number false."""
    leading = contents.lead.lfdr.to_numpy() <= contents.threshold
    rows = []
    for label, result in contents.results.items():
        lfdr = result.lfdr.to_numpy()
        found = lfdr <= contents.threshold
        rows.append(
            Tally(
                label,
                int(result.lfdr.count()),
                int(found.sum()),
                float(lfdr[found].sum()),
                int((found & leading).sum()),
                _pi0_range(result),
                estimation_of(result).method.gives_tail_areas,
            )
        )
    return rows


def strongest(contents: Contents) -> list[tuple[str, str]]:
    """Return the names and LFDRs of the first discoveries, or else of the nearest miss."""
    first = contents.lead.lfdr.iloc[contents.ranked(_NAMED)].dropna()
    found = first[first.to_numpy() <= contents.threshold]
    chosen = found if len(found) else first.iloc[:1]
    return [(str(name), probability(lfdr)) for name, lfdr in chosen.items()]


def pi0_intervals(contents: Contents) -> tuple[list[Pi0Interval], str | None]:
    """Return π0 with its interval for the first classes, and a sentence if there are more."""
    rows, more = [], None
    for label, result in contents.with_intervals.items():
        members = estimation_of(result).classes.first_members()
        ends = result.pi0_interval(contents.level)
        for name, row in list(members.items())[:_MOST_CLASSES]:
            values = (result.pi0.iloc[row], *ends.iloc[row])
            rows.append(
                Pi0Interval(label, None if name is None else str(name), *map(number, values))
            )
        if len(members) > _MOST_CLASSES:
            more = f"These are the first {_MOST_CLASSES} of {len(members):,} classes."
    return rows, more


def _pi0_range(result: Result) -> str:
    pi0 = result.pi0.to_numpy()
    pi0 = pi0[~np.isnan(pi0)]
    if not len(pi0):
        return MISSING
    return " to ".join(dict.fromkeys([number(pi0.min()), number(pi0.max())]))
