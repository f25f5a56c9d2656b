"""What a report is about: checked results, and what its sections share."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from lfdr_bridge._arrays import Floats, Ints
from lfdr_bridge._errors import InputError
from lfdr_bridge.data.statistics import Statistics, reduction_of
from lfdr_bridge.estimators.classes import Classes
from lfdr_bridge.estimators.options import credible_level, proportion
from lfdr_bridge.estimators.result import Result, estimation_of
from lfdr_bridge.plots._series import Results, series_of


@dataclass(frozen=True)
class Contents:
    """Results of one set of statistics, by their labels. The first leads."""

    results: dict[str, Result]
    threshold: float
    level: float

    @classmethod
    def checked(cls, results: Results, threshold: float, level: float) -> "Contents":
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
    def with_intervals(self) -> dict[str, Result]:
        return {
            label: each
            for label, each in self.results.items()
            if estimation_of(each).method.has_intervals
        }

    def ranked(self, most: int, smallest_p: int = 0) -> Ints:
        """Return the first rows' positions: by the leading LFDR, then by p-value; missing last.

        Of these, `smallest_p` are chosen by their p-value alone.
        """
        lfdr, p = (
            np.where(column.isna(), np.inf, column)
            for column in (self.lead.lfdr, self.statistics.p_value)
        )
        priority = lfdr.copy()
        priority[_lowest(p, lfdr, smallest_p)] = -np.inf
        rows = _lowest(priority, p, most)
        return rows[_lowest(lfdr[rows], p[rows], most)]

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


def _lowest(key: Floats, ties: Floats, most: int) -> Ints:
    rows = np.arange(len(key))
    if len(rows) > most:
        rows = rows[key <= np.partition(key, most)[most]]
    return np.asarray(rows[np.lexsort([ties[rows], key[rows]])[:most]])


def _same(one: Statistics, other: Statistics) -> bool:
    return one is other or (
        type(reduction_of(one).data.family) is type(reduction_of(other).data.family)
        and one.to_frame().equals(other.to_frame())
    )
