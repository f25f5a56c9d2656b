"""The validated statistics that every estimator takes."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from lfdr_bridge._arrays import Bools, Floats
from lfdr_bridge._errors import counted, listing, warn
from lfdr_bridge.data.inputs import Numbers
from lfdr_bridge.families.base import Family
from lfdr_bridge.families.feature_data import FeatureData

# The square of a larger statistic would overflow.
_LARGEST = 1e100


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
        What was left out or adjusted, and why.
    """

    notes: tuple[str, ...]
    _input: Numbers
    _usable: Bools
    _sample: FeatureData
    _effect: Floats | None = field(default=None)
    _given_p: Floats | None = field(default=None)
    _directed: bool = True
    # A sentence for a report, on what was done to the measurements first.
    _preparation: str = ""

    def __len__(self) -> int:
        return len(self._usable)

    def __repr__(self) -> str:
        missing = len(self) - len(self._sample)
        gaps = f", {missing:,} missing" if missing else ""
        return f"<Statistics: {self._input.name} for {counted(len(self), 'feature')}{gaps}>"

    @property
    def statistic(self) -> "pd.Series[float]":
        """The statistic of each feature."""
        return self._series("statistic", self._input.values)

    @cached_property
    def p_value(self) -> "pd.Series[float]":
        """The p-value of each feature; two-sided for t, z and counts."""
        return self._series("p_value", self._spread(self._p))

    @property
    def effect(self) -> "pd.Series[float]":
        """Treatment minus control, on the scale of the data; for counts, in log odds."""
        return self._series(
            "effect", np.full(len(self), np.nan) if self._effect is None else self._effect
        )

    def to_frame(self) -> pd.DataFrame:
        """Return the columns ``statistic`` and ``p_value``."""
        columns = {"statistic": self._input.values, "p_value": self.p_value.to_numpy()}
        return pd.DataFrame(columns, index=self._input.features)

    @cached_property
    def _p(self) -> Floats:
        if self._given_p is not None:
            return self._given_p[self._usable]
        return np.asarray(self._sample.family.p_value(*self._sample.data), dtype=float)

    def _spread(self, values: Floats) -> Floats:
        """Put values of the usable features back in place, with NaN for the others."""
        spread = np.full(len(self), np.nan)
        spread[self._usable] = values
        return spread

    def _series(self, name: str, values: Floats) -> "pd.Series[float]":
        values.flags.writeable = False
        return pd.Series(values, index=self._input.features, name=name, copy=False)


def assemble(
    statistic: Numbers,
    family: Family,
    data: tuple[Floats, ...],
    *,
    scale: Floats | None = None,
    left_out: Iterable[tuple[Bools, str]] = (),
    notes: Iterable[str] = (),
    effect: Floats | None = None,
    p_value: Floats | None = None,
    directed: bool = True,
) -> Statistics:
    """Set aside the features that cannot be fitted, each for the first reason that holds."""
    notes = list(notes)
    usable = np.ones(len(statistic.features), dtype=bool)
    infinite = (
        np.abs(data[0]) > _LARGEST,
        "an infinite statistic, or one beyond 1e100; check its data",
    )
    for excluded, reason in (*left_out, infinite):
        if (excluded := excluded & usable).any():
            notes.append(_left_out_note(statistic.features[excluded], reason))
            usable &= ~excluded
    for column in data:
        usable &= ~np.isnan(column)
    kept = FeatureData(family, data, np.ones(()) if scale is None else scale).take(usable)
    sample = FeatureData(family, (kept.data[0], *map(_shared, kept.data[1:])), _shared(kept.scale))
    warn(notes)
    return Statistics(tuple(notes), statistic, usable, sample, effect, p_value, directed)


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
