"""How the effects of two groups are named and scaled, in the plots and in the report."""

from typing import NamedTuple

import numpy as np

from lfdr_bridge._arrays import Floats
from lfdr_bridge.data.statistics import Statistics, reduction_of
from lfdr_bridge.data.transforms import Transform
from lfdr_bridge.estimators.result import Result, estimation_of

_LONGEST_NAME = 16


class Contrast(NamedTuple):
    """The two groups whose difference is the effect, and the scale on which it was taken."""

    treatment: str
    control: str
    transform: Transform

    @property
    def difference(self) -> str:
        """The direction of the effect, short enough for a label."""
        return " − ".join(self._short_names())

    @property
    def ratio(self) -> str:
        """The direction of the fold change, short enough for a label."""
        return " / ".join(self._short_names())

    @property
    def ratio_name(self) -> str:
        """A shift draws each ratio toward 1, so that it is not the measurements' fold change."""
        return "Ratio of shifted values" if self.transform.shifted else "Fold change"

    def _short_names(self) -> list[str]:
        return short_names([self.treatment, self.control])


def short_names(names: list[str]) -> list[str]:
    """Cut the middle of each long name of a group, unless they could then not be told apart."""
    half = _LONGEST_NAME // 2
    short = [n if len(n) <= _LONGEST_NAME else f"{n[:half]}…{n[1 - half :]}" for n in names]
    return short if len(set(short)) == len(short) else names


def contrast_of(statistics: Statistics) -> Contrast | None:
    """Return None unless the statistics come from the measurements of two groups."""
    reduction = reduction_of(statistics)
    if reduction.measurements is None or reduction.effect is None:
        return None
    treatment, control = reduction.measurements.design.group_names
    return Contrast(treatment, control, reduction.measurements.transform)


class Sizes(NamedTuple):
    """Each feature's effect and its interval. With a `base` they are logarithms of ratios."""

    estimate: Floats
    lower: Floats
    upper: Floats
    is_shrunk: bool
    name: str
    detail: str
    base: float | None = None

    @property
    def interval_name(self) -> str:
        """The kind of interval."""
        return "credible interval" if self.is_shrunk else "confidence interval"

    def as_shown(self, values: Floats) -> Floats:
        """Turn logarithms back into ratios."""
        with np.errstate(over="ignore"):
            return self.base**values if self.base else values


def sizes_of(result: Result, level: float, *, shrink: bool = True) -> Sizes | None:
    """Return the shrunken effects if the result has them, or else the test's own, if any."""
    statistics, reduction = result.statistics, reduction_of(result.statistics)
    columns = None
    if shrink and estimation_of(result).method.has_effects:
        columns = result.effects(level)[["shrunk_effect", "lower", "upper"]].to_numpy().T
    is_shrunk = columns is not None and not np.isnan(columns[0]).all()
    if columns is None or not is_shrunk:
        if reduction.effect is None:
            return None
        columns = np.vstack([reduction.effect, statistics.effect_interval(level).to_numpy().T])
    estimate, lower, upper = columns
    contrast, base = contrast_of(statistics), None
    if contrast and (base := contrast.transform.base):
        name, detail = contrast.ratio_name, contrast.ratio
    elif contrast:
        name, detail = "Difference", contrast.difference
    elif reduction.effect is None:
        name, detail = "Effect", "in standard errors"
    else:
        name, detail = "Effect", reduction.wording.effect_detail or reduction.wording.statistic
    return Sizes(estimate, lower, upper, is_shrunk, name, detail, base)
