"""The counts that lead the report. They cover every feature, however few the table shows."""

from typing import NamedTuple

import numpy as np

from lfdr_bridge.estimators.result import Result, estimation_of
from lfdr_bridge.report.analysis import Contents
from lfdr_bridge.report.text import MISSING, expected, number, percent

_NAMED = 12
_MOST_CLASSES = 20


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
    return [(str(name), number(lfdr)) for name, lfdr in chosen.items()]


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
